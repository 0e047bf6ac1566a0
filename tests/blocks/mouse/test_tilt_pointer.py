import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import TiltPointer

AS_DEGREES = {"dead_zone": 0, "full_tilt": 90, "min_speed": 0, "max_speed": 90, "curve": 1}


def steer(roll, pitch=0.0, rate=50, hold=None, **settings):
    tilt = np.column_stack(np.broadcast_arrays(np.atleast_1d(roll), pitch))
    ports = {} if hold is None else {"hold": (bf.Signal(rate), hold)}
    return run_block(TiltPointer(**settings), (bf.Signal(rate, 2, "deg"), tilt), **ports)["out"]


@pytest.mark.parametrize(
    ("roll", "speed"), [(4.9, 0), (-4.9, 0), (17.5, 10 + 790 / 4), (-17.5, -10 - 790 / 4), (30, 800), (80, 800)]
)
def test_the_speed_curve_starts_from_the_neutral_pose(roll, speed):
    assert steer(roll + 7, -20, neutral=[7, -20])[0] == pytest.approx([speed, 0])


def test_the_study_s_law_is_a_setting():
    law = {"min_speed": 1.5625 * 50, "max_speed": 8.5625 * 50, "full_tilt": 85, "curve": 1}
    assert steer(40, -10, **law)[0] / 50 == pytest.approx([0.0875 * 40 + 1.125, -0.0875 * 10 - 1.125])


def test_a_sensor_upside_down_wraps_round_and_can_be_inverted():
    assert steer(-175, 10, neutral=[175, 0], invert="y", **AS_DEGREES)[0] == pytest.approx([10, -10])


@pytest.mark.parametrize("rate", [25, 50, 1000])
def test_tremor_goes_and_a_turn_does_not_lag(rate):
    t = np.arange(4 * rate) / rate
    shaking = steer(15 + 2 * np.sin(2 * np.pi * 8 * t), rate=rate, **AS_DEGREES)[rate:, 0]
    assert shaking.std() < 0.3 * 2 / np.sqrt(2)
    turn = np.interp(t, [1, 1.25], [0, 20])
    lag = (turn - steer(turn, rate=rate, **AS_DEGREES)[:, 0]).sum() / rate / 20
    assert lag < 0.04  # a plain low-pass at the same cutoff lags by 0.16 s


def test_the_distance_is_the_same_at_any_rate():
    turns = {rate: np.interp(np.arange(4 * rate) / rate, [1, 1.3, 2.5, 2.8], [0, 20, 20, 0]) for rate in (25, 2000)}
    slow, fast = (steer(turn, rate=rate)[:, 0].sum() / rate for rate, turn in turns.items())
    assert slow == pytest.approx(fast, rel=0.02)


def test_it_stands_still_while_held_or_lost_and_then_goes_on():
    speeds = steer([40, np.nan, 40, np.inf, 40, 40, 40], hold=[0, 0, 0, 0, 1, np.nan, 0])[:, 0]
    assert speeds.tolist() == [800, 0, 800, 0, 0, 0, 800]


def test_counts_are_not_taken_for_angles():
    with pytest.raises(bf.GraphError, match="Tilt before"):
        run_block(TiltPointer(), bf.Signal(50, 2, "counts"))
