"""What a reader finds in a file: the one interface between the formats and the rest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import numpy as np

import blockflow as bf

Read = Callable[[Sequence[int]], Iterator[bf.Array]]
Role = Literal["signal", "auxiliary", "label", "counter"]
PIECE_VALUES = 2**17
NO_LABEL = "none"
MOST_LABELS = 1000


@dataclass
class Channel:
    name: str
    unit: str = ""
    role: Role = "signal"
    """Signals are played by default, and the first label. The others must be asked for."""
    group: str = ""
    """The array, stream or sheet that it belongs to. Of several groups, the user picks."""
    labels: tuple[str, ...] = ()
    """The texts that its values 0, 1, ... stand for."""
    aliases: tuple[str, ...] = ()


@dataclass
class Timing:
    rate: Fraction | None = None
    start: Fraction = Fraction(0)
    gaps: list[tuple[int, int]] = field(default_factory=list)
    """In order: a stored row, and how many rows were lost just before it."""
    doubt: str = "it does not hold its rate"
    """Why there is no rate."""
    notes: list[str] = field(default_factory=list)

    def stored_row(self, row: float) -> float:
        """The stored row for one that is counted with the lost ones."""
        for at, lost in self.gaps:
            if row <= at:
                break
            row = max(row - lost, at)
        return row


@dataclass
class Track:
    """Channels that were sampled together."""

    channels: list[Channel]
    rows: int
    timing: Timing
    read: Read
    """Yields the columns with the given numbers, as pieces of float64 rows. A missing value is NaN."""

    def __post_init__(self) -> None:
        for channel, name in zip(self.channels, distinct([each.name for each in self.channels]), strict=True):
            channel.name = name

    def add_events(self, name: str, events: Sequence[tuple[float, float, str]]) -> None:
        """Add a label from (stored row, length in rows, text) events. One of no length lasts until the next."""
        names = {text: code for code, text in enumerate(dict.fromkeys([NO_LABEL, *(e[2] for e in sorted(events))]))}
        if not events or len(names) > MOST_LABELS:
            return
        changes = [(round(row), 1, names[text]) for row, _, text in events]
        changes += [
            (max(round(row + length), round(row) + 1), 0, names[text]) for row, length, text in events if length
        ]
        edges, codes = [0], [0]
        for row, begins, code in sorted(changes, key=lambda change: change[:2]):
            if begins or code == codes[-1]:
                edges.append(max(row, 0))
                codes.append(code * begins)
        stored, own, rows_at, code_at = self.read, len(self.channels), np.array(edges), np.array(codes)

        def read(columns: Sequence[int]) -> Iterator[bf.Array]:
            first = 0
            for piece in stored([0 if column == own else column for column in columns]):
                found = code_at[np.searchsorted(rows_at, np.arange(first, first + len(piece)), "right") - 1]
                first += len(piece)
                yield np.where(np.equal(columns, own), found[:, None], piece)

        self.read = read
        self.channels.append(Channel(name, role="label", labels=tuple(names)))
        self.__post_init__()


@dataclass
class Contents:
    format: str
    tracks: list[Track]
    notes: list[str] = field(default_factory=list)
    damage: str = ""
    """What is wrong with a file of which the tracks are only a part."""


def stored_columns(columns: Sequence[bf.Array]) -> Read:
    """The `read` of a track whose columns are in memory."""

    def read(chosen: Sequence[int]) -> Iterator[bf.Array]:
        step = max(PIECE_VALUES // len(chosen), 1)
        for first in range(0, len(columns[0]), step):
            yield np.stack([columns[each][first : first + step] for each in chosen], axis=1, dtype=np.float64)

    return read


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with ch1, ch2, ... for empty ones and _2, _3, ... after repeated ones."""
    names = [name.strip() or f"ch{number}" for number, name in enumerate(names, 1)]
    given, counts, found = set(names), dict.fromkeys(names, 0), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name}_{counts[name]}" in given:
            counts[name] += 1
        found.append(name if counts[name] == 1 else f"{name}_{counts[name]}")
    return found


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def damaged(cause: str) -> bf.GraphError:
    return bf.GraphError(f"it is damaged: {cause}", "Copy or export the recording again.")


def as_refusal(error: Exception) -> bf.GraphError:
    """A library can raise anything on a damaged file."""
    if isinstance(error, bf.GraphError):
        return error
    if isinstance(error, PermissionError):
        return bf.GraphError(str(error.strerror), "Close it in other programs, and check who may read it.")
    if isinstance(error, MemoryError):
        return bf.GraphError("it is damaged, or too large for the memory", "Export it as CSV or EDF.")
    return damaged(" ".join(str(error).split())[:200] or type(error).__name__)
