"""The method reference: the published controller."""

import numpy as np

import blockflow as bf

from ..calibrations.stored import rounded
from .calibration import Reference, half_level
from .postures import Posture

MEDIAN_OF = 10
WINDOW = 0.1  # s


def fit_reference(levels: dict[Posture, bf.Array]) -> Reference:
    closing, opening = half_level(levels, 0), half_level(levels, 1)
    return Reference(
        half_close=rounded(closing[0]), half_open=rounded(opening[1]), detector=rounded(opening[1] - opening[0])
    )


class ReferenceRule:
    """Keeps the envelope's rows that are a window apart, and decides on the median of the last ten."""

    def __init__(self, reference: Reference, rate: float) -> None:
        levels = np.array([reference.half_close, reference.half_open, reference.detector])
        self._state = (levels, max(round(WINDOW * rate), 1), np.zeros((MEDIAN_OF + 1, 2)), np.zeros(1, np.int64))

    def __call__(self, envelope: bf.Array, sound: bf.Array) -> tuple[bf.Array, bf.Array]:
        """The states, and the smoothed envelope."""
        state, smooth = np.empty(len(envelope), np.int16), np.empty((len(envelope), 2))
        _decide(envelope, sound, state, smooth, *self._state)
        return state, smooth


@bf.kernel
def _decide(
    envelope: bf.Array,
    sound: bf.Array,
    state: bf.Array,
    smooth: bf.Array,
    levels: bf.Array,
    every: int,
    memory: bf.Array,
    count: bf.Array,
) -> None:
    """`memory` has the last RMS values, and then their median. A spoilt row empties it."""
    for n in range(len(envelope)):
        count[0] += 1
        for m in range(2):
            if not sound[n]:
                memory[:, m] = 0.0
            elif count[0] % every == 0:
                memory[count[0] // every % MEDIAN_OF, m] = envelope[n, m]
                memory[MEDIAN_OF, m] = _median(memory, m)
            smooth[n, m] = memory[MEDIAN_OF, m]
        flexor, extensor = smooth[n, 0], smooth[n, 1]
        state[n] = 2 if extensor >= levels[1] and extensor - flexor >= levels[2] else 1 if flexor >= levels[0] else 0


@bf.kernel
def _median(memory: bf.Array, m: int) -> float:
    """By rank, since numba takes seconds to compile a sort."""
    total = 0.0
    for i in range(MEDIAN_OF):
        rank = 0
        for k in range(MEDIAN_OF):
            rank += memory[k, m] < memory[i, m] or (memory[k, m] == memory[i, m] and k < i)
        if MEDIAN_OF // 2 - 1 <= rank <= MEDIAN_OF // 2:
            total += memory[i, m]
    return total / 2
