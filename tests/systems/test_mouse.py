"""The mouse's ready graphs, from bytes or recordings to a pointer."""

import runpy
import signal
from contextlib import closing, contextmanager
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import blockflow as bf
from support.boards import plugged
from support.command import GRAPHS, ROOT, blockflow, start, wait_for
from support.desktop import Desktop, environment, needs_xvfb
from support.pointer import LIGHT, STRONG, Watcher, WristBoard, wrist_lines

MOUSE, CALIBRATE = GRAPHS / "emg_mouse.yaml", GRAPHS / "mouse_calibrate.yaml"
SCRIPT = ["left", "left", "left", "left", "right", "left"]  # of sim://mouse, outside its pause


def presses(folder):
    """Each press in a log: its button, when and where it began, and by how much the pointer moved during it."""
    log, found = np.loadtxt(Path(folder, "mouse.csv"), delimiter=",", skiprows=1), []
    for column, button in ((3, "left"), (4, "right")):
        for down, up in (np.flatnonzero(np.diff(log[:, column])) + 1).reshape(-1, 2):
            found.append((log[down, 0], button, log[down, 1:3], log[up, 1:3] - log[down, 1:3]))
    return list(zip(*sorted(found, key=lambda press: press[0]), strict=True))


def test_the_simulated_person_clicks_double_clicks_drags_and_pauses():
    blockflow("run", MOUSE, "--out", "run")
    times, buttons, places, drags = presses("run")
    assert list(buttons) == SCRIPT
    assert places[0][0] > 300 and places[0][1] == 0
    assert (places[1] == places[2]).all() and times[2] - times[1] < 0.5
    assert [bool(drag.any()) for drag in drags] == [False, False, False, True, False, False]
    assert drags[3][0] < -100 and drags[3][1] > 100
    assert places[5][1] == places[4][1], "the tilt during the pause moved the pointer"
    assert Path("run/mouse.png").stat().st_size > 10_000

    bf.load(MOUSE, port="sim://text", frame="7 ms").run(fast=True, out="text")
    assert Path("text/mouse.csv").read_bytes() == Path("run/mouse.csv").read_bytes()


def test_the_default_calibration_is_the_one_that_the_cues_give():
    result = bf.load(CALIBRATE, port="sim://text").run(fast=True, out="fit")
    made, kept = bf.read_yaml("fit/calibration.yaml"), bf.read_yaml(GRAPHS / "parts/mouse_simulated.yaml")
    assert result.duration == 44 and made["simulated"]
    for key in ("left", "right", "release", "neutral"):
        assert made[key] == pytest.approx(kept[key], rel=0.01)
    assert made["neutral"] == pytest.approx([6, -10], abs=0.3)


def test_a_cyton_with_its_own_accelerometer():
    with pytest.raises(bf.GraphError, match=r"mouse_calibrate\.yaml"):
        bf.load(MOUSE, port="sim://cyton")
    bf.load(CALIBRATE, port="sim://cyton").run(fast=True, out="fit")
    bf.load(MOUSE, port="sim://cyton", calibration="fit/calibration.yaml").run(fast=True, out="run")
    _, buttons, places, _ = presses("run")
    assert list(buttons) == SCRIPT and places[0][0] > 300


def test_the_study_s_board_with_its_analog_envelope_and_two_axes():
    t = np.arange(1200) / 100
    level = 40 + sum(peak * np.clip((t - at) / 0.1, 0, 1) * np.exp(at - t) for at, peak in ((3, 400), (7, 950)))
    table = np.column_stack([t, np.where((t > 1) & (t < 2), 243, 333), np.full(len(t), 352), level])
    np.savetxt("board.csv", table, "%.2f", ",", header="time,x,y,envelope", comments="")
    bands = {"clicks.left": [204, 552], "clicks.right": [716, 818], "clicks.release": 184, "pointer.neutral": [0, 0]}
    bf.load(MOUSE, recording="board.csv", envelope=True, zero=[333, 352], gravity=180, **bands).run(out="run")
    _, buttons, places, _ = presses("run")
    assert buttons == ("left", "right")
    assert places[0] == pytest.approx([800, 0], abs=40)


def test_real_forearms(recordings):
    benchmark = runpy.run_path(str(ROOT / "benchmarks/clicks.py"))
    score = sum(benchmark["scores"](recordings).values(), benchmark["Score"]())
    # One hold is no stronger in this muscle than the same person's wrist extensions, which must not click.
    assert len(score.presses) == 15 and score.presses.count(1) >= 14 and max(score.presses) == 1
    assert score.false_presses == sum(score.extension_presses) == 0
    assert np.median(score.delays) < 0.5


@contextmanager
def on_screen(*parts):
    """The armed graph between a pseudo-terminal and a private X server. Its time-outs allow for a loaded machine."""
    if not find_spec("pynput"):
        pytest.skip("needs the mouse extra")
    board = WristBoard(wrist_lines(4), *parts)
    with Desktop() as desktop, closing(Watcher(desktop.name)) as watcher, plugged(board, speed=4) as plug:
        settings = f"port={plug.path}", "backend=desktop", "zero=338", "timeout=60", "mouse.timeout=60"
        arguments = [word for each in settings for word in ("--set", each)]
        with start("run", MOUSE, "--arm", *arguments, env=environment(DISPLAY=desktop.name)) as process:
            try:
                yield process, plug, watcher
            finally:
                process.kill()


@needs_xvfb
def test_serial_bytes_move_click_and_drag_the_real_x_pointer():
    rest, hold = wrist_lines(0.8), wrist_lines(1.2, LIGHT)
    parts = [wrist_lines(1, roll=18), rest, wrist_lines(0.3, LIGHT), rest]
    parts += [wrist_lines(1, pitch=-18), rest, wrist_lines(0.5, STRONG), rest]
    parts += [hold, wrist_lines(1, LIGHT, roll=-18, pitch=18), hold, rest, hold]
    with on_screen(*parts) as (process, _, watcher):
        wait_for(lambda: len(watcher.events("press")) == 4)
        process.send_signal(signal.SIGTERM)
        output = process.communicate(timeout=90)[0]
        assert process.returncode == 0, output
        wait_for(lambda: len(watcher.events("release")) == 4)
        clicks, moves = watcher.events("press", "release"), watcher.events("move")
    assert [each[:2] for each in clicks] == [(kind, button) for button in (1, 3, 1, 1) for kind in ("press", "release")]
    places = np.array([each[2:] for each in clicks]) - (680, 450)
    far = 10 + 790 * ((18 - 5) / 25) ** 2  # the speed curve, for one second
    wanted = [(far, 0), (far, -far), (far, -far), (0, 0)]
    np.testing.assert_allclose(places[[0, 2, 4, 5]], wanted, atol=25)
    assert (places[0] == places[1]).all() and (places[2] == places[3]).all()
    assert sum(move[1] == 1 for move in moves) > 20 and sum(move[1] == 0 for move in moves) > 40
    assert "simulated person's" in output


@needs_xvfb
@pytest.mark.parametrize("end", ["unplugged", "killed"])
def test_a_drag_is_released_however_it_ends(end):
    with on_screen(wrist_lines(1, LIGHT)) as (process, plug, watcher):
        wait_for(watcher.buttons_down)
        (plug.unplug if end == "unplugged" else process.kill)()
        wait_for(lambda: not watcher.buttons_down())
        output = process.communicate(timeout=90)[0]
    assert process.returncode == (1 if end == "unplugged" else -signal.SIGKILL) and "Traceback" not in output
