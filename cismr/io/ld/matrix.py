"""LD given as a matrix: work out which variant, and which allele, each row stands for."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._types import Array
from ...errors import InputError
from .. import cells
from ..associations.reader import TableReader
from ..tables.sources import fingerprint, name_of
from ..variants import Cut, Parsed, Query, Variant
from .matrices.text import read_matrix
from .panel_files import PlinkPanel

_WITH_ALLELES = re.compile(r"(.+)_([ACGT]+|[ID])_([ACGT]+|[ID])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class MatrixLd:
    """A matrix is small, so it is read for one analysis at a time and never scanned."""

    values: Array
    cut: Cut
    panel_size = None
    warnings = ()

    @classmethod
    def read(cls, source: Any, listed: Cut | None, aligned: bool, exposure: Sequence[Variant]) -> "MatrixLd":
        values, labels = read_matrix(source)
        name, record = name_of(source), {**fingerprint(source), "layout": "matrix"}
        if listed is not None:
            variants = (
                _in_order(listed.variants, len(values), name)
                if labels is None
                else _by_label(labels, listed.variants, name)
            )
            record["variants"] = listed.source
        elif aligned:
            variants = _in_order(exposure, len(values), name) if labels is None else _by_label(labels, exposure, name)
        elif labels and sum(bool(_WITH_ALLELES.fullmatch(label)) for label in labels) > len(labels) / 2:
            variants = [variant for row, label in enumerate(labels) if (variant := _from_label(label, row))]
        else:
            raise InputError(
                f"The LD in {name} does not say which allele it counts, so its signs cannot be aligned. List its "
                "variants with --ld-variants (a .bim, or a table with effect_allele or alt), or pass --ld-aligned "
                "if it is coded on the exposure's effect alleles."
            )
        return cls(values, Cut(Parsed(variants), record))

    def describe(self, variants: list[Variant]) -> list[Variant]:
        return variants

    def correlations(self, variants: Sequence[Variant]) -> Array:
        rows = [variant.row for variant in variants]
        return np.array(self.values[np.ix_(rows, rows)])


def read_listing(listing: Any) -> Cut:
    is_bim = name_of(listing).lower().removesuffix(".gz").endswith(".bim")
    (cut,) = PlinkPanel.read_bim(listing, [Query()]) if is_bim else TableReader(listing, "ld").read([Query()])
    return cut


def _in_order(variants: Sequence[Variant], size: int, name: str) -> list[Variant]:
    if len(variants) != size:
        raise InputError(
            f"The LD in {name} has {size} unlabelled rows, but there are {len(variants)} variants to go with them. "
            "Give --ld-variants with one row for each row of the matrix, in its order."
        )
    return [_counted(variant, row) for row, variant in enumerate(variants)]


def _by_label(labels: list[str], listed: Sequence[Variant], name: str) -> list[Variant]:
    keys = [label.lower() for label in labels]
    if keys == [variant.label.lower() for variant in listed]:
        return _in_order(listed, len(labels), name)
    known: dict[str, list[Variant]] = {}
    for variant in listed:
        for key in variant.ids | {variant.label.lower(), *_by_position(variant)}:
            known.setdefault(key, []).append(variant)
    repeats, variants = Counter(keys), []
    for row, (label, key) in enumerate(zip(labels, keys, strict=True)):
        if matches := known.get(key) or known.get(re.sub("[_-]", ":", key.removeprefix("chr"))):
            unclear = repeats[key] > 1 or len({(match.effect_allele, match.other_allele) for match in matches}) > 1
            fault = "its label stands for more than one variant" if unclear else ""
            variants += [_counted(match, row)._replace(fault=fault) for match in (matches if unclear else matches[:1])]
        elif own := _from_label(label, row):
            same_name = known.get(own.label.lower())
            variants.append(own._replace(places=same_name[0].places) if same_name else own)
    if not variants:
        raise InputError(
            f"None of the labels of the LD in {name} (such as {labels[0]!r}) names a listed variant. Give "
            "--ld-variants with the same identifiers."
        )
    return variants


def _by_position(variant: Variant) -> list[str]:
    """The labels that name a variant by its position."""
    if variant.place is None:
        return []
    (chrom, position), a, b = variant.place, variant.effect_allele, variant.other_allele
    return [f"{chrom}:{position}{alleles}".lower() for alleles in ("", f":{a}:{b}", f":{b}:{a}")]


def _counted(variant: Variant, row: int) -> Variant:
    return variant._replace(row=row, beta=np.nan, se=np.nan, fault="")


def _from_label(label: str, row: int) -> Variant | None:
    """ieugwasr labels rows id_counted_other."""
    found = _WITH_ALLELES.fullmatch(cells.text(label))
    return Variant.named(found[1], None, found[2], found[3], row=row) if found else None
