"""LIML: the θ that minimises AR over the whole line (section 3.2, Theorem 1)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .._types import Array, Numbers
from .ar_curve import ArByAngle, ar_by_angle
from .diagonal import Diagonal
from .inversion import angle_grid
from .sets import ConfidenceSet


class Estimate(NamedTuple):
    """A point estimate, its standard error, and the heterogeneity statistic Q on r − 1 df."""

    theta: Numbers
    se: Numbers
    q: Numbers


def liml(data: Diagonal) -> Estimate:
    """θ̂ = argmin AR(θ), with se = (x'Ω(θ̂)⁻¹x)^(−1/2) and Q = AR(θ̂)."""
    theta = _global_minimum(data)
    with np.errstate(divide="ignore"):  # x'Ω⁻¹x is the AR statistic of residuals equal to x
        se = replace(data, x=np.zeros_like(data.x), y=data.x).ar(theta) ** -0.5
    return Estimate(theta, se, data.ar(theta))


def wald_pvalue(fit: Estimate, theta0: Numbers, df: float = np.inf) -> Numbers:
    """The two-sided t-test of θ = θ₀; the normal test unless `df` is given."""
    t = -np.abs(fit.theta - theta0) / fit.se
    return 2 * (special.ndtr(t) if np.isinf(df) else special.stdtr(df, t))


def wald_set(fit: Estimate, level: float, df: float = np.inf) -> ConfidenceSet:
    tail = (1 - level) / 2
    half_width = -fit.se * (special.ndtri(tail) if np.isinf(df) else special.stdtrit(df, tail))
    return ConfidenceSet([(fit.theta - half_width, fit.theta + half_width)])


def _global_minimum(data: Diagonal) -> Numbers:
    """AR can have several valleys: find each on a grid of angles, polish all, and keep the deepest."""
    curve, grid = ar_by_angle(data), angle_grid(data)
    depth = curve.on_grid(grid)
    is_valley = (depth <= np.roll(depth, 1, axis=1)) & (depth <= np.roll(depth, -1, axis=1))
    row, column = np.nonzero(is_valley)
    fence = np.concatenate([grid[-1:] - np.pi, grid, grid[:1] + np.pi])
    valleys = curve.of_rows(row)
    angle = _descend(valleys, grid[column], fence[column], fence[column + 2])

    order = np.lexsort((valleys.at(angle), row))
    deepest = order[np.unique(row[order], return_index=True)[1]]
    return (np.tan(angle[deepest]).reshape(data.x.shape[:-1]) * data.scale)[()]


def _descend(curve: ArByAngle, angle: Array, low: Array, high: Array) -> Array:
    """Newton's method on every valley at once, bisecting when a step would leave its bracket."""
    for _ in range(60):
        slope, curvature = curve.derivatives(angle)
        low, high = np.where(slope < 0, angle, low), np.where(slope < 0, high, angle)
        newton = angle - slope / np.where(curvature > 0, curvature, np.nan)
        previous, angle = angle, np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        if np.abs(angle - previous).max() < 1e-11:
            break
    return angle
