import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import ArtefactBlanking

SIGNAL = bf.Signal(1000, 1, "uV")


def test_pulses_and_their_tails_go_and_the_rest_stays():
    clean = 5000 + 50 * np.random.default_rng(0).standard_normal(2000)
    since = (np.arange(2000) - 7) % 40
    dirty = clean + np.where(since < 8, 30_000 * (-0.5) ** since, 0)
    result = run_block(ArtefactBlanking(threshold="2 mV", duration="6 ms"), (SIGNAL, dirty))
    out, blanked = result["out"].ravel(), result["blanked"].ravel()
    assert blanked[since < 8].all() and not blanked[since > 12].any()
    np.testing.assert_array_equal(out[~blanked], clean[~blanked])
    assert abs(out - 5000).max() < 250


@pytest.mark.parametrize(("fill", "expected"), [("hold", [1, 2, 2, 2, 5, 6]), ("zero", [1, 2, 0, 0, 5, 6])])
def test_a_trigger_blanks_for_the_duration(fill, expected):
    trigger = (bf.Signal(1000, dtype=bool), np.arange(6) == 2)
    result = run_block(ArtefactBlanking(duration="2 ms", fill=fill), (SIGNAL, np.arange(1.0, 7)), trigger)
    assert result["out"].ravel().tolist() == expected


def test_neither_a_new_offset_nor_a_nan_blanks_for_ever():
    x = np.array([0, np.nan, 900, 901, 902, 903.0])
    result = run_block(ArtefactBlanking(threshold=100, duration="2 ms"), (SIGNAL, x))
    np.testing.assert_array_equal(result["out"].ravel(), [0, np.nan, 0, 0, 902, 903])


@pytest.mark.parametrize(("parameters", "cause"), [({}, "threshold"), ({"threshold": 0}, "above zero")])
def test_it_must_be_able_to_find_a_pulse(parameters, cause):
    with pytest.raises(bf.GraphError, match=cause):
        run_block(ArtefactBlanking(**parameters))
