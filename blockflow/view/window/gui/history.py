"""The recent past of a wire, in fixed memory. Times are those at which a row was complete."""

import copy
import math
from typing import Self

import numpy as np

from ....model.signal import Array

_MOST_VALUES = 1_000_000
_LARGEST = 1e30  # beyond it, drawing overflows


def drawable(rows: Array) -> Array:
    """Real numbers, with NaN for all that cannot be drawn."""
    values = np.abs(rows) if rows.dtype.kind == "c" else rows.astype(float)
    values[~(np.abs(values) < _LARGEST)] = np.nan
    return values


class History:
    """Keeps `span` seconds of rows of `shape`, cutting off further channels. Rows that never came are NaN.

    If that is too many rows, each stretch of them is kept as its lowest and highest value, or with `means` (the most
    entries to keep) as its mean.
    """

    def __init__(self, rate: float, span: float, shape: tuple[int, ...], *, means: int | None = None) -> None:
        rows = math.ceil(span * rate)
        stretch = math.ceil(rows / max(min(_MOST_VALUES // math.prod(shape), means or rows), 1))
        self._per_stretch = 2 if stretch > 1 and not means else 1
        self._stretch = stretch * self._per_stretch
        self.period = stretch / rate
        self._size = math.ceil(rows / stretch) + 2
        self._data = np.full((*shape, 2 * self._size), np.nan)  # twice the size, so that it seldom shifts
        self._end, self._next_row = self._size, 0
        self._pending = np.empty((0, *shape))
        self.count = 0

    @property
    def values(self) -> Array:
        """The entries so far, along the last axis."""
        return self._data[..., self._end - min(self.count, self._size) : self._end]

    @property
    def times(self) -> Array:
        return np.arange(self.count - min(self.count, self._size) + 1, self.count + 1) * self.period

    @property
    def newest(self) -> Array:
        return self._data[..., self._end - 1]

    def frozen(self) -> Self:
        return copy.deepcopy(self)

    def add(self, first: int, rows: Array) -> None:
        if first > self._next_row:
            stretches = -(-first // self._stretch)
            gap = stretches * self._per_stretch - self.count
            self._append(np.full((min(gap, self._size), *self._data.shape[:-1]), np.nan), gap)
            self._pending, self._next_row = self._pending[:0], stretches * self._stretch
        rows = rows[self._next_row - first :, : len(self._data)]
        self._next_row += len(rows)
        if self._stretch > 1:
            rows = np.concatenate([self._pending, rows])
            whole = len(rows) // self._stretch * self._stretch
            self._pending, groups = rows[whole:], rows[:whole].reshape(-1, self._stretch, *rows.shape[1:])
            if self._per_stretch == 1:
                rows = groups.mean(axis=1)
            else:
                rows = np.stack([np.fmin.reduce(groups, 1), np.fmax.reduce(groups, 1)], 1).reshape(-1, *rows.shape[1:])
        self._append(rows[-self._size :], len(rows))

    def _append(self, entries: Array, count: int) -> None:
        if self._end + len(entries) > 2 * self._size:
            self._data[..., : self._size] = self._data[..., self._end - self._size : self._end]
            self._end = self._size
        self._data[..., self._end : self._end + len(entries)] = np.moveaxis(entries, 0, -1)
        self._end += len(entries)
        self.count += count

    def line(self, since: float, until: float, columns: int) -> tuple[Array, Array]:
        """Times, and values by channel, to draw in `columns` pixels: no peak is lost, and none flickers."""
        values = self.values
        oldest = self.count - values.shape[-1]
        first = min(max(int(since / self.period) - 2, oldest), self.count)
        last = max(min(int(until / self.period) + 1, self.count), first)
        values, step = values[:, first - oldest : last - oldest], int((until - since) / self.period / columns)
        if step <= 2 or first == last:
            return np.arange(first + 1, last + 1) * self.period, values
        starts = np.maximum(np.arange(first // step * step, last, step), first)
        extremes = np.empty((len(values), len(starts), 2))
        extremes[..., 0] = np.fmin.reduceat(values, starts - first, axis=1)
        extremes[..., 1] = np.fmax.reduceat(values, starts - first, axis=1)
        ends = np.append(starts[1:], last)
        falling = values[:, starts - first] > values[:, ends - 1 - first]
        extremes[falling] = extremes[falling, ::-1]  # so that a slope stays a line
        return np.column_stack([starts + 1, ends]).ravel() * self.period, extremes.reshape(len(values), -1)
