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
    """From a 95% interval for the effect or its odds ratio. NaN where it is not centred on the effect."""
    if not (rows.has("ci_lower") and rows.has("ci_upper")):
        return np.full(len(rows), np.nan)
    low, high = rows.numbers("ci_lower"), rows.numbers("ci_upper")
    plain, logged = _if_centred(low, high, beta), _if_centred(log(low), log(high), beta)
    # When the GWAS Catalog's harmoniser flips a beta, it inverts the limits as if they were an odds ratio's.
    inverted = _if_centred(1 / low, 1 / high, beta)
    either = np.where(np.isnan(plain), inverted, plain)
    if np.sum(~np.isnan(logged)) >= np.sum(~np.isnan(either)) + ("odds_ratio" not in rows.used):
        return logged
    # Near zero both readings are centred, so the rows where only one is show what size to expect.
    if (sure := either[np.isnan(plain) != np.isnan(inverted)]).size:
        typical = np.median(sure)
        either = np.where(np.abs(np.log(inverted / typical)) < np.abs(np.log(plain / typical)) - 2, inverted, either)
    return either


def _if_centred(low: Array, high: Array, beta: Array) -> Array:
    """Rounding to two decimals can put the effect a quarter of the width off centre."""
    width = np.abs(high - low)
    return np.where(np.abs(np.abs(low + high) / 2 - np.abs(beta)) < 0.3 * width, width / (2 * _Z_95), np.nan)


def rounding_step(values: Array) -> float:
    """The last decimal place that a column uses, or 0 if it is finer than matters."""
    steps = 10.0 ** -np.arange(7)
    multiples = values[np.isfinite(values)][:200, None] / steps
    return float(np.max(steps[np.all(np.abs(multiples - multiples.round()) < 1e-6, axis=0)], initial=0))
