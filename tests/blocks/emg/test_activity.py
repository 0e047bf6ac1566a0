"""TeagerKaiser, OnsetDetector, KeepBursts and MarkFlat."""

import numpy as np

from blockflow_blocks import MAV, KeepBursts, MarkFlat, OnsetDetector, TeagerKaiser
from support.analysis import noise, output, run_on, sine, through

T = np.arange(9000) / 1000
WORK = T % 3 >= 2


def edges(active):
    return np.flatnonzero(np.diff(np.ravel(active), prepend=False))


def test_the_energy_of_a_sine():
    y = output(TeagerKaiser(), 3 * sine(70, 0.1))
    np.testing.assert_allclose(y, [0, 0, *[9 * np.sin(2 * np.pi * 0.07) ** 2] * 98])


def test_onsets_in_teager_kaiser_energy():
    x = noise(9000) * np.where(WORK, 10, 1)
    detector = OnsetDetector(deviations=8, min_on="20 ms", min_off="20 ms")
    late = edges(through(x, TeagerKaiser(), MAV(window="30 ms", hop="1 ms"), detector)["out"]) - edges(WORK)
    assert ((late >= 20) & (late <= 55)).all()


def test_the_threshold_is_the_baselines_mean_and_deviations():
    threshold = 2 + 3 * np.std([1, 3, 1, 3], ddof=1)
    detector = OnsetDetector(baseline="4 ms", min_on=0, min_off=0)
    assert output(detector, [1, 3, 1, 3, threshold - 1e-9, threshold + 1e-9]).tolist() == [0, 0, 0, 0, 0, 1]


def test_short_spikes_and_dips_are_ignored_and_nan_is_off():
    detector = OnsetDetector(threshold=5, min_on="2 ms", min_off="2 ms")
    x = [9, 0, 9, 9, 0, 9, 0, 0, 9, 9, np.nan, 9]
    assert output(detector, x).tolist() == [0, 0, 0, 1, 1, 1, 1, 0, 0, 1, 0, 0]


def test_a_constant_baseline_never_turns_on():
    result = run_on(OnsetDetector(baseline="10 ms", min_on=0), [0] * 10 + [1e-12] * 10)
    assert not result["out"].any()
    assert "constant" in result.notes[0]


def test_bursts_are_kept_whatever_comes_first():
    x = noise(9000) * np.where(WORK, 1, 20)
    result = run_on(KeepBursts(), x)
    assert np.abs(edges(result["active"]) - edges(~WORK)).max() <= 50
    np.testing.assert_array_equal(result["out"][:, 0], np.where(result["active"][:, 0], x, np.nan))
    np.testing.assert_array_equal(output(KeepBursts(enabled=False), x), x)


def test_a_steady_contraction_is_kept_whole():
    result = run_on(KeepBursts(), noise(9000))
    assert result["active"].all()
    assert "no bursts" in result.notes[0]


def test_a_flat_stretch_becomes_missing():
    result = run_on(MarkFlat(duration="2 ms"), [1, 2, 2, 3, 3, 3, 3, 4])
    np.testing.assert_array_equal(result["out"][:, 0], [1, 2, 2, 3, 3, np.nan, np.nan, 4])
    assert "0.002 s" in result.notes[0]
