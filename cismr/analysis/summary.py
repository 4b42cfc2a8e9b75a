"""An analysis in words: the finding, and a methods paragraph."""

from collections.abc import Mapping

import numpy as np

from .._version import __version__
from ..inference.sets import ConfidenceSet, digits_to_tell_apart
from .results import INPUT_FAULTS, Analysis, MethodResult, counted, format_p


def lead_method(results: Mapping[str, MethodResult], heterogeneous: bool) -> str | None:
    """F-CLR, or F-CLR-OD when Q rejects; failing those, the next most robust method that has a result."""
    if heterogeneous:
        names = ["F-CLR-OD", "F-CLR", "F-LM", "F-LIML-OD", "F-AR", *results]
    else:
        names = ["F-CLR", "F-CLR-OD", "F-LM", "F-AR", *results]
    return next((name for name in names if name in results and results[name].pvalue is not None), None)


def lead_result(fit: Analysis) -> MethodResult | None:
    name = lead_method(fit, fit.warns("heterogeneity"))
    return fit[name] if name else None


def finding(fit: Analysis) -> str:
    """What the analysis found, in two or three plain sentences."""
    opening = "These data are synthetic, so they say nothing about any real gene. " if fit.region.synthetic else ""
    if fault := fit.input_fault:
        return (
            f"{opening}No conclusion can be drawn, because {INPUT_FAULTS[fault]}. Every estimate, confidence set and "
            "p-value here may be wrong: mend the input as the first warning says, and run the analysis again."
        )
    lead = lead_result(fit)
    if lead is None or lead.confidence_set is None:
        return f"{opening}No method could be computed on these data. The notes under the table say why."
    sentences = [_verdict(fit, lead, lead.confidence_set), _qualification(fit, lead), _estimate(fit, lead)]
    return opening + " ".join(filter(None, sentences))


def methods_paragraph(fit: Analysis) -> str:
    """A description of the analysis for the methods section of a paper."""
    region, options, lead = fit.region, fit.parameters, lead_result(fit)
    where = f" in {region.inputs['region']}" if region.inputs.get("region") else ""
    panel = (
        f"a reference panel of {region.panel_size:,} people" if region.panel_size else "a supplied correlation matrix"
    )
    text = [
        f"We did cis-Mendelian randomization on {'synthetic ' * region.synthetic}summary data for "
        f"{counted(region.n_variants, 'variant')}{where} with cismr {__version__}, "
        f"taking linkage disequilibrium (LD) from {panel}."
    ]
    if "palindromes" in region.inputs:
        palindromes = {
            "infer": "oriented by strand and allele frequency, or else dropped",
            "keep": "kept",
            "drop": "dropped",
        }
        least = region.inputs["min_maf"]
        rare = f", and variants with a reported minor allele frequency under {least:g} were dropped"
        text.append(
            f"Effects were aligned to the allele counted in the LD; palindromic variants were "
            f"{palindromes[region.inputs['palindromes']]}{rare if least else ''}."
        )
        if region.inputs["exclude"]:
            text.append(f"We excluded {', '.join(region.inputs['exclude'])}.")
    rule = "" if isinstance(options["factors"], int) else f", chosen by the rule {options['factors']}"
    strength = "" if fit.strength is None else f"; first-stage F = {fit.strength:.1f}"
    text.append(
        f"Following Patel, Gill, Newcombe and Burgess, the instruments were the leading "
        f"{counted(fit.n_factors, 'eigenvector')} "
        f"of the LD matrix{rule} ({fit.factors.share:.0%} of the sum of its eigenvalues and "
        f"{fit.factors.squared_share:.1%} of the sum of their squares{strength})."
    )
    if lead:
        described = {
            "F-CLR": "the conditional likelihood ratio test (F-CLR), which is valid with weak instruments",
            "F-CLR-OD": "cismr's extension of the conditional likelihood ratio test to overdispersion (F-CLR-OD)",
        }
        text.append(
            f"The primary {100 * options['level']:g}% confidence set inverts {described.get(lead.method, lead.method)}."
        )
    if fit.q_pvalue is not None:
        text.append(f"Cochran's Q test for heterogeneity among the factors gave {_p(fit.q_pvalue)}.")
    if fit.input_fault:
        text.append(f"The results are not valid, because {INPUT_FAULTS[fit.input_fault]}.")
    return " ".join(text)


def _verdict(fit: Analysis, lead: MethodResult, accepted: ConfidenceSet) -> str:
    binary, level = fit.region.binary_outcome, f"{100 * fit.parameters['level']:g}%"
    theta0 = fit.parameters["theta0"]
    test = f"{_p(lead.pvalue)} for " + (
        f"a {'log odds ratio' if binary else 'true effect'} of {theta0:g}" if theta0 else "no effect"
    )
    if accepted.is_empty:
        return (
            f"No single effect fits all the instruments: the {level} confidence set of {lead.method} is empty ({test})."
        )
    outcome = "the odds of the outcome" if binary else "the outcome"
    if 0 in accepted:
        verdict = f"The data do not show that the exposure affects {outcome}, which is not proof that it does not"
    elif accepted[0][0] > 0 or accepted[-1][1] < 0:
        verdict = (
            f"The genetic evidence is that a higher exposure {'raises' if accepted[0][0] > 0 else 'lowers'} {outcome}"
        )
    else:
        verdict = f"The genetic evidence is that the exposure affects {outcome}, but the direction is unclear"
    if list(accepted) == [(-np.inf, np.inf)]:
        return f"{verdict}: at {level} confidence, {lead.method} cannot rule out any effect, however large ({test})."
    measure = "odds ratio" if binary else "effect"
    where = _in_words(accepted, binary)
    return f"{verdict}: at {level} confidence, {lead.method} puts the {measure} per unit of exposure {where} ({test})."


def _qualification(fit: Analysis, lead: MethodResult) -> str:
    if fit.warns("heterogeneity"):
        disagree = f"the genetic factors disagree by more than chance (Q {_p(fit.q_pvalue)})"
        if not lead.method.endswith("-OD"):
            return f"{lead.method} does not allow for the fact that {disagree}: run F-CLR-OD, which does."
        plain = fit["F-CLR"].confidence_set if "F-CLR" in fit else None
        narrower = f", so F-CLR's set, {_in_words(plain, fit.region.binary_outcome)}, is too confident" if plain else ""
        return f"{lead.method} leads because {disagree}{narrower}."
    if fit.warns("weak-instruments"):
        robust = (
            "this set allows for that, but point estimates do not"
            if "LIML" not in lead.method and lead.method != "IVW-PC"
            else "this set does not allow for that, so run F-CLR"
        )
        return f"The instruments are weak (F = {fit.strength:.1f}); {robust}."
    if fit.q_pvalue is None:
        return "With one factor, heterogeneity cannot be tested."
    return f"The genetic factors show no clear disagreement about the effect (Q {_p(fit.q_pvalue)})."


def _estimate(fit: Analysis, lead: MethodResult) -> str:
    name = "F-LIML-OD" if lead.method.endswith("-OD") else "F-LIML"
    estimate = fit[name].estimate if name in fit else None
    if estimate is None or fit.warns("weak-instruments"):
        return ""
    if fit.region.binary_outcome:
        ratio = format(odds := _odds_ratio(estimate), digits_to_tell_apart(odds, 1))
        return f"The point estimate ({name}) is an odds ratio of {ratio}, or {estimate:.3g} on the log scale."
    return f"The point estimate ({name}) is {estimate:.3g}."


def _in_words(accepted: ConfidenceSet, as_odds_ratio: bool) -> str:
    pieces = []
    for low, high in accepted:
        a, b = (_odds_ratio(low), _odds_ratio(high)) if as_odds_ratio else (low, high)
        # An odds ratio must not be rounded to 1, which would mean no effect.
        style = digits_to_tell_apart(a, b, 1) if as_odds_ratio else digits_to_tell_apart(a, b)
        if np.isinf(low) or np.isinf(high):
            pieces.append(
                "anywhere" if low == -high else f"below {b:{style}}" if np.isinf(low) else f"above {a:{style}}"
            )
        else:
            pieces.append(f"between {a:{style}} and {b:{style}}")
    return " or ".join(pieces)


def _odds_ratio(effect: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(effect))


def _p(pvalue: float | None) -> str:
    return f"p = {format_p(pvalue)}".replace("= <", "< ")
