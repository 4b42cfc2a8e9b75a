"""Size and power by simulation: designs that say what is true, and the rejection rates under them.

Replicates go through the formulas of `inference` as one batch.
"""

from .._moved import old_names

__getattr__ = old_names(__name__)
