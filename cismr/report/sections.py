"""The sections of the report that give its conclusions."""

from collections.abc import Mapping

from IPython.display import HTML

from ..analysis.results import INPUT_FAULTS, Analysis, MethodResult
from ..analysis.summary import finding
from .markup import paragraph


def headline(fit: Analysis) -> HTML:
    """The finding, then the warnings."""
    box = "padding:.7em 1em;border-left:5px solid {0};background:{0}18"
    parts = [
        paragraph(fit.region.label, "font-size:1.3em;font-weight:600"),
        paragraph(finding(fit), "font-size:1.08em;" + box.format("#D55E00" if fit.input_fault else "#0072B2")),
    ]
    for warning in fit.warnings:
        colour = "#D55E00" if warning.code in INPUT_FAULTS else "#E69F00"
        parts.append(paragraph(f"Warning ({warning.code}). {warning.message}", box.format(colour)))
    return HTML("".join(part.data for part in parts))


def factor_range(by_count: Mapping[int, Mapping[str, MethodResult]]) -> HTML:
    """What the plot of results against the number of factors shows, in a sentence."""
    estimates = {count: found["F-LIML"].estimate for count, found in by_count.items() if "F-LIML" in found}
    counts = [count for count in estimates if count >= 5] or list(estimates)
    if len(counts) < 2:
        return paragraph("The LD has too low a rank to vary the number of factors.")
    values = [estimates[count] or 0.0 for count in counts]
    verdicts = []
    for method in ("F-CLR", "F-CLR-OD"):
        sets = [by_count[count][method].confidence_set for count in counts if method in by_count[count]]
        verdicts.append(
            f"{sum(found is not None and 0 not in found for found in sets)} of {len(sets)} choices by {method}"
        )
    return paragraph(
        f"As the number of factors goes from {counts[0]} to {counts[-1]}, the F-LIML estimate goes from "
        f"{values[0]:.3g} to {values[-1]:.3g} (lowest {min(values):.3g}, highest {max(values):.3g}). "
        f"An effect of zero is ruled out in {' and in '.join(verdicts)}."
    )
