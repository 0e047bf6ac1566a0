from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

import blockflow as bf
from blockflow_blocks import Decimate, Resample
from support.analysis import noise, output, response, run_on, sine

RATES = [("5000", "1000"), ("1925.93", "1000"), ("1000.01", "1000"), ("250", "1000"), ("148.148", "2000")]


@pytest.mark.parametrize(("old", "new"), RATES)
def test_a_sine_comes_out_at_the_declared_times_and_delay(old, new):
    frequency = 0.39 * min(float(old), float(new))
    x = sine(frequency, 2, float(old))
    result = run_on(Resample(rate=new), x, old)
    y = result["out"][:, 0]
    assert len(y) == int(len(x) / Fraction(old) * Fraction(new))
    t = result.signals["out"].times(len(y)) - result.latency["block"].delay_ms / 1000
    np.testing.assert_allclose(y[t > 0.2], np.sin(2 * np.pi * frequency * t[t > 0.2]), atol=2e-4)


@pytest.mark.parametrize("old", ["5000", "1925.93"])
def test_what_would_alias_is_80_db_down(old):
    f = np.linspace(500, float(old) / 2, 2000)
    assert np.abs(response(Resample(rate=1000), f, bf.Signal(old))).max() < 1e-4
    assert np.abs(output(Resample(rate=1000), sine(620, 1, float(old)), old)[60:]).max() < 1e-4


def test_decimate_agrees_with_scipy():
    x, taps = np.append(0, noise(999)), signal.firwin(52 * 4 + 1, 0.9 / 4, window=("kaiser", 8))
    np.testing.assert_allclose(output(Decimate(factor=4), x), signal.lfilter(taps, 1, x)[3::4], atol=1e-13)


def test_an_offset_does_not_ring_and_a_nan_passes():
    x = np.full(2000, 7000.0)
    x[1000] = np.nan
    y = output(Resample(rate=1000), x, "1925.93")
    assert 50 < np.isnan(y).sum() < 56
    np.testing.assert_allclose(y[~np.isnan(y)], 7000, rtol=1e-12)


def test_raising_the_rate_starts_with_initial():
    np.testing.assert_allclose(output(Resample(rate=1000, initial=-1), [2, 2], 250), [-1] * 3 + [2] * 5)


@pytest.mark.parametrize("block", [Resample(rate=250), Resample(rate=1000, upsample=False), Decimate(factor=1)])
def test_no_change_of_rate_changes_nothing(block):
    np.testing.assert_array_equal(output(block, noise(50), 250), noise(50))


def test_a_huge_step_is_refused():
    with pytest.raises(bf.GraphError, match="two steps"):
        output(Decimate(factor=10**9), [0])
