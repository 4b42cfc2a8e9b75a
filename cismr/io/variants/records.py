"""The variants that readers produce."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from .. import cells
from ..cells import Place

LOW_CONFIDENCE = "its producer has low confidence in it"
ONE_ALLELE = "it has one allele, and no other file gives the other"


class Variant(NamedTuple):
    """One row of one file. Effects and frequencies are for `effect_allele`."""

    label: str
    ids: frozenset[str]
    #: The position by each coordinate system in the file: its columns, then its identifiers.
    places: tuple[Place | None, ...]
    effect_allele: str
    other_allele: str
    row: int = 0
    beta: float = math.nan
    se: float = math.nan
    eaf: float = math.nan
    maf: float = math.nan
    #: If true, `beta` and `se` are per standard deviation of genotype, and need a frequency.
    standardised: bool = False
    fault: str = ""  #: Why the row cannot be used.

    @property
    def place(self) -> Place | None:
        return self.places[0]

    @property
    def has_notable_fault(self) -> bool:
        """Whether its fault deserves a warning, or is routine: set aside by the user, absent elsewhere, or rare."""
        is_rare = self.fault == LOW_CONFIDENCE and self.maf < 0.01
        return not (is_rare or self.fault in ("", ONE_ALLELE) or self.fault.lower().startswith("mr_keep"))

    @classmethod
    def named(cls, label: str, place: Place | None, effect: str, other: str, row: int, *values: Any) -> Variant:
        """Take identifiers, and any position inside them, from `label`. `values` are the fields after `row`."""
        packed = cells.packed_place(label)
        ids = cells.identifiers(label)
        place = place or packed
        label = label or (f"{place[0]}:{place[1]}:{other}:{effect}" if place else f"row {row + 1}")
        return cls(label, ids, (place, packed), effect.upper(), other.upper(), row, *values)
