"""The state machine of the methods fast and lda.

A method gives each movement two scores, which are 0 at rest and 1 in its weakest posture: one to start, one to hold.
"""

from collections.abc import Sequence

import numpy as np

import blockflow as bf

REFUSED = -1.0
"""The starting score of a movement that a method rules out."""

_PATIENCE = 0.02  # s of rest that end a movement; a shallow dip must last longer in proportion
_WARY = 1.0  # s after a movement in which the next must prove itself, for one of these times:
_AGAIN = 0.2  # the same movement
_OPPOSITE = 0.5  # the other one, whose muscle also pulls the hand back to rest
_BRIEF = 0.3  # s; a shorter movement leaves nothing to pull back


class Decision:
    def __init__(self, rate: float, start: Sequence[float], release: Sequence[float]) -> None:
        self._levels = np.array([start, release], float)
        self._rows = np.array([_PATIENCE, _WARY, _AGAIN, _OPPOSITE, _BRIEF]) * rate
        self._memory = np.array([0, 0, 0, 0, 0, np.inf, 0])

    def __call__(self, scores: bf.Array, sound: bf.Array) -> bf.Array:
        """`scores` has the columns start close, start open, hold close and hold open."""
        state = np.empty(len(scores), np.int16)
        _decide(scores, sound, state, self._levels, self._rows, self._memory)
        return state


@bf.kernel
def _decide(
    scores: bf.Array, sound: bf.Array, out: bf.Array, levels: bf.Array, rows: bf.Array, memory: bf.Array
) -> None:
    patience, wary, again, opposite, brief = rows[0], rows[1], rows[2], rows[3], rows[4]
    state, candidate, last = int(memory[0]), int(memory[1]), int(memory[2])
    proven, doubt, since, held = memory[3], memory[4], memory[5], memory[6]
    for n in range(len(scores)):
        closing, opening = scores[n, 0] - levels[0, 0], scores[n, 1] - levels[0, 1]
        asked = 0 if not (sound[n] and max(closing, opening) > 0) else 1 if closing > opening else 2
        proven, candidate, since = proven + 1 if asked == candidate else 1, asked, since + 1
        if state:
            # A cumulative sum: clear evidence of rest ends the movement at once, and weak evidence slowly.
            release = levels[1, state - 1]
            against = 0.5 if asked else min(1 - scores[n, 1 + state] / release, 1.0)
            doubt, held = 0.0 if asked == state else max(doubt + against, 0.0), held + 1
            if not (sound[n] and doubt < patience):
                state, last, since = 0, state, 0
        if asked and not state:
            needed = opposite if asked != last and held > brief else again
            if since - proven >= wary or proven >= needed:
                state, doubt, held = asked, 0.0, 0
        out[n] = state
    memory[0], memory[1], memory[2] = state, candidate, last
    memory[3], memory[4], memory[5], memory[6] = proven, doubt, since, held
