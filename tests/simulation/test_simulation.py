import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from builders import random_instruments, random_region
from real_data import needs_real_data, real_cetp
from scipy import stats

import cismr
from cismr.analysis.methods import PRUNING
from cismr.inference import overdispersion
from cismr.inference.ivw import weighted_components
from cismr.inference.pruning import pruning_weights
from cismr.simulation import rates as simulation
from cismr.simulation.designs import Design


def error(rate, replicates):
    return 4 * np.sqrt(rate * (1 - rate) / replicates)


@pytest.mark.parametrize("strength", [1.0, 6.0])
def test_a_batched_replicate_equals_analyse(strength):
    region, rng = random_region(1, strength=strength), np.random.default_rng(2)
    noise = rng.standard_normal((2, 25, 30)) @ np.linalg.cholesky(region.ld).T
    draws_x, draws_y = region.beta_x + region.se_x * noise[0], 0.5 * region.beta_x + 1.5 * region.se_y * noise[1]
    for n in range(25):
        drawn = replace(region, beta_x=draws_x[n], beta_y=draws_y[n])
        fit = cismr.analyse(
            drawn, 5, theta0=0.3, methods=cismr.METHODS if n < 3 else ["F-LIML", "S-LIML", "F-CLR", "F-CLR-OD"]
        )
        for name, result in fit.items():
            weights = fit.factors.loadings
            if name in PRUNING or name == "IVW-PC":
                weights = pruning_weights(drawn, PRUNING[name]) if name in PRUNING else weighted_components(drawn, 5)
            batch = replace(cismr.Instruments.from_weights(region, weights), x=draws_x @ weights, y=draws_y @ weights)
            expected = np.nan if result.pvalue is None else result.pvalue
            np.testing.assert_allclose(simulation.pvalues(name, batch, 0.3, 0.01)[n], expected, rtol=1e-7, err_msg=name)
            verdict = simulation.rejections(name, batch, 0.3, 0.01, 0.2)[n]
            np.testing.assert_equal(verdict, np.nan if result.pvalue is None else expected < 0.2)


def test_draws_have_the_designs_moments():
    region = random_region(1, variants=6)
    design = Design(region, eta=0.5, exposure_eta=0.1, tau=2, kappa=0.1, phi=3, pleiotropy=2)
    batches = [batch for batch, _ in design.draw(np.eye(6), 200_000, "test")]
    x, y = (np.concatenate([getattr(batch, name) for batch in batches]) for name in "xy")
    z_x, z_y = (
        (x - region.beta_x) / region.se_x * np.sqrt(0.05),
        (y - design.direct_effects) / region.se_y * np.sqrt(0.5),
    )
    through_ld = region.ld @ region.ld
    np.testing.assert_allclose(z_x.T @ z_x / len(x), region.ld, atol=0.02)
    np.testing.assert_allclose(
        z_y.T @ z_y / len(y), 3 * region.ld + 2 * through_ld / np.diag(through_ld).mean(), atol=0.08
    )
    errors = design.given.ld - region.ld
    assert 0.05 < np.abs(errors).max() <= 0.1 and np.allclose(errors, errors.T) and np.allclose(np.diag(errors), 0)
    assert 0.005 < np.abs(design.direct_effects).max() <= 0.01
    np.testing.assert_allclose(batches[0].omega_y, design.given.ld * np.outer(region.se_y, region.se_y) / 0.5)


def test_size_and_power_match_theory():
    region = random_region(1)
    rates = cismr.rejection_rates(region, [0, 0.3], 5, replicates=20_000, methods=["F-AR", "F-LM", "F-CLR", "CLR-40"])
    assert list(rates) == ["method", "theta", "rate", "mc_se", "not_estimable"]
    np.testing.assert_allclose(rates.query("theta == 0")["rate"], 0.05, atol=error(0.05, 20_000))
    instruments = cismr.factor_instruments(region, 5)
    power = stats.ncx2.sf(
        stats.chi2.isf(0.05, 5), 5, 0.09 * instruments.x @ np.linalg.solve(instruments.omega_y, instruments.x)
    )
    assert rates["rate"][1] == pytest.approx(power, abs=error(power, 20_000))
    assert rates["mc_se"][1] == pytest.approx(error(power, 20_000) / 4, rel=0.05)


def test_a_seed_fixes_each_result_whatever_else_is_asked():
    region = random_region(1)
    many = cismr.rejection_rates(region, [0, 0.2], 5, tau=1, replicates=2000).set_index(["method", "theta"])["rate"]
    one, other = (
        cismr.rejection_rates(region, 0.2, 5, tau=1, replicates=2000, methods="CLR-20", seed=seed)["rate"][0]
        for seed in (1, 2)
    )
    assert many["CLR-20", 0.2] == one != other


def test_replicates_with_no_result_are_counted_apart():
    region = random_region(1, strength=0.3)
    rates = cismr.rejection_rates(region, 0, 5, kappa=0.5, eta=0.1, replicates=3000, methods="S-LIML,CLR-80").set_index(
        "method"
    )
    assert rates.loc["CLR-80", "not_estimable"] == 3000 and np.isnan(rates.loc["CLR-80", "rate"])
    none_selected = cismr.selection_rates(region, 5, kappa=0.5, eta=0.1, replicates=3000)["rate"][0]
    assert 0 < rates.loc["S-LIML", "not_estimable"] == round(3000 * none_selected) < 3000


def test_a_singular_ld_and_a_finite_panel():
    region = random_region(1).subset([*range(30), *range(30)])
    sizes = [cismr.rejection_rates(region, 0, 5, panel=panel, methods="CLR-80")["rate"][0] for panel in (None, 60)]
    assert sizes[0] == pytest.approx(0.05, abs=error(0.05, 10_000))
    assert sizes[1] > 0.1


def test_memory_is_flat():
    peaks = []
    for replicates in (50_000, 500_000):
        tracemalloc.start()
        cismr.rejection_rates(random_region(1), 0, 5, replicates=replicates, methods="F-CLR", progress=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize(
    "option",
    [
        {"eta": 0},
        {"tau": -1},
        {"kappa": "big"},
        {"replicates": 0},
        {"seed": 1.5},
        {"theta": []},
        {"theta": [np.nan]},
        {"panel": 1},
        {"phi": 0},
        {"direct": [1.0]},
    ],
)
def test_bad_parameters(option):
    with pytest.raises(cismr.InputError, match=next(iter(option))):
        cismr.rejection_rates(random_region(1), **option)


@needs_real_data
def test_real_cetp_size_and_power():
    region = real_cetp().associated(5e-4)
    assert region.n_variants == 115
    for eta in (1, 0.5, 0.25):
        size, power = cismr.rejection_rates(region, [0, 1], 8, eta=eta, methods="F-CLR")["rate"]
        assert size == pytest.approx(0.05, abs=error(0.05, 10_000))
    assert power == pytest.approx(0.715, abs=error(0.715, 10_000))


@pytest.mark.parametrize(
    ("r", "strength", "phi", "case"), list(itertools.product([5, 10, 25], [1, 5, 50], [1, 4], [(0, 0.1), (1, 10)]))
)
def test_size_of_f_clr_od(r, strength, phi, case):
    (theta, ratio), rng = case, np.random.default_rng(1)
    mean = np.sqrt(strength * r * ratio / 2) * (np.arange(r) < 2)
    x, y = (
        mean + np.sqrt(ratio) * rng.standard_normal((20_000, r)),
        theta * mean + np.sqrt(phi) * rng.standard_normal((20_000, r)),
    )
    size = simulation.rejections(
        "F-CLR-OD", cismr.Instruments(x, y, ratio * np.eye(r), np.eye(r)), theta, 0.01, 0.05
    ).mean()
    assert 0.008 < size <= (0.075 if strength == 1 else 0.06)


def test_at_zero_the_score_test_is_the_t_test_of_a_regression():
    instruments = random_instruments(1, 9, 2.0, scatter=3.0)
    whiten = np.linalg.inv(np.linalg.cholesky(instruments.omega_y))
    x, y = whiten @ instruments.x, whiten @ instruments.y
    (slope,), (residual,), _, _ = np.linalg.lstsq(x[:, None], y)
    assert overdispersion.score_t(instruments.diagonal, 0.0) == pytest.approx(slope / np.sqrt(residual / 8 / (x @ x)))


def test_phi_brings_q_to_its_degrees_of_freedom():
    instruments = random_instruments(1, 9, 5.0, scatter=4.0)
    result = cismr.f_liml_od(instruments)
    inflated = cismr.f_liml(replace(instruments, omega_y=result.phi * instruments.omega_y))
    assert result.phi > 2
    assert (inflated.q, inflated.estimate, inflated.se) == pytest.approx((8, result.estimate, result.se))
    assert cismr.f_clr_od(instruments).phi == result.phi
    assert cismr.f_liml_od(replace(instruments, y=0.3 * instruments.x)).phi == 1
