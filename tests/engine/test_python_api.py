from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import blockflow as bf
from blockflow.testing import check_block
from blockflow_blocks import Butterworth, Constant, Delay, RMSWindow
from support.lab_blocks import Centre, Count, Dice, Scale, add

X = np.random.default_rng(0).standard_normal((3000, 2))


def one_block(block, rate=1000, **options):
    graph = bf.Graph(**options)
    graph.output("y", graph.add("block", block, graph.input("x", rate=rate, channels=2, unit="uV")))
    return graph


def envelope(rate=1000, frame="20 ms"):
    graph = one_block(Butterworth(kind="highpass", cutoff="20 Hz", order=4), rate, frame=frame)
    graph.output("envelope", graph.add("rms", RMSWindow(window="100 ms", hop="7 ms"), "block"))
    return graph


@given(st.lists(st.integers(0, 400), max_size=25), st.sampled_from([1000, "1925.93 Hz"]))
def test_any_pushes_give_the_bits_of_one_run(sizes, rate):
    graph, x = envelope(rate), X[: sum(sizes)]
    with graph.start() as live:
        parts = [live.push(x=chunk)["envelope"] for chunk in np.split(x, np.cumsum(sizes, dtype=int))]
    np.testing.assert_array_equal(np.concatenate(parts), graph.run(x=x)["envelope"], strict=True)


@pytest.mark.parametrize("frame", ["0.3 ms", "20 ms", "1 s"])
def test_each_wire_carries_the_floor_of_time_by_rate(frame):
    graph, rates = bf.Graph(frame), ["1925.93", "250", "0.7"]
    for number, rate in enumerate(rates):
        graph.output(rate, graph.add(f"c{number}", Constant(value=1, rate=rate)))
    result = graph.run(duration="2.99 s", fast=True)
    assert {rate: len(result[rate]) for rate in rates} == {
        rate: int(Fraction("2.99") * Fraction(rate)) for rate in rates
    }
    assert result.latency["c2"].calls == 2


def test_outputs_are_the_callers_to_keep():
    with one_block(Scale()).start() as live:
        kept = [live.push(x=X[n : n + 5])["y"] for n in range(0, 50, 5)]
    np.testing.assert_array_equal(np.concatenate(kept), X[:50])


def test_a_block_may_keep_or_change_a_shared_input():
    class Vandal(bf.Block):
        _seen: list = []

        def step(self, x):
            self._seen.append(x)
            x *= 2
            return np.broadcast_to(self._seen[0][0], x.shape)

    graph = one_block(Vandal())
    graph.output("other", graph.add("other", Scale(), "x"))
    for _ in range(2):
        with graph.start() as live:
            live.push(x=X[:3])
            out = live.push(x=X[3:6])
        np.testing.assert_array_equal(out["other"], X[3:6])
        np.testing.assert_array_equal(out["y"][0], 2 * X[0])


def test_a_kernel_that_writes_to_its_input_is_refused():
    @bf.kernel
    def scribble(x, y):
        x[0, 0] = 1

    class Scribble(bf.Block):
        def make_kernel(self, x):
            return scribble.bind()

    with pytest.raises(bf.GraphError, match="does not compile"):
        one_block(Scribble()).run(x=X)


def test_push_advances_as_far_as_the_shortest_and_keeps_the_surplus():
    graph = bf.Graph()
    graph.output("sum", graph.add("sum", add(weight=10), graph.input("a", 100), b=graph.input("b", 100)))
    with graph.start() as live:
        reused = np.array([1.0, 2, 3])
        assert live.push(a=reused, b=[1])["sum"].tolist() == [[11]]
        reused[:] = 0
        with pytest.raises(bf.GraphError, match="ahead of the others"):
            live.push(a=np.zeros(10**7))
        assert live.push(b=[2, 3, 4])["sum"].tolist() == [[22], [33]]


@pytest.mark.parametrize(
    ("chunk", "complaint"),
    [({"x": X.T}, r"expects shape \(rows, 2\)"), ({"z": X}, "no input z"), ({"x": X.astype(complex)}, "cannot hold")],
)
def test_a_wrong_push_is_refused_and_the_run_goes_on(chunk, complaint):
    with one_block(Scale()).start() as live:
        with pytest.raises(bf.GraphError, match=complaint):
            live.push(**chunk)
        np.testing.assert_array_equal(live.push(x=X)["y"], X)


@pytest.mark.parametrize("samples", [1, 3, 64])
@pytest.mark.parametrize("chunk", [1, 50, 3000])
def test_a_loop_is_its_difference_equation(samples, chunk):
    graph = bf.Graph()
    graph.output("y", graph.add("sum", add(weight=0.9), graph.input("x", 1000, 2), "previous"))
    graph.add("previous", Delay(samples=samples), "sum")
    with graph.start() as live:
        y = np.concatenate([live.push(x=X[n : n + chunk])["y"] for n in range(0, len(X), chunk)])
    np.testing.assert_allclose(y, signal.lfilter([1], [1, *[0] * (samples - 1), -0.9], X, axis=0), atol=1e-12)


def test_a_loop_that_nothing_enters_needs_a_type():
    def counter(**declared):
        graph = bf.Graph()
        graph.add("previous", Delay(initial=1, **declared), graph.add("twice", Scale(by=2), "previous"))
        return graph

    assert counter(rate=10).run(duration=0.4, fast=True, wires=["twice"])["twice"].ravel().tolist() == [2, 4, 8, 16]
    with pytest.raises(bf.GraphError, match="Give this block `rate`"):
        counter().check()


def test_a_whole_recording_block_gets_one_frame_beside_a_loop():
    graph = bf.Graph()
    graph.add("centre", Centre(), graph.add("count", Count(length=50_001)))
    graph.output("y", graph.add("sum", add(), "centre", graph.add("previous", Delay(samples=100), "sum")))
    result = graph.run()
    centred = np.arange(50_001.0) - 25_000
    assert result.latency["centre"].calls == 1
    np.testing.assert_array_equal(result["y"][::100, 0], centred[::100].cumsum())


@pytest.mark.parametrize(("feed", "complaint"), [(Dice(), "works as the samples come"), (Constant(), "never end")])
def test_a_whole_recording_block_needs_a_recording(feed, complaint):
    graph = bf.Graph()
    graph.add("centre", Centre(), graph.add("feed", feed))
    with pytest.raises(bf.GraphError, match=complaint):
        graph.run()


@pytest.mark.parametrize("frame", ["1 ms", "20 ms", "1 s"])
def test_the_shortest_source_ends_the_run_whatever_the_frame(frame):
    graph = bf.Graph(frame)
    graph.add("slow", Count(rate=10, length=3))
    graph.output("fast", graph.add("fast", Count(rate=1000)))
    assert len(graph.run(realtime=True)["fast"]) == len(graph.run()["fast"]) == 300


def test_a_graph_is_a_subsystem_and_a_block_can_be_bypassed():
    graph = bf.Graph()
    part = graph.add("part", one_block(Scale(by=3)), graph.input("x", 1000, 2))
    graph.output("y", graph.add("skipped", Scale(by=100), part["y"], bypass=True))
    result = graph.run(x=X)
    np.testing.assert_array_equal(result["y"], 3 * X)
    assert list(result.latency) == ["part/block"]


def test_latency_has_every_call_and_sums_the_delays():
    with envelope().start() as live:
        for n in range(len(X)):
            live.push(x=X[n : n + 1])
    result = live.close()
    first, rms = result.latency["block"], result.latency["rms"]
    assert (result.ticks, rms.calls, rms.delay_ms) == (3000, 3000, 49.5)
    assert 0 < rms.p50_us <= rms.p99_us <= rms.max_us
    assert rms.total_delay_ms == pytest.approx(first.delay_ms + 49.5)


def test_a_live_change_applies_from_the_next_tick():
    with one_block(Butterworth(kind="lowpass", cutoff=10)).start() as live:
        live.push(x=X[:100])
        for target, value, complaint in [
            ("block.cutoff", 600, "not below half"),
            ("block.order", 4, "cannot be changed"),
            ("blok.cutoff", 5, "Did you mean block"),
            ("block.cutoff", "5 mA", "in Hz"),
        ]:
            with pytest.raises(bf.GraphError, match=complaint):
                live.set(target, value)
        live.set("block.cutoff", "0.2 kHz")
        y = live.push(x=X[:100])["y"]
    wanted = signal.sosfilt(signal.butter(2, 200, fs=1000, output="sos"), X[:100], axis=0)
    np.testing.assert_allclose(y[60:], wanted[60:], atol=1e-9)


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        (lambda x: x[:1], "shape"),
        (lambda x: None, "returned nothing"),
        (lambda x: x * 1j, "complex128"),
        (lambda x: {}[0], "KeyError"),
    ],
)
def test_a_faulty_block_is_named(step, complaint):
    with pytest.raises(bf.RunError, match=f"(?s)block .*{complaint}"):
        one_block(bf.block(step)()).run(x=X)


def test_a_plain_calculation_leaves_no_files(tmp_path):
    envelope().run(x=X)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        (lambda x: x - x.mean(axis=0), "changes when chunks"),
        (lambda x: np.multiply(x, 2, out=x), "writes to its input"),
        (lambda x: x > 0, "declared as float64"),
        (lambda x: x[:, :1], "shape"),
    ],
)
def test_check_block_finds_a_broken_contract(step, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check_block(bf.block(step)(), duration=0.2)


def test_state_from_a_constructor_is_fresh_in_every_run():
    class Tally(bf.Block):
        def __init__(self):
            super().__init__()
            self.rows = []

        def step(self, x):
            self.rows.extend(x)
            return np.full(x.shape, float(len(self.rows)))

    graph = one_block(Tally())
    assert [graph.run(x=X[:4])["y"][0, 0] for _ in range(2)] == [4, 4]


def test_steps_shorter_than_a_sample_add_up():
    graph = bf.Graph()
    graph.output("n", graph.add("count", Count(rate=50)))
    with graph.start() as live:
        assert sum(len(live.advance("3 ms")["n"]) for _ in range(20)) == 3


def test_a_default_that_serves_as_state_starts_afresh_and_setup_needs_no_arguments():
    class Tally(bf.Block):
        seen: list = []

        def setup(self):
            self.seen.append(1)

        def step(self, x):
            return x * len(self.seen)

    graph = one_block(Tally())
    for _ in range(2):
        np.testing.assert_array_equal(graph.run(x=X)["y"], X)


def test_a_functions_optional_number_is_a_parameter():
    @bf.block
    def clip(x, limit: float | None = None):
        return np.minimum(x, limit)

    assert one_block(clip(limit=1)).run(x=X, wires="block")["block"].max() == 1


def test_slips_in_python_are_named():
    class Plain(Scale):
        def __init__(self):
            self.by = 2

    with pytest.raises(bf.GraphError, match=r"super\(\)"):
        one_block(Plain()).check()
    with pytest.raises(bf.GraphError, match=r"run\(x="):
        one_block(Scale()).run(X)
    with pytest.raises(TypeError, match="one output"):
        list(bf.Wire("board"))
    with pytest.raises(bf.GraphError) as refused:
        one_block(Butterworth(kind="lowpass", cutoff="600 Hz")).check()
    assert len(refused.value.problems) == 1
