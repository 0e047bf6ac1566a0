import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import blockflow as bf
from blockflow_blocks import Compare, Logic, Switch
from support.modelling import NAN, out, tuned, type_of, wire


@pytest.mark.parametrize(
    ("operator", "wanted"),
    [("<", "1000"), ("<=", "1100"), ("==", "0100"), ("!=", "1010"), ("~=", "1010"), (">=", "0110"), (">", "0010")],
)
def test_compare_with_a_level_or_a_wire_is_false_for_nan(operator, wanted):
    x, truth = wire([39, 40, 41, NAN], "uV"), [each == "1" for each in wanted]
    assert out(Compare(operator=operator, threshold="0.04 mV"), x).tolist() == truth
    assert out(Compare(operator=operator), x, wire([40] * 4, "uV")).tolist() == truth


def test_compare_with_a_label_and_tuned():
    state = wire([0, 1] * 10, dtype="int8", labels=["rest", "close"])
    before, after = tuned(Compare(operator="==", threshold="close"), "threshold", "rest", state)
    assert before.tolist() == [False, True] * 5
    assert after.tolist() == [True, False] * 5
    with pytest.raises(bf.GraphError, match="Did you mean close"):
        type_of(Compare(threshold="closed"), state[0])


@pytest.mark.parametrize(
    ("operator", "reference", "inverted"),
    [
        (name, function, inverted)
        for names, function in [("and nand", np.logical_and), ("or nor", np.logical_or), ("xor xnor", np.logical_xor)]
        for inverted, name in enumerate(names.split())
    ],
)
def test_logic_between_inputs_and_across_channels(operator, reference, inverted):
    table = np.array(list(itertools.product([0, -2], repeat=3)))
    wanted = reference.reduce(table != 0, axis=1) ^ bool(inverted)
    assert_array_equal(out(Logic(operator=operator), *map(wire, table.T)), wanted)
    assert_array_equal(out(Logic(operator=operator), wire(table)), wanted)


def test_not_keeps_its_channels_and_nan_is_false():
    assert out(Logic(operator="not"), wire([[0, 3, NAN]])).tolist() == [[True, False, True]]


def test_switch_takes_if_false_for_nan():
    found = out(Switch(threshold=1, operator=">="), wire([[1, 2]] * 3), wire([1, 0, NAN]), wire([9] * 3))
    assert found.tolist() == [[1, 2], [9, 9], [9, 9]]


def test_refusals():
    volts, amps = bf.Signal(10, 1, "uV"), bf.Signal(10, 1, "mA")
    for block, inputs, complaint in [
        (Compare(), [volts, amps], "x is in uV, but reference is in mA"),
        (Compare(threshold=3), [volts, volts], "Keep one"),
        (Switch(), [amps, volts, volts], "if_true is in mA"),
        (Logic(operator="not"), [volts, volts], "not takes one input"),
    ]:
        with pytest.raises(bf.GraphError, match=complaint):
            type_of(block, *inputs)
