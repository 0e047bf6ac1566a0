"""The quick way from lines to numbers, for long files. It gives up on a block that is at all irregular."""

from fractions import Fraction
from functools import cache

import numpy as np

import blockflow as bf

from .cells import Cells
from .lines import decoded
from .shape import NUMBER, SKIP

_REACH = 280  # of the powers of ten; far from overflow, and from subnormal numbers
_TAB, _NEWLINE, _RETURN, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _E = b'\t\n\r "+-0e'
_SPLITTER = 2.0**27 + 1


def parse_quickly(block: bytes, cells: Cells) -> bf.Array | None:
    """The same as `cells.parse(block)`, or None."""
    data, kinds = np.frombuffer(block, np.uint8), np.array(cells.kinds, np.uint8)
    if data[-1] != _NEWLINE:
        return None
    values = np.empty((np.count_nonzero(data == _NEWLINE), len(kinds)))
    sources, odd = np.zeros(values.shape, np.int32), np.empty((values.size, 3), np.int32)
    marks = ord(cells.dialect.separator), ord(cells.dialect.decimal)
    count = _parse(data, *marks, kinds, cells.least, _powers(), values, sources, odd)
    if count < 0:
        return None
    if count:
        found = np.zeros(count + 1)
        # Numbers first, so that no word is learnt from a block that turns out to be irregular.
        for at in np.argsort(kinds[odd[:count, 0]] != NUMBER, kind="stable").tolist():
            column, start, end = odd[at].tolist()
            if (value := cells.value(column, decoded(block[start:end]))) is None:
                return None
            found[at + 1] = value
        for column in np.unique(odd[:count, 0]):
            np.copyto(values[:, column], found[sources[:, column]], where=sources[:, column] > 0)
    cells.line += len(values)
    cells.saw_rows(cells.line)
    return values


@cache
def _powers() -> bf.Array:
    """Each power of ten as the nearest float, and what is left."""
    exact = [Fraction(10) ** power for power in range(-_REACH, _REACH + 1)]
    return np.array([(float(each), float(each - Fraction(float(each)))) for each in exact])


@bf.kernel
def _parse(
    data: bf.Array,
    separator: int,
    decimal: int,
    kinds: bf.Array,
    least: int,
    powers: bf.Array,
    values: bf.Array,
    sources: bf.Array,
    odd: bf.Array,
) -> int:
    """Fill `values`, or return -1. Cells that are no plain numbers are listed in `odd`, and their count is returned.

    `sources` gives such a cell's 1-based place in that list. The newline that ends `data` stops every scan.
    """
    at = count = 0
    width = len(kinds)
    latest = np.zeros(width, np.int64)
    for row in range(len(values)):
        column = filled = 0
        while True:
            while data[at] == _SPACE or (data[at] == _TAB and separator != _TAB):
                at += 1
            if column == 0 and (data[at] == 35 or data[at] == 37 or data[at] == 47):  # a comment: # % /
                return -1
            if separator == _SPACE and (data[at] == _NEWLINE or data[at] == _RETURN):
                at += data[at] == _RETURN
                if data[at] != _NEWLINE:
                    return -1
                break
            quoted = data[at] == _QUOTE
            at += quoted
            start = after = at
            kind = kinds[column] if column < width else SKIP
            value = np.nan
            if kind == NUMBER:
                value, at = _number(data, at, decimal if quoted or decimal != separator else -1, powers)
                after = at
            stop = _QUOTE if quoted else separator
            while data[at] != stop and data[at] != _NEWLINE and not (stop == _SPACE and data[at] == _TAB):
                at += 1
            end = at
            while end > after and (data[end - 1] == _RETURN or data[end - 1] == _SPACE):
                end -= 1
            if quoted:
                if data[at] != _QUOTE:
                    return -1
                at += 1 + (data[at + 1] == _RETURN)
                if data[at] != separator and data[at] != _NEWLINE:
                    return -1
            filled += end > start
            if column < width:
                values[row, column] = value
                if kind != SKIP and (kind != NUMBER or (end > start and (end > after or value != value))):
                    previous = latest[column] - 1
                    same = previous >= 0 and odd[previous, 2] - odd[previous, 1] == end - start
                    offset = 0
                    while same and offset < end - start:
                        same = data[start + offset] == data[odd[previous, 1] + offset]
                        offset += 1
                    if not same:
                        odd[count, 0], odd[count, 1], odd[count, 2] = column, start, end
                        count += 1
                        latest[column] = count
                    sources[row, column] = latest[column]
            elif end > start:
                return -1
            column += 1
            if data[at] == _NEWLINE:
                break
            at += 1
        at += 1
        if column < least or not filled:
            return -1
        for rest in range(column, width):
            if kinds[rest] != NUMBER and kinds[rest] != SKIP:
                return -1
            values[row, rest] = np.nan
    return count


@bf.kernel
def _number(data: bf.Array, at: int, decimal: int, powers: bf.Array) -> tuple[float, int]:
    """The correctly rounded number at `at`, or NaN if that takes more care, and where it ends."""
    negative = data[at] == _MINUS
    at += negative or data[at] == _PLUS
    start, whole, exponent, ten = at, np.uint64(0), 0, np.uint64(10)
    while _ZERO <= data[np.uint64(at)] <= _ZERO + 9:
        whole = whole * ten + np.uint64(data[np.uint64(at)] - _ZERO)
        at += 1
    digits = at - start
    if data[at] == decimal:
        at += 1
        point = at
        while _ZERO <= data[np.uint64(at)] <= _ZERO + 9:
            whole = whole * ten + np.uint64(data[np.uint64(at)] - _ZERO)
            at += 1
        exponent = point - at
        digits += at - point
    while digits > 19 and (data[start] == _ZERO or data[start] == decimal):
        digits -= data[start] == _ZERO
        start += 1
    if not 0 < digits <= 19:
        return np.nan, at
    if data[at] | 32 == _E:
        at += 1
        sign = -1 if data[at] == _MINUS else 1
        at += data[at] == _MINUS or data[at] == _PLUS
        start, power = at, 0
        while _ZERO <= data[at] <= _ZERO + 9 and at < start + 4:
            power = power * 10 + data[at] - _ZERO
            at += 1
        exponent += sign * power
        if at == start or abs(exponent) > _REACH:
            return np.nan, at
    if whole < np.uint64(2**53) and -22 <= exponent <= 22:  # both are exact, so one operation rounds correctly
        scale = powers[_REACH + abs(exponent), 0]
        value = float(whole) / scale if exponent < 0 else float(whole) * scale
    elif abs(exponent) <= _REACH:
        value = _product(whole, powers[_REACH + exponent, 0], powers[_REACH + exponent, 1])
    else:
        value = np.nan
    return -value if negative else value, at


@bf.kernel
def _product(whole: np.uint64, high: float, low: float) -> float:
    """whole × (high + low) to about 100 bits, by Dekker's exact product. NaN if it lies too near a tie to round."""
    first = float(whole)
    second = float(np.int64(whole - np.uint64(first)))
    first_top, high_top = first * _SPLITTER, high * _SPLITTER
    first_top -= first_top - first
    high_top -= high_top - high
    first_rest, high_rest = first - first_top, high - high_top
    product = first * high
    error = first_top * high_top - product + first_top * high_rest + first_rest * high_top + first_rest * high_rest
    error += first * low + second * high
    margin = product * 2.0**-90
    value = product + (error + margin)
    return value if value == product + (error - margin) else np.nan
