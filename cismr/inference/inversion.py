"""Invert a test over the whole line, by searching in the angle a of θ = scale · tan(a).

The statistics are smooth in the angle and join up at θ = ±∞, so a few dozen angles show their
shape in any units and at any instrument strength. A function is followed between grid points
wherever it turns back near zero, which is where a narrow piece could hide.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from .._types import Array, Numbers
from .diagonal import Diagonal
from .sets import ConfidenceSet

OfTheta = Callable[[Numbers], Numbers]
_GRID_POINTS = 48


def angle_grid(data: Diagonal) -> Array:
    """Angles that resolve every instrument, even those whose own scale is far from the average."""
    reach = 0.5 * np.abs(np.log(data.ratio * np.square(data.scale)[..., None])).max()
    steps = int(reach / np.log(3))
    points = int(_GRID_POINTS / np.sqrt(1 - data.correlation))  # overlap sharpens the statistics' peaks
    even = (np.arange(points) - (points - 1) / 2) * np.pi / points
    return np.sort(np.arctan(np.outer(3.0 ** np.arange(-steps, steps + 1), np.tan(even))).ravel())


def zeros_and_near_misses(function: OfTheta, scale: float, angles: Array, values: Array) -> Array:
    """The angles at which `function` is zero or turns back close to it. NaN `values` are skipped."""
    turns, crossings = _explore(function, scale, angles, values)
    return np.array([*turns, *(angle for angle, _ in crossings)])


def accepted_set(margin: OfTheta, scale: float, angles: Array, values: Array | None = None) -> ConfidenceSet:
    """The θ with `margin(θ)` ≥ 0. `values` may hold the margin at `angles`, if already known."""
    if values is None:
        values = margin(scale * np.tan(angles))
    _, crossings = _explore(margin, scale, angles, values)
    if not crossings:
        return ConfidenceSet([(-np.inf, np.inf)] if values[0] >= 0 else [])
    ends = [scale * np.tan(angle) for angle, _ in crossings]
    starts_inside = not crossings[0][1]
    if starts_inside:
        ends = [-np.inf, *ends, np.inf]
    pieces = zip(ends[::2], ends[1::2], strict=True)
    # A margin that only touches zero leaves a piece as narrow as rounding error.
    return ConfidenceSet(piece for piece in pieces if piece[1] - piece[0] > 1e-13 * scale)


def _explore(
    function: OfTheta, scale: float, angles: Array, values: Array
) -> tuple[list[float], list[tuple[float, bool]]]:
    """Turning points near zero, and each crossing of zero with whether it rises."""

    def at(angle: float) -> float:
        return float(function(scale * np.tan(angle)))

    angles, values = _around_circle(angles, values)
    size, side = np.abs(values), values >= 0
    before, here, after = size[:-2], size[1:-1], size[2:]
    may_cross = (here < before) & (here <= after) & (here < 2 * (np.maximum(before, after) - here))
    may_cross &= (side[:-2] == side[1:-1]) & (side[1:-1] == side[2:])
    turns = []
    for k in np.flatnonzero(may_cross) + 1:
        sign = 1 if side[k] else -1
        found = optimize.minimize_scalar(
            lambda angle, sign=sign: sign * at(angle),
            bounds=(angles[k - 1], angles[k + 1]),
            options={"xatol": 1e-10},
        )
        turns.append(found.x)
    angles, values = _around_circle(
        np.append(angles[1:-1], turns), np.append(values[1:-1], [at(angle) for angle in turns])
    )

    side, known = values >= 0, ~np.isnan(values)
    crossings = []
    for k in np.flatnonzero((side[1:-1] != side[2:]) & known[1:-1] & known[2:]) + 1:
        # Reusing the ends saves two evaluations, and rounding cannot then lose the sign change.
        ends = {angles[k]: values[k], angles[k + 1]: values[k + 1]}
        root = optimize.brentq(lambda a, ends=ends: ends[a] if a in ends else at(a), *ends, xtol=1e-14)
        crossings.append((root, bool(side[k + 1])))
    return turns, [(_wrap(root), rises) for root, rises in sorted(crossings, key=lambda c: _wrap(c[0]))]


def _wrap(angle: Numbers) -> Numbers:
    return angle - np.pi * np.round(angle / np.pi)


def _around_circle(angles: Array, values: Array) -> tuple[Array, Array]:
    """Sort by angle, and repeat each end beyond the other so that every point has two neighbours."""
    angles, order = np.unique(_wrap(angles), return_index=True)
    values = values[order]
    return (
        np.concatenate([angles[-1:] - np.pi, angles, angles[:1] + np.pi]),
        np.concatenate([values[-1:], values, values[:1]]),
    )
