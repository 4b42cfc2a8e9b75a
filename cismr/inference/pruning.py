"""Pruning: single variants as instruments, the comparator of sections 4 and 5."""

import numpy as np

from .._types import Array, Indices
from ..errors import NotEstimable, check_probability
from ..region import Region
from .instruments import Instruments
from .threads import sized


def prune(region: Region, r2: float) -> Indices:
    """Take variants by falling exposure z², keeping those within `r2` of every one kept so far."""
    check_probability("r2", r2)
    positions = np.arange(region.n_variants) if region.positions is None else region.positions
    # Rounding lets ties stay ties when the units change.
    order = np.lexsort((positions, -np.abs(region.z_x).round(10)))
    blocked = np.zeros(region.n_variants, dtype=bool)
    kept = []
    for variant in order:
        if not blocked[variant]:
            kept.append(variant)
            blocked |= region.ld[variant] ** 2 > r2 + 1e-15
    return np.array(kept)


def pruning_weights(region: Region, r2: float) -> Array:
    """The columns of the identity that pick the pruned variants, if their LD has full rank."""
    kept = prune(region, r2)
    smallest = np.linalg.eigvalsh(region.ld[np.ix_(kept, kept)])[0]
    if smallest <= region.zero_eigenvalue(kept.size):
        raise NotEstimable(f"the LD of the {kept.size} variants left by pruning is singular or not positive definite")
    weights = np.zeros((region.n_variants, kept.size))
    weights[kept, np.arange(kept.size)] = 1
    return weights


@sized
def pruned_instruments(region: Region, r2: float, *, overlap: float = 0.0) -> Instruments:
    """The variants left by pruning at `r2` as instruments."""
    return Instruments.from_weights(region, pruning_weights(region, r2), overlap)
