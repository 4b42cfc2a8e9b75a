"""The pieces of text that the report notebook shows."""

import html
import platform
import re
from collections.abc import Mapping
from importlib.metadata import version

import pandas as pd
from IPython.display import HTML

from .._version import __version__
from ..analysis.results import INPUT_FAULTS, Analysis, MethodResult
from ..analysis.summary import finding


def paragraph(text: str, style: str = "") -> HTML:
    """Text shown as text, whatever markup or dollar signs it holds."""
    return HTML(
        f'<p class="tex2jax_ignore mathjax_ignore" style="overflow-wrap:anywhere;{style}">{html.escape(text)}</p>'
    )


def table(frame: pd.DataFrame) -> HTML:
    markup = frame.to_html(index=False, border=0, na_rep="", justify="left")
    return HTML(f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">{markup}</div>')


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


def harmonisation(fit: Analysis) -> HTML:
    """The count left after each step, why variants were dropped, and what was done to the others."""
    region = fit.region
    parts = [table(pd.DataFrame({"Variants": list(region.steps), "Left": list(region.steps.values())}))]
    if region.audit is not None:
        reasons = region.audit.loc[region.audit["status"] == "dropped", "reason"].value_counts()
        if len(reasons):
            parts.append(table(reasons.rename_axis("Why dropped").reset_index(name="Variants")))
        for role in ("exposure", "outcome"):
            done = ", ".join(
                f"{count:,} {action}" for action, count in region.audit[f"{role}_alleles"].value_counts().items()
            )
            parts.append(paragraph(f"To match the LD's counted allele, the {role}'s alleles were taken: {done}."))
    return HTML("".join(part.data for part in parts))


def provenance(fit: Analysis) -> HTML:
    """Each input's layout and checksum, and the software's versions."""
    files = {role: record for role, record in fit.region.inputs.items() if isinstance(record, dict)}
    if listing := files.get("ld", {}).get("variants"):
        files["ld variants"] = listing
    parts = []
    for role, record in files.items():
        name = re.split(r"[\\/]", record["path"] or "a table in memory")[-1]
        layout = f" Layout: {record['layout']}." if "layout" in record else ""
        allele = f" Effect allele: column {record['effect_allele']}." if "effect_allele" in record else ""
        parts.append(
            paragraph(
                f"{role}: {name}.{layout}{allele} SHA-256: {record['sha256'] or 'not taken'}.",
                "font-size:.85em",
            )
        )
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas"))
    parts.append(
        paragraph(
            f"Versions: cismr {__version__}, Python {platform.python_version()}, {libraries}",
            "font-size:.85em",
        )
    )
    return HTML("".join(part.data for part in parts))
