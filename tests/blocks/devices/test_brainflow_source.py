import gc

import numpy as np
import pytest

import blockflow as bf
from blockflow_blocks import BrainFlowSource
from support.boards import acquire


def test_the_synthetic_board():
    source = BrainFlowSource(board="SYNTHETIC_BOARD", channels={"slow": 1, "fast": 4})
    result = acquire(source, 1)
    assert result.signals["out"] == bf.Signal(250, ["slow", "fast"], "uV")
    # Its channel k is a noisy sine of 5·k Hz.
    assert np.abs(np.fft.rfft(result["out"] - result["out"].mean(axis=0), axis=0)).argmax(axis=0).tolist() == [5, 20]
    assert result["valid"].all()
    assert (source.traits().origin, BrainFlowSource(board="cyton").traits().origin) == ("simulation", "device")


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"board": "ganglon"}, "Did you mean ganglion"),
        ({"board": "ganglion", "channels": 5}, "no channel 5"),
        ({"board": "playback_file"}, "master_board"),
        ({"options": {"mac": "1"}}, "no option mac"),
        ({"options": {"timeout": "soon"}}, "whole number"),
        ({"board": "cyton", "port": "./absent"}, "does not exist"),
    ],
)
def test_refusals(parameters, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        acquire(BrainFlowSource(**parameters), 1)


def test_brainflows_own_error_is_explained():
    with pytest.raises(bf.RunError, match=r"INVALID_ARGUMENTS_ERROR.*\n.*`port`"):
        acquire(BrainFlowSource(board="cyton"), 1)


@pytest.mark.parametrize(("master", "origin"), [("synthetic", "simulation"), ("cyton", "device")])
def test_a_relayed_synthetic_board_is_still_simulated(master, origin):
    assert BrainFlowSource(board="streaming", options={"master_board": master}).traits().origin == origin


def test_an_earlier_run_does_not_close_the_board_when_it_is_collected():
    graph = bf.Graph()
    graph.output("y", graph.add("board", BrainFlowSource()))
    earlier = graph.start()
    earlier.close()
    with graph.start() as live:
        del earlier
        gc.collect()
        assert len(live.advance("0.1 s")["y"]) == 25
