import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import blockflow as bf
from support.command import blockflow, run_json, start, wait_for, write
from support.lab_blocks import logged

WIRES = ["dice", "dice.slow", "notch", "scale", "rms"]


@pytest.fixture(autouse=True)
def _graph(lab):
    write("table.txt", "3")
    write(
        "g.yaml",
        """
        params: {mains: 50 Hz}
        blocks:
          dice: {type: lab.py:Dice}
          notch: {type: Notch, in: dice, frequency: $mains}
          scale: {type: lab.py:Scale, in: notch, table: table.txt}
          rms: {type: RMSWindow, in: scale, window: 100 ms, hop: 28 ms}
          save: {type: FileSink, in: rms, path: rms.csv}
        """,
    )


def tuned_run():
    with bf.load("g.yaml").start(fast=True, out="run", wires=WIRES) as live:
        parts = [live.advance("0.516 s")]
        live.set("scale.by", 1 / 3)
        live.set("notch.frequency", "60 Hz")
        parts.append(live.advance("21 s"))
    return {name: np.concatenate([part[name] for part in parts]) for name in WIRES}


def test_a_replay_gives_every_wire_bit_for_bit_from_the_folder_alone():
    wanted = tuned_run()
    shutil.move("run", "moved")
    for name in ("lab.py", "table.txt", "g.yaml"):
        Path(name).unlink()
    run = bf.open_run("moved")
    assert (list(run), run.status, run.changes[0]) == (["dice", "dice.slow"], "finished", (0.516, "scale.by", 1 / 3))
    np.testing.assert_equal({name: run[name] for name in WIRES}, wanted)
    np.testing.assert_equal(dict(run.replay(out="again")), wanted)
    blockflow("replay", "again", "--out", "third")
    assert Path("third/rms.csv").read_bytes() == Path("moved/rms.csv").read_bytes()
    assert logged() == ["dice opened"]


def test_other_settings_run_on_the_same_data():
    before = tuned_run()
    result = bf.open_run("run").replay({"scale.by": 2, "mains": "40 Hz"})
    np.testing.assert_array_equal(result["dice"], before["dice"])
    np.testing.assert_array_equal(result["scale"], result["notch"] * 2 * 3)
    assert not np.array_equal(result["notch"][1000:], before["notch"][1000:])
    with pytest.raises(bf.GraphError, match="come from the record"):
        bf.open_run("run").replay({"dice.rate": 5})


def test_hardware_is_never_run_again():
    write("g.yaml", Path("g.yaml").read_text() + "  out: {type: lab.py:Spy, in: rms, device: true}\n")
    wanted = bf.load("g.yaml").run(duration=1, fast=True, out="run", wires=["out"])["out"]
    Path("spy.log").unlink()
    for settings in ({}, {"mains": 40}):
        np.testing.assert_array_equal(bf.open_run("run").replay(settings)["out"], wanted)
    assert logged() == []


def test_rows_from_python_are_replayed():
    graph = bf.load(write("h.yaml", "inputs: {x: {rate: 10}}\nblocks: {s: {type: lab.py:Scale, in: x, by: 2}}"))
    graph.run(x=[1, 2, 3], out="run")
    assert bf.open_run("run")["s"].ravel().tolist() == [2, 4, 6]


def test_an_offline_run_reads_its_file_again_and_notices_a_change():
    write("x.csv", "time,a\n0,1\n0.1,2\n0.2,3\n")
    bf.load(write("h.yaml", "blocks: {x: {type: FileSource, path: x.csv}}")).run(out="run")
    assert bf.open_run("run")["x"].ravel().tolist() == [1, 2, 3]
    write("x.csv", "time,a\n0,1\n0.1,9\n0.2,3\n")
    assert "has changed since the run" in bf.open_run("run").replay().notes[0]


def test_all_but_the_last_second_opens_after_a_kill():
    process = start("run", "g.yaml", "--out", "run")
    csv = Path("run/rms.csv")
    wait_for(lambda: csv.exists() and csv.read_bytes().count(b"\n") > 60)
    process.kill()
    process.communicate()
    written = csv.read_text().splitlines()[:-1]
    run = bf.open_run("run")
    assert run.status == "killed"
    assert run.duration > float(written[-1].split(",")[0]) - 1
    assert "cut off" in blockflow("replay", "run", "--out", "again")
    assert all(a == b for a, b in zip(written, Path("again/rms.csv").read_text().splitlines(), strict=False))
    assert run_json("again")["status"] == "finished"


def test_a_record_cut_in_a_row_or_an_event_opens():
    wanted = tuned_run()
    for name, keep in (("0.bin", 16 * 1000 + 5), ("events.jsonl", -9)):
        path = Path("run/record", name)
        path.write_bytes(path.read_bytes()[:keep])
    np.testing.assert_array_equal(bf.open_run("run")["scale"], wanted["scale"][:1000])


@pytest.mark.parametrize(
    ("header", "complaint"), [("{", "damaged"), ("[]", "damaged"), (json.dumps({"format": 9}), "format 9")]
)
def test_a_damaged_record_is_named(header, complaint):
    write("run/record/header.json", header)
    with pytest.raises(bf.GraphError, match=complaint):
        bf.open_run("run")


def test_a_killed_run_of_generators_replays_to_an_end():
    graph = bf.load(write("h.yaml", "blocks: {c: {type: Constant, value: 1, rate: 10 Hz}}"))
    graph.run(duration="30 s", fast=True, out="run")
    events = Path("run/record/events.jsonl")
    events.write_text("".join(events.read_text().splitlines(keepends=True)[:2]))
    run = bf.open_run("run")
    assert 0 < run.duration <= 30
    assert len(run["c"]) == int(run.duration * 10 + 1e-9)


@pytest.mark.parametrize("kind", [str, Path])
def test_a_file_given_to_load_is_found_again(kind):
    write("x.csv", "time,a\n0,1\n0.1,2\n0.2,3\n")
    text = "params: {file: null}\nblocks: {x: {type: FileSource, path: $file}}\noutputs: {y: x}"
    graph = bf.load(write("far/h.yaml", text), file=kind("x.csv"))
    graph.run(out="run")
    graph.save("far/saved.yaml")
    assert (
        bf.open_run("run")["x"].ravel().tolist() == bf.load("far/saved.yaml").run()["y"].ravel().tolist() == [1, 2, 3]
    )
