"""The one kernel behind FIR filters and rate changes."""

from fractions import Fraction

import numpy as np

import blockflow as bf

from .history import History, latest, take

_STEP, _PER, _OWED, _PRIMED, _PHASE = range(5)


def convolver(
    taps: bf.Array, width: int, step: Fraction = Fraction(1), *, settled: bool = True, initial: float = 0.0
) -> bf.Kernel:
    """A filter that moves on by `step` input rows for each output row.

    `taps` has a row for each of P + 1 even steps from one input sample to the next, or one row if `step` is whole.
    `initial` is the output before any input has come.
    """
    history = History(taps.shape[1], 1, width, full=True)
    whole, phase = divmod(step.numerator, step.denominator)
    clock = np.array([step.numerator, step.denominator, whole, not settled, phase], np.int64)
    return _convolve.bind(*history.state, np.array(taps[:, ::-1], float, order="C"), clock, initial)


def fir_response(taps: bf.Array, frequencies: bf.Array, signal: bf.Signal) -> bf.Array:
    gain: bf.Array = np.polyval(taps[::-1], np.exp(-2j * np.pi * np.asarray(frequencies) / float(signal.rate)))
    return gain


@bf.kernel
def _convolve(
    x: bf.Array, y: bf.Array, ring: bf.Array, counts: bf.Array, taps: bf.Array, clock: bf.Array, initial: float
) -> None:
    """`clock` counts in whole numbers: the rows owed before the next output, and its phase in parts of a row."""
    n = 0
    for row in range(len(y)):
        if clock[_OWED]:
            _prime(x, ring, clock)
            take(x, n, n + clock[_OWED], ring, counts)
            n += clock[_OWED]
        place = np.float64(clock[_PHASE]) * (len(taps) - 1) / clock[_PER]
        below = int(place)
        for c in range(y.shape[1]):
            samples = latest(ring, counts, c)
            value = _dot(taps[below], samples)
            if place > below:
                value += (place - below) * (_dot(taps[below + 1], samples) - value)
            y[row, c] = (value if np.isfinite(value) else np.nan) if clock[_PRIMED] else initial
        clock[_OWED], clock[_PHASE] = divmod(clock[_PHASE] + clock[_STEP], clock[_PER])
    if n < len(x):
        _prime(x, ring, clock)
        take(x, n, len(x), ring, counts)
        clock[_OWED] -= len(x) - n


@bf.kernel
def _prime(x: bf.Array, ring: bf.Array, clock: bf.Array) -> None:
    """Start as if the first sample had always been there."""
    if not clock[_PRIMED]:
        clock[_PRIMED] = 1
        for c in range(len(ring)):
            ring[c] = x[0, c]


@bf.kernel
def _dot(taps: bf.Array, samples: bf.Array) -> float:
    """Four sums in a fixed order keep the processor busy and the result repeatable."""
    a = b = c = d = 0.0
    for group in range(len(taps) // 4):
        k = 4 * group
        a += taps[k] * samples[k]
        b += taps[k + 1] * samples[k + 1]
        c += taps[k + 2] * samples[k + 2]
        d += taps[k + 3] * samples[k + 3]
    for k in range(len(taps) // 4 * 4, len(taps)):
        a += taps[k] * samples[k]
    return (a + b) + (c + d)
