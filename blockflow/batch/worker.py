"""Running one case, in whichever process is given it."""

from __future__ import annotations

import gc
import json
import logging
import os
import shutil
import warnings
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from ..compile.build import build_plan
from ..files.reading import read_graph
from ..files.tables import plain_value
from ..model.errors import BlockflowError, GraphError, describe, located, refusal
from ..model.wiring import Wiring
from ..runtime.launch import open_session, run_session
from ..runtime.session import Options
from .cases import Case

_DONE = "case.json"
FORMAT = 1


@dataclass(frozen=True)
class Job:
    graph: Path
    case: Case
    folder: Path
    duration: str | None


@dataclass(frozen=True)
class Outcome:
    summary: list[dict[str, Any]] = field(default_factory=list)
    error: str = ""


def refuse_hardware(wiring: Wiring) -> None:
    for node in wiring.nodes.values():
        if node.block and not node.bypass and node.block.traits().hardware:
            error = GraphError("a batch never opens a real device", "Record with `blockflow run`, and study the files.")
            raise refusal(located(error, node.place))


def finished(folder: Path) -> Outcome | None:
    """What an earlier batch found for this case, if it got to the end."""
    try:
        return Outcome(json.loads((folder / _DONE).read_text("utf-8"))["summary"])
    except (OSError, ValueError, KeyError):
        return None


def run_case(job: Job) -> Outcome:
    outcome = finished(job.folder) or _run(job)
    # A run is few objects but large buffers, in cycles, so Python by itself would collect them dozens of cases late.
    gc.collect()
    _freeze_libraries()
    return outcome


@cache
def _freeze_libraries() -> None:
    """Once: what the first case imported stays, and later collections need not walk it."""
    gc.freeze()


def _run(job: Job) -> Outcome:
    logging.getLogger("blockflow").setLevel(logging.ERROR)  # notes are in each case's run.json
    warnings.simplefilter("ignore", UnicodeWarning)  # the study gave it when it read the graph
    summary: list[dict[str, Any]] = []
    try:
        shutil.rmtree(job.folder, ignore_errors=True)  # what a broken-off attempt left
        wiring = read_graph(job.graph, job.case.values())
        refuse_hardware(wiring)
        session = open_session(build_plan(wiring), Options(fast=True, out=job.folder, collect=False))
        summary = session.state.summary
        if run_session(session, {}, job.duration).status != "finished":
            session.interrupts.pass_on()
            return Outcome(error="it was stopped before its end")
        outcome = Outcome(_plain(summary))
        draft = job.folder / f"{_DONE}.part"
        draft.write_text(json.dumps({"format": FORMAT, **asdict(job.case), "summary": outcome.summary}), "utf-8")
        os.replace(draft, job.folder / _DONE)
    except Exception as error:
        return Outcome(_plain(summary), str(error) if isinstance(error, BlockflowError) else describe(error))
    return outcome


def _plain(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [{key: plain_value(value) for key, value in row.items()} for row in rows]
