"""The thread that does a run's writing, so that no tick waits for the disk."""

import errno
import threading
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from ..model.context import RunState
from ..model.errors import Place, RunError, describe

_UNPACED_BACKLOG = 64
_PACED_BACKLOG = 50_000


class Disk:
    def __init__(self, state: RunState) -> None:
        self._state = state
        self._queue: SimpleQueue[tuple[Place, Callable[..., object], tuple[Any, ...]] | None] = SimpleQueue()
        self._thread: threading.Thread | None = None
        self._starting = threading.Lock()
        self._closed = False

    def defer(self, place: Place, work: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        if self._closed:
            work(*arguments)
            return
        self._queue.put((place, work, arguments))
        if self._thread is None:
            with self._starting:
                if self._thread is None:
                    self._thread = threading.Thread(target=self._work, name="blockflow disk", daemon=True)
                    self._thread.start()

    def keep_up(self) -> None:
        """Between ticks: an unpaced run waits for the disk, and a paced one fails before the memory is full."""
        if not self._state.paced:
            while self._queue.qsize() > _UNPACED_BACKLOG and not self._state.stopping:
                time.sleep(0.001)
        elif self._queue.qsize() > _PACED_BACKLOG:
            raise RunError("the disk does not keep up with the run", "Write to a faster disk with --out.")

    def close(self) -> None:
        """Wait for all that was deferred. Later work is done at once, by its caller."""
        if self._thread:
            self._queue.put(None)
            self._thread.join()
        self._closed = True

    def _work(self) -> None:
        failed = set()
        while job := self._queue.get():
            place, work, arguments = job
            try:
                work(*arguments)
            except Exception as error:
                if place not in failed:
                    failed.add(place)
                    self._state.fail(_explained(error), place)


def _explained(error: Exception) -> Exception:
    """A full disk's own words do not say that it is about writing."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
        fix = "What was written so far is kept. Free some space, or pick another disk with --out."
        return RunError(f"cannot write to the run folder: {describe(error)}", fix)
    return error
