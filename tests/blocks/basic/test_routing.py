from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import blockflow as bf
from blockflow_blocks import Mux, RateTransition, Select
from support.modelling import out, type_of, wire

ARM = bf.Signal(10, ["flexor", "extensor", "x"], ["uV", "uV", "g"])
STATE = bf.Signal(10, 1, dtype="int8", labels=["rest", "close"])


def test_select_by_name_number_and_new_name():
    assert out(Select(channels=["x", 1]), (ARM, [[1, 2, 3]])).tolist() == [[3, 1]]
    assert type_of(Select(channels="x"), ARM) == bf.Signal(10, ["x"], "g")
    assert type_of(Select(channels={"a": 2, "b": "extensor"}), ARM) == bf.Signal(10, ["a", "b"], "uV")
    with pytest.raises(bf.GraphError, match="Did you mean flexor"):
        type_of(Select(channels="flexer"), ARM)


def test_mux_widens_dtypes_and_keeps_units():
    assert out(Mux(), wire([[0.5, 2]]), wire([True], dtype=bool)).tolist() == [[0.5, 2, 1]]
    assert type_of(Mux(), ARM, STATE) == bf.Signal(10, [*ARM.channels, "ch1"], [*ARM.units, ""])
    assert type_of(Mux(), STATE, STATE) == STATE.replace(channels=2)


def test_mux_names_channels_after_its_ports():
    assert type_of(Mux(), left=ARM, hand=STATE).channels == ("left_flexor", "left_extensor", "left_x", "hand")
    assert type_of(Mux(channels=["a", "b"]), STATE, STATE).channels == ("a", "b")
    with pytest.raises(bf.GraphError, match="1 names for 3 channels"):
        type_of(Mux(channels=["a"]), ARM)


@pytest.mark.parametrize("rate", ["100", "25", "300", "33.3", "192.593"])
def test_a_rate_transition_gives_the_newest_row_that_is_due(rate):
    found = out(RateTransition(rate=rate, initial=-1), wire(np.arange(300), rate=100))
    due = [int((row + 1) / Fraction(rate) * 100) for row in range(int(3 * Fraction(rate)))]
    assert_array_equal(found, np.array(due) - 1)


def test_a_rate_transition_keeps_labels_and_dates_its_rows():
    fast = STATE.replace(rate=100)
    slow = type_of(RateTransition(rate=10), fast)
    assert slow == fast.every(10)
    assert type_of(RateTransition(rate=100), slow) == fast
    assert type_of(RateTransition(rate=100), STATE).start == 0
