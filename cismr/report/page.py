"""Run the report notebook, and the pieces of text that it shows."""

import html
import os
import pickle
import platform
import re
import tempfile
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML

from .. import request
from .._version import __version__
from ..analysis.results import INPUT_FAULTS, Analysis, MethodResult
from ..analysis.run import analyse
from ..analysis.summary import finding
from ..datasets.catalogue import bundled
from ..errors import InputError

# Names a file with the finished analysis, so that the notebook need not scan the inputs again.
_HANDOVER = "CISMR_REPORT_ANALYSIS"
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title><style>
body {{ font: 16px/1.55 system-ui, sans-serif; color: #1b1b1b; max-width: 54rem; margin: 2rem auto; padding: 0 1rem }}
h2 {{ margin-top: 2.2rem; border-bottom: 1px solid #ddd }} img {{ max-width: 100%; height: auto }}
table {{ border-collapse: collapse; border: 0; font-size: .9rem; margin: .6rem 0 }}
th, td {{ text-align: left; padding: .25rem .7rem; border: 0; border-bottom: 1px solid #e4e4e4 }}
p {{ margin: .6rem 0 }} .anchor-link {{ display: none }}
</style></head><body>{body}</body></html>
"""


def analysis_for(parameters: Mapping[str, Any]) -> Analysis:
    """The analysis that the notebook's parameters ask for; with none, the synthetic CETP example."""
    if handover := os.environ.get(_HANDOVER):
        return pickle.loads(Path(handover).read_bytes())
    options = request.given(parameters)
    if not {"dataset", "exposure", "outcome", "ld"} & set(options):
        options["dataset"] = "cetp"
    settings = request.analysis_options(options)
    return analyse(request.load(options), **settings)


def write_report(fit: Analysis, parameters: Mapping[str, Any], folder: Path) -> None:
    """Execute the notebook with papermill, and write it and a self-contained page to `folder`."""
    import nbformat
    import papermill
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import KernelManager
    from nbconvert import HTMLExporter

    # With no folders to search, the kernel is this interpreter and not whichever the user installed last.
    kernel = KernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory() as scratch:
        handover = Path(scratch) / "analysis.pickle"
        handover.write_bytes(pickle.dumps(fit))
        environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
        try:
            kernel.start_kernel(env=environment | {_HANDOVER: str(handover)}, extra_arguments=["--log-level=ERROR"])
            notebook = papermill.execute_notebook(
                nbformat.read(bundled("notebooks") / "your_gene.ipynb", as_version=4),
                None,
                parameters=request.given(parameters),
                progress_bar=False,
                km=kernel,
            )
        except (papermill.PapermillExecutionError, RuntimeError) as error:
            cause = getattr(error, "evalue", error)
            raise InputError(f"The report could not be made ({cause}). Use --no-report to skip it.") from error
        finally:
            if kernel.has_kernel:
                kernel.shutdown_kernel(now=True)
    nbformat.write(notebook, folder / "report.ipynb")

    notebook.cells = [cell for cell in notebook.cells if "instructions" not in cell.metadata.get("tags", [])]
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("metadata", {}).update(alt=cell.metadata.get("mystnb", {}).get("image", {}).get("alt", ""))
    exporter = HTMLExporter(
        template_name="basic", exclude_input=True, exclude_output_prompt=True, exclude_input_prompt=True
    )
    body, _ = exporter.from_notebook_node(notebook)
    page = _PAGE.format(title=html.escape(fit.region.label), body=body)
    (folder / "report.html").write_text(page, encoding="utf-8")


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
