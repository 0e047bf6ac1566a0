"""Where cases run: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import TypeAlias

from ..model.errors import GraphError, RunError
from ..model.extras import import_extra
from .worker import Job, Outcome, run_case

Outcomes: TypeAlias = Generator[tuple[Job, Outcome], None, None]
_CRASHED = Outcome(error="its process crashed, or ran out of memory")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_here(jobs: Sequence[Job], workers: int) -> Outcomes:
    """Each worker is a pool of its own, so a crash is pinned on the one case that it was running."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    waiting = deque(jobs)
    idle = [_pool() for _ in range(min(workers, len(jobs)))]
    busy: dict[Future[Outcome], tuple[Job, ProcessPoolExecutor]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                pool = idle.pop()
                try:
                    busy[pool.submit(run_case, waiting[0])] = waiting[0], pool
                    waiting.popleft()
                except BrokenProcessPool:
                    idle.append(_pool())
            for future in wait(busy, 0.5, FIRST_COMPLETED).done:
                job, pool = busy.pop(future)
                idle.append(pool)
                yield job, _CRASHED if future.exception() else future.result()
    finally:
        for child in multiprocessing.active_children():
            child.kill()
        for pool in (*idle, *(pool for _, pool in busy.values())):
            pool.shutdown()


def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _serve)


def _serve() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def run_on_cluster(jobs: Sequence[Job], address: str) -> Outcomes:
    """The workers must have blockflow, and see the graph, the recordings and the output folder at the same paths."""
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as cause:
        raise GraphError(f"cannot reach a Dask scheduler at {address}", "Start one with `dask scheduler`.") from cause
    with client:
        futures = dict(zip(client.map(run_case, jobs, pure=False), jobs, strict=True))
        for future in distributed.as_completed(futures, loop=client.loop):
            if future.status == "cancelled":
                raise RunError(f"lost the Dask scheduler at {address}", "Run the same command again to resume.")
            error = future.exception()
            outcome = (
                Outcome(error=f"its Dask worker failed: {type(error).__name__}: {error}") if error else future.result()
            )
            yield futures.pop(future), outcome
            future.release()
