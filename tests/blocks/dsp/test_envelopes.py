"""Rectify, MovingAverage, MAV and PeakDetector."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import blockflow as bf
from blockflow_blocks import MAV, MovingAverage, PeakDetector, Rectify
from support.analysis import noise, output, response, run_on


@pytest.mark.parametrize(
    ("kind", "wanted", "unit"), [("full", [2, 3], "uV"), ("half", [0, 3], "uV"), ("square", [4, 9], "uV^2")]
)
def test_rectify(kind, wanted, unit):
    result = run_on(Rectify(kind=kind), [-2, 3, np.nan])
    np.testing.assert_array_equal(result["out"][:, 0], [*wanted, np.nan])
    assert result.signals["out"].unit == unit


def test_moving_means():
    x = pd.Series(noise(300))
    np.testing.assert_allclose(output(MovingAverage(window="20 ms"), x), x.rolling(20, 1).mean(), atol=1e-14)
    np.testing.assert_allclose(output(MAV(window="50 ms", hop="20 ms"), x), x.abs().rolling(50, 1).mean()[19::20])


def test_moving_average_response():
    f = np.linspace(0, 500, 33)
    wanted = signal.freqz(np.ones(20) / 20, worN=f, fs=1000)[1]
    np.testing.assert_allclose(response(MovingAverage(window="20 ms"), f, bf.Signal(1000)), wanted, atol=1e-12)


def test_a_peak_decays_with_its_time_constant_and_outlasts_a_nan():
    y = output(PeakDetector(decay="100 ms"), [5, np.nan, *[0] * 100, 3])
    assert np.isnan(y[1])
    np.testing.assert_allclose(y[[0, 101, 102]], [5, 5 / np.e, 3])


def test_attack():
    assert output(PeakDetector(decay=1e9, attack="50 ms"), np.ones(50))[-1] == pytest.approx(1 - 1 / np.e)
