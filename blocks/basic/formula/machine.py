"""The kernel that runs compiled expressions. It has no jumps, so each instruction runs at most once a row."""

import numpy as np

import blockflow as bf

from ..compare import holds
from ..logic import is_true
from ..quantizer import rounded

TIME, ELAPSED, FIRST_INPUT = range(3)  # cells

ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, NEGATE, COMPARE, AND, OR, NOT, WHERE, MIN, MAX, MOD, ABS, SIGN = range(16)
SQRT, EXP, LOG, LOG10, SIN, COS, TAN, ASIN, ACOS, ATAN, ATAN2, TANH, FLOOR, CEIL, ROUND, ISNAN, ISFINITE = range(16, 33)


@bf.kernel
def execute(code: bf.Array, first: int, last: int, cells: bf.Array) -> None:
    """A row of `code` is an operation, its result's cell and its operands' cells.

    A cell is a value, and the factor that brings a result into the unit in which it is needed.
    """
    for at in range(first, last):
        operation, a, b = code[at, 0], cells[code[at, 2], 0], cells[code[at, 3], 0]
        if operation == ADD:
            y = a + b
        elif operation == SUBTRACT:
            y = a - b
        elif operation == MULTIPLY:
            y = a * b
        elif operation == DIVIDE:
            y = a / b
        elif operation == POWER:
            y = a * a if b == 2 else a**b
        elif operation == NEGATE:
            y = -a
        elif operation == COMPARE:
            y = 1.0 if holds(a, b, code[at, 4]) else 0.0
        elif operation == AND:
            y = 1.0 if is_true(a) and is_true(b) else 0.0
        elif operation == OR:
            y = 1.0 if is_true(a) or is_true(b) else 0.0
        elif operation == NOT:
            y = 0.0 if is_true(a) else 1.0
        elif operation == WHERE:
            y = b if is_true(a) else cells[code[at, 4], 0]
        elif operation == MIN:
            y = a if a < b or a != a else b
        elif operation == MAX:
            y = a if a > b or a != a else b
        elif operation == MOD:
            y = a % b
        elif operation == ABS:
            y = abs(a)
        elif operation == SIGN:
            y = np.sign(a)
        elif operation == SQRT:
            y = np.sqrt(a)
        elif operation == EXP:
            y = np.exp(a)
        elif operation == LOG:
            y = np.log(a)
        elif operation == LOG10:
            y = np.log10(a)
        elif operation == SIN:
            y = np.sin(a)
        elif operation == COS:
            y = np.cos(a)
        elif operation == TAN:
            y = np.tan(a)
        elif operation == ASIN:
            y = np.arcsin(a)
        elif operation == ACOS:
            y = np.arccos(a)
        elif operation == ATAN:
            y = np.arctan(a)
        elif operation == ATAN2:
            y = np.arctan2(a, b)
        elif operation == TANH:
            y = np.tanh(a)
        elif operation == FLOOR:
            y = np.floor(a)
        elif operation == CEIL:
            y = np.ceil(a)
        elif operation == ROUND:
            y = rounded(a)
        elif operation == ISNAN:
            y = 1.0 if a != a else 0.0
        else:
            y = 1.0 if np.isfinite(a) else 0.0
        cells[code[at, 1], 0] = y * cells[code[at, 1], 1]


def new_clock(signal: bf.Signal) -> bf.Array:
    """The time of the first row in rows, the rate, and the rows so far."""
    return np.array([float(signal.start * signal.rate), float(signal.rate), 0.0])


@bf.kernel
def load(table: bf.Array, n: int, clock: bf.Array, cells: bf.Array) -> None:
    """Put the next row's time and inputs in their cells."""
    cells[TIME, 0] = (clock[2] + clock[0]) / clock[1]
    clock[2] += 1
    for c in range(table.shape[1]):
        cells[FIRST_INPUT + c, 0] = table[n, c]
