import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import DimitrovIndex, MeanFrequency, MedianFrequency, Spectrum
from support.analysis import sine, through

F = np.arange(5001) / 10
BAND = [20, 400]


def of_spectrum(block, power):
    signal = bf.Signal(1, axis=bf.Axis("frequency", "Hz", tuple(F)))
    return run_block(block, (signal, power[None, None]))["out"].item()


def test_closed_forms_for_power_that_rises_with_frequency():
    low, high = BAND
    mean = (high**3 - low**3) / 3 / ((high**2 - low**2) / 2)
    assert of_spectrum(MeanFrequency(band=BAND), F) == pytest.approx(mean, 2e-4)
    assert of_spectrum(MedianFrequency(band=BAND), F) == pytest.approx(np.sqrt((low**2 + high**2) / 2), 2e-4)
    assert of_spectrum(DimitrovIndex(band=BAND), F) * (high**7 - low**7) / 7 == pytest.approx(high - low, 1e-3)


@pytest.mark.parametrize("kind", ["psd", "magnitude"])
def test_two_tones_are_weighed_by_power(kind):
    x, spectrum = sine(50, 1) + 2 * sine(200, 1), Spectrum(window=1, kind=kind, taper="boxcar")
    assert through(x, spectrum, MeanFrequency())["out"].item() == pytest.approx((50 + 4 * 200) / 5)
    assert through(x, spectrum, MedianFrequency())["out"].item() == pytest.approx(200, abs=0.5)
    index = (1 / 50 + 4 / 200) / (50**5 + 4 * 200**5)
    assert through(x, spectrum, DimitrovIndex())["out"].item() / index == pytest.approx(1)


@pytest.mark.parametrize("kind", [MeanFrequency, MedianFrequency, DimitrovIndex])
@pytest.mark.parametrize("level", [0, 1234.567])
def test_a_flat_signal_is_missing_with_a_note(kind, level):
    result = through(np.full(1000, level), Spectrum(window=1), kind())
    assert np.isnan(result["out"]).all()
    assert "silent or constant" in result.notes[0]


def test_refusals():
    with pytest.raises(bf.GraphError, match="Put a Spectrum"):
        through([0.0], MeanFrequency())
    with pytest.raises(bf.GraphError, match="fewer than two bins"):
        through([0.0], Spectrum(window=1), MeanFrequency(band=[400, 20]))
