"""Overlapping samples: the literal formulas, and the size of the tests."""

from dataclasses import replace

import numpy as np
import pytest
from builders import random_instruments, random_region
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

import cismr
from cismr.inference import robust, selective
from cismr.simulation.designs import Design
from cismr.simulation.rates import pvalues

METHODS = [cismr.f_liml, cismr.s_liml, cismr.f_ar, cismr.f_lm, cismr.f_clr, cismr.f_liml_od, cismr.f_clr_od]


def overlapping(seed, r, strength, spread, c):
    apart = random_instruments(seed, r, strength, spread=spread)
    return replace(apart, cross=c * linalg.sqrtm(apart.omega_x) @ linalg.sqrtm(apart.omega_y))


problems = st.builds(
    overlapping,
    st.integers(0, 10**6),
    st.integers(1, 8),
    st.sampled_from([0.0, 0.7, 3.0, 100.0]),
    st.sampled_from([0.1, 1.0]),
    st.sampled_from([-0.99, -0.4, 0.2, 0.9]),
)


@pytest.mark.parametrize(("c", "theta"), [(0.5, 0), (0.5, 0.7), (-0.3, 0.7), (0.9, -4)])
def test_f_ar_and_s_and_t_equal_the_literal_formulas(c, theta):
    region = random_region(1)
    w = cismr.genetic_factors(region, 5).loadings
    sigmas = [(region.se_x, region.se_x), (region.se_y, region.se_y), (c * region.se_x, region.se_y)]
    omega_x, omega_y, cross = (w.T @ (region.ld * np.outer(a, b)) @ w for a, b in sigmas)
    x, g = region.beta_x @ w, (region.beta_y - theta * region.beta_x) @ w
    omega, delta = omega_y - theta * (cross + cross.T) + theta**2 * omega_x, cross - theta * omega_x
    ar = g @ np.linalg.solve(omega, g)
    instruments = cismr.factor_instruments(region, 5, overlap=c)
    result = cismr.f_ar(instruments, theta0=theta)
    assert (result.statistic, result.pvalue) == pytest.approx((ar, stats.chi2.sf(ar, 5)), rel=1e-9, abs=0)
    s = np.linalg.solve(linalg.sqrtm(omega), g)
    t = np.linalg.solve(
        linalg.sqrtm(omega_x - delta @ np.linalg.solve(omega, delta.T)), delta @ np.linalg.solve(omega, g) - x
    )
    np.testing.assert_allclose(robust.s_and_t(instruments, theta), [s, t], rtol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_vanishing_overlap_gives_the_papers_results(method):
    region = replace(random_region(1), se_y=random_region(1).se_y / 2)  # so that φ is over 1
    apart, nearly = (method(cismr.factor_instruments(region, 5, overlap=c), theta0=0.3) for c in (0, 1e-12))
    for name in ("pvalue", "se", "phi"):
        assert (getattr(nearly, name) or 0) == pytest.approx(getattr(apart, name) or 0, rel=1e-6, abs=0)
    np.testing.assert_allclose(list(nearly.confidence_set), list(apart.confidence_set), rtol=1e-6)


@settings(max_examples=30)
@given(problems)
def test_sets_invert_their_tests_and_liml_is_the_minimum(instruments):
    grid = np.sinh(np.linspace(-9, 9, 601)) / 10
    for method in METHODS:
        try:
            result = method(instruments)
        except cismr.NotEstimable:
            continue
        inside = [theta in result.confidence_set for theta in grid]
        assert np.array_equal(inside, result.pvalue_at(grid) >= 0.05), result.method
    fit = cismr.f_liml(instruments)
    thetas = np.append(fit.estimate + fit.se * np.array([0, -1e-3, 1e-3]), grid)
    g = instruments.y - thetas[:, None] * instruments.x
    ar = np.vecdot(g, np.linalg.solve(instruments.omega(thetas), g[..., None])[..., 0])
    assert ar[0] <= ar.min() + 1e-8
    assert fit.se**-2 == pytest.approx(instruments.x @ np.linalg.solve(instruments.omega(fit.estimate), instruments.x))


@pytest.mark.parametrize("theta", [0, 1.5])
@pytest.mark.parametrize(("c", "strength"), [(0.5, 1.0), (-0.5, 1.0), (0.8, 6.0)])
def test_the_robust_tests_keep_their_size(c, strength, theta):
    options = {"theta0": theta, "overlap": c, "replicates": 20_000, "methods": "F-AR,F-LM,F-CLR,CLR-20,F-CLR-OD"}
    *exact, guarded = cismr.rejection_rates(random_region(1, strength=strength), theta, 8, **options)["rate"]
    np.testing.assert_allclose(exact, 0.05, atol=0.006)
    assert guarded < 0.056


def test_overlap_that_is_ignored_inflates_the_size_and_overdispersion_does_not():
    region = random_region(1, strength=1.0)
    options = {"overlap": 0.5, "replicates": 20_000}
    assert cismr.rejection_rates(region, 0, 8, methods="F-CLR", overlap_known=False, **options)["rate"][0] > 0.07
    assert cismr.rejection_rates(region, 0, 8, methods="F-CLR-OD", phi=4, **options)["rate"][0] < 0.056


def test_ivw_pc_says_that_it_cannot():
    rates = cismr.rejection_rates(random_region(1), 0, 5, overlap=0.3, replicates=200, methods="IVW-PC")
    assert rates["not_estimable"][0] == 200


def test_draws_have_the_stated_covariance_and_a_batch_equals_its_members():
    region = random_region(1, variants=6)
    batch, _ = next(Design(region, overlap=0.6).draw(np.eye(6), 16_000, "test"))
    z_x, z_y = (batch.x - region.beta_x) / region.se_x, batch.y / region.se_y
    np.testing.assert_allclose([z_x.T @ z_y / 16_000, z_y.T @ z_y / 16_000], [0.6 * region.ld, region.ld], atol=0.04)
    few = replace(batch, x=batch.x[:5], y=1.5 * batch.y[:5])
    for method in METHODS:
        results = [method(replace(few, x=x, y=y), theta0=0.1) for x, y in zip(few.x, few.y, strict=True)]
        np.testing.assert_allclose(pvalues(results[0].method, few, 0.1, 0.01), [r.pvalue for r in results], rtol=1e-6)


def test_s_liml_moves_the_pretests_by_their_covariance_with_the_estimate():
    """With strong instruments the linear law is the true one, so the slope can be had by regression."""
    region = random_region(1, strength=60.0)
    batch, mean = next(Design(region, overlap=0.7).draw(cismr.genetic_factors(region, 2).loadings, 20_000, "test"))
    batch = replace(batch, y=batch.y + 0.5 * mean)
    law = selective.selective_law(batch, 0.01)
    z, k = selective.pretest(batch), (law.fit.theta - 0.5) / law.fit.se
    slopes = np.array([np.polyfit(k, column, 1)[0] for column in z.T])
    to_failure = (np.sign(z[0]) * stats.norm.isf(0.005) - z.mean(axis=0)) / slopes
    nearest = np.median(np.append(law.shift_low, law.shift_high, axis=1), axis=0)
    nearest = nearest[np.argmin(np.abs(nearest))]
    assert nearest == pytest.approx(to_failure[np.argmin(np.abs(to_failure))], rel=0.1)


@pytest.mark.parametrize("value", [1, -1.5, 30, "high", np.nan])
def test_an_impossible_overlap(value):
    with pytest.raises(cismr.InputError, match="n_shared"):
        cismr.factor_instruments(random_region(1), 5, overlap=value)
