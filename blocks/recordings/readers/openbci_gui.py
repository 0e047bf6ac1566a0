"""The OpenBCI GUI's text files: with no names up to version 4, and with a row of names from version 5 on."""

import re

import numpy as np

import blockflow as bf

from ..contents import Channel, Contents
from ..text.dialect import Dialect, is_blank, is_comment
from ..text.header import headed_channels, stated_rate
from ..text.lines import Text
from ..text.shape import NUMBER, SKIP
from ..text.table import Table
from ..text.track import scanned_track

_LONGEST_WAIT = 1.0  # seconds between stamps; the counter goes round in about that time


def fits(text: Text, dialect: Dialect) -> bool:
    return any(re.match(r"\W*%\s*OpenBCI Raw E[EX]G Data", line, re.IGNORECASE) for line in text.head[:10])


def read(text: Text, dialect: Dialect) -> Contents:
    table = _table(text, dialect)
    table.widen(max(map(len, table.shape.sample)))  # version 1 adds the accelerometer only when it is fresh
    kinds = table.shape.kinds
    numeric = next((column for column, kind in enumerate(kinds) if kind != NUMBER), len(kinds))
    stated = re.search(r"Number of channels\W+(\d+)", "\n".join(table.preamble), re.IGNORECASE)
    count = int(stated[1]) if stated else next((each for each in (16, 8, 4) if each < numeric), numeric - 1)
    names = [each.aliases[0] for each in headed_channels(table)]
    table.notes.clear()
    if not names[0].lower().startswith("sample"):
        names = []
    elif not stated:
        count = sum(name.upper().startswith("EXG") for name in names) or count
    if not 0 < count < numeric:
        message = f"it should have {count} channels, but its rows have {numeric - 1}"
        raise bf.GraphError(message, "Correct the header, or export the recording again.")
    table.shape.least = min(table.shape.least, count + 1) if numeric == len(kinds) else table.shape.least
    stamps = next((c for c in range(len(kinds) - 1, count, -1) if table.numbers(c)[:1].sum() > 6e8), None)
    channels = board_channels(
        count, table.width, stamps, accelerometer=numeric - count in (4, 5) or numeric > count + 7
    )
    for column, channel in enumerate(channels):
        channel.name = names[column] if names and names[column] else channel.name
        if kinds[column] != NUMBER:
            kinds[column] = SKIP
    marker = stamps + 1 if stamps and stamps + 1 < numeric else None
    extras = Extras(stamps, marker)
    track = scanned_track(table, channels, stated_rate(table), counter=0, watchers=extras.watchers)
    extras.report(channels, table.notes)
    return Contents("OpenBCI GUI text", [track], table.notes)


def _table(text: Text, dialect: Dialect) -> Table:
    """Some version 5 files have a row of zeros where the names belong."""
    begun = False
    for at, line in enumerate(text.head):
        if begun and not is_blank(line) and not is_comment(line):
            if all(dialect.number(cell) == 0 for cell in dialect.split(line) if cell.strip()):
                return Table(text, dialect, at + 1)
            break
        begun |= is_comment(line)
    return Table(text, dialect)


def board_channels(count: int, width: int, stamps: int | None, *, accelerometer: bool = True) -> list[Channel]:
    """The columns of an OpenBCI board's row, under the names that the GUI gives them."""
    channels = [Channel("Sample Index", role="counter")]
    channels += [Channel(f"EXG Channel {n}", "uV", aliases=(f"ch{n + 1}",)) for n in range(count)]
    channels += [Channel(f"Accel Channel {n}", "g", "auxiliary") for n in range(3 * accelerometer)]
    channels = (channels + [Channel("Other", role="auxiliary") for _ in range(width)])[:width]
    if stamps:
        channels[stamps] = Channel("Timestamp", role="counter")
        if stamps + 1 < width:
            channels[stamps + 1].name = "Marker Channel"
    return channels


class Extras:
    """Watches the computer's stamps for pauses that the counter cannot show, and the markers for any use."""

    def __init__(self, stamps: int | None, marker: int | None) -> None:
        self.watchers = {c: watch for c, watch in ((stamps, self._stamps), (marker, self._markers)) if c is not None}
        self.seconds = 0.0
        """From the first stamp to the last, without the pauses."""
        self._marker, self._marked = marker, False
        self._last, self._rows = np.empty(0), 0
        self._pause = ""

    def _stamps(self, stamps: bf.Array) -> None:
        stamps = np.concatenate([self._last, np.where(stamps > 1e11, stamps / 1000, stamps)])
        steps = np.diff(stamps)
        long = steps > _LONGEST_WAIT
        if long.any() and not self._pause:
            self._pause = f"{steps[long][0]:.3g} s after row {self._rows + int(long.argmax()) + 1:,}"
        self.seconds += float(np.nansum(steps[~long]))
        self._rows += len(steps)
        self._last = stamps[-1:]

    def _markers(self, markers: bf.Array) -> None:
        self._marked |= bool((np.abs(markers) > 0).any())

    def report(self, channels: list[Channel], notes: list[str]) -> None:
        if self._marker and self._marked:
            channels[self._marker].role = "label"
        if self._pause:
            notes.append(f"its stamps pause for {self._pause}; only the rows that the counter misses are filled in")
