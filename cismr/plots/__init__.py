"""Plots in one colour-blind-safe style.

Each draws on `ax`, or on a new figure, and returns the axes.
"""

from .inference import (
    delta_sensitivity,
    factor_sensitivity,
    forest,
    overlap_sensitivity,
    power_curves,
    pvalue_curves,
    sets,
)
from .regional import (
    associations,
    factor_scatter,
    ld_agreement,
    ld_heatmap,
    scree,
    signals,
    trait_against_trait,
    variant_scatter,
)
from .style import COLOURS, line_style, mark_synthetic, use_style

__all__ = [
    "COLOURS",
    "associations",
    "delta_sensitivity",
    "factor_scatter",
    "factor_sensitivity",
    "forest",
    "ld_agreement",
    "ld_heatmap",
    "line_style",
    "mark_synthetic",
    "overlap_sensitivity",
    "power_curves",
    "pvalue_curves",
    "scree",
    "sets",
    "signals",
    "trait_against_trait",
    "use_style",
    "variant_scatter",
]
