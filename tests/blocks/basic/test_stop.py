import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import Assertion, Compare, Ramp, Stop
from support.modelling import NAN, wire


def ramp_into(sink, operator, frame):
    graph = bf.Graph(frame)
    graph.output("time", graph.add("ramp", Ramp(rate=100)))
    graph.add("end", sink, graph.add("test", Compare(operator=operator, threshold=1.365), "ramp"))
    return graph


@pytest.mark.parametrize("frame", ["10 ms", "70 ms", "1 s"])
def test_stop_ends_the_run_on_its_sample_whatever_the_frame(frame):
    result = ramp_into(Stop(), ">", frame).run(duration=5, fast=True)
    assert result.status == "finished"
    assert result["time"][-1, 0] == 1.37


@pytest.mark.parametrize("frame", ["10 ms", "1 s"])
def test_assertion_tells_the_time_of_the_first_false_sample(frame):
    graph = ramp_into(Assertion(message="too late"), "<", frame)
    with pytest.raises(bf.RunError, match=r"end \(Assertion\): assertion failed at 1\.37 s: too late"):
        graph.run(duration=5, fast=True)


def test_assertion_names_the_channel_and_fails_on_nan():
    with pytest.raises(bf.RunError, match=r"at 0\.15 s on channel b"):
        run_block(Assertion(), wire([[1, 1], [1, NAN], [0, 1]], channels=["a", "b"], start=0.05))


def test_a_warning_assertion_counts_and_runs_on():
    result = run_block(Assertion(action="warn"), wire([1, 0, 1, 0, 0]))
    assert result.status == "finished"
    assert result.latency["block"].counters == {"failures": 3}
