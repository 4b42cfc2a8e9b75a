"""What a file's p-values and intervals say, as z-scores and standard errors."""

import math
from decimal import Decimal

import numpy as np
from scipy import special

from ..._types import Array
from .. import cells
from .rows import Rows

_Z_95 = 1.959963984540054


def log(values: Array) -> Array:
    return np.log(np.where(values > 0, values, np.nan))


def p_role(rows: Rows) -> str | None:
    """The column that gives p-values, if any does."""
    if rows.has("log10p"):
        return "log10p"
    p = rows.numbers("p")
    return "p" if rows.has("p") and np.sum((p >= 0) & (p <= 1)) > 0.9 * np.sum(~np.isnan(p)) else None


def z_from_p(rows: Rows, role: str, read_underflows: bool = False) -> Array:
    """|z|, or NaN where p is 0 or 1. A p-value such as 1e-400 is too small for a float, but can be read as text."""
    values = rows.numbers(role)
    log_p = -np.abs(values) * math.log(10) if role == "log10p" else log(values)
    if read_underflows and role == "p" and (values == 0).any():
        raw = rows.raw(role)
        for n in np.flatnonzero(values == 0):
            log_p[n] = float(Decimal(cells.text(raw[n]).replace(",", ".").replace("\u2212", "-")).ln())
    return -special.ndtri_exp(np.where(np.isfinite(log_p) & (log_p < 0), log_p, np.nan) - math.log(2))


def se_from_interval(rows: Rows, beta: Array) -> Array:
    """From a 95% interval, on whichever scale it is centred on the effect. NaN where it is on none."""
    se = np.full(len(rows), np.nan)
    if not (rows.has("ci_lower") and rows.has("ci_upper")):
        return se
    low, high = rows.numbers("ci_lower"), rows.numbers("ci_upper")
    # When the GWAS Catalog's harmoniser flips a beta, it inverts the limits as if they were an odds ratio's.
    scales = [(low, high), (log(low), log(high)), (-1 / low, -1 / high)]
    best = np.full(len(rows), 0.3)  # off centre by this share of the width; rounding to two decimals can give 0.25
    for a, b in scales:
        width = np.abs(b - a)
        off_centre = np.abs(np.abs(a + b) / 2 - np.abs(beta)) / width
        better = off_centre < best
        best[better], se[better] = off_centre[better], width[better] / (2 * _Z_95)
    return se


def rounding_step(values: Array) -> float:
    """The last decimal place that a column uses, or 0 if it is finer than matters."""
    known = values[np.isfinite(values)][:200]
    steps = (10.0**-decimals for decimals in range(7))
    return next((step for step in steps if np.allclose(known / step, (known / step).round(), rtol=0, atol=1e-6)), 0.0)
