"""One region's analysis: the methods side by side, their results and warnings, and the finding in words.

It takes a `Region` and touches no file.
"""

from .._moved import old_names

__getattr__ = old_names(__name__)
