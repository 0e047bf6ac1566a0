"""How the mouse clicks on real forearms: calibrate on each hand/*_calibration.csv, and score its *_test.csv.

    python benchmarks/clicks.py        with BLOCKFLOW_RECORDINGS set to the folder of real recordings

A press belongs to a hold if it comes between 0.5 s before its cue and 1 s after the cue's end. All other time is rest.
The delay runs from the muscle's onset: where its zero-phase 50 ms RMS first gets a fifth of the way to its peak.
"""

import csv
import logging
import os
import sys
import tempfile
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

import blockflow as bf

GRAPHS = Path(__file__).resolve().parents[1] / "graphs"
RATE = 200
EARLY, LATE = 0.5, 1.0


@dataclass
class Score:
    presses: list[int] = field(default_factory=list)  # in each flexor hold
    extension_presses: list[int] = field(default_factory=list)  # in each extensor hold
    delays: list[float] = field(default_factory=list)
    false_presses: int = 0
    rest: float = 0.0  # seconds

    def __add__(self, other: "Score") -> "Score":
        return Score(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __str__(self) -> str:
        return (
            f"exactly one press in {self.presses.count(1)} of {len(self.presses)} flexor holds; "
            f"{self.false_presses} in {self.rest:.0f} s of rest ({60 * self.false_presses / self.rest:.2f} a minute); "
            f"{sum(self.extension_presses)} in {len(self.extension_presses)} extensor holds; "
            f"delay median {1000 * np.median(self.delays):.0f} ms, longest {1000 * max(self.delays):.0f} ms"
        )


def press_times(calibration: Path, test: Path) -> bf.Array:
    with tempfile.TemporaryDirectory() as scratch:
        fit, use = Path(scratch, "fit"), Path(scratch, "use")
        bf.load(GRAPHS / "mouse_calibrate.yaml", recording=calibration, mains="50 Hz").run(out=fit)
        bf.load(GRAPHS / "emg_mouse.yaml", recording=test, mains="50 Hz", calibration=fit / "calibration.yaml").run(
            out=use
        )
        log = np.loadtxt(use / "mouse.csv", delimiter=",", skiprows=1, ndmin=2)
    return log[1:, 0][(np.diff(log[:, 3:], axis=0) > 0).any(axis=1)]


def score(calibration: Path, test: Path) -> Score:
    with test.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    emg = signal.sosfiltfilt(
        signal.butter(2, 15, "highpass", fs=RATE, output="sos"), [float(r["flexor"]) for r in rows]
    )
    envelope = np.sqrt(ndimage.uniform_filter1d(emg**2, 11).clip(0))
    time, presses = np.arange(len(rows)) / RATE, press_times(calibration, test)
    result, resting, first = Score(), np.ones(len(rows), bool), 0
    for label, group in groupby(row["label"] for row in rows):
        start, first = first, first + len(list(group))
        begin, end = start / RATE - EARLY, first / RATE + LATE
        within, own = (time >= begin) & (time < end), presses[(presses >= begin) & (presses < end)]
        if label != "rest":
            resting &= ~within
            (result.presses if label == "close" else result.extension_presses).append(len(own))
        if label == "close" and len(own):
            floor = np.percentile(envelope, 20)
            onset = time[within][np.argmax(envelope[within] > floor + (envelope[within].max() - floor) / 5)]
            result.delays.append(own[0] - onset)
    result.false_presses = len(presses) - sum(result.presses) - sum(result.extension_presses)
    result.rest = resting.sum() / RATE
    return result


def scores(recordings: Path) -> dict[str, Score]:
    files = sorted((recordings / "hand").glob("*_calibration.csv"))
    people = {file.name.partition("_")[0]: file for file in files}
    return {person: score(file, file.with_name(f"{person}_test.csv")) for person, file in people.items()}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    found = scores(Path(os.environ.get("BLOCKFLOW_RECORDINGS") or sys.exit(__doc__))) or sys.exit(__doc__)
    for name, each in {**found, "all": sum(found.values(), Score())}.items():
        print(f"{name:>5}: {each}")
