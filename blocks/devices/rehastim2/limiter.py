"""From demand to levels, row by row in signal time: the cap, the ramp, the device's steps and max_hold."""

import math

import numpy as np

import blockflow as bf

from .program import CURRENT_STEP, LEAST_WIDTH, Program

COUNTERS = ("capped_demands", "invalid_demands", "hold_limits")
_SLACK = 1e-9  # 0.012 A may convert to a hair under 12 mA


class Limiter:
    def __init__(self, program: Program, rate: float, scale: bf.Array) -> None:
        """`scale` turns each column into mA, or into µs when the width is modulated."""
        self._rested = np.zeros(program.columns, bool)
        self.counts = np.zeros(len(COUNTERS), np.int64)
        # The rows are the levels at rest, at most and now, and their rise in one row of signal.
        table = np.array([program.rest, program.most, program.rest, np.array(program.slopes) / rate])
        longest = max(math.floor(min(program.max_hold * rate, 2.0**62) + _SLACK), 1)
        held = np.zeros(program.columns, np.int64)
        self._state = (scale, program.modulates_width, table, longest, held, self._rested, self.counts)
        self(np.zeros((0, program.columns)))  # compiles

    def __call__(self, demand: bf.Array) -> bf.Array:
        """A row of levels for each row of demand."""
        levels = np.empty((len(demand), 2 * demand.shape[1]), np.int64)
        _limit(np.ascontiguousarray(demand, np.float64), levels, *self._state)
        return levels

    def rested(self) -> list[bool]:
        """For each column, whether its demand has been at rest since the last call."""
        rested: list[bool] = self._rested.tolist()
        self._rested[:] = False
        return rested


@bf.kernel
def _limit(
    x: bf.Array,
    levels: bf.Array,
    scale: bf.Array,
    modulates_width: bool,
    table: bf.Array,
    longest: int,
    held: bf.Array,
    rested: bf.Array,
    counts: bf.Array,
) -> None:
    rest, most, now, rise = table[0], table[1], table[2], table[3]
    columns = x.shape[1]
    for n in range(len(x)):
        for c in range(columns):
            w = columns + c
            demand, on = x[n, c] * scale[c] + _SLACK, False
            if not np.isfinite(x[n, c]):
                counts[1] += 1  # no current, but no sign of rest either: it does not restart max_hold
            elif demand < (LEAST_WIDTH if modulates_width else CURRENT_STEP):
                held[c], rested[c] = 0, True
            elif most[c]:
                held[c] += 1
                on = held[c] <= longest
                counts[0] += demand >= (most[w] + 1 if modulates_width else most[c] + CURRENT_STEP)
                counts[2] += held[c] == longest + 1
            if not on:
                now[c], now[w] = rest[c], rest[w]
            elif modulates_width:
                now[c] = min(most[c], now[c] + rise[c])
                now[w] = min(most[w], now[w] + rise[w], np.floor(demand))
            else:
                now[c] = min(most[c], now[c] + rise[c], np.floor(demand / CURRENT_STEP) * CURRENT_STEP)
            levels[n, c] = int((now[c] + _SLACK) / CURRENT_STEP) * CURRENT_STEP
            levels[n, w] = int(now[w] + _SLACK)
