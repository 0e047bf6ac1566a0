"""However a run ends, everything that was opened is cleaned up, devices first."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import blockflow as bf
from support.command import blockflow, run_json, start, wait_for, write
from support.lab_blocks import logged

pytestmark = pytest.mark.usefixtures("lab")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
CLEANED = ["device cleanup", "last cleanup", "first cleanup"]


@pytest.fixture(autouse=True)
def _graph():
    write(
        "g.yaml",
        """
        blocks:
          count: {type: lab.py:Count}
          first: {type: lab.py:Spy, in: count}
          device: {type: lab.py:Spy, in: first, device: true}
          last: {type: lab.py:Spy, in: device}
        """,
    )


def cleaned():
    return [line for line in logged() if line.endswith("cleanup")]


def test_failing_clean_ups_do_not_skip_the_others():
    graph = bf.load("g.yaml", **{"first.fails": "step", "device.fails": "cleanup", "last.fails": "cleanup"})
    with pytest.raises(bf.RunError) as caught:
        graph.run(out="run")
    assert cleaned() == CLEANED
    assert [line.split(": ")[1].split()[0] for line in str(caught.value).splitlines()] == ["first", "device", "last"]
    assert run_json("run")["status"] == "failed"
    assert not any("finish" in line for line in logged())


def test_a_failed_connect_cleans_up_what_was_opened():
    with pytest.raises(bf.RunError, match="in connect"):
        bf.load("g.yaml", **{"device.fails": "connect"}).run()
    assert cleaned() == ["device cleanup", "first cleanup"]


def test_finish_comes_after_every_clean_up_and_can_fail_the_run():
    text = blockflow("run", "g.yaml", "--duration", "0.1", "--set", "first.fails=finish", status=1)
    assert logged()[-6:] == [*CLEANED, "first finish", "device finish", "last finish"]
    assert "g.yaml:3: first (lab.py:Spy): ZeroDivisionError: in finish" in text


def test_an_exception_in_the_callers_code_cleans_up():
    with pytest.raises(KeyError), bf.load("g.yaml").start(fast=True, out="run") as live:
        live.advance("0.1 s")
        raise KeyError
    assert (cleaned(), run_json("run")["status"]) == (CLEANED, "failed")


def test_a_late_run_counts_overruns_and_loses_no_sample():
    result = bf.load("g.yaml", **{"first.stall": 0.2}).run(duration="0.5 s", wires=["last"])
    assert result.overruns >= 8
    np.testing.assert_array_equal(result["last"][:, 0], np.arange(50))


def test_a_paced_run_does_not_outrun_the_clock():
    began = time.perf_counter()
    bf.load("g.yaml").run(duration="0.4 s")
    assert time.perf_counter() - began >= 0.4


@posix
@pytest.mark.parametrize(
    ("signals", "setting"),
    [
        ("SIGINT", "first.stall=0"),
        ("SIGHUP", "first.stall=0"),
        ("SIGTERM", "last.stall=600"),
        ("SIGINT SIGINT SIGINT", "first.stall=0"),
    ],
)
def test_a_signal_stops_the_command_in_order(signals, setting):
    process = start("run", "g.yaml", "--out", "run", "--set", setting, "--set", "device.slow_cleanup=0.5")
    wait_for(lambda: "last step" in logged())
    for name in signals.split():
        process.send_signal(getattr(signal, name))
        wait_for(cleaned)
    text = process.communicate(timeout=60)[0]
    assert process.returncode == 0, text
    assert (cleaned(), run_json("run")["status"]) == (CLEANED, "stopped")
    assert "device cleaned" in logged()
    assert "last finish" in logged()


@posix
@pytest.mark.parametrize("code", ["graph.run()", "with graph.start() as live: live.advance(0.1); time.sleep(600)"])
def test_a_script_ends_on_sigterm_once_it_has_cleaned_up(code):
    script = f"import time, blockflow\ngraph = blockflow.load('g.yaml')\n{code}\nopen('went on', 'w')"
    process = subprocess.Popen([sys.executable, "-c", script])
    wait_for(lambda: "last step" in logged())
    time.sleep(0.3)
    process.terminate()
    assert process.wait(60) == -signal.SIGTERM
    assert cleaned() == CLEANED
    assert not Path("went on").exists()
