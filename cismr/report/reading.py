"""The sections of the report that say what was read, and what became of each variant."""

import platform
import re
from importlib.metadata import version

import pandas as pd
from IPython.display import HTML

from .._version import __version__
from ..analysis.results import Analysis
from .markup import paragraph, table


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
