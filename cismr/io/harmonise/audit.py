"""The account of what happened to each variant: its row in variants.tsv, the counts and the warnings."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Array, Indices, Mask
from ...analysis.diagnostics import some
from ...errors import Caveat
from ..variants import Variants
from .alleles import READINGS, frequency_votes, is_palindromic, is_swapped, which
from .matching import ABSENT, ALLELES_DIFFER, Matches

STEPS = {
    "read": "in the exposure file and region",
    "usable": "with a usable exposure effect",
    "outcome": "matched in the outcome",
    "ld": "matched in the LD",
    "strand": "with the strand settled",
    "frequency": "common enough",
    "complete": "with complete LD",
}


class Audit:
    """The exposure's variants on their way through the steps."""

    def __init__(self, exposure: Variants, outcome: Matches, ld: Matches) -> None:
        self.exposure, self.outcome, self.ld = exposure, outcome, ld
        self.files = exposure, outcome.variants, ld.variants
        # The exposure's name for it, unless that is only a position and another file has an rsID.
        self.label = np.select([f.ids.astype(bool) for f in self.files], [f.label for f in self.files], exposure.label)
        # By the exposure's coordinates, or by the LD's if the exposure file has none.
        self.place = np.where(exposure.place.astype(bool), exposure.place, ld.variants.place)
        self.dropped_at, self.reason = np.full((2, len(exposure)), "", dtype=object)
        self.is_fault = np.zeros(len(exposure), bool)

    @property
    def is_kept(self) -> Mask:
        return ~self.dropped_at.astype(bool)

    def drop(self, rows: Mask, step: str, reason: str | np.ndarray, is_fault: bool | Mask = False) -> None:
        """A variant is dropped once, for the first reason that it meets."""
        if (rows := rows & self.is_kept).any():
            self.reason[rows] = reason if isinstance(reason, str) else reason[rows]
            self.dropped_at[rows] = step
            self.is_fault |= rows & is_fault

    def genome_order(self) -> Indices:
        """The same order whatever the order of the files and whichever way round their alleles."""
        alleles = self.exposure.effect_allele, self.exposure.other_allele
        places = ((place[0].zfill(2), place[1]) if place else ("00", 0) for place in self.place)
        keys = list(zip(places, self.label, np.minimum(*alleles), np.maximum(*alleles), strict=True))
        return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=int)


def aligned_columns(audit: Audit, kept: Indices) -> dict[str, np.ndarray]:
    """The values of the variants that are kept, for the allele that the LD counts."""
    exposure, outcome, ld = (variants[kept] for variants in audit.files)
    mafs = np.array([exposure.maf, outcome.maf, ld.maf])
    any_maf, to_ld = mafs[np.isnan(mafs).argmin(axis=0), np.arange(len(kept))], audit.ld.reading[kept]
    return {
        "palindromic": which(is_palindromic, ld),
        **_aligned("exposure", "x", exposure, to_ld, any_maf),
        **_aligned("outcome", "y", outcome, audit.outcome.reading[kept] ^ to_ld, any_maf),
        "eaf_ld": ld.eaf,
    }


def _aligned(role: str, suffix: str, rows: Variants, reading: Indices, any_maf: Array) -> dict[str, np.ndarray]:
    swapped, maf = is_swapped(reading), np.where(np.isnan(rows.maf), any_maf, rows.maf)
    unit = np.where(rows.standardised, 2 * maf * (1 - maf), 1) ** -0.5
    return {
        f"{role}_alleles": np.array(READINGS, dtype=object)[reading],
        f"beta_{suffix}": rows.beta * np.where(swapped, -unit, unit),
        f"se_{suffix}": rows.se * unit,
        f"eaf_{suffix}": np.where(swapped, 1 - rows.eaf, rows.eaf),
    }


def audit_table(audit: Audit, order: Indices, aligned: dict[str, np.ndarray], synthetic: bool) -> pd.DataFrame:
    """A row for each variant, in `order`. `aligned` holds the columns of those that are kept, in the same order."""
    chroms, positions = zip(*[place or (None, None) for place in audit.place[order]], strict=True)
    is_kept, ours, ld = audit.is_kept[order], audit.exposure[order], audit.ld.variants[order]
    columns: dict[str, Any] = {
        "id": audit.label[order],
        "chrom": list(chroms),
        "pos": pd.array(positions, dtype="Int64"),
        "effect_allele": np.where(is_kept, ld.effect_allele, ours.effect_allele),
        "other_allele": np.where(is_kept, ld.other_allele, ours.other_allele),
        "status": np.array(["dropped", "kept"], dtype=object)[is_kept.astype(int)],
        "reason": audit.reason[order],
    }
    for name, values in aligned.items():
        columns[name] = values
        if not is_kept.all():
            columns[name] = np.full(len(order), np.nan, dtype=object if values.dtype == bool else values.dtype)
            columns[name][is_kept] = values
    return pd.DataFrame(columns | ({"data": "synthetic"} if synthetic else {}))


def counts_left(audit: Audit) -> dict[str, int]:
    lost, left, counts = Counter(audit.dropped_at.tolist()), len(audit.exposure), {}
    for step, description in STEPS.items():
        left -= lost[step]
        counts[description] = left
    return counts


def why_none_is_left(audit: Audit) -> str:
    counts = counts_left(audit)
    last = next(step for step, description in STEPS.items() if counts[description] == 0)
    lost = audit.dropped_at == last
    reason = (Counter(audit.reason[lost & audit.is_fault]) or Counter(audit.reason[lost])).most_common(1)[0][0]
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


def warnings_about(audit: Audit) -> Iterator[Caveat]:
    if faulty := (audit.label[audit.is_fault] + " (" + audit.reason[audit.is_fault] + ")").tolist():
        yield Caveat("dropped-variants", f"Variants were dropped for faults in the files: {some(faulty)}.")
    for matches, file in ((audit.outcome, "the outcome"), (audit.ld, "the LD")):
        differing = np.sum((matches.problem == f"{ALLELES_DIFFER} {file}") & ~audit.exposure.is_faulty)
        if differing >= max(5, matches.found.sum() / 5):
            yield Caveat(
                "allele-mismatch",
                f"{differing:,} variants were dropped because their alleles differ in {file}. That is too many for "
                "chance: check which columns were read as its two alleles.",
            )
        votes = frequency_votes(audit.exposure.eaf, matches.variants.eaf, matches.reading)
        agreeing, opposed = np.sum(votes > 0), np.sum(votes < 0)
        # A MAF column taken for the effect allele's frequency gives a mix; a reversed allele gives no agreement.
        if opposed >= 5 and opposed > 4 * agreeing:
            yield Caveat(
                "frequency-mismatch",
                f"For {opposed} of {opposed + agreeing} variants, the allele that is rare in the exposure "
                f"is common in {file}. One file's effect allele or frequency column is probably the wrong way "
                "round, which may reverse the sign of the effect. Check both against their documentation.",
            )
    places = list(filter(None, audit.place[audit.is_kept]))
    if places and (min(places)[0] != max(places)[0] or max(places)[1] - min(places)[1] > 5e6):
        yield Caveat(
            "wide-region",
            "The variants span more than 5 Mb, and these methods are built for one gene. Narrow them with --region.",
        )
