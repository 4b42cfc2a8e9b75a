"""Instruments in the basis where Ω_Y = I and Ω_X is diagonal, which makes AR cheap to search."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._types import Array, Numbers


@dataclass(frozen=True, eq=False)
class Diagonal:
    """Independent instruments with Var(y_j) = 1 and Var(x_j) = `ratio[j]`. Each θ costs O(r)."""

    x: Array
    y: Array
    ratio: Array

    def variance(self, theta: Numbers) -> Array:
        """The variance of each y_j − θx_j."""
        return 1 + np.square(theta)[..., None] * self.ratio

    def residual(self, theta: Numbers) -> Array:
        """Each y_j − θx_j, standardised."""
        return (self.y - np.asarray(theta)[..., None] * self.x) / np.sqrt(self.variance(theta))

    def ar(self, theta: Numbers) -> Numbers:
        """AR(θ) = g'Ω(θ)⁻¹g with g = y − θx."""
        return np.square(self.residual(theta)).sum(axis=-1)

    def independent_residuals(self, theta: Numbers) -> tuple[Array, Array]:
        """y − θx in a basis where its entries are independent, and their variances less the 1 that y gives."""
        theta = np.asarray(theta)[..., None]
        return self.y - theta * self.x, theta**2 * self.ratio

    def score_parts(self, theta: Numbers) -> tuple[Array, Array]:
        """The standardised residuals and, on their scale, the part of x that is independent of them."""
        sd = np.sqrt(self.variance(theta))
        return self.residual(theta), (self.x + np.asarray(theta)[..., None] * self.ratio * self.y) / sd**3

    def inflated(self, phi: Numbers) -> Diagonal:
        """The same data with Ω_Y multiplied by φ."""
        phi = np.asarray(phi)[..., None]
        return Diagonal(self.x / np.sqrt(phi), self.y / np.sqrt(phi), self.ratio / phi)

    @property
    def correlation(self) -> float:
        """The largest correlation between a combination of x and one of y."""
        return 0.0

    @cached_property
    def scale(self) -> Numbers:
        """The data's own unit for θ: the effect at which both traits add equal noise."""
        return np.exp(-0.5 * np.log(self.ratio).mean(axis=-1))


@dataclass(frozen=True, eq=False)
class Overlapping(Diagonal):
    """The same, with `cross` = Cov(x, y). No basis makes three matrices diagonal, so each θ costs O(r³)."""

    cross: Array

    def omega(self, theta: Numbers) -> Array:
        """The covariance of y − θx."""
        theta, identity = np.asarray(theta)[..., None, None], np.eye(self.x.shape[-1])
        return identity * (1 + theta**2 * self.ratio[..., None]) - theta * (self.cross + self.cross.mT)

    def variance(self, theta: Numbers) -> Array:
        return np.diagonal(self.omega(theta), axis1=-2, axis2=-1)

    def ar(self, theta: Numbers) -> Numbers:
        if np.ndim(theta) == self.x.ndim == 1 and np.size(theta) * self.x.size**2 > 4e6:  # one matrix at a time
            return np.array([self.ar(one) for one in theta])
        g = self.y - np.asarray(theta)[..., None] * self.x
        return np.vecdot(g, times(np.linalg.inv(self.omega(theta)), g))

    def independent_residuals(self, theta: Numbers) -> tuple[Array, Array]:
        variance, basis = np.linalg.eigh(self.omega(theta))
        return times(basis.mT, self.y - np.asarray(theta)[..., None] * self.x), variance - 1

    def score_parts(self, theta: Numbers) -> tuple[Array, Array]:
        whiten, theta = np.linalg.inv(np.linalg.cholesky(self.omega(theta))), np.asarray(theta)[..., None]
        residual = times(whiten, self.y - theta * self.x)
        weighted = times(whiten.mT, residual)
        # x less its regression on the residuals. That cancels far from zero, where (y less its own)/θ is the same.
        near = self.x - times(self.cross, weighted) + theta * self.ratio * weighted
        is_far = np.abs(theta) > np.asarray(self.scale)[..., None]
        far = (self.y - weighted + theta * times(self.cross.mT, weighted)) / np.where(is_far, theta, 1)
        return residual, times(whiten, np.where(is_far, far, near))

    def inflated(self, phi: Numbers) -> Diagonal:
        """Overdispersion is the outcome's own, so the covariance that shared people cause stays as it is."""
        apart = super().inflated(phi)
        return Overlapping(apart.x, apart.y, apart.ratio, self.cross / np.asarray(phi)[..., None, None])

    @cached_property
    def correlation(self) -> float:
        return float(np.linalg.svd(self.cross / np.sqrt(self.ratio)[..., None], compute_uv=False).max())


def times(matrix: np.ndarray, vector: Array) -> Array:
    """A matrix times a vector, where either may be a batch."""
    return vector @ matrix.T if matrix.ndim == 2 else (matrix @ vector[..., None])[..., 0]
