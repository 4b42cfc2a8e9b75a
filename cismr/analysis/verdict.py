"""What an analysis concludes: which test leads, and one of five verdicts."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from ..errors import NotEstimable
from ..inference.instruments import cross_covariance
from ..inference.overdispersion import score_pvalue
from ..inference.robust import clr_pvalue
from .methods import run_method
from .results import Analysis, MethodResult

VERDICTS = {
    "supported": "Evidence of an effect, through a shared variant",
    "unconfirmed": "Evidence of an effect, but a neighbouring variant is not ruled out",
    "distinct-signals": "Not evidence of an effect: the traits have different signals",
    "no-evidence": "No evidence of an effect",
    "invalid": "Not valid: mend the input",
}
FEWEST_FOR_OD = 5  # factors; with fewer, φ is estimated too poorly to lead with
FEWEST_TO_COLOCALISE = 10  # variants; among fewer, no neighbour is there to be ruled out
PLAUSIBLE_OVERLAP = 0.3


def usual_lead(n_factors: int, heterogeneous: bool) -> str:
    """Choosing by Q alone would raise the size to nearly 10%, so Q has a say only with few factors."""
    return "F-CLR-OD" if n_factors >= FEWEST_FOR_OD or heterogeneous else "F-CLR"


def with_verdict(fit: Analysis) -> Analysis:
    """Choose the lead and judge, whichever methods were asked for."""
    for lead in filter(None, [fit.parameters["lead"], usual_lead(fit.n_factors, fit.warns("heterogeneity"))]):
        with suppress(NotEstimable):
            pvalues = no_effect_pvalues(fit, lead)
            led = replace(fit, lead=lead, no_effect=pvalues)
            return replace(led, verdict=judge(led, pvalues))
    return replace(fit, verdict="invalid" if fit.input_fault else "no-evidence")


def judge(fit: Analysis, pvalues: Mapping[str, float]) -> str:
    """The first verdict that applies, given the p-values of no effect."""
    alpha, signals = 1 - fit.parameters["level"], fit.colocalisation
    if fit.input_fault:
        return "invalid"
    if signals and signals.is_distinct and pvalues["F-CLR"] < alpha:
        return "distinct-signals"
    if pvalues[str(fit.lead)] >= alpha:
        return "no-evidence"
    return "supported" if shares_a_signal(fit) else "unconfirmed"


def shares_a_signal(fit: Analysis) -> bool:
    return bool(fit.colocalisation and fit.colocalisation.is_shared and fit.region.n_variants >= FEWEST_TO_COLOCALISE)


def no_effect_pvalues(fit: Analysis, lead: str) -> dict[str, float]:
    """Those of F-CLR and the lead. The usual leads need no confidence set for that."""
    pvalues = {"F-CLR": float(clr_pvalue(fit.instruments, 0.0))}
    if lead == "F-CLR-OD":
        pvalues[lead] = max(pvalues["F-CLR"], float(score_pvalue(fit.instruments.diagonal, 0.0)))
    elif lead != "F-CLR":
        options = fit.parameters | {"theta0": 0.0}
        result = run_method(lead, fit.region, fit.instruments, options)
        if result.pvalue is None:
            raise NotEstimable(result.note)
        pvalues[lead] = result.pvalue
    return pvalues


def under_overlaps(fit: Analysis, overlaps: Iterable[float]) -> dict[float, dict[str, float]]:
    """The p-values of no effect, by F-CLR and the lead, at each correlation between the studies' errors."""
    found, unit = {}, cross_covariance(fit.region, fit.factors.loadings)
    for overlap in overlaps if fit.lead else ():
        instruments = replace(fit.instruments, cross=overlap * unit if overlap else None)
        supposed = replace(fit, instruments=instruments, parameters=fit.parameters | {"overlap": overlap})
        with suppress(NotEstimable):
            found[overlap] = no_effect_pvalues(supposed, str(fit.lead))
    return found


def overlap_that_matters(fit: Analysis) -> tuple[float, str] | None:
    """A plausible overlap that would change the verdict, and the verdict that it would give."""
    # With weak instruments, overlap can carry the test through no evidence to the other sign, so look halfway too.
    shares = (0.5, -0.5, 1, -1) if fit.warns("weak-instruments") else (1, -1)
    for overlap, pvalues in under_overlaps(fit, [share * PLAUSIBLE_OVERLAP for share in shares]).items():
        if (other := judge(fit, pvalues)) != fit.verdict:
            return overlap, other
    return None


def result_of(fit: Analysis, method: str) -> MethodResult:
    """A method's result, computed now if it was not asked for."""
    return fit[method] if method in fit else run_method(method, fit.region, fit.instruments, fit.parameters)
