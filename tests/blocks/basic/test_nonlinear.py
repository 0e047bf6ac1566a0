import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import interp1d

import blockflow as bf
from blockflow_blocks import DeadZone, LookupTable, Quantizer, RateLimiter, Saturation
from support.modelling import NAN, out, tuned, type_of, wire

INF = float("inf")


def test_saturation_converts_its_limits_and_keeps_nan():
    x = wire([-INF, -5, 3, 30, NAN], "mA")
    assert_array_equal(out(Saturation(low=0, high="0.02 A"), x), [0, 0, 3, 20, NAN])
    assert_array_equal(out(Saturation(high=1), x), [-INF, -5, 1, 1, NAN])


def test_a_limit_cannot_be_tuned():
    with pytest.raises(bf.GraphError, match="cannot be changed while running"):
        tuned(Saturation(high=1), "high", 100, wire(np.ones(20)))


def test_dead_zone():
    assert_array_equal(out(DeadZone(low=-1, high=2), wire([-3, -1, 0, 2, 5, NAN])), [-2, 0, 0, 0, 3, NAN])
    assert_array_equal(tuned(DeadZone(low=0, high=1), "high", 4, wire([5] * 20))[1], [1] * 10)


def test_quantizer_rounds_halves_away_from_zero():
    x = wire([1, 3, -1, -3, 0.9999999999999999, 4.9, NAN])
    assert_array_equal(out(Quantizer(interval=2), x), [2, 4, -2, -4, 0, 4, NAN])


def test_rate_limiter_ramps_and_outlives_nan():
    x = wire([5, 5, NAN, INF, 5, 5, 0, 0], "mA")
    assert_array_equal(out(RateLimiter(rising="20 mA/s", falling=-30), x), [2, 4, NAN, NAN, 5, 5, 2, 0])
    assert_array_equal(out(RateLimiter(rising=10, initial=1), x), [2, 3, NAN, NAN, 4, 5, 0, 0])


@pytest.mark.parametrize(
    ("options", "kind"), [({}, "linear"), ({"method": "flat"}, "previous"), ({"method": "nearest"}, "nearest-up")]
)
def test_lookup_table_agrees_with_scipy(options, kind):
    points, values = [-1, 0, 0.5, 2], [3, 1, 4, -2]
    x = np.append(np.arange(-2, 3, 0.125), NAN)
    wanted = interp1d(points, values, kind, bounds_error=False, fill_value=(3, -2))(x[:-1])
    assert_allclose(out(LookupTable(breakpoints=points, values=values, **options), wire(x)), [*wanted, NAN])


def test_lookup_table_extrapolates_converts_and_is_tuned():
    table = LookupTable(breakpoints=[0, "0.1 mV"], values=[0, "10 mA"], extrapolate=True)
    assert_allclose(out(table, wire([-50, 50, 200], "uV")), [-5, 5, 20])
    assert type_of(table, bf.Signal(10, 1, "uV")).unit == "mA"
    assert_allclose(tuned(table, "values", [0, "4 mA"], wire([50] * 20, "uV"))[1], 2)


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        (Saturation(), "no limit"),
        (Saturation(low=2, high=1), "low is above high"),
        (Saturation(high="3 mA"), "high is in mA, but the input is in uV"),
        (RateLimiter(), "no limit"),
        (RateLimiter(rising=-1), "rising is negative"),
        (Quantizer(interval=0), "above 0"),
        (LookupTable(breakpoints=[0, 0], values=[1, 2]), "rising breakpoints"),
        (LookupTable(breakpoints=[0, 1], values=[1]), "1 values for 2 breakpoints"),
        (LookupTable(breakpoints=[0, 1], values=[1, 2], method="flat", extrapolate=True), "only the linear"),
    ],
)
def test_refusals(block, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        type_of(block, bf.Signal(10, 1, "uV"))
