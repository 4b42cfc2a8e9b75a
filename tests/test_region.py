import numpy as np
import pytest

import cismr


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
