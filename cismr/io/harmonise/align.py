"""Line up the exposure, the outcome and the LD."""

import math
from collections.abc import Sequence

import numpy as np

from ..._types import Array
from ...analysis.diagnostics import some
from ...errors import InputError
from ...region import Region, check_size
from ..ld.matrix import MatrixLd
from ..ld.panel import PanelLd
from ..variants import Cut, Variant
from .audit import Entry, aligned_columns, audit_table, counts_left, genome_order, warnings_about, why_none_is_left
from .completing import completed
from .joining import candidates
from .matching import CONFLICT, DUPLICATE, Match, match, without_duplicates


def harmonise(
    exposure: Cut,
    outcome: Cut,
    ld: MatrixLd | PanelLd,
    *,
    palindromes: str,
    min_maf: float,
    exclude: Sequence[str],
) -> Region:
    """A region coded on the LD's counted alleles and sorted by position."""
    ours = completed(exposure.variants, ld.cut.variants, outcome.variants)
    theirs = completed(outcome.variants, ld.cut.variants, ours)
    entries = _matched(without_duplicates(ours), theirs, ld, palindromes)
    unwanted = {name.lower() for name in exclude}
    for entry in entries:
        _apply_filters(entry, min_maf, unwanted)
    if unknown := unwanted - {name for entry in entries for name in _names(entry)} if unwanted else None:
        raise InputError(
            f"There is no variant {some(sorted(unknown))} to exclude. Use the identifiers in variants.tsv."
        )
    conflicts = sum(entry.reason.endswith(CONFLICT) for entry in entries)
    if conflicts >= max(6, sum(not entry.dropped_at for entry in entries) / 5):
        raise InputError(
            f"{conflicts:,} variants are listed more than once with different values. If a file holds several traits, "
            "name their column with trait=NAME in its columns option and choose one. If a spreadsheet has rounded "
            "the positions, export them again in full."
        )
    ordered = sorted(entries, key=genome_order)
    if kept := [entry for entry in ordered if not entry.dropped_at]:
        check_size(len(kept))
        kept, correlations = _with_complete_ld(kept, ld)
    if not kept:
        raise InputError(why_none_is_left(entries))

    used, ids = aligned_columns(kept), [entry.label for entry in kept]
    chroms, positions = zip(*[entry.place or ("", 0) for entry in kept], strict=True)
    synthetic = all(label.startswith("synthetic") for label in ids)
    return Region.from_arrays(
        used["beta_x"],
        used["se_x"],
        used["beta_y"],
        used["se_y"],
        correlations,
        ids=ids,
        positions=positions if len(set(chroms)) == 1 and chroms[0] else None,
        panel_size=ld.panel_size,
        ld_from_genotypes=isinstance(ld, PanelLd),
        synthetic=synthetic,
        audit=audit_table(ordered, used, synthetic),
        steps=counts_left(entries),
        warnings=(*exposure.parsed.warnings, *outcome.parsed.warnings, *ld.warnings, *warnings_about(entries)),
    )


def _matched(ours: list[Variant], outcome: list[Variant], ld: MatrixLd | PanelLd, palindromes: str) -> list[Entry]:
    """A file that shares no key with the exposure is reached through the keys of the third file."""
    in_outcome = match(ours, outcome, "the outcome", palindromes)
    known = _with_keys_of(ours, in_outcome)
    listed = ld.cut.variants
    nearby = [listed[n] for n in sorted({n for rows in candidates(known, listed) for n in rows})]
    in_ld = match(known, completed(ld.describe(nearby), known), "the LD", palindromes)
    if any(b.variant and not a.variant for a, b in zip(in_outcome, in_ld, strict=True)):
        in_outcome = match(_with_keys_of(ours, in_ld), outcome, "the outcome", palindromes)
    return [Entry(*parts) for parts in zip(ours, in_outcome, in_ld, strict=True)]


def _with_keys_of(ours: list[Variant], matches: list[Match]) -> list[Variant]:
    blank = Variant("", frozenset(), (None, None), "", "")
    others = [found.variant or blank for found in matches]
    return [Variant(a.label, a.ids | b.ids, a.places + b.places, *a[3:]) for a, b in zip(ours, others, strict=True)]


def _names(entry: Entry) -> set[str]:
    return {name for row in entry.rows for name in (*row.ids, row.label.lower())}


def _apply_filters(entry: Entry, min_maf: float, unwanted: set[str]) -> None:
    if fault := entry.exposure.fault:
        entry.drop("usable", fault, entry.exposure.has_notable_fault and fault != DUPLICATE)
    if unwanted and unwanted & _names(entry):
        entry.drop("usable", "excluded on request")
    if entry.outcome.problem or entry.ld.problem:
        for step, found in (("outcome", entry.outcome), ("ld", entry.ld)):
            if found.step != "strand":
                entry.drop(step, found.problem, found.step == "fault")
        entry.drop("strand", entry.outcome.problem or entry.ld.problem)
    known = [row.maf for row in entry.rows if not math.isnan(row.maf)]
    if known and min(known) == 0:
        entry.drop("frequency", "it is monomorphic", is_fault=True)
    elif known and min(known) < min_maf - 1e-12:
        entry.drop("frequency", f"its minor allele frequency is under {min_maf:g}")
    elif not known and any(row.standardised for row in entry.rows):
        entry.drop("frequency", "no file gives the frequency needed to turn z into an effect", is_fault=True)


def _with_complete_ld(kept: list[Entry], ld: MatrixLd | PanelLd) -> tuple[list[Entry], Array]:
    """Drop the variant with the most missing correlations until none is missing."""
    correlations = ld.correlations([entry.rows[2] for entry in kept])
    missing = ~np.isfinite(correlations)
    np.fill_diagonal(missing, missing.diagonal() | (correlations.diagonal() == 0))
    if not missing.any():
        return kept, correlations
    if len(kept) > 3 and min(np.triu(~missing, 1).sum(), np.tril(~missing, -1).sum()) == 0 < np.sum(~missing) - len(
        kept
    ):
        raise InputError("Only one triangle of the LD is filled in. Give the full square matrix.")
    missing |= missing.T
    counts = missing.sum(axis=1)
    while counts.max() > 0:
        worst = int(counts.argmax())
        kept[worst].drop("complete", "its LD is missing", is_fault=True)
        counts -= missing[worst]
        counts[worst] = -1
    rows = [n for n, entry in enumerate(kept) if not entry.dropped_at]
    return [kept[n] for n in rows], correlations[np.ix_(rows, rows)]
