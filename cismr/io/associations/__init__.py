"""Rows of an association file to variants: which column plays which role, and each row's effect.

A new file format is a row of the table in `layouts`.
"""

from ..._moved import old_names

__getattr__ = old_names(__name__)
