"""The decomposition that skips variants in perfect LD must be that of the whole matrix."""

import numpy as np
import pytest

import cismr
from cismr.checks import ld as ld_check
from cismr.checks.spectrum import whole_spectrum


def with_copies(seed):
    """30 variants, drawn with repeats from 12 and coded either way round."""
    rng = np.random.default_rng(seed)
    genotypes = rng.binomial(2, 0.3, (12, 80))[rng.integers(12, size=30)]
    return np.corrcoef(np.where(rng.random((30, 1)) < 0.5, genotypes, 2 - genotypes))


def nudged(ld, seed):
    """Not a correlation matrix: some pairs keep a correlation of 1, but their other entries differ."""
    rng = np.random.default_rng(seed)
    noise = np.outer(rng.random(len(ld)) < 0.2, rng.normal(0, 0.05, len(ld)))
    return np.where(np.abs(ld) > 0.999, ld, ld + noise + noise.T)


MATRICES = {
    "copies": with_copies,
    "rounded": lambda seed: with_copies(seed).round(2),
    "faulty": lambda seed: nudged(with_copies(seed), seed),
    "short diagonal": lambda seed: 0.999 * with_copies(seed),
    "one group": lambda seed: np.ones((seed + 1, seed + 1)),
    "no copies": lambda seed: np.eye(seed + 1),
}


@pytest.mark.parametrize("kind", MATRICES)
@pytest.mark.parametrize("seed", range(4))
def test_it_is_an_eigendecomposition(kind, seed):
    ld = MATRICES[kind](seed)
    values, vectors = whole_spectrum(ld)
    assert np.sort(values) == pytest.approx(np.linalg.eigvalsh(ld), abs=1e-12)
    assert vectors.T @ vectors == pytest.approx(np.eye(len(ld)), abs=1e-12)
    assert vectors * values @ vectors.T == pytest.approx(ld, abs=1e-12)


def test_only_the_distinct_variants_are_decomposed(monkeypatch):
    sizes, eigh, ld = [], np.linalg.eigh, with_copies(0)
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: sizes.append(len(matrix)) or eigh(matrix))
    whole_spectrum(ld)
    assert sizes == [np.linalg.matrix_rank(ld)]


def test_an_analysis_is_the_same_as_from_the_whole_matrix(monkeypatch):
    region = cismr.load_dataset("cetp")
    quick = cismr.analyse(region)
    monkeypatch.setattr(ld_check, "whole_spectrum", np.linalg.eigh)
    plain = cismr.analyse(region)
    assert quick.factors.loadings == pytest.approx(plain.factors.loadings, abs=1e-10)
    assert quick.ld_check.s_residual == plain.ld_check.s_residual
    for trait, check in quick.ld_check.traits.items():
        assert check.misfit == pytest.approx(plain.ld_check.traits[trait].misfit, abs=1e-7)
