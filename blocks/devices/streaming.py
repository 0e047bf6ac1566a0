"""What every acquisition device's block shares: rows wait here, with their arrival times, for their tick."""

from collections import deque
from time import perf_counter
from typing import ClassVar

import numpy as np
from pydantic import Field

import blockflow as bf

POLL = 0.02  # the longest that `fetch` may wait, in seconds
_BURST = 0.03  # a link may bunch this much signal without its being a backlog
_MOST_BEHIND = 60  # seconds
_RATE_SECONDS, _RATE_ERROR = 10, 0.05


class StreamingSource(bf.Source):
    """A device that leads the clock: a tick runs when its rows have come, so no delay builds up from a fast crystal."""

    output_ports: ClassVar[tuple[str, ...]] = ("out", "valid")

    timeout: bf.Seconds = Field(2.0, ge=0.1)
    """The run fails when no sample has come for this long."""

    def fetch(self, missing: int) -> None:
        """`deliver` all that has come. Unless `missing` is 0, wait for it up to POLL seconds."""
        raise NotImplementedError

    def silence(self) -> bf.RunError:
        """What to say when nothing has come for `timeout`."""
        raise NotImplementedError

    def traits(self) -> bf.Traits:
        return bf.Traits(origin="device", live=True, hardware=True, clock=True)

    def begin(self, outputs: dict[str, bf.Signal], grace: float = 0.0) -> None:
        """Call this from `setup`. The first sample may take `grace` seconds longer than the others."""
        self._rate, self._grace = float(outputs["out"].rate), grace
        self._rows = [np.zeros(signal.shape(0), signal.dtype) for signal in outputs.values()]
        self._taken = self._asked = self._delivered = 0
        self._stamps: deque[tuple[int, float]] = deque()  # rows delivered by then, and when
        self.context.counters["lost_packets"] = 0
        self._hardware = self.traits().hardware
        self._mark: tuple[int, float] | None = None
        self.quiet = 0.0
        self.ended = False

    def deliver(self, stamp: float, *arrays: bf.Array) -> None:
        """Take in rows for each output, the last of which arrived at `stamp`."""
        if count := len(arrays[0]):
            first = len(self._rows[0]) - (self._delivered - self._taken)
            self._rows = [np.concatenate([old[first:], new]) for old, new in zip(self._rows, arrays, strict=True)]
            self._delivered += count
            self._stamps.append((self._delivered, stamp))
            self.quiet = self._grace = 0.0
            if self._hardware:
                self._check_rate(stamp)

    def _check_rate(self, stamp: float) -> None:
        """A sketch's loop seldom runs at the rate that its author meant, and every filter would be off with it."""
        rows, since = self._mark = self._mark or (self._delivered, stamp)
        if stamp - since >= _RATE_SECONDS:
            measured, self._mark = (self._delivered - rows) / (stamp - since), (self._delivered, stamp)
            if abs(measured / self._rate - 1) > _RATE_ERROR and "measured_hz" not in self.context.counters:
                self.context.counters["measured_hz"] = round(measured, 1)
                self.context.note(f"samples come at about {measured:.0f} Hz, but the graph takes {self._rate:g} Hz")

    def ready(self, rows: int) -> int | None:
        self._asked = self._taken + rows
        before, began = self._delivered, perf_counter()
        if not self.ended:
            self.fetch(max(0, self._asked - before))
        while self._stamps and self._stamps[0][0] < max(self._asked, self._taken + 1):
            self._stamps.popleft()
        if self._delivered >= self._asked:
            if self._delivered - self._asked > _MOST_BEHIND * self._rate and self._hardware:
                fix = "Use a longer frame or a lighter graph, and check that the device sends at the declared rate."
                raise bf.RunError(f"the graph has fallen {_MOST_BEHIND} s behind the device", fix)
            return rows
        if self.ended:
            return self._delivered - self._taken
        if self._delivered == before:
            self.quiet += min(perf_counter() - began, 5 * POLL)  # a longer wait was this process's fault
            if self.quiet > self.timeout + self._grace:
                raise self.silence()
        return None

    def arrival(self) -> float | None:
        if not self._stamps:
            return perf_counter() if self._asked <= self._delivered else None
        # Rows that waited in the system's buffer are read late and together; those after them tell their age.
        newest, stamp = self._stamps[-1]
        return min(self._stamps[0][1], stamp - (newest - self._asked) / self._rate + _BURST)

    def step(self, *, rows: int) -> tuple[bf.Array, ...]:
        first = len(self._rows[0]) - (self._delivered - self._taken)
        self._taken += rows
        return tuple([array[first : first + rows] for array in self._rows])
