"""The window's real process, with no desktop: why it cannot open, and what it survives offscreen."""

import os
import sys

import numpy as np
import pytest

import blockflow as bf
from blockflow_blocks import Feedback, Gain, Scope
from support.command import blockflow, write
from support.desktop import environment

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="concerns Linux's displays and libraries")


class Device(bf.Source):
    def output_type(self):
        return bf.Signal("50 Hz")

    def connect(self):
        raise bf.RunError("the device was opened")

    def step(self, *, rows):
        return np.zeros((rows, 1))


def refusal():
    graph = bf.Graph()
    graph.add("device", Device())
    with pytest.raises(bf.GraphError) as caught:
        graph.run(view=True)
    assert "was opened" not in str(caught.value)
    return str(caught.value)


@pytest.fixture(autouse=True)
def _offscreen(monkeypatch):
    for key in ("DISPLAY", "WAYLAND_DISPLAY", "BLOCKFLOW_DEBUG"):
        monkeypatch.delenv(key, raising=False)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


@linux_only
def test_no_display(tmp_path):
    graph = write("graph.yaml", "blocks: {one: {type: Constant, value: 1, rate: 50 Hz}}")
    output = blockflow("run", graph, "--view", "--out", "out", status=2, env=environment())
    assert "needs a display" in output and "leave out --view" in output
    assert not (tmp_path / "out").exists()


@linux_only
def test_a_display_that_is_not_there(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    assert "cannot reach the display" in refusal()


def test_an_unknown_platform(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "papyrus")
    assert "QT_QPA_PLATFORM=papyrus" in refusal()


@linux_only
def test_a_missing_system_library(monkeypatch, tmp_path):
    write("libEGL.so.1", "")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path), prepend=os.pathsep)
    message = refusal()
    assert "system library libEGL.so.1" in message and "apt install libegl1" in message


def test_a_missing_extra(monkeypatch, tmp_path):
    write("site/pyqtgraph.py", "raise ModuleNotFoundError(name='pyqtgraph')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)
    message = refusal()
    assert "needs pyqtgraph" in message and 'pip install ".[view]"' in message


def test_a_crash_on_the_way_up_is_named(monkeypatch, tmp_path):
    write("site/pyqtgraph.py", "raise ValueError('out of ink')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)
    assert "could not open: ValueError: out of ink" in refusal()


class Hostile(bf.Block):
    """Rows that are hard to draw, of any type."""

    like: bf.Signal
    fill: tuple[float, ...]

    def output_type(self):
        return self.like

    def step(self, *, rows):
        self.context.counters["odd"], self.context.status["odd"] = np.float32("nan"), 7
        return np.resize(self.fill, self.like.shape(rows)).astype(self.like.dtype)


def test_every_kind_of_wire_and_value_is_drawn(monkeypatch):
    write("numpy.py", "raise ValueError('a file in the working folder was imported')")
    monkeypatch.setattr("blockflow.view.window.link.SILENCE", 60)  # it is slow to draw, and the machine may be busy
    axis = bf.Axis("frequency", "Hz", (0.0, 1.0, 2.0))
    wild, graph = (np.nan, np.inf, -1e308, 1e-320, 0, 5), bf.Graph()
    for name, like, fill in [
        ("wild", bf.Signal("1925.93 Hz", 2, ["uV", "g"]), wild),
        ("nothing", bf.Signal("100 Hz"), (np.nan,)),
        ("wide", bf.Signal("100 Hz", 40, dtype="uint8"), (0,)),
        ("slow", bf.Signal("0.01 Hz", dtype="complex128"), (1,)),
        ("states", bf.Signal("50 Hz", 1, dtype="int16", labels=["a", "b"]), (0, -1, 9)),
        ("ribbons", bf.Signal("1 kHz", 3, dtype="int16", labels=["a", "b"]), (0, 1, 1, -1, 9)),
        ("spectra", bf.Signal("10 Hz", 1, axis=axis), wild),
    ]:
        graph.add(name, Hostile(like=like, fill=fill))
    graph.add("time", Scope(span="1 h"), "wild", "nothing", "states", "ribbons", "spectra", "slow")
    graph.add("spectrum", Scope(kind="spectrum", span="100 ms"), "wild", "nothing")
    graph.add("spectrogram", Scope(kind="spectrogram", span="100 ms"), "nothing", "spectra")
    graph.add("lanes", Scope(), "wide")
    graph.add("track", Feedback(tolerance=1), target="nothing", effort="wide", state="states")
    graph.add("bars", Feedback(), effort="wild")
    assert graph.run(view=True, duration="2 s").status == "finished"


def test_pushed_rows_and_live_set():
    graph = bf.Graph()
    graph.output("y", graph.add("gain", Gain(gain=2), graph.input("x", "1 kHz")))
    with graph.start(view=True) as live:
        assert live.push(x=np.ones((20, 1)))["y"][-1] == 2
        live.set("gain.gain", 3)
        assert live.push(x=np.ones((7, 1)))["y"][-1] == 3
