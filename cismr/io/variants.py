"""The records that readers produce, and the requests that tell them which rows to keep."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from ..errors import Caveat, InputError
from . import cells
from .cells import Place

MAX_ROWS = 200_000  # held from one file for one region, before any is dropped
LOW_CONFIDENCE = "its producer has low confidence in it"
ONE_ALLELE = "it has one allele, and no other file gives the other"
_CHOOSING = ("trait", "stratum", "test")  # the roles by which rows are chosen
_STRIP = 4_000  # base pairs; the strip that holds a known variant is read, with one on each side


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


class Window(NamedTuple):
    """A stretch of a chromosome, with both ends included."""

    chrom: str
    start: int
    end: int

    @classmethod
    def parse(cls, text: str) -> Window:
        found = re.fullmatch(r"(\w+):([0-9]{1,9})[-\u2013]([0-9]{1,9})", re.sub(r"[\s,]", "", str(text)))
        if not found or int(found[2]) > int(found[3]):
            raise InputError(
                f"The region {text!r} is not CHR:START-END with START at most END, as in 16:56895762-57117757."
            )
        return cls(cells.chromosome(found[1]), int(found[2]), int(found[3]))

    def holds(self, place: Place | None) -> bool:
        return place is not None and place[0] == self.chrom and self.start <= place[1] <= self.end

    def __str__(self) -> str:
        return f"{self.chrom}:{self.start}-{self.end}"


@dataclass(frozen=True)
class Names:
    """Identifiers as one string. A large batch holds millions, which as a set would take ten times the room."""

    text: str = ""

    @classmethod
    def of(cls, names: Iterable[str]) -> Names:
        return cls(",".join(sorted(names)))  # a comma parts names, so none holds one

    def __bool__(self) -> bool:
        return bool(self.text)

    def __or__(self, other: Names) -> Names:
        return self if self == other or not other else Names(f"{self.text},{other.text}".lstrip(","))


@dataclass(frozen=True)
class Query:
    """The rows wanted from a file: those in a window or with one of the `ids`. Empty means all."""

    windows: tuple[Window, ...] = ()
    ids: Names = field(default_factory=Names)
    trait: str | None = None
    #: Whether a position inside an identifier counts too, though it may be on another build.
    any_build: bool = False

    @property
    def wants_all(self) -> bool:
        return not (self.windows or self.ids or self.any_build)

    @classmethod
    def around(cls, variants: Sequence[Variant], trait: str | None = None) -> Query:
        """Every row of another file that could be one of `variants`."""
        places = (place for variant in variants for place in variant.places)
        return cls.near({name for variant in variants for name in variant.ids}, places, trait)

    @classmethod
    def near(cls, ids: set[str], places: Iterable[Place | None], trait: str | None = None) -> Query:
        strips = {(place[0], place[1] // _STRIP) for place in places if place}
        windows = merged(Window(chrom, max(n - 1, 0) * _STRIP, (n + 2) * _STRIP) for chrom, n in strips)
        return cls(windows, Names.of(ids), trait, any_build=True)

    def joined(self, other: Query) -> Query:
        """The rows that either wants."""
        return replace(self, windows=merged([*self.windows, *other.windows]), ids=self.ids | other.ids)


class Outline(NamedTuple):
    """The little that planning the next scan needs to know of a cut."""

    around: Query
    rows: np.ndarray  # in the file
    is_mostly_unnamed: bool

    @classmethod
    def of_table(cls, table: pa.Table) -> Outline | None:
        """Straight from the columns, if they are plain and parsing would keep every row."""
        names = table.column_names
        if not {"id", "chrom", "pos"} <= set(names) or any(name.startswith(_CHOOSING) for name in names):
            return None
        if not pc.all(pc.match_substring_regex(table["pos"], "^[1-9][0-9]{0,8}$")).as_py():
            return None
        labels, chroms = list(map(cells.text, table["id"].to_pylist())), table["chrom"].to_pylist()
        if not all(map(cells.chromosome, set(chroms))):
            return None
        ids, positions = list(map(cells.identifiers, labels)), table["pos"].cast(pa.int64()).to_pylist()
        places = [*zip(map(cells.chromosome, chroms), positions, strict=True), *map(cells.packed_place, labels)]
        return cls(Query.near(set().union(*ids), places), table["row"].to_numpy(), 2 * sum(map(bool, ids)) < len(ids))


class Scale(NamedTuple):
    """What a file shows about the scale of its effects, were the trait binary."""

    kind: str = ""  #: "0/1" or "log odds", if known.
    case_fraction: float = math.nan
    counted_from: str = ""  #: The column that gave `case_fraction`.
    spread: float = math.nan  #: The median of 2f(1 − f)·se².


class Parsed(NamedTuple):
    """The variants of a cut, and how they were read."""

    variants: list[Variant]
    columns: Mapping[str, str] = {}  #: The column that played each role.
    derived: tuple[str, ...] = ()  #: What was worked out or set aside, in words.
    warnings: tuple[Caveat, ...] = ()
    scale: Scale = Scale()


@dataclass(eq=False)
class Cut:
    """What one file holds for one query."""

    parse: Callable[[], Parsed] | Parsed
    source: dict[str, Any] = field(default_factory=dict)  #: The path, the layout and the checksum.
    indexed: bool = False  #: If true, only the query's windows were read.
    has_positions: bool = True
    rows_in_file: int = 0  #: For a list of variants, which its panel or matrix is checked against.
    panel_data: Any = None  #: What a panel needs to give genotypes by `Variant.row`.
    table: pa.Table | None = None  #: The rows that `parse` will read, if it makes one variant of each.

    @cached_property
    def parsed(self) -> Parsed:
        """Parsed on first use: a bad cell then fails only its own analysis, and a batch's workers share the work."""
        return self.parse if isinstance(self.parse, Parsed) else self.parse()

    @cached_property
    def outline(self) -> Outline:
        if "parsed" not in vars(self) and self.table is not None and (quick := Outline.of_table(self.table)):
            return quick
        variants = self.variants
        rows = np.array([variant.row for variant in variants], dtype=np.int32)
        return Outline(Query.around(variants), rows, 2 * sum(bool(v.ids) for v in variants) < len(variants))

    def forget(self) -> None:
        """Let go of the parsed variants, which take ten times the room of their rows."""
        vars(self).pop("parsed", None)

    @property
    def variants(self) -> list[Variant]:
        return self.parsed.variants

    @property
    def record(self) -> dict[str, Any]:
        """What was read, as it goes into the results."""
        columns, derived = dict(self.parsed.columns), list(self.parsed.derived)
        if columns and any(not (variant.other_allele or variant.fault) for variant in self.variants):
            derived.append("Where a row has one allele, the other was taken from the other files.")
        read = {"effect_allele": columns["effect_allele"], "columns": columns} if columns else {}
        return self.source | read | ({"derived": derived} if columns or derived else {})


def merged(windows: Iterable[Window]) -> tuple[Window, ...]:
    """The same ground as sorted windows that do not overlap."""
    result: list[Window] = []
    for window in sorted(windows):
        if result and result[-1].chrom == window.chrom and window.start <= result[-1].end + 1:
            result[-1] = Window(window.chrom, result[-1].start, max(window.end, result[-1].end))
        else:
            result.append(window)
    return tuple(result)


def too_many_rows(name: str) -> InputError:
    return InputError(
        f"{name} gives over {MAX_ROWS:,} rows, and at most 20,000 variants can be analysed. Narrow it to one "
        "gene with --region CHR:START-END, or with --gene and --annotation."
    )
