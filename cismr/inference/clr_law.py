"""The null law of the CLR statistic given Q_T (Theorem 2, part iii)."""

from functools import cache

import numpy as np
from scipy import optimize, special

from .._types import Array, Mask, Numbers


def clr_tail(statistic: Numbers, q_t: Numbers, r: int) -> Numbers:
    """P(CLR > m | Q_T) for r instruments, with full relative accuracy down to 1e-300.

    Under the null, CLR > m exactly when χ²₁/m + χ²ᵣ₋₁/(m + Q_T) > 1. Either χ²₁ > m, or
    χ²₁ = m cos²t for an angle t and the second term makes up the rest, so

    p = P(χ²₁ > m) + ∫ 2√m sin t · φ(√m cos t) · P(χ²ᵣ₋₁ > (m + Q_T) sin²t) dt.

    Every term is positive, so nothing cancels however small p is.
    """
    if r == 1:
        return special.chdtrc(1, statistic)
    m, q = np.asarray(statistic)[..., None], np.asarray(q_t)[..., None]
    nodes, weights, negligible = quadrature(r)
    # The integrand dies off as a χ² in Q_T sin²t, so the nodes go only where it lives.
    last_angle = np.arcsin(np.sqrt(negligible / np.maximum(q, negligible)))
    sin = np.sin(last_angle * nodes)
    density = np.sqrt(2 * m / np.pi) * sin * np.exp(-m * (1 - sin**2) / 2)
    integral = (last_angle * density * special.chdtrc(r - 1, (m + q) * sin**2)) @ weights
    return np.minimum(special.chdtrc(1, statistic) + integral, 1)


def clr_exceeds(statistic: Array, q_t: Array, r: int, alpha: float) -> Mask:
    """Whether `clr_tail` < α. The law lies between χ²₁ and χ²ᵣ, which settles most cases unaided."""
    rejects = statistic > special.chdtri(r, alpha)
    unsettled = ~rejects & (statistic > special.chdtri(1, alpha))
    rejects[unsettled] = clr_tail(statistic[unsettled], q_t[unsettled], r) < alpha
    return rejects


def clr_critical_value(q_t: float, r: int, alpha: float = 0.05) -> float:
    """The value that CLR exceeds with probability α given Q_T."""
    low, high = special.chdtri([1, r], alpha)
    return optimize.brentq(lambda m: clr_tail(m, q_t, r) - alpha, 0.99 * low, 1.01 * high)


@cache
def quadrature(r: int) -> tuple[Array, Array, float]:
    """Gauss-Legendre nodes and weights on [0, 1], and the point past which a χ² tail is negligible."""
    nodes, weights = special.roots_legendre(40 + 4 * int(np.sqrt(r)))
    return (nodes + 1) / 2, weights / 2, special.chdtri(r + 1, 1e-17)
