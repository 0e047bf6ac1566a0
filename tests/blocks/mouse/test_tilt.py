import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import Tilt

ANGLES = np.random.default_rng(0).uniform(-80, 80, (40, 2))
# Fingers down is a turn about -x, and right side down one about +y.
GRAVITY = Rotation.from_euler("XY", ANGLES[:, ::-1] * [-1, 1], degrees=True).inv().apply([0, 0, 1])


def test_three_axes_need_no_scale():
    result = run_block(Tilt(zero=[330, 340, 350]), (bf.Signal(50, 3), 164 * GRAVITY + [330, 340, 350]))
    np.testing.assert_allclose(result["out"], ANGLES, atol=1e-9)
    assert result.signals["out"] == bf.Signal(50, ["roll", "pitch"], "deg")


def test_two_axes_need_one():
    counts = bf.Signal(50, 2), 164 * GRAVITY[:, :2] + 338
    np.testing.assert_allclose(run_block(Tilt(zero=338, gravity=164), counts)["out"], ANGLES, atol=1e-6)
    np.testing.assert_allclose(run_block(Tilt(), (bf.Signal(50, 2, "g"), GRAVITY[:, :2]))["out"], ANGLES, atol=1e-6)
    with pytest.raises(bf.GraphError, match="gravity"):
        run_block(Tilt(zero=338), counts)


def test_a_sensor_that_feels_nothing_has_no_angle():
    assert np.isnan(run_block(Tilt(), (bf.Signal(50, 3), [[0, 0, 0], [0, np.nan, 1], [np.inf, 0, 1]]))["out"]).all()
