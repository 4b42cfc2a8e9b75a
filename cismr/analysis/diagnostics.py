"""The warnings of an analysis, worded to say which results can still be trusted."""

from collections.abc import Iterator

import numpy as np

from ..checks.ld import MOST_UNEXPLAINED, LdCheck, looks_unsigned
from ..errors import Caveat
from ..region import Region
from .results import INPUT_FAULTS, Analysis
from .words import format_p, some

WEAK_BELOW = 10.0  # the first-stage F statistic
HETEROGENEOUS_BELOW = 0.05  # Q's p-value


def diagnose(fit: Analysis) -> tuple[Caveat, ...]:
    """Every warning that applies, faults in the input first."""
    found = [*_about_ld(fit.region, fit.ld_check), *fit.region.warnings, *_about_fit(fit)]
    return tuple(sorted(found, key=lambda warning: warning.code not in INPUT_FAULTS))


def _about_ld(region: Region, check: LdCheck | None) -> Iterator[Caveat]:
    if check is not None and (suspects := region.ids[check.suspects()].tolist()):
        if check.exposure.suspect.any() or check.outcome.suspect.any():
            mend = (
                f"These variants would fit with their alleles the other way round: {some(suspects)}. "
                "Check them in the files, and see whether leaving them out with --exclude changes the answer."
            )
        else:
            mend = (
                "Check which allele the LD counts (PLINK 1.9 counts the minor one), that the panel has the studies' "
                "ancestry, that the effects are not heavily rounded, and that the region takes in the whole signal. "
                f"The worst fits are {some(suspects)}."
            )
        if check.fails:
            failing = " and ".join(f"the {name} (s = {t.s:.2f})" for name, t in check.traits.items() if t.fails)
            yield Caveat(
                "ld-mismatch",
                f"The LD disagrees with the z-scores of {failing}; s runs from 0 for full agreement to 1 for "
                f"none, and should be under {MOST_UNEXPLAINED}. Trust no result until this is mended. {mend}",
            )
        else:
            yield Caveat("suspect-variants", f"The LD agrees with the z-scores overall, but not everywhere. {mend}")
    if looks_unsigned(region):
        yield Caveat(
            "ld-unsigned",
            "The LD has no negative value, so it may be r-squared rather than signed r. If so, every "
            "result is wrong: give signed correlations or a genotype panel.",
        )
    if check is not None and -check.lowest_eigenvalue > max(0.05, 3 * region.zero_eigenvalue(region.n_variants)):
        yield Caveat(
            "ld-indefinite",
            f"The LD is not a valid correlation matrix: it has an eigenvalue of {check.lowest_eigenvalue:.2g}, far "
            "more negative than rounding explains. Do not trust the pruned tests; the factor methods suffer less. "
            "Compute the LD from one set of people, with no values thresholded, or give a genotype panel.",
        )


def _about_fit(fit: Analysis) -> Iterator[Caveat]:
    if fit.strength is not None and fit.strength < WEAK_BELOW:
        yield Caveat(
            "weak-instruments",
            f"The factors are weak instruments (F = {fit.strength:.1f}, under {WEAK_BELOW:g}). F-CLR, F-AR "
            "and F-LM allow for that. The estimates and intervals of F-LIML, S-LIML, F-LIML-OD and IVW-PC "
            "may mislead.",
        )
    if fit.q_pvalue is not None and fit.q_pvalue < HETEROGENEOUS_BELOW:
        yield Caveat(
            "heterogeneity",
            f"The factors disagree about the effect by more than chance (Q p = {format_p(fit.q_pvalue)}). "
            "Prefer F-CLR-OD, which allows for extra scatter; the paper's methods assume none, so their "
            "p-values are too small. No method here allows for pleiotropy that pushes one way.",
        )
    if fit.region.n_variants > 1 and np.array_equal(fit.region.beta_x, fit.region.beta_y):
        yield Caveat(
            "same-trait", "The exposure and the outcome have the same associations. Check the files and columns."
        )
    if fit.factors.tied:
        yield Caveat(
            "tied-factors",
            f"Eigenvalues {fit.n_factors} and {fit.n_factors + 1} of the LD are equal, so the last factor is "
            "arbitrary. Choose a number of factors that falls at a gap.",
        )
