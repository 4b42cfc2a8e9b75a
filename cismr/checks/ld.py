"""Do the z-scores agree with the LD? The model z ~ N(0, (1 − s)ρ + sI) of Zou et al. (2022).

If the LD is the GWAS's own, s is near 0. If its signs or its population are wrong, s grows to 1.
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array, Indices, Mask
from ..region import Region

MOST_UNEXPLAINED = 0.2  # s; well-matched real regions give about 0.05 or less
_BLOCK = 600  # variants; longer regions are checked in consecutive blocks, to keep the cost linear
_CANDIDATES = np.concatenate([np.geomspace(1e-4, 0.1, 60, endpoint=False), np.linspace(0.1, 1, 91)])


@dataclass(frozen=True, eq=False)
class TraitCheck:
    """One trait's z-scores held against the LD."""

    s: float  #: The share of the z-scores' variance that the LD cannot account for.
    expected: Array  #: Each z-score as predicted from the others.
    misfit: Array  #: How many standard deviations each is from that prediction.
    suspect: Mask  #: Variants that fit badly as they are, and well with the sign reversed.

    @property
    def fails(self) -> bool:
        return self.s > MOST_UNEXPLAINED


@dataclass(frozen=True, eq=False)
class LdCheck:
    exposure: TraitCheck
    outcome: TraitCheck
    lowest_eigenvalue: float  #: Of any block. A true correlation matrix has none below zero.

    @property
    def traits(self) -> dict[str, TraitCheck]:
        return {"exposure": self.exposure, "outcome": self.outcome}

    @property
    def fails(self) -> bool:
        return self.exposure.fails or self.outcome.fails

    def suspects(self) -> Indices:
        """The variants to look at first: those that seem flipped, or if s is high the five that fit worst."""
        worst_first = np.argsort(-np.maximum(self.exposure.misfit, self.outcome.misfit), kind="stable")
        flipped = self.exposure.suspect | self.outcome.suspect
        return worst_first[flipped[worst_first]] if flipped.any() else worst_first[: 5 * self.fails]


def looks_unsigned(region: Region) -> bool:
    """Whether a matrix from elsewhere could be r² or |r|: it has correlations, and none is negative."""
    ld = region.ld
    return bool(not region.ld_from_genotypes and len(ld) > 3 and ld.min() >= 0 and np.count_nonzero(ld) > len(ld))


def check_ld(region: Region) -> LdCheck:
    """Fit s for each trait, and look for variants whose allele seems to be the wrong way round."""
    order = np.arange(region.n_variants) if region.positions is None else np.argsort(region.positions, kind="stable")
    blocks, lowest = [], np.inf
    for rows in np.array_split(order, -(-order.size // _BLOCK)):
        values, vectors = np.linalg.eigh(region.ld[np.ix_(rows, rows)])
        lowest = min(lowest, values[0])
        blocks.append((rows, np.maximum(values, 0), vectors))
    return LdCheck(_check_trait(region.z_x, blocks), _check_trait(region.z_y, blocks), float(lowest))


def _check_trait(z: Array, blocks: list[tuple[np.ndarray, Array, Array]]) -> TraitCheck:
    values = np.concatenate([values for _, values, _ in blocks])
    rotated = np.concatenate([z[rows] @ vectors for rows, _, vectors in blocks])
    variance = np.outer(1 - _CANDIDATES, values) + _CANDIDATES[:, None]
    s = _CANDIDATES[np.argmin((np.log(variance) + rotated**2 / variance).sum(axis=1))]

    expected, precision = np.empty_like(z), np.empty_like(z)
    for rows, values, vectors in blocks:
        inverse = 1 / ((1 - s) * values + s)
        precision[rows] = vectors**2 @ inverse
        expected[rows] = z[rows] - vectors @ (inverse * (z[rows] @ vectors)) / precision[rows]
    misfit = np.abs(z - expected) * np.sqrt(precision)
    flipped_misfit = np.abs(z + expected) * np.sqrt(precision)
    suspect = (misfit > 6) & (misfit > 3 * flipped_misfit) & (np.abs(z) > 2)
    return TraitCheck(float(s), expected, misfit, suspect)
