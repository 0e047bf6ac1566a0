"""Keeping ticks to real time."""

import gc
import sys
from time import perf_counter, sleep

import numpy as np

from ..model.context import RunState
from .latency import Histograms, Latency

_SPIN = 250e-6  # sleep wakes up late, so the last stretch before a deadline is a busy wait
_POLL = 0.05
_SWITCH_INTERVAL = 0.0005


class Pacer:
    """Absolute deadlines, so that lateness never adds up; and the account of it."""

    def __init__(self, state: RunState) -> None:
        self._state = state
        self._spin = min(_SPIN, state.frame / 5)
        self._epoch: float | None = None
        self._late: list[float] = []
        self._lateness = Histograms(1)
        self._interval = sys.getswitchinterval()
        self.overruns = 0

    def start(self) -> None:
        # By default a busy thread, such as the disk's, may keep a tick waiting for 5 ms.
        sys.setswitchinterval(min(self._interval, _SWITCH_INTERVAL))
        # A full garbage collection would walk all that scipy and numba have loaded, for tens of milliseconds.
        gc.freeze()

    def close(self) -> None:
        sys.setswitchinterval(self._interval)
        gc.unfreeze()

    def wait(self, seconds: float, arrival: float | None) -> None:
        """Wait for signal time `seconds`, unless a device has set the pace: its last sample came at `arrival`."""
        state = self._state
        if arrival is None:
            if self._epoch is None:
                self._epoch = perf_counter()
            arrival = self._epoch + seconds
            while (left := arrival - perf_counter()) > 0 and not state.stopping:
                if left > self._spin:
                    sleep(min(left - self._spin, _POLL))
        state.due = arrival
        self._late.append(perf_counter() - arrival)

    def done(self) -> None:
        """A tick overruns if it ends after the next one was due."""
        assert self._state.due is not None
        self.overruns += perf_counter() > self._state.due + self._state.frame
        if len(self._late) > 1024:
            self._count()

    def lateness(self) -> Latency:
        self._count()
        return Latency(*self._lateness.figures(0))

    def _count(self) -> None:
        self._lateness.add(np.zeros(1, np.intp), (np.array(self._late).reshape(-1, 1) * 1e9).astype(np.int64))
        self._late.clear()
