"""Small synthetic regions with a known verdict."""

from dataclasses import replace

import numpy as np

import cismr

SIZE = 60
LD = 0.9 ** np.abs(np.subtract.outer(np.arange(SIZE), np.arange(SIZE)))


def gene(exposure, outcome, seed=1, **details):
    """`exposure` and `outcome` give each causal variant's true z-score, by its place."""
    noise = np.random.default_rng(seed).standard_normal((2, SIZE)) @ np.linalg.cholesky(LD).T
    z_x, z_y = (
        sum(z * LD[j] for j, z in causal.items()) + e for causal, e in zip((exposure, outcome), noise, strict=True)
    )
    signs, se = np.resize([1, 1, -1], SIZE), np.full(SIZE, 0.01)
    ids, positions = [f"synthetic{j}" for j in range(SIZE)], 1000 * np.arange(1, SIZE + 1)
    return cismr.Region.from_arrays(
        signs * z_x * se, se, signs * z_y * se, se, LD * np.outer(signs, signs), ids=ids, positions=positions, **details
    )


def with_wrong_signs(region):
    return replace(region, beta_y=region.beta_y * np.random.default_rng(1).choice([-1, 1], SIZE))


BY_VERDICT = {
    "supported": gene({20: 25}, {20: 10}),
    "unconfirmed": gene({20: 25, 45: 25}, {20: 2.5, 45: 2.5}),
    "distinct-signals": gene({20: 25}, {24: 12}),
    "no-evidence": gene({20: 25}, {}),
    "invalid": with_wrong_signs(gene({20: 25}, {20: 10})),
}
