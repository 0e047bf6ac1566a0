"""CSV, TSV and plain columns, with whatever title, names, units and rate stand above them."""

import re
from fractions import Fraction

import blockflow as bf

from ..columns import is_counter, is_label, is_time, rises_evenly, time_unit
from ..contents import Channel, Contents, Track
from ..stamps import FINE_DECIMALS
from ..text.dialect import Dialect
from ..text.header import headed_channels, stated_rate
from ..text.lines import Text
from ..text.shape import CLOCK, NUMBER, SKIP, WORDS
from ..text.table import Table
from ..text.track import scanned_track


def read(text: Text, dialect: Dialect) -> Contents:
    table = Table(text, dialect)
    channels = headed_channels(table)
    for line in table.preamble:  # BioSPPy's simple text format
        if match := re.match(r"#\s*(Labels|Units):=\s*(.*)", line):
            cells = match[2].split("\t") if table.width > 1 else [match[2]]
            for channel, cell in zip(channels, cells, strict=False):
                setattr(channel, "name" if match[1] == "Labels" else "unit", cell.strip())
    if not any(channel.name for channel in channels):
        _check_plausible(table)
    return Contents("text table", [plain_track(table, channels, stated_rate(table))], table.notes)


def _check_plausible(table: Table) -> None:
    """With no names to go by, anything with a few numbers would pass for a table."""
    if 2 * table.shape.kinds.count(WORDS) > table.width:
        raise bf.GraphError("it is mostly text, with no table of numbers", "Choose a recording.")
    if table.width > max(32, 4 * len(table.shape.sample)) and len(table.shape.sample) < 50:
        message = f"it has {table.width:,} columns and few rows, so each row seems to be a channel"
        raise bf.GraphError(message, "Transpose it: a table needs a line a sample.")


def plain_track(table: Table, channels: list[Channel], rate: Fraction | None) -> Track:
    """Tell times, counters and labels from signals by their names and first values."""
    kinds, times, counters = table.shape.kinds, [], []
    for column, channel in enumerate(channels):
        values = table.numbers(column) if kinds[column] == NUMBER else table.numbers(column)[:0]
        if is_label(channel.name):
            channel.role, kinds[column] = "label", WORDS
        elif channel.name.lower() in ("marker", "markers"):
            channel.role = "auxiliary"
        elif kinds[column] == CLOCK or (len(values) and is_time(channel.name, channel.unit, values)):
            times.append(column)
        elif is_counter(channel.name, values) and (channel.name or (column == 0 and _stands_out(table))):
            counters.append(column)
        elif not channel.name and column == 0 and rises_evenly(values) and _stands_out(table):
            times.append(column)
    if not channels[0].name and 0 in times + counters:
        table.notes.append(f"the first column has no name, and is taken as a {'time' if 0 in times else 'counter'}")
    times.sort(key=lambda column: (kinds[column] == CLOCK, _unit(table, channels[column], column) is None))
    for column in times + counters:
        channels[column].role = "counter"
        if kinds[column] == CLOCK and column != times[0]:
            kinds[column] = SKIP
    time = (times[0], _unit(table, channels[times[0]], times[0])) if times else None
    return scanned_track(table, channels, rate, time=time, counter=counters[0] if counters else None)


def _stands_out(table: Table) -> bool:
    """Whether some other column looks like a measurement."""
    others = (table.numbers(column) for column in range(1, table.width))
    return any(len(values) and not rises_evenly(values) for values in others)


def _unit(table: Table, channel: Channel, column: int) -> Fraction | None:
    fine = all(re.fullmatch(rf"-?\d+[.,]\d{{{FINE_DECIMALS},}}", cell) for cell in table.shape.cells(column))
    return time_unit(channel.name, channel.unit) or (Fraction(1) if fine and channel.name == "time" else None)
