"""Copying the watched wires out of the ticks."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ...compile.plan import Plan
from ...runtime.scheduler import Scheduler, Views
from .messages import Message

_MOST_BYTES = 32 << 20
_MOST_TICKS = 2048


@dataclass
class _Stretch:
    """Ticks in a row that copied the same wires."""

    since: int
    until: int
    wires: tuple[int, ...]
    ticks: list[list[bytes]]


class Tap:
    """Wires go by their place in `plan.signals`. If the window falls behind, the oldest ticks are dropped."""

    def __init__(self, plan: Plan, scheduler: Scheduler) -> None:
        self._wires, self._ticker, self._base = list(plan.signals), scheduler.ticker, scheduler.base
        size = sum(
            math.prod(signal.shape(self._base.frame // self._base.period(wire) + 1)) * signal.dtype.itemsize
            for wire, signal in plan.signals.items()
        )
        self._queue: deque[tuple[int, int, tuple[int, ...], list[bytes]]] = deque(
            maxlen=min(max(_MOST_BYTES // max(size, 1), 4), _MOST_TICKS)
        )
        self._watched: tuple[int, ...] = ()
        self._bound: tuple[int, ...] = ()
        self._views: Views | None = None
        self._copiers: list[Callable[[], bytes]] = []

    def watch(self, wires: Iterable[int]) -> None:
        self._watched = tuple(wires)

    def tick(self, views: Views) -> None:
        if views is not self._views or self._watched is not self._bound:
            self._views, self._bound = views, self._watched
            self._copiers = [views[self._wires[number]].tobytes for number in self._bound]
        self._queue.append((self._ticker.since, self._ticker.now, self._bound, [copy() for copy in self._copiers]))

    def drain(self) -> Iterator[tuple[Message, bytes]]:
        """The waiting rows as messages, which list each wire's number, first row and size in bytes."""
        stretches: list[_Stretch] = []
        for _ in range(len(self._queue)):
            since, until, wires, copies = self._queue.popleft()
            if not (stretches and stretches[-1].until == since and stretches[-1].wires is wires):
                stretches.append(_Stretch(since, until, wires, []))
            stretches[-1].until = until
            stretches[-1].ticks.append(copies)
        for stretch in stretches:
            parts = [b"".join(copies) for copies in zip(*stretch.ticks, strict=True)]
            index = [
                (number, stretch.since // self._base.period(self._wires[number]), len(part))
                for number, part in zip(stretch.wires, parts, strict=True)
            ]
            yield {"rows": index, "now": stretch.until / self._base.per_second}, b"".join(parts)
