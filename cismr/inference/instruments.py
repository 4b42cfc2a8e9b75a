"""The reduced problem that every method sees: r instruments in place of p variants."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._types import Array, Indices, Mask, Numbers
from ..errors import NotEstimable
from ..region import Region


@dataclass(frozen=True, eq=False)
class Instruments:
    """x ~ N(μ, Ω_X) and, independently, y ~ N(θμ, Ω_Y).

    `x` and `y` have shape (r,), or (replicates, r) for a batch that shares the covariances.
    """

    x: Array
    y: Array
    omega_x: Array
    omega_y: Array

    @classmethod
    def from_weights(cls, region: Region, weights: Array) -> Instruments:
        """Combine the variants by the columns W of `weights`: x = W'β_X and Ω_X = W'Σ_X W."""
        return cls(
            region.beta_x @ weights,
            region.beta_y @ weights,
            covariance(region.ld, region.se_x, weights),
            covariance(region.ld, region.se_y, weights),
        )

    @property
    def count(self) -> int:
        """r, the number of instruments."""
        return self.x.shape[-1]

    @property
    def strength(self) -> Numbers:
        """The first-stage F statistic, x'Ω_X⁻¹x / r. It is near 1 for useless instruments."""
        return (self.diagonal.x**2 / self.diagonal.ratio).mean(axis=-1)

    def omega(self, theta: Numbers) -> Array:
        """Ω(θ) = Ω_Y + θ²Ω_X, the covariance of y − θx."""
        return self.omega_y + np.square(theta)[..., None, None] * self.omega_x

    def select(self, keep: Mask | Indices) -> Instruments:
        """Some of the instruments."""
        block = np.ix_(rows := np.arange(self.count)[keep], rows)
        return Instruments(self.x[..., keep], self.y[..., keep], self.omega_x[block], self.omega_y[block])

    @cached_property
    def precisions(self) -> tuple[np.ndarray, np.ndarray]:
        """Ω_X⁻¹ and Ω_Y⁻¹."""
        _ = self.diagonal  # raises if either is singular
        return np.linalg.inv(self.omega_x), np.linalg.inv(self.omega_y)

    @cached_property
    def diagonal(self) -> Diagonal:
        """The same data in the basis where Ω_Y = I and Ω_X is diagonal."""
        try:
            whiten = np.linalg.inv(np.linalg.cholesky(self.omega_y))
            ratio, rotation = np.linalg.eigh(whiten @ self.omega_x @ whiten.T)
        except np.linalg.LinAlgError:
            ratio = np.zeros(1)
        if ratio[0] <= 1e-12 * ratio[-1]:
            raise NotEstimable(f"the covariance of the {self.count} instruments is not positive definite")
        basis = whiten.T @ rotation
        return Diagonal(self.x @ basis, self.y @ basis, ratio)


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

    @cached_property
    def scale(self) -> Numbers:
        """The data's own unit for θ: the effect at which both traits add equal noise."""
        return np.exp(-0.5 * np.log(self.ratio).mean(axis=-1))


def covariance(ld: Array, se: Array, weights: Array) -> Array:
    """W'ΣW for Σ = ρ ∘ σσ', without forming Σ."""
    scaled = weights * se[:, None]
    product = scaled.T @ (ld @ scaled)
    return (product + product.T) / 2
