"""Simulation designs: what is true, and what the analyst is given instead (section 4)."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array
from ..errors import InputError, check_count, check_number, check_overlap
from ..inference.instruments import Instruments, covariance, cross_covariance
from ..region import Region

_TAU_UNIT = 0.005  # the paper's direct effects are uniform on ±0.005τ̄
_CHUNK_NUMBERS = 100_000  # replicates × instruments held at once


@dataclass(frozen=True, eq=False)
class Design:
    """A region's exposure effects and LD taken as the truth, and ways for the model to fail.

    Whatever is fixed across replicates (τ, κ, the panel) is drawn once from `seed`.
    """

    region: Region
    seed: int = 1
    eta: float = 1.0  #: Both studies' sizes, relative to the region's: covariances are divided by it.
    exposure_eta: float = 1.0  #: A further factor on the exposure study's size alone.
    tau: float = 0.0  #: Fixed direct effects on the outcome, uniform on ±0.005τ.
    kappa: float = 0.0  #: Fixed errors in the LD, uniform on ±κ.
    panel: int | None = None  #: Estimate the LD from this many people with normal genotypes.
    phi: float = 1.0  #: The outcome's true covariance, as a multiple of the stated one.
    #: Independent direct effects of every variant, passed through the LD and drawn afresh for each
    #: replicate. This is the variance they add to each outcome z-score, on average.
    pleiotropy: float = 0.0
    direct: ArrayLike | None = None  #: Fixed additions to the variants' outcome associations.
    overlap: float = 0.0  #: The correlation between the two studies' errors.
    overlap_known: bool = True  #: If false, the analyst takes the studies for separate ones.

    def __post_init__(self) -> None:
        if not isinstance(self.region, Region):
            raise InputError("A simulation needs a Region: use load_region, load_dataset or Region.from_arrays.")
        check_overlap(self.overlap)
        check_count("seed", self.seed, 0)
        for name in ("eta", "exposure_eta", "phi"):
            if check_number(name, getattr(self, name), 0) == 0:
                raise InputError(f"{name} must be greater than 0.")
        for name in ("tau", "kappa", "pleiotropy"):
            check_number(name, getattr(self, name), 0)
        if self.overlap**2 > self.phi:
            raise InputError("phi must be at least the square of overlap, since shared people add that much variance.")
        if self.panel is not None:
            check_count("panel", self.panel, 3)
        if self.direct is not None:
            direct = np.asarray(self.direct)
            if (
                direct.shape != self.region.beta_x.shape
                or direct.dtype.kind not in "iuf"
                or not np.isfinite(direct).all()
            ):
                raise InputError(f"direct must hold a finite number for each of the {self.region.n_variants} variants.")

    def generator(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that no result depends on what else was asked for."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    @cached_property
    def given(self) -> Region:
        """The region as the analyst has it: honest standard errors, and LD that may be wrong."""
        region, size = self.region, self.region.n_variants
        ld = region.ld
        if self.panel is not None:
            people = self.generator("panel").standard_normal((self.panel, size)) @ root(ld)
            ld = np.atleast_2d(np.corrcoef(people, rowvar=False))
        if self.kappa:
            errors = np.triu(self.generator("kappa").uniform(-self.kappa, self.kappa, (size, size)), 1)
            ld = ld + errors + errors.T
        se_x, se_y = region.se_x / np.sqrt(self.eta * self.exposure_eta), region.se_y / np.sqrt(self.eta)
        return replace(region, se_x=se_x, se_y=se_y, ld=ld)

    @cached_property
    def direct_effects(self) -> Array:
        drawn = _TAU_UNIT * self.tau * self.generator("tau").uniform(-1, 1, self.region.n_variants)
        return drawn if self.direct is None else drawn + np.asarray(self.direct)

    def draw(self, weights: Array, replicates: int, stream: str) -> Iterator[tuple[Instruments, Array]]:
        """Batches of replicates at θ = 0, drawn in the r dimensions that `weights` span.

        Each comes with μ = W'β_X: adding θμ to y gives the same draws under another θ.
        """
        given, true_ld = self.given, self.region.ld
        stated = Instruments.from_weights(given, weights, self.overlap * self.overlap_known)
        spread_y = self.phi * covariance(true_ld, given.se_y, weights)
        if self.pleiotropy:
            through_ld = true_ld @ (weights * given.se_y[:, None])
            spread_y += self.pleiotropy * len(true_ld) / np.vdot(true_ld, true_ld) * through_ld.T @ through_ld
        root_x = root(covariance(true_ld, given.se_x, weights))
        # The outcome's error is a part that follows the exposure's, and a part of its own.
        follows = np.zeros_like(root_x)
        if self.overlap:
            cross = self.overlap * cross_covariance(replace(given, ld=true_ld), weights)
            follows = np.linalg.pinv(root_x, 1e-7, hermitian=True) @ cross
        root_y = root(spread_y - follows.T @ follows)
        generator, chunk = self.generator(stream), max(_CHUNK_NUMBERS // stated.count, 100)
        for done in range(0, replicates, chunk):
            noise = generator.standard_normal((min(chunk, replicates - done), 2, stated.count))
            x, y = stated.x + noise[:, 0] @ root_x, self.direct_effects @ weights + noise[:, 1] @ root_y
            yield replace(stated, x=x, y=y + noise[:, 0] @ follows if self.overlap else y), stated.x


def root(covariance: Array) -> Array:
    """The symmetric square root of a covariance that may be singular, or indefinite by rounding."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.where(values > 1e-12 * values[-1], values, 0)) @ vectors.T
