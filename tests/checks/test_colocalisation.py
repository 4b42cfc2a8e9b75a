from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from genes import LD, SIZE, gene
from real_data import DATA, needs_real_data
from scipy import stats

import cismr


def test_the_probabilities_equal_a_sum_over_every_configuration():
    region = gene({20: 4}, {22: 3.5}, binary_outcome=True)

    def bayes_factors(beta, se, prior_sd):
        return stats.norm.pdf(beta, scale=np.hypot(se, prior_sd)) / stats.norm.pdf(beta, scale=se)

    x, y = bayes_factors(region.beta_x, region.se_x, 0.15 * 2), bayes_factors(region.beta_y, region.se_y, 0.2)
    both = np.outer(x, y)
    weights = np.array([1, 1e-3 * x.sum(), 2e-3 * y.sum(), 2e-6 * (both.sum() - both.trace()), 1e-4 * both.trace()])
    found = cismr.colocalise(region, p1=1e-3, p2=2e-3, p12=1e-4, exposure_sd=2)
    assert dict(found) == pytest.approx({f"H{n}": share for n, share in enumerate(weights / weights.sum())})


def test_pairs_find_the_shared_signal_that_one_signal_each_misses():
    found = cismr.colocalise(gene({10: 30, 45: 12}, {45: 10}))
    assert found["H3"] > 0.99 and found.is_shared and not found.is_distinct
    assert [(pair["exposure_lead"], pair["outcome_lead"], round(pair["H4"])) for pair in found.to_dict()["pairs"]] == [
        ("synthetic10", "synthetic45", 0),
        ("synthetic45", "synthetic45", 1),
    ]


def test_the_residue_of_a_very_strong_signal_is_not_another_signal():
    region = gene({20: 200}, {20: 8})
    people = np.random.default_rng(1).multivariate_normal(np.zeros(SIZE), region.ld, 400, method="cholesky")
    with_panel = replace(region, ld=np.corrcoef(people.T), panel_size=400)
    assert len(cismr.colocalise(with_panel).exposure_signals) == 1
    assert len(cismr.colocalise(replace(with_panel, panel_size=10**9)).exposure_signals) > 1


def test_a_causal_variant_measured_in_fewer_people_is_not_a_distinct_signal():
    se_y = np.where(np.arange(SIZE) == 20, np.sqrt(2), 1.0)
    region = cismr.Region.from_arrays(30 * LD[20], np.ones(SIZE), 8 * LD[20], se_y, LD)
    found = cismr.colocalise(region)
    assert found.best.posterior.h3 > 0.8
    assert not found.is_distinct and not found.is_shared


def test_extremes_stay_finite():
    for region in (gene({20: 3000}, {20: 3000}), gene({20: 25}, {20: 9}).subset([20])):
        assert cismr.colocalise(region)["H4"] == pytest.approx(1, abs=1e-6)


@needs_real_data
def test_ctla4_matches_the_r_package():
    x, y = (pd.read_csv(DATA / f"controls/ctla4/{name}.tsv.gz", sep="\t") for name in ("expression", "arthritis"))
    both = x.merge(y, on="variant_id")
    columns = (both[f"{name}_{trait}"] for trait in "xy" for name in ("beta", "standard_error"))
    region = cismr.Region.from_arrays(*columns, np.eye(len(both)), binary_outcome=True)
    found = cismr.colocalise(region, p2=1 / 29_167, exposure_sd=1)
    assert (len(both), found["H3"], found["H4"]) == pytest.approx((5029, 2.341141e-3, 0.9976589), rel=1e-6)
