from dataclasses import replace

import numpy as np
import pytest
from builders import codes, random_region

import cismr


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
