"""Sine and Chirp."""

import numpy as np
from pydantic import FiniteFloat

import blockflow as bf

from .generator import Generator, cycles_a_row

_TURN = 2**62  # the phase is a whole number of these parts of a cycle, so it is as exact after a year as at the start


class Sine(Generator):
    """y = bias + amplitude · sin(2π · frequency · t + phase).

    When the frequency is tuned, the wave goes on from where it was.

    Example:
        hum: {type: Sine, amplitude: 20 uV, frequency: 50 Hz, rate: 1 kHz}
    """

    amplitude: bf.Tunable[bf.Level] = bf.Level(1)
    bias: bf.Tunable[bf.Level] = bf.Level(0)
    frequency: bf.Tunable[bf.Hertz] = 1.0
    phase: FiniteFloat = 0.0
    """In radians."""

    def _check(self, y: bf.Signal) -> None:
        cycles_a_row("frequency", self.frequency, y)

    def make_kernel(self) -> bf.Kernel:
        self._turning = np.zeros(2, np.int64)
        self.retune()
        return _sine.bind(self._live, self._turning, self.phase)

    def retune(self) -> None:
        super().retune()
        self._turning[1] = round(cycles_a_row("frequency", self.frequency, self._y) * _TURN)


class Chirp(Generator):
    """A sine whose frequency moves in a straight line from `initial_frequency` to `target_frequency`.

    It gets there at `target_time` and, as in Simulink, sweeps on: end the run before it passes half the rate.

    Example:
        sweep: {type: Chirp, initial_frequency: 1 Hz, target_frequency: 100 Hz, target_time: 10 s, rate: 1 kHz}
    """

    amplitude: bf.Tunable[bf.Level] = bf.Level(1)
    bias: bf.Tunable[bf.Level] = bf.Level(0)
    initial_frequency: bf.Hertz = 0.1
    target_frequency: bf.Hertz = 1.0
    target_time: bf.Seconds = 100.0

    def _check(self, y: bf.Signal) -> None:
        cycles_a_row("initial_frequency", self.initial_frequency, y)
        cycles_a_row("target_frequency", self.target_frequency, y)
        if self.target_time * y.rate < 1:
            raise bf.GraphError("target_time is shorter than a sample", "Give the time of the sweep.", "target_time")

    def make_kernel(self) -> bf.Kernel:
        sweep = (self.target_frequency - self.initial_frequency) / self.target_time
        return _chirp.bind(self._live, np.zeros(1, np.int64), float(self._y.rate), self.initial_frequency, sweep)


@bf.kernel
def _sine(y: bf.Array, levels: bf.Array, turning: bf.Array, phase: float) -> None:
    for n in range(len(y)):
        wave = np.sin(turning[0] * (2 * np.pi / _TURN) + phase)
        turning[0] = (turning[0] + turning[1]) % _TURN
        for c in range(y.shape[1]):
            y[n, c] = levels[0, c] * wave + levels[1, c]


@bf.kernel
def _chirp(y: bf.Array, levels: bf.Array, row: bf.Array, rate: float, initial: float, sweep: float) -> None:
    for n in range(len(y)):
        t = (row[0] + n) / rate
        wave = np.sin(2 * np.pi * ((initial + sweep * t / 2) * t % 1))
        for c in range(y.shape[1]):
            y[n, c] = levels[0, c] * wave + levels[1, c]
    row[0] += len(y)
