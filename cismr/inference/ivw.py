"""IVW-PC (Burgess et al. 2017): weighted principal components, then generalised least squares."""

from dataclasses import replace

import numpy as np

from .._types import Array
from ..errors import NotEstimable
from ..region import Region
from .diagonal import Diagonal, Overlapping
from .factors import top_eigenpairs
from .liml import Estimate


def weighted_components(region: Region, count: int) -> Array:
    """The top eigenvectors of ρ ∘ ww' with w = |β_X| / σ_Y, which no allele coding changes."""
    weight = np.abs(region.beta_x) / region.se_y
    weighted = region.ld * weight
    weighted *= weight[:, None]
    values, vectors = top_eigenpairs(weighted, count)
    if values[-1] <= 1e-12 * values[0]:
        raise NotEstimable(f"the weighted LD has fewer than {count} components")
    return vectors


def ivw(data: Diagonal) -> Estimate:
    """Regress y on x as if x had no error, which pulls weak instruments' estimates towards zero."""
    if isinstance(data, Overlapping):
        raise NotEstimable("it takes the exposure as measured without error, so it cannot allow for overlap")
    information = np.vecdot(data.x, data.x)
    theta = np.vecdot(data.x, data.y) / information
    return Estimate(theta, information**-0.5, replace(data, ratio=np.zeros(1)).ar(theta))
