import numpy as np
import pytest
from scipy import signal

import blockflow as bf
from blockflow_blocks import ZeroPhase
from support.analysis import noise, output, response, run_on, sine


@pytest.mark.parametrize(
    ("kind", "cutoff", "order"),
    [("highpass", 20, 1), ("lowpass", 400, 4), ("bandpass", [20, 400], 3), ("bandstop", [45, 55], 2)],
)
def test_agrees_with_scipy(kind, cutoff, order):
    x = 500 + noise(1000, 2)
    wanted = signal.sosfiltfilt(signal.butter(order, cutoff, kind, fs=1000, output="sos"), x, axis=0)
    np.testing.assert_allclose(output(ZeroPhase(kind=kind, cutoff=cutoff, order=order), x), wanted, atol=1e-8)


def test_the_cutoff_is_halved_and_not_delayed():
    block = ZeroPhase(kind="lowpass", cutoff=50)
    np.testing.assert_allclose(output(block, sine(50, 1))[200:800], sine(50, 1)[200:800] / 2, atol=1e-9)
    assert response(block, [50], bf.Signal(1000))[0] == pytest.approx(0.5)


def test_gaps_stay_gaps_and_a_constant_leaves_nothing():
    x = np.full(300, 1234.567)
    x[[100, 104]] = np.nan
    result = run_on(ZeroPhase(kind="highpass", cutoff=20), x)
    np.testing.assert_array_equal(result["out"][:, 0], [0] * 100 + [np.nan] * 5 + [0] * 195)
    assert "too short" in result.notes[0]
