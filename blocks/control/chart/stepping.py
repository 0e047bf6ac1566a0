"""Running a compiled chart, row by row."""

import numpy as np

import blockflow as bf

from ...basic.formula.machine import ELAPSED, execute, load
from ...basic.logic import is_true

# The columns of the table of states, and of transitions. Both start with a range of instructions.
FIRST_CODE, LAST_CODE, FIRST_WAY, LAST_WAY = range(4)
GUARD, TARGET, AFTER, FOR, HELD = range(2, 7)


@bf.kernel
def _first_due(source: int, elapsed: int, code: bf.Array, cells: bf.Array, states: bf.Array, ways: bf.Array) -> int:
    """The target of a state's first transition that is due, or -1. Every guard's time is kept, also a later one's."""
    target = -1
    for at in range(states[source, FIRST_WAY], states[source, LAST_WAY]):
        execute(code, ways[at, FIRST_CODE], ways[at, LAST_CODE], cells)
        ways[at, HELD] = ways[at, HELD] + 1 if is_true(cells[ways[at, GUARD], 0]) else 0
        if target < 0 and ways[at, HELD] >= ways[at, FOR] and elapsed >= ways[at, AFTER]:
            target = ways[at, TARGET]
    return target


@bf.kernel
def run_chart(
    inputs: tuple[bf.Array, ...],
    y: bf.Array,
    outputs: tuple[bf.Array, ...],
    code: bf.Array,
    cells: bf.Array,
    states: bf.Array,
    ways: bf.Array,
    results: bf.Array,
    now: bf.Array,
    clock: bf.Array,
) -> None:
    table = np.concatenate(inputs, axis=1)
    ports = (*outputs, cells)  # numba cannot index an empty tuple; the last entry is never written
    state, elapsed = now[0], now[1]
    for n in range(len(y)):
        load(table, n, clock, cells)
        cells[ELAPSED, 0] = elapsed / clock[1]
        forced = _first_due(len(states) - 1, elapsed, code, cells, states, ways)
        own = _first_due(state, elapsed, code, cells, states, ways)
        target = own if forced < 0 else -1 if forced == state else forced
        if target >= 0:
            state, elapsed, cells[ELAPSED, 0] = target, 0, 0.0
            for at in range(states[state, FIRST_WAY], states[state, LAST_WAY]):
                ways[at, HELD] = 0
        y[n, 0] = state
        execute(code, states[state, FIRST_CODE], states[state, LAST_CODE], cells)
        at = 0
        for port in range(len(outputs)):
            for c in range(ports[port].shape[1]):
                ports[port][n, c] = cells[results[state, at], 0]
                at += 1
        elapsed += 1
    now[0], now[1] = state, elapsed
