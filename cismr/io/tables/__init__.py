"""Bytes to rows of text: compression, encodings, delimiters, workbooks, indexes and one-pass scans.

Nothing here knows what an effect or an allele is.
"""

from ..._moved import old_names

__getattr__ = old_names(__name__)
