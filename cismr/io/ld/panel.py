"""LD computed from a panel's genotypes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._types import Array
from ...inference.threads import threads_for
from ..variants import Cut, Variant
from .panel_files import Panel


@dataclass(eq=False)
class PanelLd:
    panel: Panel
    cut: Cut
    panel_size: int | None = None
    _dosages: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))  # people by variants
    _columns: dict[int, int] = field(default_factory=dict)  # by the variant's row in the panel
    warnings = ()

    def describe(self, variants: list[Variant]) -> list[Variant]:
        """Read these variants' genotypes, and add their frequencies and faults."""
        skipped = [variant for variant in variants if variant.fault]
        if not (variants := [variant for variant in variants if not variant.fault]):
            return skipped
        rows = [variant.row for variant in variants]
        dosages = self.panel.dosages(self.cut, rows)
        self.panel_size = len(dosages)
        self._dosages, self._columns = dosages, {row: n for n, row in enumerate(rows)}
        called = np.sum(~np.isnan(dosages), axis=0)
        frequency = np.nansum(dosages, axis=0, dtype=float) / (2 * np.maximum(called, 1))
        constant = np.fmax.reduce(dosages) == np.fmin.reduce(dosages)
        faults = np.select(
            [called < len(dosages) / 2, constant], ["most genotypes are missing", "it is monomorphic"], ""
        )
        return skipped + [
            variant._replace(eaf=eaf, maf=min(eaf, 1 - eaf), fault=fault)
            for variant, eaf, fault in zip(variants, frequency.tolist(), faults.tolist(), strict=True)
        ]

    def correlations(self, variants: Sequence[Variant]) -> Array:
        """A missing genotype takes its variant's mean, which keeps the matrix positive semi-definite."""
        means = 2 * np.array([variant.eaf for variant in variants])
        columns = [self._columns[variant.row] for variant in variants]
        products = np.zeros((len(variants), len(variants)))
        for start in range(0, self.panel_size or 0, 5_000):
            centred = self._dosages[start : start + 5_000].T[columns] - means[:, None]
            centred[np.isnan(centred)] = 0
            with threads_for(len(variants)):
                products += centred @ centred.T
        scale = np.diag(products) ** -0.5
        products *= scale
        products *= scale[:, None]
        return products
