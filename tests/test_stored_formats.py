"""What users stored with format 1 opens whole. The fixtures are never regenerated: a new format gets a new folder."""

from pathlib import Path

import numpy as np

import blockflow as bf
from support.command import read_rows

FORMAT_1 = Path(__file__).parent / "fixtures" / "format1"


def assert_same_table(found, stored):
    """Another processor or scipy may differ in the last digits."""
    found, stored = read_rows(found), read_rows(stored)
    assert (len(found), list(found[0])) == (len(stored), list(stored[0]))
    for key in stored[0]:
        ours, theirs = ([row[key] for row in rows] for rows in (found, stored))
        if key == "state":
            assert ours == theirs
        else:
            np.testing.assert_allclose(np.array(ours, float), np.array(theirs, float), rtol=1e-7, atol=1e-7)


def test_the_graph_and_its_calibration_still_control_the_hand():
    result = bf.load(FORMAT_1 / "graph.yaml").run(duration="4 s", fast=True)
    assert result.signals["state"].labels[result["state"][-1, 0]] == "close"
    assert 0 < result["delivered"][-1, 0] <= 12


def test_the_run_folder_opens_and_replays_to_its_own_files():
    run = bf.open_run(FORMAT_1 / "run")
    assert (run.status, run.duration, run["board"].shape) == ("finished", 4, (1000, 33))
    assert run.changes == [(1, "scaled.gain", 0.5)]
    run.replay(out="again")
    for name in ("states.csv", "levels.csv"):
        assert_same_table(f"again/{name}", FORMAT_1 / "run" / name)
