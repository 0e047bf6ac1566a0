from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal

import blockflow as bf
from support.command import GRAPHS, blockflow, read_rows, run_json, write

GRAPH = GRAPHS / "closed_loop.yaml"


def test_the_force_follows_the_trapezoid_while_the_muscle_tires():
    blockflow("run", GRAPH, "--fast", "--out", "run")
    assert run_json("run")["status"] == "finished"
    assert Path("run/signals.png").read_bytes().startswith(b"\x89PNG")
    rows = read_rows("run/signals.csv")
    time, target, force, current = (
        np.array([float(row[key]) for row in rows]) for key in ("time", "target", "force", "current")
    )
    assert time[-1] == 30
    assert np.allclose(target, np.interp(time % 10, [1, 3, 7, 9], [0, 40, 40, 0]))
    assert np.sqrt(np.mean((target - force) ** 2)) < 2
    plateaus = [(time > start + 3.5) & (time < start + 7) for start in (0, 10, 20)]
    assert all(np.abs(force[each] - 40).max() < 0.5 for each in plateaus)
    assert (np.diff([current[each].mean() for each in plateaus]) > 0.3).all()

    write("coarse.yaml", GRAPH.read_text(encoding="utf-8").replace("params:", "frame: 1 s\nparams:"))
    assert_array_equal(bf.load("coarse.yaml").run(fast=True, wires=["muscle"])["muscle"][:, 0], force)


def test_a_target_out_of_reach_neither_passes_the_limit_nor_winds_up():
    def run(method):
        graph = bf.load(GRAPH, peak="150 N", duration="10 s", **{"current.anti_windup": method})
        return graph.run(fast=True, wires=["current"])["current"][:, 0]

    clamped, wound = run("clamping"), run("none")
    assert (clamped.min(), clamped.max()) == (0, 25)
    assert clamped[9 * 50] < 15
    assert wound[9 * 50] == 25
