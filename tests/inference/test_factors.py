import numpy as np
import pytest
from builders import codes, random_region

import cismr
from cismr.inference.factors import top_eigenpairs


def with_ld(ld, **details):
    ones = np.ones(len(ld))
    return cismr.Region.from_arrays(ones, ones, ones, ones, ld, **details)


@pytest.mark.parametrize("rule", ["bai-ng", "bai-ng:400", "onatski"])
@pytest.mark.parametrize("true_count", [2, 7])
def test_rules_find_planted_factors(rule, true_count):
    rng = np.random.default_rng(1)
    data = rng.standard_normal((400, true_count)) @ rng.standard_normal((true_count, 300)) + 2 * rng.standard_normal(
        (400, 300)
    )
    assert cismr.genetic_factors(with_ld(np.corrcoef(data.T), panel_size=400), rule).count == true_count


@pytest.mark.parametrize(("rule", "power"), [("squared", 2), ("variance", 1)])
@pytest.mark.parametrize("share", [0.3, 0.9, 0.999])
def test_share_rules_take_the_fewest_that_reach_it(rule, power, share):
    region = random_region(2, variants=120)
    values = np.linalg.eigvalsh(region.ld)[::-1] ** power
    assert (
        cismr.genetic_factors(region, f"{rule}:{share}").count
        == np.argmax(np.cumsum(values) >= share * values.sum()) + 1
    )


def test_the_iterative_solver_agrees_with_the_dense_one():
    rng = np.random.default_rng(1)
    matrix = np.corrcoef(rng.standard_normal((1300, 40)))
    values, vectors = top_eigenpairs(matrix, 6)
    exact_values, exact_vectors = np.linalg.eigh(matrix)
    np.testing.assert_allclose(values, exact_values[:-7:-1])
    np.testing.assert_allclose(np.abs(vectors.T @ exact_vectors[:, :-7:-1]), np.eye(6), atol=1e-8)


@pytest.mark.parametrize("rounded", [lambda ld: ld, lambda ld: ld.round(3), lambda ld: ld.astype(np.float32)])
def test_rank_is_judged_at_the_precision_given(rounded):
    region = with_ld(rounded(np.corrcoef(np.random.default_rng(1).standard_normal((20, 9)))))
    assert cismr.genetic_factors(region, 8).count == 8
    with pytest.raises(cismr.InputError, match="has rank 8"):
        cismr.analyse(region, 9)
    fit = cismr.analyse(region, 3)
    assert "singular" in fit["CLR-80"].note
    assert fit["F-CLR"].pvalue is not None


def test_tied_eigenvalues_are_reported():
    assert "tied-factors" in codes(cismr.analyse(with_ld(np.eye(6)), 3))
