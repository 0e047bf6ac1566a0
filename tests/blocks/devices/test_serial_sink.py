import time

import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import Constant, SerialSink
from support.boards import plugged
from support.command import wait_for

DEMAND = bf.Signal(50, 2, "V"), [[0.25, -0.0001], [7, -7], [np.nan, np.inf], [2, 2]]
VALID = bf.Signal(50, dtype=bool), [True, True, True, False]


def test_lines_are_limited_and_end_at_rest(tmp_path):
    run_block(SerialSink(port="sim://log", low=-1, high="5000 mV", rest=[0, 1]), DEMAND, VALID, out=tmp_path / "run")
    assert (tmp_path / "run/block.txt").read_bytes() == b"0.250,0.000\n5.000,-1.000\n" + b"0.000,1.000\n" * 3


def test_bytes_do_not_wrap(tmp_path):
    rows = bf.Signal(50), [-3, 89.6, 300, np.nan]
    run_block(SerialSink(port="sim://log", protocol="bytes", rest=90), rows, out=tmp_path / "run")
    assert list((tmp_path / "run/block.bin").read_bytes()) == [0, 90, 255, 90, 90]


def drive(path, each_tick=lambda tick: None, duration=0.6, **options):
    ticks = iter(range(10**6))

    @bf.block
    def relay(x):
        each_tick(next(ticks))
        return x

    graph = bf.Graph()
    demand = graph.add("relay", relay(), graph.add("demand", Constant(value=7)))
    graph.add("motor", SerialSink(port=path, decimals=0), demand)
    return graph.run(duration=duration, **options)


def test_a_stall_gives_rest_and_its_backlog_is_dropped():
    with plugged() as plug:

        def stall(tick):
            if tick == 5:
                time.sleep(0.4)
                wait_for(lambda: plug.heard.endswith(b"0\n"))

        result = drive(plug.path, stall, arm=True)
    assert result.latency["motor"].counters["dropped_rows"] >= 10
    assert plug.heard.count(b"7\n") <= 20


def test_a_fault_ends_at_rest():
    with plugged() as plug:
        with pytest.raises(bf.RunError, match="ZeroDivisionError"):
            drive(plug.path, lambda tick: 1 / (b"7" not in plug.heard), 60, arm=True)
        wait_for(lambda: plug.heard.endswith(b"7\n0\n"))


def test_unplugging_fails_the_run():
    with plugged() as plug, pytest.raises(bf.RunError, match="stopped working"):
        drive(plug.path, lambda tick: tick == 3 and plug.unplug(), 60, arm=True)


def test_disarmed_it_opens_nothing_and_says_so():
    assert any("disarmed" in note for note in drive("./absent", duration=0.04).notes)


def test_refusals():
    with pytest.raises(bf.GraphError, match="faster than real time"):
        drive("./absent", arm=True, fast=True)
    with pytest.raises(bf.GraphError, match="need at least 120000 baud"):
        run_block(SerialSink(port="sim://log"))
    with pytest.raises(bf.GraphError, match="rest is not between"):
        run_block(SerialSink(port="sim://log", low=1), DEMAND)
