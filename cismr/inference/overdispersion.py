"""Inference when Var(y) = φΩ_Y for an unknown φ ≥ 1. This is our extension, not the paper's.

F-CLR-OD rejects θ₀ only if F-CLR rejects it and so does a score test that measures the noise
from the data. F-CLR is exact when φ = 1, and the score test is exact for every φ when θ₀ = 0,
both at any instrument strength. Elsewhere, and when φ > 1 and the samples overlap, the size rests
on simulation.
"""

import numpy as np
from scipy import special

from .._types import Numbers
from ..errors import NotEstimable
from .diagonal import Diagonal
from .instruments import Instruments
from .inversion import accepted_set, angle_grid, zeros_and_near_misses
from .liml import Estimate, liml
from .robust import clr_pvalue
from .sets import ConfidenceSet


def residual_df(data: Diagonal) -> int:
    df = data.x.shape[-1] - 1
    if df < 1:
        raise NotEstimable("one factor is too few to estimate the overdispersion phi")
    return df


def dispersion_at(data: Diagonal, theta: Numbers, target: int) -> Numbers:
    """The smallest φ ≥ 1 that brings AR(θ) down to `target`."""
    residuals, exposure_noise = data.independent_residuals(theta)
    squares = residuals**2
    phi = np.ones((*squares.shape[:-1], 1))
    for _ in range(100):  # 1/AR is concave and nearly linear in φ, so Newton rises straight to the root
        variance = phi + exposure_noise
        terms = squares / variance
        ar, slope = terms.sum(axis=-1, keepdims=True), (terms / variance).sum(axis=-1, keepdims=True)
        step = ar * np.maximum(ar / target - 1, 0) / (slope + 1e-300)
        phi += step
        if (step <= 1e-8 * phi).all():
            break
    return phi[..., 0][()]


def liml_od(data: Diagonal) -> tuple[Estimate, Numbers]:
    """LIML together with φ̂, the smallest φ ≥ 1 at which Q is at most its r − 1 df."""
    df, fit, phi = residual_df(data), liml(data), 1.0
    for _ in range(50):
        previous, phi = phi, dispersion_at(data, fit.theta, df)
        if np.all(np.abs(phi - previous) <= 1e-10 * phi):
            break
        fit = liml(data.inflated(phi))
    return fit, phi


def score_t(data: Diagonal, theta: Numbers) -> Numbers:
    """The t statistic from regressing the residuals y − θx on the instruments' estimated effects.

    φ is estimated under the null, so that a distant θ cannot explain the scatter away.
    """
    df = residual_df(data)
    residual, effect = data.inflated(dispersion_at(data, theta, df + 1)).score_parts(theta)
    direction = effect / (np.linalg.norm(effect, axis=-1, keepdims=True) + 1e-300)
    along = np.vecdot(residual, direction)
    across = np.square(residual - along[..., None] * direction).sum(axis=-1)
    return along / np.sqrt(across / df + 1e-200)


def score_pvalue(data: Diagonal, theta: Numbers) -> Numbers:
    return 2 * special.stdtr(residual_df(data), -np.abs(score_t(data, theta)))


def clr_od_pvalue(instruments: Instruments, theta: Numbers) -> Numbers:
    return np.maximum(clr_pvalue(instruments, theta), score_pvalue(instruments.diagonal, theta))


def score_set(data: Diagonal, level: float) -> ConfidenceSet:
    """The θ that the score test accepts. Joined with F-CLR's set, it is the set of F-CLR-OD."""
    critical = -special.stdtrit(residual_df(data), (1 - level) / 2)
    angles = np.append(angle_grid(data), [1e-7 - np.pi / 2, np.pi / 2 - 1e-7])
    values = score_t(data, data.scale * np.tan(angles))
    # The statistic changes sign at θ = ∞ without passing through zero, so that point is skipped.
    zeros = zeros_and_near_misses(
        lambda theta: score_t(data, theta),
        data.scale,
        np.append(angles, np.pi / 2),
        np.append(values, np.nan),
    )
    return accepted_set(lambda theta: critical - np.abs(score_t(data, theta)), data.scale, np.append(angles, zeros))
