from fractions import Fraction

import pytest

import blockflow as bf


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("2kHz", "Hz", 2000),
        ("1925.93 Hz", "Hz", Fraction(192593, 100)),
        ("52000/27 Hz", "Hz", Fraction(52000, 27)),
        ("300 µs", "us", 300),
        ("300 μs", "s", Fraction(3, 10000)),
        ("0.012 A", "mA", 12),
        ("2 min", "s", 120),
        (0.1, "s", Fraction(1, 10)),
        ("1e-3", "s", Fraction(1, 1000)),
    ],
)
def test_quantities_are_exact(text, unit, value):
    assert bf.quantity(text, unit) == value


@pytest.mark.parametrize(
    "text", ["1,5 mA", "12", 12, "12 mV", "12 ma", "mA", True, float("nan"), "1e999 mA", "1/0 mA", None]
)
def test_a_doubtful_current_is_refused(text):
    with pytest.raises(bf.GraphError):
        bf.quantity(text, "mA", bare=False)


def test_a_level_follows_each_channels_unit():
    assert bf.Level("2 mV").on(bf.Signal(1, 2, ["uV", "V"])).tolist() == [2000, 0.002]


def test_a_row_is_dated_at_its_last_sample():
    assert bf.Signal(250).every(5).times(2).tolist() == [0.016, 0.036]


@pytest.mark.parametrize("arguments", [(0,), (1, 0), (1, 10**9), (1, ["a", "a"]), (1, 2, ["uV"]), (1, 1, "", "str")])
def test_an_impossible_signal_is_refused(arguments):
    with pytest.raises(bf.GraphError):
        bf.Signal(*arguments)
