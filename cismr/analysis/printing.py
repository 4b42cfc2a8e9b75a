"""An analysis as a table to read, in text or HTML."""

from __future__ import annotations

import html
import textwrap
from typing import TYPE_CHECKING

from .words import counted, format_p

if TYPE_CHECKING:
    from .results import Analysis


def as_text(fit: Analysis) -> str:
    rows = _cells(fit)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines.insert(1, "-" * max(map(len, lines)))
    warnings = [f"Warning ({warning.code}): {warning.message}" for warning in fit.warnings]
    below = [textwrap.fill(text, 100, subsequent_indent="  ") for text in (*_notes(fit), *warnings)]
    return "\n".join([_title(fit), "", *lines, *([""] if below else []), *below])


def as_html(fit: Analysis, *, warnings: bool = True) -> str:
    head, *body = [[html.escape(cell) for cell in row] for row in _cells(fit)]
    rows = "".join(f"<tr><th>{row[0]}</th><td>{'</td><td>'.join(row[1:])}</td></tr>" for row in body)
    shown = [f"Warning ({warning.code}): {warning.message}" for warning in fit.warnings if warnings]
    below = "".join(f"<p><small>{html.escape(text)}</small></p>" for text in (*_notes(fit), *shown))
    return (
        f'<div class="cismr tex2jax_ignore mathjax_ignore"><p><b>{html.escape(_title(fit))}</b></p>'
        '<div style="overflow-x:auto"><table class="dataframe" style="white-space:nowrap">'
        f"<thead><tr><th>{'</th><th>'.join(head)}</th></tr></thead><tbody>{rows}</tbody></table></div>"
        f"{below}</div>"
    )


def _title(fit: Analysis) -> str:
    fault = f". NOT VALID: {fit.input_fault}" if fit.input_fault else ""
    strength = "" if fit.strength is None else f", F = {fit.strength:.1f}"
    return (
        f"{fit.region.label}: {counted(fit.region.n_variants, 'variant')}, "
        f"{counted(fit.n_factors, 'factor')}{strength}{fault}"
    )


def _cells(fit: Analysis) -> list[list[str]]:
    level, theta0 = fit.parameters["level"], fit.parameters["theta0"]
    rows = [
        [
            "Method",
            "Estimate",
            f"{100 * level:g}% confidence set",
            f"p (effect = {theta0:g})",
            "Q p",
            "Instruments",
        ]
    ]
    for result in fit.values():
        rows.append(
            [
                result.method,
                "-" if result.estimate is None else f"{result.estimate:.3g}",
                "not estimable" if result.confidence_set is None else str(result.confidence_set),
                format_p(result.pvalue),
                format_p(result.q_pvalue),
                str(result.n_instruments or "-"),
            ]
        )
    return rows


def _notes(fit: Analysis) -> list[str]:
    notes = [f"{result.method}: {result.note}." for result in fit.values() if result.note]
    phi = next((result.phi for result in fit.values() if result.phi), None)
    return notes if phi is None else [*notes, f"The -OD methods estimate an overdispersion of phi = {phi:.2f}."]
