"""From a state and its muscle's envelope to a current."""

import numpy as np

import blockflow as bf

from .calibration import Calibration

SMOOTHING = 0.15  # s; an RMS over 100 ms wavers by a fifth, which the hand would feel


class Currents:
    """Straight lines through (rest, 0), (half, Um) and (full, Uf); for the reference, one through the last two."""

    def __init__(self, calibration: Calibration, rate: float) -> None:
        published = calibration.method == "reference"
        currents = [[each.motor, each.functional] if each else [0, 0] for each in calibration.stimulation.movements]
        share = 1.0 if published else float(-np.expm1(-1 / rate / SMOOTHING))
        self._state = (np.hstack([calibration.anchors, currents]), published, share, np.zeros(3))

    def __call__(self, envelope: bf.Array, state: bf.Array, sound: bf.Array) -> tuple[bf.Array, bf.Array]:
        """The currents for close and open, and the effort from -1 (full close) to 1 (full open)."""
        current, effort = np.zeros((len(state), 2)), np.zeros((len(state), 1))
        _currents(envelope, state, sound, current, effort, *self._state)
        return current, effort


@bf.kernel
def _currents(
    envelope: bf.Array,
    state: bf.Array,
    sound: bf.Array,
    current: bf.Array,
    effort: bf.Array,
    table: bf.Array,
    published: bool,
    share: float,
    memory: bf.Array,
) -> None:
    """A row of `table` is rest, half, full, Um and Uf. `memory` has both smoothed levels and the last state."""
    for n in range(len(state)):
        for m in range(2):
            begins = state[n] == m + 1 and memory[2] != state[n]  # smoothing must not delay a start
            level = envelope[n, m] if sound[n] else table[m, 0]
            memory[m] = level if begins or share == 1 or not sound[n] else memory[m] + share * (level - memory[m])
        memory[2] = state[n]
        closing = max(memory[0] - table[0, 0], 0.0) / (table[0, 2] - table[0, 0])
        opening = max(memory[1] - table[1, 0], 0.0) / (table[1, 2] - table[1, 0])
        effort[n, 0] = (0.0 if state[n] == 1 else opening) - (0.0 if state[n] == 2 else closing)
        if state[n]:
            m = state[n] - 1
            rest, half, full, motor, functional = table[m, 0], table[m, 1], table[m, 2], table[m, 3], table[m, 4]
            if published or memory[m] >= half:
                wanted = motor + (functional - motor) * (memory[m] - half) / (full - half)
            else:
                wanted = motor * (memory[m] - rest) / (half - rest)
            current[n, m] = min(wanted, functional) if wanted > 0 else 0.0
