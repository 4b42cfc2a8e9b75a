"""The command line: cismr run, cismr batch and cismr fetch.

It parses flags and prints; the work is done in the rooms above.
"""

from .._moved import old_names
from .commands import main

__all__ = ["main"]

__getattr__ = old_names(__name__)
