"""S-LIML: LIML on the factors that pass a relevance test, allowing for that test (section 3.4).

Write K = (θ̂_S − θ₀)/√V_S. Given U, the pre-test statistics of Theorem 3 move in a straight line
with K, so the same factors are selected only while K stays in a union of intervals. The
conditional law of K is a standard normal truncated to that union.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from .._types import Array, Mask, Numbers
from ..errors import NotEstimable
from .instruments import Instruments
from .liml import Estimate, liml
from .sets import ConfidenceSet

_FARTHEST = 2.0**22  # standard errors; past this, doubles cannot resolve the truncated law


@dataclass(frozen=True, eq=False)
class SelectiveLaw:
    """The S-LIML fit, and the intervals by which K could shift and leave the selection as it is."""

    selected: Mask
    fit: Estimate
    shift_low: Array
    shift_high: Array

    def log_tails(self, theta0: Numbers) -> tuple[Numbers, Numbers]:
        """log P(K ≤ observed) and log P(K > observed) under θ = θ₀, given the selection."""
        k = np.asarray((self.fit.theta - theta0) / self.fit.se)[..., None]
        below = _log_normal_mass(k + np.minimum(self.shift_low, 0), k + np.minimum(self.shift_high, 0))
        above = _log_normal_mass(k + np.maximum(self.shift_low, 0), k + np.maximum(self.shift_high, 0))
        total = np.logaddexp(below, above)
        return below - total, above - total

    def pvalue(self, theta0: Numbers) -> Numbers:
        return np.minimum(2 * np.exp(np.minimum(*self.log_tails(theta0))), 1)

    def confidence_set(self, level: float) -> ConfidenceSet:
        """Each tail is monotone in θ₀, so the set is one interval, though it can be very long."""

        def end(tail: int, outwards: int) -> float:
            def margin(steps: float) -> float:
                theta0 = self.fit.theta + outwards * steps * self.fit.se
                return self.log_tails(theta0)[tail] - np.log((1 - level) / 2)

            direction = 1 if margin(0) > 0 else -1
            near, far = 0.0, 4.0 * direction
            while direction * margin(far) > 0:
                near, far = far, 4 * far
                if abs(far) > _FARTHEST:
                    return outwards * direction * np.inf
            return self.fit.theta + outwards * self.fit.se * optimize.brentq(margin, near, far)

        low, high = end(tail=1, outwards=-1), end(tail=0, outwards=1)
        return ConfidenceSet([(low, high)] if low < high else [])


def pretest(instruments: Instruments) -> Array:
    """Each factor's z-score for the exposure."""
    return instruments.x / np.sqrt(np.diag(instruments.omega_x))


def passes(instruments: Instruments, delta: float) -> Mask:
    """Which factors are relevant by a two-sided test at level δ."""
    return np.abs(pretest(instruments)) > -special.ndtri(delta / 2)


def selective_law(instruments: Instruments, delta: float) -> SelectiveLaw:
    """The law for one data set, or for a batch whose members all select the same factors."""
    selected = np.atleast_2d(passes(instruments, delta))[0]
    if not selected.any():
        raise NotEstimable(f"no factor passes the relevance test at delta = {delta:g}")
    chosen = instruments.select(selected)
    fit = liml(chosen.diagonal)

    # The pre-tests move by Ĉ_G / √V_S for each unit of K (the sign is for x, which is −Ĝ).
    weighted = np.linalg.solve(chosen.omega(fit.theta), chosen.x[..., None])[..., 0]
    slope = -(weighted @ instruments.omega_x[selected]) * np.asarray(fit.theta * fit.se)[..., None]
    if instruments.cross is not None:
        slope += (weighted @ instruments.cross[:, selected].T) * np.asarray(fit.se)[..., None]
    slope = slope / np.sqrt(np.diag(instruments.omega_x))
    slope = np.where(np.abs(slope) < 1e-100, 1e-100, slope)  # a pre-test that never moves

    # Factor j fails its pre-test while the shift lies between enters[j] and leaves[j].
    z, critical = pretest(instruments), -special.ndtri(delta / 2)
    enters, leaves = np.sort([(-critical - z) / slope, (critical - z) / slope], axis=0)
    lowest = enters[..., ~selected].max(axis=-1, initial=-np.inf, keepdims=True)
    highest = leaves[..., ~selected].min(axis=-1, initial=np.inf, keepdims=True)

    # The selected factors cut holes in [lowest, highest]; what lies between the holes is left.
    order = np.argsort(enters[..., selected], axis=-1)
    hole_starts = np.take_along_axis(enters[..., selected], order, axis=-1)
    hole_ends = np.take_along_axis(leaves[..., selected], order, axis=-1)
    low = np.maximum.accumulate(np.concatenate([lowest, hole_ends], axis=-1), axis=-1)
    high = np.minimum(np.concatenate([hole_starts, highest], axis=-1), highest)
    return SelectiveLaw(selected, fit, low, np.maximum(low, high))


def selective_pvalues(batch: Instruments, theta0: float, delta: float) -> Array:
    """The p-value of each replicate, and NaN for those that have none, as when no factor passes."""
    selections = passes(batch, delta)
    packed = np.packbits(selections, axis=1)
    groups = np.unique(packed.view(f"S{packed.shape[1]}").ravel(), return_inverse=True)[1]
    pvalues = np.full(len(selections), np.nan)
    for rows in np.split(np.argsort(groups), np.cumsum(np.bincount(groups))[:-1]):
        if selections[rows[0]].any():
            alike = replace(batch, x=batch.x[rows], y=batch.y[rows])
            with suppress(NotEstimable):
                pvalues[rows] = selective_law(alike, delta).pvalue(theta0)
    return pvalues


def _log_normal_mass(low: Array, high: Array) -> Numbers:
    """log P(N(0, 1) falls in one of the intervals), from whichever tail keeps the digits."""
    mirror = low > -high
    near = special.log_ndtr(np.where(mirror, -low, high))
    far = special.log_ndtr(np.where(mirror, -high, low))
    with np.errstate(divide="ignore", invalid="ignore"):
        pieces = np.where(far < near, near + np.log(-np.expm1(far - near)), -np.inf)
    return np.logaddexp.reduce(pieces, axis=-1)
