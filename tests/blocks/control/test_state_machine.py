import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import Delay, Integrator, StateMachine
from support.modelling import NAN, RATE, tuned, type_of, wire


def to(state, when=None, after=None, held=None):
    return {"to": state, "when": when, "after": after, "for": held}


def chart(anywhere=(), **ways):
    return StateMachine(states={name: {"transitions": each} for name, each in ways.items()}, transitions=anywhere)


def visited(block, x):
    result = run_block(block, wire(x))
    return "".join(result.signals["state"].labels[each] for each in result["state"][:, 0])


def test_after_is_the_exact_length_of_a_state():
    assert visited(chart(a=[to("b", after=0.3)], b=[to("a", after="200 ms")]), [0] * 10) == "aaabbaaabb"


def test_for_starts_again_after_a_break_or_a_nan_and_on_entry():
    block = chart(a=[to("b", "x > 0", held=0.3)], b=[to("a")])
    assert visited(block, [1, 1, 0, 1, 1, NAN, 1, 1, 1, 1, 1, 1, 1]) == "aaaaaaaabaaab"


def test_the_first_transition_that_is_due_wins_and_only_one_a_row():
    block = chart(a=[to("b", "x > 1"), to("c", "x > 0")], b=[to("a")], c=[to("a")])
    assert visited(block, [2, 2, 1, 0, 0]) == "bacaa"


def test_a_transition_to_itself_restarts_the_clock():
    assert visited(chart(a=[to("a", "x"), to("b", after=0.3)], b=[]), [0, 0, 1, 0, 0, 0]) == "aaaaab"


def test_a_transition_from_any_state_comes_first_and_holds_the_chart():
    block = chart([to("f", "x < 0")], a=[to("b", "x != 0")], b=[], f=[to("a")])
    assert visited(block, [-1, -1, -1, 0, 1, -1, 0]) == "fffabfa"


_WAY = st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(0, 4), st.integers(1, 3))


@settings(max_examples=25)
@given(st.lists(st.lists(_WAY, max_size=3), min_size=3, max_size=3))
def test_random_charts_agree_with_their_definition(ways):
    ways = [[*own, ((state + 1) % 3, 2, 0, 2)] for state, own in enumerate(ways)]
    x = np.repeat(np.random.default_rng(0).integers(4, size=80), 2)
    state, entered, watched, wanted = 0, 0, 0, ""
    for n in range(len(x)):
        for target, level, after, held in ways[state]:
            if n - entered >= after and n + 1 - held >= watched and (x[n + 1 - held : n + 1] > level).all():
                state, entered, watched = target, n, n + 1
                break
        wanted += "abc"[state]
    written = [[to("abc"[t], f"x > {level}", a / RATE, h / RATE) for t, level, a, h in own] for own in ways]
    assert visited(chart(**dict(zip("abc", written, strict=True))), x) == wanted


def test_outputs_are_ports_with_units_and_zero_where_left_out():
    states = {
        "off": None,
        "rise": {"outputs": {"current": "10 mA * elapsed / 200 ms"}, "transitions": [to("on", after=0.2)]},
        "on": {"outputs": {"current": "0.01 A", "pair": ["x", "0.1 mV"]}, "transitions": [to("off", "t >= 0.4")]},
    }
    result = run_block(StateMachine(states=states, initial="rise"), wire([1, 2, 3, 4, 5], "uV"))
    assert result["state"][:, 0].tolist() == [1, 1, 2, 2, 0]
    assert result["current"][:, 0].tolist() == [0, 5, 10, 10, 0]
    assert result["pair"].tolist() == [[0, 0], [0, 0], [3, 0.1], [4, 0.1], [0, 0]]
    assert [result.signals[port].units for port in ("current", "pair")] == [("mA",), ("uV", "mV")]


def test_one_value_goes_to_every_channel_in_a_declared_unit():
    states = {"a": {"outputs": {"y": "0.002 A"}, "transitions": [to("b", "x")]}, "b": {"outputs": {"y": [3, "4 mA"]}}}
    result = run_block(StateMachine(states=states, units={"y": "mA"}), wire([0, 1]))
    assert result["y"].tolist() == [[2, 2], [3, 4]]
    assert result.signals["y"].units == ("mA", "mA")


def test_tuning_a_constant_keeps_the_state():
    states = {"a": {"transitions": [to("b", "x > level", held=0.2)]}, "b": {}}
    before, after = tuned(
        StateMachine(states=states, constants={"level": 9}), "constants", {"level": 0}, wire([1] * 20)
    )
    assert [*before, *after] == [0] * 11 + [1] * 9


def test_a_chart_in_a_loop_survives_saving():
    states = {
        "fill": {"outputs": {"flow": "x"}, "transitions": [to("drain", "level >= 2", held=0.1)]},
        "drain": {"outputs": {"flow": "-x"}, "transitions": [to("fill", "level <= 0")]},
    }
    graph = bf.Graph()
    graph.add("chart", StateMachine(states=states), x=graph.input("x", RATE), level="last")
    graph.add("last", Delay(), graph.add("level", Integrator(method="backward"), "chart.flow"))
    graph.output("level", "level")
    graph.save("tank.yaml")
    assert bf.load("tank.yaml").run(x=np.full((6, 1), 10.0))["level"][:, 0].tolist() == [1, 2, 1, 0, 1, 2]


def test_the_chart_for_drawing():
    states = {"a": {"transitions": [to("b", "x > 1", held=0.1), to("a", after=2)]}, "b": {"outputs": {"y": [1, "x"]}}}
    assert StateMachine(states=states, transitions=[to("a", "not x")]).chart() == bf.Chart(
        {"a": "", "b": "y = [1, x]", "any state": ""},
        [("a", "b", "1. x > 1 for 100 ms"), ("a", "a", "2. after 2 s"), ("any state", "a", "not x")],
        "a",
    )


def outputs(first, second):
    return StateMachine(states={"a": {"outputs": first, "transitions": [to("b")]}, "b": {"outputs": second}})


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        (chart(a=[], b=[to("c")], c=[to("b")]), "state b can never be reached(?s:.*)state c can never"),
        (chart(a=[to("a", after=1), to("b", "x[1]", after=1)], b=[]), "with no guard is always taken before"),
        (chart(a=[to("b", after=2), to("a", after=1)], b=[]), "state b can never be reached"),
        (chart(rest=[to("grop")], grip=[]), "no state grop(?s:.*)Did you mean grip"),
        (chart(a=[to("a", "y > 1"), to("z")]), "no state z(?s:.*)state a to a: 'y > 1': unknown name y"),
        (chart(a=[to("a", "x > 1")]), "the guard has 2 channels"),
        (chart(a=[to("a", "x[1] > 1 mA")]), "mixes uV with mA"),
        (chart(a=[to("a", held=1)]), "`for` needs a guard"),
        (chart([to("a", after=1)], a=[]), "cannot have `after`"),
        (StateMachine(states={"rest": {}}, initial="rst"), "Did you mean rest"),
        (StateMachine(states={"a": {}}, units={"y": "mA"}), "no output y"),
        (outputs({"state": 1}, {}), "state is taken"),
        (outputs({"y": [1, 2, 3]}, {"y": "x"}), "2 channels in state b, and 3"),
        (outputs({"y": []}, {}), "0 channels"),
        (outputs({"y": "1 mA"}, {"y": "x"}), "Add `units: {y: ...}`"),
    ],
)
def test_check_finds_what_is_wrong(block, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        type_of(block, bf.Signal(RATE, 2, "uV"))


@pytest.mark.parametrize(
    ("state", "complaint"),
    [
        ({"output": {}}, "Did you mean outputs"),
        ({"transitions": [{"to": "a", "wen": "x"}]}, "Did you mean when"),
        ({"transitions": ["a"]}, "expected a map with to, when, after, for"),
        ({"transitions": [{"when": "x"}]}, "to is required"),
    ],
)
def test_wrong_keys(state, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        StateMachine(states={"a": state})
