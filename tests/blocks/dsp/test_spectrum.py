import numpy as np
import pytest
from scipy import signal

import blockflow as bf
from blockflow_blocks import Spectrum
from support.analysis import noise, output, run_on, sine

X = 30 + noise(2000)


@pytest.mark.parametrize("taper", ["hann", "hamming", "blackman", "boxcar"])
@pytest.mark.parametrize(("segment", "overlap"), [(1000, 0.5), (256, 0.5), (125, 0.75)])
def test_agrees_with_welch(taper, segment, overlap):
    result = run_on(Spectrum(window=1, segment=segment / 1000, overlap=overlap, taper=taper), X)
    f, wanted = signal.welch(X.reshape(2, 1000), 1000, taper, segment, int(segment * overlap))
    np.testing.assert_allclose(result["out"][:, 0], wanted, atol=1e-14)
    np.testing.assert_allclose(result.signals["out"].axis.values, f)
    assert result.signals["out"].unit == "uV^2/Hz"


def test_sliding_is_a_spectrogram_that_starts_with_the_samples_so_far():
    y = output(Spectrum(window="200 ms", hop="50 ms"), X)
    np.testing.assert_allclose(y[3:], signal.spectrogram(X, 1000, "hann", 200, 150)[2].T, atol=1e-14)
    np.testing.assert_allclose(y[0], signal.periodogram(X[:50], 1000, "hann", 200)[1], atol=1e-14)


def test_a_sine_reads_its_amplitude():
    assert output(Spectrum(window=1, kind="magnitude"), 3 * sine(80, 1))[0, 80] == pytest.approx(3)


def test_coverage():
    x = X.copy()
    x[:400] = x[1000:1600] = np.nan
    y = output(Spectrum(window=1, segment=0.2, coverage=0.5), x)
    np.testing.assert_allclose(y[0], signal.welch(X[400:1000], 1000, nperseg=200)[1], atol=1e-14)
    assert np.isnan(y[1]).all()
    assert np.isnan(output(Spectrum(window=1), x)).all()


def test_a_segment_must_fit():
    with pytest.raises(bf.GraphError, match="longer than the window"):
        output(Spectrum(window=1, segment=2), X)
