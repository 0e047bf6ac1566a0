"""Compute times, kept as histograms so that memory does not grow with the run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..model.signal import Array

_BINS_PER_OCTAVE = 32  # a percentile is within 1.1% of the true one
_OCTAVES = 40  # from 1 ns to 18 minutes


@dataclass(frozen=True)
class Latency:
    """One block's two latencies: the time to compute a call, and the signal delay that it declares."""

    calls: int
    p50_us: float
    p99_us: float
    max_us: float
    delay_ms: float = 0.0
    total_delay_ms: float = 0.0
    """Summed along the slowest path from a source to this block's output."""
    counters: Mapping[str, float] = field(default_factory=dict)


class Histograms:
    """One histogram of nanoseconds for each of `count` slots."""

    def __init__(self, count: int) -> None:
        self._bins = np.zeros((count, _BINS_PER_OCTAVE * _OCTAVES), np.int64)
        self._longest = np.zeros(count, np.int64)

    def add(self, slots: Array, nanoseconds: Array) -> None:
        """Take in a table of times whose columns belong to `slots`."""
        if nanoseconds.size:
            size = self._bins.shape[1]
            bins = (np.log2(np.maximum(nanoseconds, 1), dtype=np.float32) * _BINS_PER_OCTAVE).astype(np.intp)
            np.add.at(self._bins.reshape(-1), (np.minimum(bins, size - 1) + slots * size).ravel(), 1)
            np.maximum.at(self._longest, slots, nanoseconds.max(axis=0))

    def figures(self, slot: int) -> tuple[int, float, float, float]:
        """The number of times, then their median, 99th percentile and maximum in microseconds."""
        below = self._bins[slot].cumsum()
        calls, longest = int(below[-1]), int(self._longest[slot])
        p50, p99 = np.minimum(
            2 ** ((below.searchsorted([0.5 * calls, 0.99 * calls]) + 0.5) / _BINS_PER_OCTAVE), longest
        )
        return calls, round(float(p50) / 1000, 3), round(float(p99) / 1000, 3), longest / 1000
