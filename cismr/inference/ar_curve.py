"""AR and its derivatives in the angle a of θ = scale · tan(a), for LIML's search. Each row is one data set."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._types import Array, Indices
from .diagonal import Diagonal, Overlapping, times


@dataclass(frozen=True, eq=False)
class ArByAngle:
    """The residuals are g = y cos a − x sin a, with variances v = 1 + excess · sin²a."""

    x: Array
    y: Array
    excess: Array

    def of_rows(self, rows: Indices) -> Self:
        """What all the data sets share is held once, in a single row."""
        return type(self)(*(part[rows] if len(part) > 1 else part for part in vars(self).values()))

    def on_grid(self, grid: Array) -> Array:
        return ArByAngle(self.x[:, None], self.y[:, None], self.excess[:, None]).at(grid)

    def at(self, angle: Array) -> Array:
        sin, cos = np.sin(angle)[..., None], np.cos(angle)[..., None]
        residual = cos * self.y - sin * self.x
        return np.einsum("...j,...j", residual, residual / (1 + self.excess * sin**2))

    def derivatives(self, angle: Array) -> tuple[Array, Array]:
        sin, cos, excess = np.sin(angle)[:, None], np.cos(angle)[:, None], self.excess
        g, g1 = cos * self.y - sin * self.x, -sin * self.y - cos * self.x
        v, v1, v2 = 1 + excess * sin**2, 2 * excess * sin * cos, 2 * excess * (cos**2 - sin**2)
        terms = g**2 / v
        slopes = (2 * g * g1 - terms * v1) / v
        return slopes.sum(axis=1), ((2 * (g1**2 - g**2 - slopes * v1) - terms * v2) / v).sum(axis=1)


@dataclass(frozen=True, eq=False)
class _WithOverlap(ArByAngle):
    """The variances become the matrix V = I + excess · sin²a − shared · sin a cos a."""

    shared: Array  # C + C'

    def on_grid(self, grid: Array) -> Array:
        return np.stack([self.at(angle) for angle in grid[:, None]], axis=1)

    def at(self, angle: Array) -> Array:
        g, _, precision = self._terms(angle)
        return np.vecdot(g, times(precision, g))

    def derivatives(self, angle: Array) -> tuple[Array, Array]:
        g, g1, precision = self._terms(angle)
        sin2, cos2, u = np.sin(2 * angle)[:, None], np.cos(2 * angle)[:, None], times(precision, g)
        own, shared = self.excess * u, times(self.shared, u)
        v1_u, v2_u = sin2 * own - cos2 * shared, 2 * (cos2 * own + sin2 * shared)
        turn = g1 - v1_u
        return np.vecdot(g1 + turn, u), 2 * np.vecdot(turn, times(precision, turn)) - np.vecdot(2 * g + v2_u, u)

    def _terms(self, angle: Array) -> tuple[Array, Array, np.ndarray]:
        sin, cos = np.sin(angle)[:, None], np.cos(angle)[:, None]
        v = np.eye(self.x.shape[1]) * (1 + self.excess * sin**2)[..., None] - (sin * cos)[..., None] * self.shared
        return cos * self.y - sin * self.x, -sin * self.y - cos * self.x, np.linalg.inv(v)


def ar_by_angle(data: Diagonal) -> ArByAngle:
    scale = np.asarray(data.scale)[..., None]
    x, y, excess = np.atleast_2d(data.x * scale, data.y, data.ratio * scale**2 - 1)
    if not isinstance(data, Overlapping):
        return ArByAngle(x, y, excess)
    shared = (data.cross + data.cross.mT) * scale[..., None]
    return _WithOverlap(x, y, excess, shared.reshape(-1, *shared.shape[-2:]))
