import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import Feedback, Scope

EMG, FORCE = bf.Signal("1 kHz", 2, "uV"), bf.Signal("50 Hz", 1, "N")
STATE = bf.Signal("50 Hz", dtype="int16", labels=["rest", "open"])


def test_levels_are_converted_to_the_wires_unit():
    assert Scope(low="-1 mV", high=500).panel(emg=EMG)["inputs"]["emg"] == {"low": -1000, "high": 500}
    panel = Feedback(tolerance="0.002 kN", high=40).panel(bf.Signal("50 Hz"), FORCE)
    assert (panel["tolerance"], panel["low"], panel["high"]) == (2, None, 40)


def test_a_scope_is_never_called():
    assert [each.calls for each in run_block(Scope(), EMG).latency.values()] == [0]


@pytest.mark.parametrize(
    ("block", "inputs", "message"),
    [
        (Scope(overlay=True), {"a": EMG, "b": FORCE}, "one unit"),
        (Scope(overlay=True, kind="spectrogram"), {"a": EMG}, "over each other"),
        (Scope(kind="spectrum"), {"a": STATE}, "has no spectrum"),
        (Scope(kind="spectrum", high=3), {"a": EMG}, "scales itself"),
        (Scope(kind="spectrum", segment="6 s"), {"a": EMG}, "longer than the span"),
        (Scope(kind="spectrum", segment="2 ms"), {"a": EMG}, "shorter than 8 samples"),
        (Scope(kind="spectrum", segment="100 s", span="100 s"), {"a": EMG}, "a scope takes 65,536"),
        (Scope(low=2, high=1), {"a": EMG}, "not below high"),
        (Scope(high="2 mA"), {"a": EMG}, "high is in mA"),
        (Feedback(), {"target": FORCE, "effort": EMG}, "share one scale"),
        (Feedback(), {"effort": STATE}, "Connect it to state"),
        (Feedback(), {"state": FORCE}, "must be an enumeration"),
    ],
)
def test_check_refuses_what_cannot_be_drawn(block, inputs, message):
    graph = bf.Graph()
    graph.add("display", block, {port: graph.input(port, signal) for port, signal in inputs.items()})
    with pytest.raises(bf.GraphError, match=message):
        graph.check()
