import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import Polynomial

STUDY_X = [-1.8908e-10, 3.1657e-7, -2.0933e-4, 0.068316, -11.333, 808.74]


def test_the_study_s_curve_gives_its_angles_and_is_not_extrapolated():
    block = Polynomial(coefficients=STUDY_X, low=153, high=512, unit="deg")
    result = run_block(block, (bf.Signal(10), [153, 329, 512, 0, 1023, np.inf, np.nan]))
    np.testing.assert_allclose(result["out"].ravel(), [81.9, 0.4, -79.1, 81.9, -79.1, -79.1, np.nan], atol=0.06)
    assert result.signals["out"].unit == "deg"


def test_each_channel_may_have_its_own_curve():
    x = np.random.default_rng(0).normal(size=(50, 2))
    y = run_block(Polynomial(coefficients=[[2, 0, -1, 5], [3, 4]]), (bf.Signal(10, 2), x))["out"]
    np.testing.assert_array_equal(y.T, [np.polyval([2, 0, -1, 5], x[:, 0]), np.polyval([3, 4], x[:, 1])])


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"coefficients": []}, "at least one"),
        ({"coefficients": [1, [2, 3]]}, "one list"),
        ({"coefficients": [[1], [2], [3]]}, "2 channels"),
        ({"coefficients": [1, np.nan]}, "finite"),
        ({"coefficients": 1, "low": 5, "high": 1}, "low is above high"),
    ],
)
def test_refusals(settings, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        run_block(Polynomial(**settings))
