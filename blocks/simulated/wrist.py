"""A simulated wrist with one muscle and an accelerometer, as a 10-bit microcontroller would print it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import blockflow as bf

from .muscles import Muscles
from .scenes import Scene

RATE = 500
NEUTRAL = (6.0, -10.0)  # roll and pitch in degrees
LIGHT, STRONG = 70.0, 300.0  # RMS in uV
_COUNTS_A_MICROVOLT = 0.4
_EFFORT_A_DEGREE = 0.25  # tilting uses the muscle a little
_JERK = 8.0  # degrees by which a strong contraction pulls the wrist
_TREMOR = 0.8  # degrees
_RISE, _TURN = 0.08, 0.25  # seconds


class Act(NamedTuple):
    """Something that the person does for a while. The angles are from the neutral pose."""

    label: str
    seconds: float
    effort: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0


def perform(script: Sequence[Act], seed: int) -> Scene:
    labels = tuple(dict.fromkeys(act.label for act in script))
    signal = bf.Signal(RATE, ["emg", "x", "y", "z"], ["counts", "g", "g", "g"])
    return Scene(signal, _pieces(script, labels, seed), sum(round(act.seconds * RATE) for act in script), labels)


def _pieces(script: Sequence[Act], labels: tuple[str, ...], seed: int) -> Iterator[tuple[bf.Array, bf.Array]]:
    muscles, random = Muscles(RATE, 1, seed=seed), np.random.default_rng(seed)
    offset = muscles.emg(np.zeros((RATE, 1))).mean()
    before, row = np.zeros(3), 0
    while True:
        for act in script:
            t = np.arange(round(act.seconds * RATE))[:, None] / RATE
            share = (1 - np.cos(np.pi * np.minimum(t / [_RISE, _TURN, _TURN], 1))) / 2
            state = before + share * ([act.effort, act.roll, act.pitch] - before)
            effort, angles = state[:, :1], state[:, 1:]
            emg = muscles.emg(effort + _EFFORT_A_DEGREE * np.abs(angles).sum(axis=1, keepdims=True)) - offset
            tremor = _TREMOR * np.sin(2 * np.pi * (t + row / RATE) * [8.0, 9.3])
            roll, pitch = np.radians(angles + NEUTRAL + tremor + effort / STRONG * [0, _JERK]).T
            gravity = np.column_stack([-np.sin(roll) * np.cos(pitch), -np.sin(pitch), np.cos(roll) * np.cos(pitch)])
            axes = (gravity + 0.004 * random.standard_normal(gravity.shape)).round(3)
            counts = (512 + _COUNTS_A_MICROVOLT * emg).round().clip(0, 1023)
            before, row = state[-1], row + len(t)
            yield np.column_stack([counts, axes]), np.full(len(t), labels.index(act.label))
