from pathlib import Path

import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import MouseCalibration
from blockflow_blocks.mouse.bands import find_bands

LABELS = ("rest", "Move", "LIGHT", "strong")
CUES = [0, 1, 0, *[2, 0] * 3, *[3, 0] * 3]


def trials(rest=2, move=4, light=30, strong=120, offset=0):
    random, levels = np.random.default_rng(0), {"rest": rest, "move": move, "light": light, "strong": strong}
    return {
        kind: [offset + each * random.normal(1, 0.08, 100) for each in np.broadcast_to(level, 3)]
        for kind, level in levels.items()
    }


@pytest.mark.parametrize("offset", [0, 100])
def test_the_bands_separate_the_four_kinds(offset):
    given = trials(offset=offset, light=60, strong=200)
    bands, peak = find_bands(given), {kind: [each.max() for each in levels] for kind, levels in given.items()}
    assert max(peak["rest"]) < bands.release < bands.left[0]
    assert max(peak["move"]) < bands.left[0] < min(each.min() for each in given["light"])
    assert max(peak["light"]) < bands.left[1] < bands.right[0] < min(peak["strong"])
    assert not bands.warnings


def test_one_missed_cue_does_not_spoil_the_bands():
    missed, whole = find_bands(trials(light=[30, 2, 30], strong=[2, 120, 120])), find_bands(trials())
    assert missed.left + missed.right == pytest.approx(whole.left + whole.right, rel=0.1)


@pytest.mark.parametrize(
    ("levels", "complaint"),
    [
        ({"light": 2}, "do not stand out"),
        ({"rest": 0, "move": 0, "light": 0}, "do not stand out"),
        ({"move": 40}, "moving the arm"),
        ({"strong": 36}, "not 1.5 times"),
    ],
)
def test_contractions_that_cannot_be_told_apart_are_refused(levels, complaint):
    with pytest.raises(bf.RunError, match=complaint):
        find_bands(trials(**levels))


def calibrate(levels, **ports):
    level = bf.Signal(50, unit="uV"), np.repeat(np.take(levels, CUES), 100)
    label = bf.Signal(200, dtype="int16", labels=LABELS), np.repeat(CUES, 400)
    return run_block(MouseCalibration(), level, label, out=Path("fit"), **ports)


def test_the_neutral_pose_of_a_sensor_worn_upside_down():
    tilt = np.tile([[179.0, 12], [-177, 12], [-179, 12]], (500, 1))
    result = calibrate([2, 4, 30, 120], tilt=(bf.Signal(50, 2, "deg"), tilt))
    assert bf.read_yaml("fit/calibration.yaml")["neutral"] == [-179, 12]
    assert any("6 of 6" in note for note in result.notes)
    assert any("`zero`" in note for note in result.notes)


def test_the_slow_fall_of_a_peak_detector_is_not_taken_for_rest():
    label = np.repeat(CUES, [150 if cue == 0 else 100 for cue in CUES])
    level = np.take([40.0, 70, 400, 900], label) + np.random.default_rng(0).normal(0, 3, len(label))
    for n in range(1, len(level)):
        level[n] = max(level[n], level[n - 1] * np.exp(-1 / 50))
    cues = bf.Signal(50, dtype="int16", labels=LABELS), label
    result = run_block(MouseCalibration(), (bf.Signal(50), level), cues, out=Path("fit"))
    assert any("6 of 6 contractions give their one click; rest and movement give none" in note for note in result.notes)


def test_lost_signal_leaves_a_report_and_no_calibration():
    with pytest.raises(bf.RunError, match="no usable signal for strong"):
        calibrate([2, 4, 30, 120], valid=(bf.Signal(50, dtype="bool"), np.repeat(CUES, 100) != 3))
    assert "No calibration" in Path("fit/report.html").read_text(encoding="utf-8")
    assert not Path("fit/calibration.yaml").exists()


def test_unknown_labels_are_named():
    with pytest.raises(bf.GraphError, match="The labels are: rest, grip"):
        run_block(MouseCalibration(), bf.Signal(50), bf.Signal(50, dtype="int16", labels=["rest", "grip"]))
