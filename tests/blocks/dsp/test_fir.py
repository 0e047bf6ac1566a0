import numpy as np
import pytest
from scipy import signal

import blockflow as bf
from blockflow_blocks import FIR
from support.analysis import noise, output, response, run_on


def test_taps_agree_with_scipy():
    x, taps = noise(200, 2), [0.5, -1, 2, 0.25, 3]
    np.testing.assert_allclose(output(FIR(taps=taps, initial="zero"), x), signal.lfilter(taps, 1, x, 0), atol=1e-13)
    f = np.linspace(0, 500, 9)
    np.testing.assert_allclose(response(FIR(taps=taps), f, bf.Signal(1000)), signal.freqz(taps, worN=f, fs=1000)[1])


def test_a_design_starts_from_its_first_sample():
    x, taps = 4000 + noise(300), signal.firwin(51, 80, pass_zero=False, fs=1000)
    result = run_on(FIR(kind="highpass", cutoff=80, length=51), x)
    wanted = signal.lfilter(taps, 1, x, zi=signal.lfilter_zi(taps, 1) * x[0])[0]
    np.testing.assert_allclose(result["out"][:, 0], wanted, atol=1e-9)
    assert result.latency["block"].delay_ms == pytest.approx(25)


def test_a_nan_leaves_with_the_taps():
    assert np.isnan(output(FIR(taps=[1, 1]), [1, np.inf, 1, 1])).tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "either taps"),
        ({"taps": 1, "kind": "lowpass"}, "either taps"),
        ({"kind": "highpass", "cutoff": 20, "length": 10}, "odd length"),
        ({"kind": "bandpass", "cutoff": 20}, "two cutoffs"),
        ({"kind": "lowpass", "cutoff": 500}, "half the input's rate"),
    ],
)
def test_refusals(parameters, message):
    with pytest.raises(bf.GraphError, match=message):
        output(FIR(**parameters), [0])
