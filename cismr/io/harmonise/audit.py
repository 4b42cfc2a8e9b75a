"""The account of what happened to each variant: its row in variants.tsv, the counts and the warnings."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Array
from ...analysis.diagnostics import some
from ...errors import Caveat
from ..variants import Variant
from .alleles import Reading, frequencies_agree, is_palindromic
from .matching import ABSENT, ALLELES_DIFFER, Match

STEPS = {
    "read": "in the exposure file and region",
    "usable": "with a usable exposure effect",
    "outcome": "matched in the outcome",
    "ld": "matched in the LD",
    "strand": "with the strand settled",
    "frequency": "common enough",
    "complete": "with complete LD",
}


class Entry:
    """One exposure variant on its way through the steps."""

    def __init__(self, exposure: Variant, outcome: Match, ld: Match) -> None:
        self.exposure, self.outcome, self.ld = exposure, outcome, ld
        self.rows = [row for row in (exposure, outcome.variant, ld.variant) if row]
        # The exposure's name for it, unless that is only a position and another file has an rsID.
        self.label = exposure.label if exposure.ids else next((r.label for r in self.rows if r.ids), exposure.label)
        # By the exposure's coordinates, or by the LD's if the exposure file has none.
        self.place = exposure.place or (ld.variant.place if ld.variant else None)
        self.dropped_at, self.reason, self.is_fault = "", "", False

    def drop(self, step: str, reason: str, is_fault: bool = False) -> None:
        if reason and not self.dropped_at:
            self.dropped_at, self.reason, self.is_fault = step, reason, is_fault


def genome_order(entry: Entry) -> tuple[Any, ...]:
    """The same order whatever the order of the files and whichever way round their alleles."""
    chrom, position = entry.place or ("", 0)
    return chrom.zfill(2), position, entry.label, sorted([entry.exposure.effect_allele, entry.exposure.other_allele])


def aligned_columns(kept: list[Entry]) -> dict[str, np.ndarray]:
    """The values of the variants that are kept, for the allele that the LD counts."""
    exposure, outcome, ld = (list(rows) for rows in zip(*[entry.rows for entry in kept], strict=True))
    mafs = np.array([[row.maf for row in rows] for rows in (exposure, outcome, ld)])
    any_maf = mafs[np.isnan(mafs).argmin(axis=0), np.arange(len(kept))]
    return {
        "palindromic": np.array([is_palindromic(row) for row in ld]),
        **_aligned("exposure", "x", exposure, [entry.ld.reading for entry in kept], any_maf),
        **_aligned("outcome", "y", outcome, [entry.outcome.reading.then(entry.ld.reading) for entry in kept], any_maf),
        "eaf_ld": np.array([row.eaf for row in ld]),
    }


def _aligned(role: str, suffix: str, rows: list[Variant], done: list[Reading], any_maf: Array) -> dict[str, np.ndarray]:
    beta, se, eaf, maf, standardised = np.array([(r.beta, r.se, r.eaf, r.maf, r.standardised) for r in rows]).T
    swapped, maf = np.array([reading.swapped for reading in done]), np.where(np.isnan(maf), any_maf, maf)
    unit = np.where(standardised, 2 * maf * (1 - maf), 1) ** -0.5
    return {
        f"{role}_alleles": np.array(list(map(str, done)), dtype=object),
        f"beta_{suffix}": beta * np.where(swapped, -unit, unit),
        f"se_{suffix}": se * unit,
        f"eaf_{suffix}": np.where(swapped, 1 - eaf, eaf),
    }


def audit_table(entries: list[Entry], aligned: dict[str, np.ndarray], synthetic: bool) -> pd.DataFrame:
    """A row for each entry. `aligned` holds the columns of those that are kept, in the same order."""
    coding = [entry.exposure if entry.dropped_at else entry.rows[2] for entry in entries]
    chroms, positions = zip(*[entry.place or (None, None) for entry in entries], strict=True)
    is_kept = np.array([not entry.dropped_at for entry in entries])
    columns: dict[str, Any] = {
        "id": [entry.label for entry in entries],
        "chrom": list(chroms),
        "pos": pd.array(positions, dtype="Int64"),
        "effect_allele": [row.effect_allele for row in coding],
        "other_allele": [row.other_allele for row in coding],
        "status": np.where(is_kept, "kept", "dropped").tolist(),
        "reason": [entry.reason for entry in entries],
    }
    for name, values in aligned.items():
        columns[name] = values
        if not is_kept.all():
            columns[name] = np.full(len(entries), np.nan, dtype=object if values.dtype == bool else values.dtype)
            columns[name][is_kept] = values
    return pd.DataFrame(columns | ({"data": "synthetic"} if synthetic else {}))


def counts_left(entries: list[Entry]) -> dict[str, int]:
    lost, left, counts = Counter(entry.dropped_at for entry in entries), len(entries), {}
    for step, description in STEPS.items():
        left -= lost[step]
        counts[description] = left
    return counts


def why_none_is_left(entries: list[Entry]) -> str:
    counts = counts_left(entries)
    last = next(step for step, description in STEPS.items() if counts[description] == 0)
    lost = [entry for entry in entries if entry.dropped_at == last]
    reason = Counter(entry.reason for entry in [e for e in lost if e.is_fault] or lost).most_common(1)[0][0]
    if reason.startswith(ABSENT):
        mend = (
            "The files may cover different regions, or be on different genome builds with no identifiers in "
            "common. Check the region, and add rsIDs or lift one file over."
        )
    else:
        mend = {"strand": "See --palindromes.", "frequency": "See --min-maf, or add allele frequencies."}.get(
            last,
            "Check the columns that were used, and set them with --exposure-columns or --outcome-columns.",
        )
    trail = "; ".join(f"{count:,} {description}" for description, count in counts.items())
    return f"No variant is left to analyse ({trail}). The last were lost as: {reason}. {mend}"


def warnings_about(entries: list[Entry]) -> Iterator[Caveat]:
    if faulty := [f"{entry.label} ({entry.reason})" for entry in entries if entry.is_fault]:
        yield Caveat("dropped-variants", f"Variants were dropped for faults in the files: {some(faulty)}.")
    for role, file in (("outcome", "the outcome"), ("ld", "the LD")):
        pairs = [(entry.exposure, getattr(entry, role)) for entry in entries]
        differing = sum(found.problem.startswith(ALLELES_DIFFER) for ours, found in pairs if not ours.fault)
        if differing >= max(5, sum(bool(found.variant) for _, found in pairs) / 5):
            yield Caveat(
                "allele-mismatch",
                f"{differing:,} variants were dropped because their alleles differ in {file}. That is too many for "
                "chance: check which columns were read as its two alleles.",
            )
        votes = Counter(frequencies_agree(ours, found.variant, found.reading) for ours, found in pairs if found.variant)
        # A MAF column taken for the effect allele's frequency gives a mix; a reversed allele gives no agreement.
        if votes[False] >= 5 and votes[False] > 4 * votes[True]:
            yield Caveat(
                "frequency-mismatch",
                f"For {votes[False]} of {votes[False] + votes[True]} variants, the allele that is rare in the exposure "
                f"is common in {file}. One file's effect allele or frequency column is probably the wrong way "
                "round, which may reverse the sign of the effect. Check both against their documentation.",
            )
    places = [entry.place for entry in entries if entry.place and not entry.dropped_at]
    if places and (min(places)[0] != max(places)[0] or max(places)[1] - min(places)[1] > 5e6):
        yield Caveat(
            "wide-region",
            "The variants span more than 5 Mb, and these methods are built for one gene. Narrow them with --region.",
        )
