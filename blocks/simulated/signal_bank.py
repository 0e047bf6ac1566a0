"""The bank of test signals that checks an acquisition chain, and a simulated audio jack that plays it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

import blockflow as bf

from .scenes import Scene

_GAP = 1.0  # seconds of silence before each signal
_SIGNALS: tuple[tuple[str, int, int, Callable[[bf.Array], bf.Array]], ...] = (
    *((f"{hertz} Hz", hertz, 5, np.ones_like) for hertz in (1, 5, 10, 20, 50)),
    ("50 Hz, linear decay", 50, 5, lambda t: 1 - t / 5),
    ("50 Hz, exponential decay", 50, 5, lambda t: np.exp(-t)),
    ("50 Hz, rise-hold-fall", 50, 15, lambda t: np.minimum(np.minimum(t, 15 - t) / 5, 1)),
)


@dataclass(frozen=True)
class Tone:
    """One playing of one signal: a sine under an envelope."""

    name: str
    frequency: int
    seconds: int
    shape: Callable[[bf.Array], bf.Array]
    start: float
    repeat: int

    @property
    def end(self) -> float:
        return self.start + self.seconds

    def envelope(self, t: bf.Array) -> bf.Array:
        """Its height from 0 to 1, at times since the bank began."""
        return np.where((t >= self.start) & (t < self.end), self.shape(np.clip(t - self.start, 0, self.seconds)), 0.0)

    def angle(self, t: bf.Array) -> bf.Array:
        return 2 * np.pi * self.frequency * (t - self.start)


def bank(repetitions: int) -> list[Tone]:
    tones: list[Tone] = []
    for repeat in range(1, repetitions + 1):
        for signal in _SIGNALS:
            tones.append(Tone(*signal, start=(tones[-1].end if tones else 0) + _GAP, repeat=repeat))
    return tones


def waveform(tones: list[Tone], t: bf.Array) -> bf.Array:
    """The bank from -1 to 1, at the rising times `t`."""
    wave = np.zeros(len(t))
    for tone in tones:
        part = slice(*np.searchsorted(t, [tone.start, tone.end]))
        wave[part] = tone.envelope(t[part]) * np.sin(tone.angle(t[part]))
    return wave


_RATE, _LAG, _SPEED, _PEAK_UV = 250, 3.2, 1.003, 1000.0


def scene() -> Scene:
    """The jack starts late and runs on its own clock. It passes little at 1 Hz, and adds hum, noise and an offset."""
    tones = bank(3)
    return Scene(bf.Signal(_RATE, ["jack"], "uV"), _pieces(tones), int((_LAG + tones[-1].end + _GAP) * _RATE))


def _pieces(tones: list[Tone]) -> Iterator[tuple[bf.Array, bf.Array]]:
    from scipy.signal import butter, sosfilt

    coupling, state = butter(1, 3, "highpass", fs=_RATE, output="sos"), np.zeros((1, 2))
    random = np.random.default_rng(0)
    for second in count():
        t = second + np.arange(_RATE) / _RATE
        played, state = sosfilt(coupling, _PEAK_UV * waveform(tones, (t - _LAG) * _SPEED), zi=state)
        samples = played + 40 * np.sin(2 * np.pi * 60 * t) + 15 * random.standard_normal(_RATE) + 2500
        yield samples[:, None], np.zeros(_RATE, int)
