"""What a run leaves, in Python and as run.json."""

import json
import platform
import sys
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from ..files.tables import plain_value
from ..model.errors import suggest
from ..model.signal import Array, Signal
from .latency import Latency

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Mapping[str, Array]):
    """A run's outputs by name, `result["envelope"]`, and its account."""

    _arrays: Mapping[str, Array]
    signals: Mapping[str, Signal]
    """The type of each output."""
    status: str
    """finished, stopped or failed."""
    duration: float
    """Seconds of signal."""
    ticks: int
    overruns: int
    latency: Mapping[str, Latency]
    """By block."""
    tick: Latency
    """The compute time of whole ticks."""
    lateness: Latency
    """How long after it was due each tick of a paced run began."""
    notes: list[str]
    summary: list[dict[str, Any]]
    folder: Path | None

    def __getitem__(self, name: str) -> Array:
        if name not in self._arrays:
            raise KeyError(f"the run has no output {name}. {suggest(name, self._arrays)}")
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        outputs = "".join(f", {name} {array.shape}" for name, array in self.items())
        return f"<Result: {self.status} after {self.duration:g} s{outputs}>"


@cache
def _versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "platform": sys.platform}
    for package in ("blockflow", "numpy", "scipy", "numba"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "unknown"
    return found


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _finite(each) for key, each in value.items()}
    return [_finite(each) for each in value] if isinstance(value, list | tuple) else plain_value(value)


def run_json(result: Result, **more: Any) -> str:
    timing = ("calls", "p50_us", "p99_us", "max_us")
    data = {
        "format": FORMAT,
        "status": result.status,
        **more,
        "versions": _versions(),
        "duration_s": result.duration,
        "ticks": result.ticks,
        "overruns": result.overruns,
        "tick": {key: getattr(result.tick, key) for key in timing},
        "lateness": {key: getattr(result.lateness, key) for key in timing},
        "blocks": {name: asdict(latency) for name, latency in result.latency.items()},
        "notes": result.notes,
    }
    return json.dumps(_finite(data), indent=2) + "\n"
