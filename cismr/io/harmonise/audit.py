"""The account of what happened to each variant: its row in variants.tsv, the counts and the warnings."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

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


@dataclass
class Entry:
    """One exposure variant on its way through the steps."""

    exposure: Variant
    outcome: Match
    ld: Match
    dropped_at: str = ""
    reason: str = ""
    is_fault: bool = False

    def drop(self, step: str, reason: str, is_fault: bool = False) -> None:
        if reason and not self.dropped_at:
            self.dropped_at, self.reason, self.is_fault = step, reason, is_fault

    @property
    def rows(self) -> list[Variant]:
        return [row for row in (self.exposure, self.outcome.variant, self.ld.variant) if row]

    @property
    def label(self) -> str:
        """The exposure's name for it, unless that is only a position and another file has an rsID."""
        return next((row.label for row in self.rows if row.ids), self.exposure.label)


def genome_order(entry: Entry) -> tuple[Any, ...]:
    """The same order whatever the order of the files and whichever way round their alleles."""
    chrom, position = _place(entry) or ("", 0)
    return (
        chrom.zfill(2),
        position,
        entry.label,
        sorted([entry.exposure.effect_allele, entry.exposure.other_allele]),
    )


def _place(entry: Entry) -> tuple[str, int] | None:
    """By the exposure's coordinates, or by the LD's if the exposure file has none."""
    return entry.exposure.place or (entry.ld.variant.place if entry.ld.variant else None)


def audit_row(entry: Entry) -> dict[str, Any]:
    is_kept = not entry.dropped_at
    coding = entry.rows[2] if is_kept else entry.exposure
    chrom, position = _place(entry) or (None, None)
    row: dict[str, Any] = {
        "id": entry.label,
        "chrom": chrom,
        "pos": position,
        "effect_allele": coding.effect_allele,
        "other_allele": coding.other_allele,
        "status": "kept" if is_kept else "dropped",
        "reason": entry.reason,
    }
    if is_kept:
        maf = next((source.maf for source in entry.rows if not math.isnan(source.maf)), math.nan)
        row["palindromic"] = is_palindromic(coding)
        row |= _aligned("exposure", "x", entry.exposure, entry.ld.reading, maf)
        row |= _aligned("outcome", "y", entry.rows[1], entry.outcome.reading.then(entry.ld.reading), maf)
        row["eaf_ld"] = coding.eaf
    return row


def _aligned(role: str, suffix: str, variant: Variant, reading: Reading, any_maf: float) -> dict[str, Any]:
    maf = any_maf if math.isnan(variant.maf) else variant.maf
    unit = (2 * maf * (1 - maf)) ** -0.5 if variant.standardised else 1
    return {
        f"{role}_alleles": str(reading),
        f"beta_{suffix}": variant.beta * (-unit if reading.swapped else unit),
        f"se_{suffix}": variant.se * unit,
        f"eaf_{suffix}": 1 - variant.eaf if reading.swapped else variant.eaf,
    }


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


def warnings_about(entries: list[Entry], used: pd.DataFrame) -> Iterator[Caveat]:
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
    if used["chrom"].nunique() > 1 or (used["pos"].notna().any() and used["pos"].max() - used["pos"].min() > 5e6):
        yield Caveat(
            "wide-region",
            "The variants span more than 5 Mb, and these methods are built for one gene. Narrow them with --region.",
        )
