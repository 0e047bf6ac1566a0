import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import JASA
from support.analysis import noise

RAMP = np.arange(30.0)


def judged(amplitude, frequency):
    signal = bf.Signal(0.5, 1 if np.ndim(amplitude) == 1 else amplitude.shape[1])
    result = run_block(JASA(), (signal, amplitude), (signal, frequency))
    verdicts = [result.signals["out"].labels[code] for code in result["out"][-1]]
    assert verdicts == [row["verdict"] for row in result.summary]
    return verdicts


@pytest.mark.parametrize(
    ("size", "pitch", "wanted"),
    [(1, -1, "fatigue"), (1, 1, "more force"), (-1, -1, "less force"), (-1, 1, "recovery"), (0, -1, "inconclusive")],
)
def test_quadrants(size, pitch, wanted):
    assert judged(100 + size * RAMP + noise(30), 90 + pitch * RAMP + noise(30, seed=1)) == [wanted]


def test_steady_muscles_seldom_get_a_verdict():
    verdicts = judged(100 + 9 * noise(30, 2000), 90 + 9 * noise(30, 2000, seed=1))
    assert verdicts.count("inconclusive") >= 1985  # 0.05² of them, 5, are expected to get one


def test_no_false_verdicts():
    assert judged(100 + RAMP[:4], 90 - RAMP[:4]) == ["unknown"]
    assert judged(RAMP, np.full(30, np.nan)) == ["unknown"]
    assert judged(100 + 1e-9 * RAMP, 90 - 1e-9 * RAMP) == ["inconclusive"]


@pytest.mark.parametrize("resting", [RAMP < 8, RAMP > 22])
def test_rest_before_or_after_the_work_is_no_trend(resting):
    amplitude, frequency = np.where(resting, 3, 100 + noise(30)), np.where(resting, 160, 90 + noise(30, seed=1))
    assert judged(amplitude, frequency) == ["inconclusive"]


def test_one_artefact_hides_nothing():
    assert judged(np.where(RAMP == 9, 5000, 100 + RAMP), 90 - RAMP) == ["fatigue"]
