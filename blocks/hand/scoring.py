"""How well a controller's states follow a recording's cues."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import blockflow as bf

from ..dsp.stretches import runs
from .postures import MOVEMENTS, STATES, Cued

PASS_MARK = 80.0  # percent
_EARLY = 0.5  # s by which a movement may come before its muscle is halfway
_ENVELOPE_LAG = 0.025  # s until an RMS over 100 ms is at half the height of a step


@dataclass(frozen=True)
class Score:
    cued: Cued
    state: bf.Array

    @cached_property
    def confusion(self) -> bf.Array:
        """Settled rows, by cued state and then by the controller's."""
        settled = self.cued.settled
        return np.bincount(3 * self.cued.state[settled] + self.state[settled], minlength=9).reshape(3, 3)

    @property
    def accuracy(self) -> float:
        return _percent(np.trace(self.confusion), self.confusion.sum())

    def recall(self, state: int) -> float:
        return _percent(self.confusion[state, state], self.confusion[state].sum())

    def figures(self) -> dict[str, float]:
        cued, known = self.cued, self.cued.state >= 0
        resting = cued.settled & (cued.state == 0)
        starts = np.diff(self.state, prepend=0).astype(bool) & (self.state > 0)
        changes = np.count_nonzero(np.diff(cued.state[known]))
        return {
            "accuracy_percent": self.accuracy,
            "accuracy_all_percent": _percent(np.count_nonzero(self.state == cued.state), np.count_nonzero(known)),
            "false_percent": 100 - self.recall(0),
            "false_activations": int(np.count_nonzero(starts & resting)),
            "switches_per_cue": np.count_nonzero(np.diff(self.state)) / changes if changes else np.nan,
        }

    def movement(self, muscle: int, current: bf.Array | None = None) -> dict[str, object]:
        """A movement's row of a table, with medians over its cues."""
        holds = [(first, end) for first, end, own in self.cued.holds if own == muscle]
        waits = [self._wait(self.state == muscle + 1, *hold) for hold in holds]
        row: dict[str, object] = {
            "movement": MOVEMENTS[muscle],
            "cues": len(holds),
            "missed": int(np.isnan(waits).sum()),
        }
        row["delay_from_cue_ms"] = _median_ms(waits)
        if current is not None:
            row["cue_to_current_ms"] = _median_ms([self._wait(current[:, muscle] > 0, *hold) for hold in holds])
        return row

    def muscle_delay(self, muscle: int) -> float:
        """The median time in ms from a muscle's onset to its state."""
        cued, on, waits = self.cued, self.state == muscle + 1, []
        for first, end, own in cued.holds:
            if own == muscle and (onset := cued.onset(first, end, muscle)) is not None:
                early = max(onset - cued.rows(_EARLY), 0)
                waits.append(max(self._wait(on, early, end) - (onset - early) / cued.rate + _ENVELOPE_LAG, 0.0))
        return _median_ms(waits)

    def _wait(self, on: bf.Array, first: int, end: int) -> float:
        return float(on[first:end].argmax() / self.cued.rate) if on[first:end].any() else np.nan

    def lateness(self) -> float:
        """The median time in s from a cue to its muscle's onset."""
        waits = [onset - hold[0] for hold in self.cued.holds if (onset := self.cued.onset(*hold)) is not None]
        return float(np.median(waits or [0])) / self.cued.rate

    def confusion_rows(self) -> list[dict[str, object]]:
        return [
            {"Cue": name}
            | {f"Taken for {taken} (%)": _percent(count, row.sum()) for taken, count in zip(STATES, row, strict=True)}
            | {"Time (s)": round(row.sum() / self.cued.rate, 1)}
            for name, row in zip(STATES, self.confusion, strict=True)
        ]

    def spans(self, states: bf.Array, state: int) -> list[tuple[float, float]]:
        """The start and length in s of each stretch in one state."""
        rate = self.cued.rate
        return [(first / rate, (end - first) / rate) for first, end, value in runs(states) if value == state]


def _percent(part: float | np.integer, whole: float | np.integer) -> float:
    return float(100 * part / whole) if whole else np.nan


def _median_ms(seconds: list[float]) -> float:
    known = [each for each in seconds if not np.isnan(each)]
    return round(1000 * float(np.median(known))) if known else np.nan
