import subprocess
import sys
from dataclasses import replace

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


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beta_y": [1.0]}, "beta_y has 1"),
        ({"beta_x": [1, np.nan]}, r"beta_x\[1\] is nan"),
        ({"se_y": [0, 1]}, "must be positive"),
        ({"se_x": ["a", "b"]}, "numbers only"),
        ({"beta_x": np.ones((2, 2))}, "flat list"),
        ({"ld": np.eye(3)}, "shape"),
        ({"ld": [[1, 0.5], [0.2, 1]]}, "not symmetric"),
        ({"ld": [[4, 1], [1, 4]]}, "not a correlation matrix"),
        ({"ld": [[1, np.nan], [np.nan, 1]]}, "missing"),
        (dict.fromkeys(["beta_x", "se_x", "beta_y", "se_y"], np.ones(20_001)), "limit of 20,000. Narrow"),
        (dict.fromkeys(["beta_x", "se_x", "beta_y", "se_y"], ()), "no variants"),
    ],
)
def test_bad_arrays(change, message):
    good = dict.fromkeys(["beta_x", "se_x", "beta_y", "se_y"], (1.0, 2.0)) | {"ld": np.eye(2)}
    with pytest.raises(cismr.InputError, match=message):
        cismr.Region.from_arrays(**good | change)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"factors": 0}, "at least 1"),
        ({"factors": 31}, "at most 30"),
        ({"factors": 2.5}, "whole number"),
        ({"factors": "squared:99"}, "between 0 and 1"),
        ({"factors": "bai-ng"}, "number of people"),
        ({"level": 95}, "not a percentage"),
        ({"delta": 0}, "delta"),
        ({"theta0": np.inf}, "theta0"),
        ({"methods": ["F-CLR", "Egger"]}, "no method 'EGGER'"),
        ({"methods": []}, "No method"),
    ],
)
def test_bad_options(option, message):
    with pytest.raises(cismr.InputError, match=message):
        cismr.analyse(random_region(1), **option)


def test_warnings_do_not_depend_on_the_methods_asked_for():
    region = random_region(1)
    assert codes(cismr.analyse(region, 5)) == []
    assert codes(cismr.analyse(random_region(1, strength=0.5), 5, methods="IVW-PC")) == ["weak-instruments"]
    pleiotropic = replace(region, beta_y=region.beta_y + 8 * region.se_y * region.ld[15])
    assert codes(cismr.analyse(pleiotropic, 5, methods="CLR-01")) == ["heterogeneity"]


def test_the_finding_follows_the_results():
    region = random_region(1, theta=2)
    assert "raises the outcome" in cismr.finding(cismr.analyse(region, 5))
    fit = cismr.analyse(replace(region, beta_y=-region.beta_y, binary_outcome=True), 5)
    low, high = np.exp(fit["F-CLR"].confidence_set[0])
    assert "lowers the odds" in cismr.finding(fit)
    assert f"F-CLR puts the odds ratio per unit of exposure between {low:.3g} and {high:.3g}" in cismr.finding(fit)
    tiny = cismr.analyse(replace(region, beta_x=1e4 * region.beta_x, se_x=1e4 * region.se_x, binary_outcome=True), 5)
    assert "between 1.0001 and 1.000" in cismr.finding(tiny)
    assert "do not show" in cismr.finding(cismr.analyse(random_region(1, theta=0), 5))


def test_importing_loads_neither_matplotlib_nor_jupyter():
    code = "import cismr, sys; print({'matplotlib', 'IPython', 'papermill', 'nbformat', 'requests'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
