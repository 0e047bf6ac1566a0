"""When the envelope cannot be trusted."""

import numpy as np

import blockflow as bf

from .calibration import Calibration
from .postures import MOVEMENTS

_MARGIN = 0.1  # s after a spoilt sample has left the window, in which its ringing is measured
_UNSTEADY = 1.0  # s after the start or a long fault, in which a loud signal counts as more ringing
_CEILING = 4  # times the calibration's highest envelope: no muscle does that


class Guard:
    """Distrusts the start, each spoilt sample, and the filters' ringing after them.

    The ringing is at most the highest envelope around the fault, and dies away with the filters' slowest pole. So a
    lost packet costs a few tenths of a second, and a railed channel over a second. An electrode that has just made
    contact has an unsteady hum, which rings anew: there the signal must first be quiet, or a second must pass.
    """

    def __init__(self, hop: int, rate: float, window: float, ringing: float, quiet: bf.Array, ceiling: float) -> None:
        """`hop` is the samples a row. Ringing is over once it must be under `quiet`, a level for each channel."""
        rows = int(np.ceil((window + _MARGIN) * rate - 1e-9))
        memory, decay = np.array([0, 1, 0, 0.0, rows, 0]), float(np.exp(-1 / rate / ringing))
        self._state = (hop, rows, round(_UNSTEADY * rate), decay, quiet, ceiling, memory)
        self(np.zeros((0, len(quiet))), np.zeros((0, 1), bool))  # compiles

    def __call__(self, envelope: bf.Array, valid: bf.Array) -> bf.Array:
        """Whether each row of the envelope is sound."""
        sound = np.empty(len(envelope), bool)
        _guard(envelope, valid, sound, *self._state)
        return sound


def limits(calibration: Calibration) -> tuple[bf.Array, float]:
    """The levels that are too low to start a movement, and the one that is too high to be a muscle's."""
    rest = np.array(calibration.levels["rest"])
    active = np.max(list(calibration.levels.values()), axis=0)
    for muscle, movement in enumerate(MOVEMENTS):
        active[muscle] = min(levels[muscle] for name, levels in calibration.levels.items() if name.endswith(movement))
    quiet = np.maximum(1.5 * rest, rest + (active - rest) / 5)
    return np.maximum(quiet, rest[:2].min()), _CEILING * calibration.peak


def hop_of(envelope: bf.Signal, other: bf.Signal, port: str) -> int:
    """How many rows of another input there are to each of the envelope's."""
    if (hop := other.rate / envelope.rate).denominator != 1:
        fix = "Take both from the same source."
        raise bf.GraphError(f"the rate of {port} is not a whole multiple of the envelope's", fix, "in")
    return int(hop)


def require_valid(valid: bf.Signal) -> None:
    if valid.dtype.kind != "b":
        raise bf.GraphError(f"valid must be true or false, found {valid}", "Connect the source's `valid`.", "in")


@bf.kernel
def _guard(
    envelope: bf.Array,
    valid: bf.Array,
    sound: bf.Array,
    hop: int,
    rows: int,
    unsteady: int,
    decay: float,
    quiet: bf.Array,
    ceiling: float,
    memory: bf.Array,
) -> None:
    """`memory` has the samples of the open row, whether one was spoilt, the rows still to wait, the ringing over quiet,
    the spoilt rows in a row, and the rows for which the signal is still unsteady.
    """
    filled, spoilt, wait, ringing, length, watch = memory[0], memory[1] > 0, memory[2], memory[3], memory[4], memory[5]
    row = 0
    for n in range(len(valid)):
        for c in range(valid.shape[1]):
            spoilt |= not valid[n, c]
        filled += 1
        if filled < hop:
            continue
        height = 0.0
        for c in range(len(quiet)):
            level = envelope[row, c]
            spoilt |= not 0 <= level <= ceiling or level == np.inf
            if np.isfinite(level):
                height = max(height, min(level / quiet[c], 1e12))
        wait = rows if spoilt else max(wait - 1, 0)
        length = length + 1 if spoilt else 0
        watch = unsteady if 2 * length > rows else max(watch - 1, 0)
        ringing = max(ringing * decay if ringing > 1 else 0.0, height if wait or (watch and ringing > 1) else 0.0)
        sound[row] = wait == 0 and ringing <= 1
        row, filled, spoilt = row + 1, 0, False
    memory[0], memory[1], memory[2], memory[3], memory[4], memory[5] = filled, spoilt, wait, ringing, length, watch
