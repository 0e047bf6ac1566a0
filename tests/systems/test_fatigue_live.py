from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import blockflow as bf
from support.analysis import save_csv, sine
from support.command import GRAPHS, blockflow

GRAPH = GRAPHS / "fatigue_live.yaml"


def test_a_copy_runs_and_has_every_source():
    blockflow("new", "fatigue_live", "lab")
    assert {file.stem for file in Path("lab/parts").iterdir()} == {
        f"source_{name}" for name in ("file", "nidaq", "serial", "cyton")
    }
    blockflow("run", "lab/fatigue_live.yaml", "--out", "run")
    assert pd.read_csv("run/summary.csv").verdict.tolist() == ["fatigue", "inconclusive"]
    median = pd.read_csv("run/frequencies.csv")["mdf.biceps"]
    assert len(median) == 240
    assert median[-40:].mean() < median[:40].mean() - 10


@pytest.mark.parametrize("source", ["file", "serial", "cyton"])
def test_each_source_shows_a_tone_and_not_the_mains(source):
    recording = save_csv("a.csv", time=np.arange(4000) / 1000, m=100 * sine(35, 4) + 300 * sine(60, 4))
    graph = bf.load(GRAPH, source=str(GRAPHS / f"parts/source_{source}.yaml"), recording=recording, high=100)
    result = graph.run(fast=True, wires=["mnf", "mdf"])
    np.testing.assert_allclose([result["mnf"][8:], result["mdf"][8:]], 35, atol=0.1)


def test_a_dead_channel_has_no_frequency_and_no_verdict():
    recording = save_csv("a.csv", m=np.full(50_000, 1234.567))
    result = bf.load(GRAPH, recording=recording, rate=2000, **{"figure.bypass": True}).run(wires=["mdf"])
    assert np.isnan(result["mdf"]).all()
    assert result.summary[0]["verdict"] == "unknown"


def test_nidaq_is_set_up_as_in_the_study():
    graph = bf.load(GRAPH, source=str(GRAPHS / "parts/source_nidaq.yaml"))
    assert graph.blocks["source/board"].terminal == "nrse"
    assert (graph.check()["mdf"].rate, graph.check()["psd"].unit) == (4, "V^2/Hz")


def test_a_real_biceps_tires(recordings):
    (row,) = bf.load(GRAPH, recording=str(recordings / "fatigue/plux_emg_fatigue.h5")).run().summary
    assert row["verdict"] == "fatigue"
