"""From a table and the meaning of its columns to a track."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np

import blockflow as bf

from ..contents import Channel, Timing, Track
from ..counter import SampleCounter
from ..stamps import Stamps
from .shape import CLOCK, SKIP, WORDS
from .table import Table

_HALF_DAY = 43_200


def scanned_track(
    table: Table,
    channels: list[Channel],
    rate: Fraction | None = None,
    *,
    time: tuple[int, Fraction | None] | None = None,
    counter: int | None = None,
) -> Track:
    """`time` is a column of stamps with its unit in seconds. Without one, the column `counter` shows the gaps."""
    stamps, counts = Stamps(), SampleCounter()
    clock = time is not None and table.shape.kinds[time[0]] == CLOCK
    if time:
        table.scan({time[0]: _unwrapping(stamps.add) if clock else stamps.add})
        timing = stamps.timing(channels[time[0]].name or "the first column", Fraction(1) if clock else time[1])
        timing.start *= not clock
        _compare(timing, rate)
    else:
        table.scan({} if counter is None else {counter: counts.add})
        timing = Timing(rate)
        if counter is not None:
            counts.mark(timing, channels[counter].name or "in the first column")
    return track_of(table, dict(enumerate(channels)), timing, table.rows)


def track_of(table: Table, channels: Mapping[int, Channel], timing: Timing, rows: int) -> Track:
    """Some columns of a scanned table. Those with no values, or with free text, are left out."""
    kinds = table.shape.kinds
    kept = [column for column in channels if kinds[column] != SKIP and table.lengths[column]]
    for column, channel in channels.items():
        if column in kept and kinds[column] == WORDS:
            channel.labels = table.labels(column)
            channel.role = "label" if channel.role == "label" else "auxiliary"
        elif column not in kept and channel.name and channel.role in ("signal", "label"):
            cause = "has too many different texts" if kinds[column] == SKIP else "is empty"
            table.notes.append(f"the column {channel.name} {cause}, and is left out")
    unnamed = [channels[column] for column in kept if not channels[column].name]
    signals = [channels[column] for column in kept if channels[column].role != "counter"]
    for channel in unnamed:
        number = next((n for n, each in enumerate(signals, 1) if each is channel), None)
        channel.name = f"ch{number}" if number else "index"
    return Track(
        [channels[column] for column in kept],
        rows,
        timing,
        lambda columns: table.read([kept[column] for column in columns], rows),
    )


def _compare(timing: Timing, stated: Fraction | None) -> None:
    if not stated:
        return
    if timing.rate is None or math.isclose(timing.rate, stated, rel_tol=0.01):
        timing.rate = stated
    else:
        timing.doubt = f"it states a rate of {float(stated):g} Hz, but its stamps show {float(timing.rate):g} Hz"
        timing.rate = None


def _unwrapping(add: Callable[[bf.Array], None]) -> Callable[[bf.Array], None]:
    """A time of day starts anew at midnight, and on some clocks after noon."""
    last = np.empty(0)

    def unwrap(stamps: bf.Array) -> None:
        nonlocal last
        stamps, known = stamps.copy(), np.isfinite(stamps)
        steady = np.unwrap(np.concatenate([last, stamps[known]]), period=_HALF_DAY)
        stamps[known], last = steady[len(last) :], steady[-1:]
        add(stamps)

    return unwrap
