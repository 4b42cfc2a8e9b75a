"""From users' files to a `Region`; `load.load_region` is the way in.

`tables` turns bytes into rows, `associations` and `ld` give them meaning, and `harmonise` lines the three inputs up.
"""

from .._moved import old_names

__getattr__ = old_names(__name__)
