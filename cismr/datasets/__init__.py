"""Named regions: synthetic ones that ship with cismr, and real ones in the cache.

`fetch` fills the cache, and is the only code that uses the network.
"""

from .._moved import old_names

__getattr__ = old_names(__name__)
