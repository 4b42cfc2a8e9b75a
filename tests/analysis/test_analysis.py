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
        ({"lead": "F-CLR,F-AR"}, "one method"),
        ({"lead": "best"}, "no method 'BEST'"),
        ({"overlap": 30}, "n_shared"),
        ({"per": 0}, "must not be 0"),
        ({"p12": 2}, "p12"),
        ({"outcome_sd": 0}, "greater than 0"),
    ],
)
def test_bad_options(option, message):
    with pytest.raises(cismr.InputError, match=message):
        cismr.analyse(random_region(1), **option)


def test_warnings_do_not_depend_on_the_methods_asked_for():
    region = random_region(1)
    assert codes(cismr.analyse(region, 5, overlap=0)) == []
    assert codes(cismr.analyse(random_region(1, strength=0.5), 5, methods="IVW-PC", overlap=0)) == ["weak-instruments"]
    pleiotropic = replace(region, beta_y=region.beta_y + 8 * region.se_y * region.ld[15])
    assert codes(cismr.analyse(pleiotropic, 5, methods="CLR-01", overlap=0)) == ["heterogeneity"]
