"""The filters and windows of the envelope chain, against scipy and numpy."""

import numpy as np
import pytest
from scipy import signal

import blockflow as bf
from blockflow.testing import check_block, run_block
from blockflow_blocks import Butterworth, Hysteresis, MedianSmooth, Notch, RMSWindow


def noise(channels, rows=1500):
    return 100 * np.random.default_rng(channels).standard_normal((rows, channels))


def through(block, x, check=run_block, rate=1000):
    return check(block, (bf.Signal(rate, x.shape[1], "uV", x.dtype), x))["out"]


def settled(sos, x):
    return signal.sosfilt(sos, x, axis=0, zi=signal.sosfilt_zi(sos)[:, :, None] * x[0])[0]


@pytest.mark.parametrize("channels", [1, 2, 7, 8, 9, 64])
@pytest.mark.parametrize(
    ("kind", "cutoff"), [("lowpass", 100), ("highpass", 15), ("bandpass", [20, 400]), ("bandstop", [55, 65])]
)
def test_butterworth_is_scipys(kind, cutoff, channels):
    x = noise(channels) + 5000
    wanted = settled(signal.butter(3, cutoff, kind, fs=1000, output="sos"), x)
    np.testing.assert_allclose(through(Butterworth(kind=kind, cutoff=cutoff, order=3), x), wanted, atol=1e-7)


def test_notch_is_scipys():
    x = noise(3)
    sos = np.array([np.concatenate(signal.iirnotch(50 * k, 20, fs=1000)) for k in (1, 2, 3)])
    np.testing.assert_allclose(through(Notch(frequency=50, q=20, harmonics=3), x), settled(sos, x), atol=1e-9)


def test_an_electrode_offset_does_not_ring():
    assert np.abs(through(Butterworth(kind="highpass", cutoff=15), np.full((200, 2), 9000.0))).max() < 1e-6


@pytest.mark.parametrize("dtype", ["int16", "float32", "bool"])
def test_other_dtypes_are_filtered_as_floats(dtype):
    x = (noise(9) > 0 if dtype == "bool" else noise(9)).astype(dtype)
    block = Butterworth(kind="lowpass", cutoff=50)
    np.testing.assert_array_equal(through(block, x), through(block, x.astype(float)))


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e308])
def test_a_bad_sample_is_skipped(bad):
    x = noise(2)
    x[[0, 1, 700], 0] = bad
    y = through(Butterworth(kind="highpass", cutoff=20, order=4), x, check_block)
    good = np.delete(np.arange(len(x)), [0, 1, 700])
    sos = signal.butter(4, 20, "highpass", fs=1000, output="sos")
    assert np.isnan(y[[0, 1, 700], 0]).all()
    np.testing.assert_allclose(y[good, :1], settled(sos, x[good, :1]), atol=1e-8)
    np.testing.assert_allclose(y[:, 1:], settled(sos, x[:, 1:]), atol=1e-8)


def test_the_declared_delay_is_the_group_delay_in_the_pass_band():
    result = run_block(Butterworth(kind="lowpass", cutoff=5), bf.Signal(1000))
    _, samples = signal.group_delay(signal.butter(2, 5, fs=1000), [2.5], fs=1000)
    assert result.latency["block"].delay_ms == pytest.approx(samples[0], rel=0.2)


@pytest.mark.parametrize(("window", "hop"), [(100, 100), (100, 20), (25, 1), (30, 7), (10, 25), (1, 1)])
@pytest.mark.parametrize("channels", [2, 11])
def test_rms_is_that_of_the_samples_so_far(window, hop, channels):
    x = noise(channels)
    x[400, 0] = np.nan
    wanted = [np.sqrt(np.mean(x[max(0, end - window) : end] ** 2, axis=0)) for end in range(hop, len(x) + 1, hop)]
    np.testing.assert_allclose(through(RMSWindow(window=window / 1000, hop=hop / 1000), x), wanted, rtol=1e-13)


def test_rms_forgets_a_huge_sample_entirely():
    x = np.full((500, 1), 1e-3)
    x[10] = 1e12
    np.testing.assert_allclose(through(RMSWindow(window="50 ms", hop="1 ms"), x)[60:], 1e-3, rtol=1e-14)


@pytest.mark.parametrize("length", [1, 2, 3, 10, 31])
def test_median_is_numpys(length):
    x = np.round(noise(9, 300) / 40)  # many ties
    x[50, 0], x[100, 1], x[150, 2] = np.nan, np.inf, -np.inf
    wanted = [np.median(x[max(0, n + 1 - length) : n + 1], axis=0) for n in range(len(x))]
    np.testing.assert_array_equal(through(MedianSmooth(length=length), x), wanted)


def test_hysteresis_holds_between_its_levels_and_drops_on_nan():
    x = np.array([[30.0, 41, 30, 21, 20, 30, 40, 50, np.nan, 30]]).T
    assert through(Hysteresis(high="0.04 mV", low=20), x).ravel().tolist() == [0, 1, 1, 1, 0, 0, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        (Butterworth(kind="lowpass", cutoff=500), "not below half"),
        (Butterworth(kind="bandpass", cutoff=50), "two cutoffs"),
        (Butterworth(kind="bandpass", cutoff=[90, 50]), "the lower first"),
        (Notch(frequency=60, harmonics=9), "at most 8 harmonics"),
        (RMSWindow(window="0.2 ms"), "shorter than 1 sample"),
        (RMSWindow(window="100 h"), "more than 50,000,000"),
        (Hysteresis(high=1, low=2), "low is above high"),
        (Hysteresis(high="1 mA", low=0), "is in mA, but the input is in uV"),
    ],
)
def test_unfit_parameters_are_refused(block, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        through(block, noise(2))
