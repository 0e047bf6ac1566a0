import numpy as np
import pytest

import blockflow as bf
from blockflow_blocks import TimeFeatures
from support.analysis import noise, output, run_on


def formulas(x, threshold):
    step = np.diff(x)
    return {
        "mav": np.abs(x).mean(),
        "rms": np.sqrt(np.mean(x**2)),
        "var": x.var(ddof=1),
        "iemg": np.abs(x).sum(),
        "wl": np.abs(step).sum(),
        "zc": np.sum((x[1:] * x[:-1] < 0) & (np.abs(step) > threshold)),
        "ssc": np.sum((step[1:] * step[:-1] < 0) & (np.maximum(np.abs(step[1:]), np.abs(step[:-1])) > threshold)),
        "wamp": np.sum(np.abs(step) > threshold),
        "max": x.max(),
        "min": x.min(),
    }


def test_every_feature_follows_its_formula():
    x = noise(300, 2)
    names = list(formulas(x[:, 0], 0))
    result = run_on(TimeFeatures(window="100 ms", hop="30 ms", features=names, threshold=["0.001 mV", 0.5]), x)
    for row, end in enumerate(range(30, 301, 30)):
        window = x[max(end - 100, 0) : end]
        wanted = [*formulas(window[:, 0], 1).values(), *formulas(window[:, 1], 0.5).values()]
        np.testing.assert_allclose(result["out"][row], wanted)
    assert result.signals["out"].channels[9:12] == ("ch1_min", "ch2_mav", "ch2_rms")
    assert result.signals["out"].units[:6] == ("uV", "uV", "uV^2", "uV", "uV", "")


def test_missing_samples():
    x, nan = [1, np.nan, -3, 2, np.nan, np.nan, np.nan, 1, 1, -1, 1, 1], np.nan
    strict, lenient = (TimeFeatures(window="4 ms", features=["mav", "zc"], coverage=share) for share in (1, 0.5))
    np.testing.assert_array_equal(output(strict, x), [[nan, nan], [nan, nan], [1, 2]])
    np.testing.assert_array_equal(output(lenient, x), [[2, 2], [nan, nan], [1, 2]])


def test_a_feature_twice_is_refused():
    with pytest.raises(bf.GraphError, match="twice"):
        output(TimeFeatures(window=1, features=["wl", "wl"]), [0])
