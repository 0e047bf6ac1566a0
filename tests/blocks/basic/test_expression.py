import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import Expression
from support.modelling import NAN, out, tuned, type_of, wire

A, B = np.random.default_rng(0).uniform(-2, 2, (2, 40))
T = np.arange(40) / 10
EMG = bf.Signal(10, ["flexor", "extensor"], "uV")
FORCE = bf.Signal(10, 1, "N")


def test_every_operator_and_function_agrees_with_numpy():
    wanted = {
        "a + b * 2 - 1 / b": A + B * 2 - 1 / B,
        "a - b - 1": A - B - 1,
        "a / b / 2": A / B / 2,
        "-a^2 + +b": -(A**2) + B,
        "2^3**2 + 2^-a * 3": 512 + 2**-A * 3,
        "1.5e1 + .5 + pi": np.full(40, 15.5 + np.pi),
        "-1 < a <= b": (A > -1) & (A <= B),
        "not a > 0 or b > 0 and a > 1": ~(A > 0) | ((B > 0) & (A > 1)),
        "!(a > 0) && b ~= 1 || false": ~(A > 0),
        "where(a >= b, a, 7)": np.where(A >= B, A, 7),
        "min(a, b, 0.5) + max(a, b)": np.minimum(np.minimum(A, B), 0.5) + np.maximum(A, B),
        "clip(a, -1, 0.5)": np.clip(A, -1, 0.5),
        "mod(a, 0.3)": np.mod(A, 0.3),
        "where(a < t, a + t / 2, 0)": np.where(A < T, A + T / 2, 0),
        "atan2(a, b)": np.arctan2(A, B),
        "sin(2 * pi * 0.001 kHz * t)": np.sin(2 * np.pi * T),
    }
    names = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}
    with np.errstate(invalid="ignore"):
        for name in "abs sign sqrt exp log log10 sin cos tan asin acos atan tanh floor ceil round".split():  # noqa: SIM905
            wanted[f"{name}(a)"] = getattr(np, names.get(name, name))(A)
    found = out(Expression(expression={text: text for text in wanted}), a=wire(A), b=wire(B))
    for column, (text, values) in zip(found.T, wanted.items(), strict=True):
        assert_allclose(column, values, rtol=1e-13, atol=1e-14, err_msg=text)


def _combined(parts):
    operators = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
    return st.tuples(parts, st.sampled_from(list(operators)), parts).map(
        lambda each: (f"({each[0][0]} {each[1]} {each[2][0]})", lambda: operators[each[1]](each[0][1](), each[2][1]()))
    )


@settings(max_examples=25)
@given(st.recursive(st.sampled_from([("a", lambda: A), ("b", lambda: B), ("0.1", lambda: 0.1 + 0 * A)]), _combined))
def test_random_arithmetic_gives_numpys_bits(case):
    with np.errstate(all="ignore"):
        assert_array_equal(out(Expression(expression=case[0]), a=wire(A), b=wire(B)), case[1]())


def test_channels_spread_are_picked_and_are_reduced():
    x = np.column_stack([A, B])
    formulas = {"rest": "x - mean(x)", "f": "x.flexor - x[2]", "e": "u['extensor']", "top": "max(x) + sum(x)"}
    result = run_block(Expression(expression=formulas), (EMG, x))
    assert result.signals["out"] == EMG.replace(channels=["rest_flexor", "rest_extensor", "f", "e", "top"])
    assert_allclose(result["out"], np.column_stack([x - x.mean(1)[:, None], A - B, B, x.max(1) + A + B]))
    found = out(Expression(expression="any(x > 0) and not all(x > 0)"), (EMG, x))
    assert_array_equal(found, (A > 0) ^ (B > 0), strict=True)


def test_nan_is_false_in_conditions_and_stays_in_arithmetic():
    texts = ["x != 1", "x < 1", "x or 0", "isnan(x)", "isfinite(x)", "where(x, 1, 2)", "min(x, 1)", "clip(x, 0, 1)"]
    found = out(Expression(expression={text: text for text in texts}), wire([NAN]))
    assert_array_equal(found, [[0, 0, 0, 1, 0, 2, NAN, NAN]])


def test_labels_of_an_enumeration():
    state = wire([0, 1, 2], labels=["rest", "close", "wide open"])
    assert out(Expression(expression="x == close or 'wide open' == x"), state).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("text", "declared", "unit", "value"),
    [
        ("x + 0.01 mV", None, "uV", 60),
        ("x + 1", None, "uV", 51),
        ("x / 1 mV", None, "", 0.05),
        ("sqrt(x^2 + (0.12 mV)^2)", None, "uV", 130),
        ("x * x / 1 s", None, "uV^2/s", 2500),
        ("2 mA / 1 mV * x", None, "mA", 0.1),
        ("k * x", None, "mA", 0.2),
        ("where(x > 40 µV, 0.005 A, 1 mA)", "mA", "mA", 5),
        ("(x > 0) * 0.005 A", "mA", "mA", 5),
        ("0.1 * x + 0.002 A", "mA", "mA", 7),
        ("12 mA * (t + 250 ms) / 500 ms", None, "mA", 6),
    ],
)
def test_units(text, declared, unit, value):
    result = run_block(Expression(expression=text, unit=declared, constants={"k": "4 mA/mV"}), wire([50], "uV"))
    assert result.signals["out"].unit == unit
    assert result["out"][0, 0] == pytest.approx(value, rel=1e-15)


def test_constants_are_tuned_also_to_another_scale():
    block = Expression(expression="x + 2 * k", constants={"k": 1})
    before, after = tuned(block, "constants", {"k": "0.5 mV"}, wire(np.zeros(20), "uV"))
    assert (before.tolist(), after.tolist()) == ([2] * 10, [1000] * 10)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("emg + forse", "unknown name forse(?s:.*)Did you mean force"),
        ("sqr(force)", "Did you mean sqrt"),
        ("emg.flexer", "Did you mean flexor"),
        ("emg[0]", "no channel 0"),
        ("emg(1)", r"written emg\[1\]"),
        ("clip(emg, 1)", "takes 3 arguments, found 2"),
        ("emg > 3 mA", "mixes uV with mA"),
        ("emg > force", "mixes uV with N"),
        ("emg + force", "Add `unit`"),
        ("sin(30 deg)", "radians"),
        ("2 force", r"put a \* before it"),
        ("force = 1", "at character 7(?s:.*)Compare with =="),
        ("force % 2", "Use mod"),
        ("1,5 * force", "decimal point"),
        ("force > $limit", "constants"),
        ("(force", r"expected \), but it ends"),
        ("", "expected a number or a name"),
    ],
)
def test_mistakes_are_explained(text, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        type_of(Expression(expression=text), emg=EMG, force=FORCE)


def test_scales_of_wires_never_mix_unseen():
    with pytest.raises(bf.GraphError, match="mixes uV with mV"):
        type_of(Expression(expression="a + b", unit="mA"), a=EMG, b=EMG.replace(unit="mV"))
    with pytest.raises(bf.GraphError, match="uA would count as mA"):
        type_of(Expression(expression="x", unit="mA"), FORCE.replace(unit="uA"))
    with pytest.raises(bf.GraphError, match="combines 2 channels with 3"):
        type_of(Expression(expression="a + b"), a=EMG, b=EMG.replace(channels=3))
    with pytest.raises(bf.GraphError, match="t already has a meaning"):
        type_of(Expression(expression="t"), t=FORCE)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("__import__('os').getcwd()", "expected an operator"),
        ("open('file')", "no function open"),
        ("x.__class__", "no channel __class__"),
        ("[each for each in x]", "expected a number or a name"),
        ("lambda: 1", "expected an operator"),
        ("'a' * 999999999", "is text"),
        ("1e999999999", "out of range"),
        ("1e-999999999", "out of range"),
        ("9" * 400, "out of range"),
        ("(" * 900 + "x" + ")" * 900, "operations deep"),
        ("-" * 1500 + "x", "operations deep"),
        ("x" + "+x" * 900, "operations deep"),
        ("x" + "^x" * 900, "operations deep"),
        ("x" + " " * 100_000, "longer than 2,000"),
        ("(0<" * 40 + "x" + "<1)" * 40, "operations a row"),
        ("sum(x+" * 40 + "x" + ")" * 40, "operations a row"),
    ],
    ids=lambda value: value[:20],
)
def test_text_can_neither_run_code_nor_hang(text, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        type_of(Expression(expression=text), EMG)


def test_a_tower_of_powers_is_infinity():
    assert out(Expression(expression="9**9**9**9 + x"), wire([1])).tolist() == [np.inf]


_WORDS = "x x[1] t 1 2.5 1e300 mV nV s ( ) ( ) + - * / ^ < == and not , . [ ] ' min sum sqrt where é \n"


@settings(max_examples=150)
@given(st.lists(st.sampled_from(_WORDS.split(" ")), max_size=9).map(" ".join) | st.text(max_size=12))
def test_any_text_compiles_or_is_refused(text):
    with contextlib.suppress(bf.GraphError):
        assert Expression(expression=text).output_type(u1=EMG).rate == EMG.rate
