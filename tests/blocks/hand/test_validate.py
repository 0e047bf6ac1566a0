from pathlib import Path

import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import HandTracking, HandValidation
from support.command import GRAPHS, read_rows
from support.hand import SHIPPED, THREE_POSTURES, person, write_recording

STATE = bf.Signal(50, dtype="int16", labels=["rest", "close", "open"])
CUED = np.repeat([0, 1, 0, 2], 250).astype("int16")
ENVELOPE = (bf.Signal(50, ["flexor", "extensor"]), np.array([[2.0, 2], [190, 15], [12, 150]])[np.roll(CUED, 10)])
VALID = (bf.Signal(50, dtype=bool), np.ones(len(CUED), bool))


def test_its_figures_are_those_counted_by_hand():
    state = np.zeros_like(CUED)
    state[100:120], state[265:520], state[770:] = 2, 1, 2
    result = run_block(HandValidation(calibration=SHIPPED), (STATE, state), ENVELOPE, VALID, (STATE, CUED))
    assert result.summary == [
        {
            "method": "fast",
            "accuracy_percent": 100 * 780 / 800,
            "accuracy_all_percent": 100 * (1000 - 20 - 15 - 20 - 20) / 1000,
            "false_percent": 5,
            "false_activations": 1,
            "switches_per_cue": 5 / 3,
            "close_delay_ms": 125,
            "open_delay_ms": 225,
        }
    ]


def test_tracking_error_and_delays_are_those_counted_by_hand():
    target = np.array([0.0, -1, 1])[CUED]
    state, current = np.roll(CUED, 15), np.array([[0.0, 0], [6, 0], [0, 4]])[np.roll(CUED, 20)]
    effort = np.where(target < 0, 0.9, 0.7) * target
    inputs = (bf.Signal(50), target), (bf.Signal(50), effort), (STATE, state), ENVELOPE, VALID
    result = run_block(HandTracking(calibration=SHIPPED), *inputs, (bf.Signal(50, 2, "mA"), current))
    same = {"cues": 1, "missed": 0, "delay_from_cue_ms": 300, "cue_to_current_ms": 400}
    assert result.summary == [
        {"movement": "close", **same, "tracking_error_percent": pytest.approx(10)},
        {"movement": "open", **same, "tracking_error_percent": pytest.approx(30)},
    ]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda emg: emg[:, ::-1], "swapped"),
        (lambda emg: emg * [1, 0.1], "extensor channel is weak"),
        (lambda emg: emg + np.random.default_rng(0).normal(0, [120, 0], emg.shape), "flexor channel is noisy"),
        (lambda emg: np.where(np.arange(len(emg))[:, None] % 60, emg, np.nan), "lost packets"),
    ],
)
def test_a_failure_names_its_cause_and_leaves_its_files(spoil, cause):
    emg, labels = person(THREE_POSTURES)
    graph = bf.load(GRAPHS / "fes_validate.yaml", recording=write_recording("in.csv", spoil(emg), labels))
    with pytest.raises(bf.RunError, match=f"under 80%\n[^\n]*{cause}"):
        graph.run(out="out")
    assert cause in Path("out/report.html").read_text("utf-8")
    assert len(read_rows("out/states.csv")) == 24 * 50


def test_a_recording_without_one_movement_is_scored_and_says_so():
    recording = write_recording("in.csv", *person(THREE_POSTURES[:3]))
    result = bf.load(GRAPHS / "fes_validate.yaml", recording=recording).run(out="out")
    assert result.summary[0]["accuracy_percent"] == 100
    assert "no cue for open" in result.notes[-1]
    assert "Incomplete" in result.notes[-2] and "Passed" not in Path("out/report.html").read_text("utf-8")


def test_channels_are_found_in_any_order_and_letter_case():
    emg, labels = person(THREE_POSTURES[:4])
    recording = write_recording("in.csv", emg[:, ::-1], labels, names=["EXTENSOR", "Flexor"])
    result = bf.load(GRAPHS / "fes_validate.yaml", recording=recording).run(out="out")
    assert result.summary[0]["accuracy_percent"] == 100
