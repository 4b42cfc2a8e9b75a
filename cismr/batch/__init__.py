"""Many analyses from one manifest: read it, run its rows in parallel, and gather them in one table.

A batch can be stopped and resumed.
"""

from .._moved import old_names

__getattr__ = old_names(__name__)
