import numpy as np
import pytest
from scipy import signal

from blockflow_blocks import SignalQuality
from support.analysis import noise, run_on, sine

EMG = signal.sosfilt(signal.butter(8, [20, 250], "bandpass", fs=1000, output="sos"), noise(30_000, seed=1))
EMG *= 10 / EMG.std()


@pytest.mark.parametrize(("hum", "parameters"), [(50, {}), (60.2, {}), (60, {"mains": 60, "noise": "1 uV"})])
def test_known_mixtures(hum, parameters):
    x = 4000 + EMG + noise(30_000) + 10 * sine(hum, 30) + 4 * sine(3 * hum, 30)
    result = run_on(SignalQuality(window=30, **parameters), x)
    assert result["snr"].item() == pytest.approx(20, abs=0.4)
    assert result["mains"].item() == pytest.approx(58 / 159, abs=0.02)
    assert result["clipping"].item() == 0


def test_clean_emg_has_no_mains():
    assert run_on(SignalQuality(window=30), EMG)["mains"].item() < 0.015


@pytest.mark.parametrize("limits", [{}, {"low": -1, "high": 1}])
def test_a_sine_cut_at_half_its_height_is_clipped_two_thirds_of_the_time(limits):
    result = run_on(SignalQuality(window=1, **limits), np.clip(2 * sine(7, 1), -1, 1))
    assert result["clipping"].item() == pytest.approx(2 / 3, abs=0.005)


def test_a_constant_is_missing_with_a_note():
    result = run_on(SignalQuality(window=1), np.full(1000, 3.3))
    assert np.isnan(list(result.values())).all()
    assert "constant" in result.notes[0]
