import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import blockflow as bf
from blockflow_blocks import Gain, Product, Sum
from blockflow_blocks.basic.units import unit_product
from support.modelling import out, tuned, type_of, wire

X = np.random.default_rng(0).normal(size=(20, 2))
Y = np.random.default_rng(1).normal(size=(20, 1))


def signal(unit="", channels=1):
    return bf.Signal(10, channels, unit)


def test_gain_by_channel_spread_and_matrix():
    assert_array_equal(out(Gain(gain=[2, -3]), wire(X)), X * [2, -3])
    assert_array_equal(out(Gain(gain=[2, -3]), wire(Y)), Y * [2, -3])
    matrix = [[1, -1], [0.5, 0.5], [0, 2]]
    assert_allclose(out(Gain(gain=2, matrix=matrix), wire(X)), 2 * X @ np.transpose(matrix))
    assert_array_equal(tuned(Gain(), "gain", [4, 5], wire(X))[1], X[10:] * [4, 5])


def test_sum_spreads_one_channel_and_adds_up_a_lone_input():
    assert_array_equal(out(Sum(signs="|-+"), wire(X), wire(Y)), Y - X)
    assert_array_equal(out(Sum(signs="+-"), wire(X)), X[:, 0] - X[:, 1])


def test_product_divides_and_takes_a_gate():
    assert_array_equal(out(Product(operators="*/"), wire(Y), wire(X)), Y / X)
    assert_array_equal(out(Product(), wire(X), wire(Y > 0, dtype=bool)), X * (Y > 0))
    assert_array_equal(out(Product(operators="*/"), wire([1, 0]), wire([0, 0])), [np.inf, np.nan])


def test_units_follow_through_or_are_declared():
    assert type_of(Gain(gain=2), signal(["uV", "g"], 2)).units == ("uV", "g")
    assert type_of(Gain(unit="mA"), signal("uV")).unit == "mA"
    assert type_of(Sum(), signal("N"), signal("N", ["a", "b"])) == signal("N", ["a", "b"])
    assert type_of(Product(operators="**/"), signal("mA"), signal("uV"), signal("uV")).unit == "mA"


@pytest.mark.parametrize(
    ("factors", "unit"),
    [
        ([("uV", 1), ("uV", 1)], "uV^2"),
        ([("s", 1), ("uV", 1)], "uV*s"),
        ([("m/s^2", 1), ("s", 1)], "m/s"),
        ([("", 1), ("s", -1)], "1/s"),
        ([("1/s", 1), ("s", 1)], ""),
        ([("m·N", 1), ("", 1)], "m·N"),
    ],
)
def test_unit_products(factors, unit):
    assert unit_product(*factors) == unit


@pytest.mark.parametrize(
    ("block", "inputs", "complaint"),
    [
        (Sum(), [signal("uV"), signal("mV")], "u2 through {type: Gain, gain: 1000, unit: uV}"),
        (Sum(), [signal("mA"), signal()], "u1 is in mA, but u2 is in no unit"),
        (Sum(), [signal(channels=2), signal(channels=3)], "u2 has 3 channels, but u1 has 2"),
        (Sum(), [signal(), bf.Signal(20)], "RateTransition"),
        (Sum(signs="+-+"), [signal(), signal()], "for each of u1, u2"),
        (Product(operators="+-"), [signal(), signal()], r"a \* or /"),
        (Gain(gain=[1, 2, 3]), [signal(channels=2)], "3 values for 2 channels"),
        (Gain(matrix=[[1, 2], [3]]), [signal(channels=2)], "needs 2 values"),
    ],
)
def test_refusals(block, inputs, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        type_of(block, *inputs)


def test_the_response_of_a_sum_has_a_row_for_each_input():
    block = Sum(signs="+-")
    block.output_type(a=signal(), b=signal())
    assert block.frequency_response(np.array([1.0, 2.0, 3.0]), signal()).tolist() == [[1, 1, 1], [-1, -1, -1]]
