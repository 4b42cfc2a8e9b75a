"""LIML: the θ that minimises AR over the whole line (section 3.2, Theorem 1)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._types import Array, Numbers
from .instruments import Diagonal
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
    with np.errstate(divide="ignore"):
        se = (data.x**2 / data.variance(theta)).sum(axis=-1) ** -0.5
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
    scale = np.asarray(data.scale)[..., None]
    x, y = np.atleast_2d(data.x * scale, data.y)
    excess = np.atleast_2d(data.ratio * scale**2 - 1)

    grid = angle_grid(data)
    depth = _ar_at_angle(grid, x[:, None], y[:, None], excess[:, None])
    is_valley = (depth <= np.roll(depth, 1, axis=1)) & (depth <= np.roll(depth, -1, axis=1))
    row, column = np.nonzero(is_valley)
    fence = np.concatenate([grid[-1:] - np.pi, grid, grid[:1] + np.pi])
    x, y, excess = x[row], y[row], np.broadcast_to(excess, x.shape)[row]
    angle = _descend(grid[column], fence[column], fence[column + 2], x, y, excess)

    order = np.lexsort((_ar_at_angle(angle, x, y, excess), row))
    deepest = order[np.unique(row[order], return_index=True)[1]]
    return (np.tan(angle[deepest]).reshape(data.x.shape[:-1]) * data.scale)[()]


def _ar_at_angle(angle: Array, x: Array, y: Array, excess: Array) -> Array:
    sin, cos = np.sin(angle)[..., None], np.cos(angle)[..., None]
    residual = cos * y - sin * x
    return np.einsum("...j,...j", residual, residual / (1 + excess * sin**2))


def _descend(angle: Array, low: Array, high: Array, x: Array, y: Array, excess: Array) -> Array:
    """Newton's method on every valley at once, bisecting when a step would leave its bracket."""
    for _ in range(60):
        sin, cos = np.sin(angle)[:, None], np.cos(angle)[:, None]
        g, g1 = cos * y - sin * x, -sin * y - cos * x
        v, v1, v2 = 1 + excess * sin**2, 2 * excess * sin * cos, 2 * excess * (cos**2 - sin**2)
        terms = g**2 / v
        slopes = (2 * g * g1 - terms * v1) / v
        slope = slopes.sum(axis=1)
        curvature = ((2 * (g1**2 - g**2 - slopes * v1) - terms * v2) / v).sum(axis=1)
        low, high = np.where(slope < 0, angle, low), np.where(slope < 0, high, angle)
        newton = angle - slope / np.where(curvature > 0, curvature, np.nan)
        previous, angle = angle, np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        if np.abs(angle - previous).max() < 1e-11:
            break
    return angle
