"""The thread that works a real pointer, so that no tick waits for it, and that lets go when the ticks stop."""

import threading
from queue import Empty, SimpleQueue
from time import perf_counter, sleep

import blockflow as bf

from .backends import Backend
from .events import MOVE
from .guard import Guard

_POLL = 0.02
_BACKLOG = 64  # ticks that an unpaced run may be ahead
_CALM = 0.25  # seconds for which the ticks must keep to real time again after a stall
_LONGEST_RACE = 10.0  # seconds; what races for longer is a board that is faster than declared
_FAREWELL = 3.0  # seconds that the thread has to release the buttons


class Freshness:
    """Tells ticks that happen now from the backlog of a stall, which comes late or faster than real time."""

    def __init__(self, timeout: float, period: float) -> None:
        self._timeout, self._period = timeout, period
        self._last: float | None = None
        self._since: tuple[float, float] | None = None
        self._stalled_at = 0.0

    def judge(self, wall: float, due: float, signal: float) -> bool:
        last, self._last = self._last, wall
        if wall - due > self._timeout or (last is not None and wall - last > self._timeout + self._period):
            self._since, self._stalled_at = (wall, signal), wall
        elif self._since and (passed := wall - self._since[0]) >= _CALM:
            racing = signal - self._since[1] > 1.25 * passed + self._period
            self._since = (wall, signal) if racing and wall - self._stalled_at < _LONGEST_RACE else None
        return self._since is None


class Driver:
    """`period` is the longest time between two ticks of a healthy run."""

    def __init__(
        self, backend: Backend, guard: Guard | None, context: bf.Context, timeout: float, period: float
    ) -> None:
        self._backend, self._guard, self._context = backend, guard, context
        self._patience, self._freshness = timeout + period, Freshness(timeout, period)
        self._queue: SimpleQueue[tuple[float, bf.Array, bool] | None] = SimpleQueue()
        self._wanted = 0  # the buttons as the graph has them
        self._barred = 0  # those of them that were let go, and stay so until the graph releases them too
        self._sent: int | None = 0  # None: unknown
        self._stalled = False
        self._thread = threading.Thread(target=self._run, name="blockflow mouse", daemon=True)
        self._thread.start()

    def send(self, events: bf.Array, signal: float) -> None:
        """Called on every tick, also with no events: that is how the thread knows that the run is alive."""
        context = self._context
        while not context.paced and self._queue.qsize() > _BACKLOG and not context.stopping:
            sleep(0.001)
        now, due = perf_counter(), context.due
        self._queue.put((now, events, due is None or self._freshness.judge(now, due, signal)))

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join(_FAREWELL)
        if self._guard:
            self._guard.close()

    def _run(self) -> None:
        try:
            try:
                self._serve()
            finally:
                self._barred = self._wanted
                self._sent = None
                self._attempt()
                self._backend.close()
        except Exception as error:
            self._context.fail(bf.RunError(f"lost the pointer: {error}", "Check the display or device, and run again."))

    def _serve(self) -> None:
        heard: float | None = None
        while True:
            try:
                tick = self._queue.get(timeout=_POLL)
            except Empty:
                if heard is not None and perf_counter() - heard > self._patience:
                    self._stall()
                continue
            if tick is None:
                return
            heard, events, fresh = tick
            if not fresh or (self._context.paced and perf_counter() - heard > self._patience):
                self._wanted = next((int(mask) for mask in events[::-1, 3] if mask != MOVE), self._wanted)
                self._stall()
            else:
                self._stalled = False
                self._play(events)

    def _stall(self) -> None:
        if not self._stalled:
            self._context.counters["stalls"] += 1
            self._context.note("the signal stalled: the buttons were released, and what came late was left out")
        self._stalled, self._barred = True, self._wanted
        if self._sent is not None:  # an absent host is not waited for while there is a backlog to throw away
            self._attempt()

    def _play(self, events: bf.Array) -> None:
        """Moves that follow each other go as one."""
        x = y = 0
        for _, dx, dy, mask in events.tolist():
            x, y = x + int(dx), y + int(dy)
            if mask != MOVE:
                self._attempt(x, y)
                x = y = 0
                self._wanted = int(mask)
                self._barred &= self._wanted
                self._attempt()
        self._attempt(x, y)

    def _attempt(self, dx: int = 0, dy: int = 0) -> None:
        """Bring the buttons up to date, then move."""
        mask = self._wanted & ~self._barred
        try:
            if mask != self._sent:
                self._warn_guard(mask | (self._sent or 0))
                self._backend.buttons(mask)
                self._sent = mask
                self._warn_guard(mask)
            if dx or dy:
                self._backend.move(dx, dy)
        except ConnectionError as error:
            self._sent, self._barred = None, self._wanted
            self._context.note(str(error))

    def _warn_guard(self, mask: int) -> None:
        if self._guard:
            self._guard.tell(mask)
