"""Line up the exposure, the outcome and the LD."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._types import Array, Indices
from ...analysis.diagnostics import some
from ...errors import InputError
from ...region import Region, check_size
from ..ld.matrix import MatrixLd
from ..ld.panel import PanelLd
from ..variants import Cut, Variants, objects
from .audit import Audit, aligned_columns, audit_table, counts_left, warnings_about, why_none_is_left
from .completing import completed
from .joining import candidates
from .matching import CONFLICT, DUPLICATE, Matches, match, without_duplicates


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
    audit = _matched(without_duplicates(ours), theirs, ld, palindromes)
    _apply_filters(audit, min_maf, {name.lower() for name in exclude})
    conflicts = sum(reason.endswith(CONFLICT) for reason in audit.reason[~audit.is_kept])
    if conflicts >= max(6, audit.is_kept.sum() / 5):
        raise InputError(
            f"{conflicts:,} variants are listed more than once with different values. If a file holds several traits, "
            "name their column with trait=NAME in its columns option and choose one. If a spreadsheet has rounded "
            "the positions, export them again in full."
        )
    order = audit.genome_order()
    if (kept := order[audit.is_kept[order]]).size:
        check_size(kept.size)
        kept, correlations = _with_complete_ld(audit, kept, ld)
    if not kept.size:
        raise InputError(why_none_is_left(audit))

    used, ids = aligned_columns(audit, kept), audit.label[kept].tolist()
    chroms, positions = zip(*[place or ("", 0) for place in audit.place[kept]], strict=True)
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
        audit=audit_table(audit, order, used, synthetic),
        steps=counts_left(audit),
        warnings=(*exposure.parsed.warnings, *outcome.parsed.warnings, *ld.warnings, *warnings_about(audit)),
    )


def _matched(ours: Variants, outcome: Variants, ld: MatrixLd | PanelLd, palindromes: str) -> Audit:
    """A file that shares no key with the exposure is reached through the keys of the third file."""
    in_outcome = match(ours, outcome, "the outcome", palindromes)
    known = _with_keys_of(ours, in_outcome)
    nearby = ld.cut.variants[np.unique(candidates(known, ld.cut.variants)[1])]
    in_ld = match(known, completed(ld.describe(nearby), known), "the LD", palindromes)
    if np.any(in_ld.found & ~in_outcome.found):
        in_outcome = match(_with_keys_of(ours, in_ld), outcome, "the outcome", palindromes)
    return Audit(ours, in_outcome, in_ld)


def _with_keys_of(ours: Variants, matches: Matches) -> Variants:
    return replace(ours, ids=ours.ids | matches.variants.ids, places=np.hstack([ours.places, matches.variants.places]))


def _apply_filters(audit: Audit, min_maf: float, unwanted: set[str]) -> None:
    ours = audit.exposure
    audit.drop(ours.is_faulty, "usable", ours.fault, ours.has_notable_fault & (ours.fault != DUPLICATE))
    if unwanted:
        names = np.bitwise_or.reduce([objects(v.ids | {v.label.lower()} for v in file) for file in audit.files])
        if unknown := unwanted.difference(*names):
            raise InputError(
                f"There is no variant {some(sorted(unknown))} to exclude. Use the identifiers in variants.tsv."
            )
        audit.drop((names & unwanted).astype(bool), "usable", "excluded on request")
    for step, matches in (("outcome", audit.outcome), ("ld", audit.ld)):
        audit.drop(~matches.found & (matches.step != "strand"), step, matches.problem, matches.step == "fault")
    for matches in (audit.outcome, audit.ld):
        audit.drop(~matches.found, "strand", matches.problem)
    lowest = np.fmin.reduce([file.maf for file in audit.files])
    audit.drop(lowest == 0, "frequency", "it is monomorphic", is_fault=True)
    audit.drop(lowest < min_maf - 1e-12, "frequency", f"its minor allele frequency is under {min_maf:g}")
    unitless = np.isnan(lowest) & np.any([file.standardised for file in audit.files], axis=0)
    audit.drop(unitless, "frequency", "no file gives the frequency needed to turn z into an effect", is_fault=True)


def _with_complete_ld(audit: Audit, kept: Indices, ld: MatrixLd | PanelLd) -> tuple[Indices, Array]:
    """Drop the variant with the most missing correlations until none is missing."""
    correlations = ld.correlations(audit.ld.variants[kept])
    missing = ~np.isfinite(correlations)
    np.fill_diagonal(missing, missing.diagonal() | (correlations.diagonal() == 0))
    if not missing.any():
        return kept, correlations
    if (
        kept.size > 3
        and min(np.triu(~missing, 1).sum(), np.tril(~missing, -1).sum()) == 0 < np.sum(~missing) - kept.size
    ):
        raise InputError("Only one triangle of the LD is filled in. Give the full square matrix.")
    missing |= missing.T
    counts = missing.sum(axis=1)
    while counts.max() > 0:
        worst = int(counts.argmax())
        counts -= missing[worst]
        counts[worst] = -1
    whole = counts == 0
    audit.drop(np.isin(np.arange(len(audit.label)), kept[~whole]), "complete", "its LD is missing", is_fault=True)
    return kept[whole], correlations[np.ix_(whole, whole)]
