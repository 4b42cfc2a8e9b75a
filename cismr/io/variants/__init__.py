"""What passes between the readers and the rest: a `Query` asks a file for rows, and a `Cut` holds its variants."""

from .cuts import Cut, Outline, Parsed, Scale
from .queries import MAX_ROWS, Names, Query, Window, merged, too_many_rows
from .records import LOW_CONFIDENCE, ONE_ALLELE, Variant, Variants, objects

__all__ = [
    "LOW_CONFIDENCE",
    "MAX_ROWS",
    "ONE_ALLELE",
    "Cut",
    "Names",
    "Outline",
    "Parsed",
    "Query",
    "Scale",
    "Variant",
    "Variants",
    "Window",
    "merged",
    "objects",
    "too_many_rows",
]
