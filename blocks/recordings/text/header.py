"""The names, units and rate in the lines above a table."""

import re
from fractions import Fraction

import blockflow as bf

from ..columns import is_counter, spelled_unit, split_unit, time_unit, unit_in
from ..contents import Channel
from .dialect import is_comment, plain, text_of
from .table import Table

_RATE = re.compile(
    r"""(?:\bsampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|\bsampled[ ]at|\b(?:fs|srate|sfreq|abtastrate)
        |^[\W]*(?:rate|frequency))
        [\s_]*(?:[(\[]?(?:in[ ])?(k?hz)[)\]]?)?[\s:=,;"']*
        (\d{1,3}(?:,000)+(?![,\d])|\d{1,9}(?:[.,]\d{1,15})?(?:e[-+]?\d{1,3})?)[\s,;"]*(k?hz)?""",
    re.IGNORECASE | re.VERBOSE,
)


def stated_rate(table: Table) -> Fraction | None:
    """The rate that the lines above the rows state, if they agree on one."""
    rates = set()
    for line in table.preamble:
        for match in _RATE.finditer(line[:2000]):
            number = match[2]
            if re.fullmatch(r"\d{1,2}(,000)+", number) and table.dialect.decimal == ".":
                number = number.replace(",", "")
            elif table.dialect.separator == ",":
                number = number.partition(",")[0]
            kilo = "khz" in (match[3] or match[1] or "").lower()
            rates.add(Fraction(number.replace(",", ".")) * (1000 if kilo else 1))
    return rates.pop() if len(rates) == 1 and min(rates) > 0 else None


def headed_channels(table: Table) -> list[Channel]:
    """A channel a column. Those that the file does not name have an empty name."""
    names: list[str] = []
    units: list[str] = []
    for line in reversed(table.preamble[-6:]):
        if (cells := _heading_cells(table, line)) is None:
            continue
        filled = [cell for cell in cells if cell]
        known = sum(unit_in(cell) is not None for cell in filled)
        timed = bool(filled) and time_unit("", filled[0].strip("()[]")) is not None
        if not units and (2 * known > len(filled) or timed) and _has_names_above(table, line):
            units = [spelled_unit(cell.strip("()[] ")) for cell in cells]
        elif len(filled) >= max(table.shape.least // 2, min(table.shape.least - 1, 2), 1):
            names = cells
            break

    if not names:
        _check_unnamed(table)
    table.widen(max((column + 1 for column, name in enumerate(names) if name), default=0))
    return [
        channel_called(*(cells[column] if column < len(cells) else "" for cells in (names, units)))
        for column in range(table.width)
    ]


def _has_names_above(table: Table, line: str) -> bool:
    above = table.preamble[: table.preamble.index(line)][-3:]
    return any(
        sum(map(bool, _heading_cells(table, each) or ())) >= max(table.shape.least - 1, min(table.shape.least, 2))
        for each in above
    )


def channel_called(heading: str, unit: str = "") -> Channel:
    name, own_unit = split_unit(heading)
    return Channel(name, unit or own_unit, aliases=(heading,))


def _heading_cells(table: Table, line: str) -> list[str] | None:
    """None if the line does not have a cell a column."""
    comment = is_comment(line) and not re.match(r"#[,;\t]", line)
    text = re.sub(r"^\s*(?:#+|%+|//)\s*", "", line) if comment else line
    if table.dialect.separator == " ":
        text = re.sub(r"\s+(?=[(\[])", "\0", text) if not text.lstrip().startswith(("(", "[")) else text
    cells = [text_of(cell.replace("\0", " ")) for cell in table.dialect.split(text)]
    filled, least = sum(map(bool, cells)), table.shape.least
    if re.match(r'"?sep=', line) or ((comment or least == 1) and re.search(r"[:=]", text)):
        return None
    if comment and (not least <= filled <= table.width or (least == 1 and len(text.split()) > 2)):
        return None
    if len(cells) == table.width - 1 and filled > 1 and is_counter("", table.numbers(0)) and line.startswith('"'):
        return ["", *cells]  # R leaves its row numbers unnamed
    return cells if len(cells) >= least and (table.dialect.separator != " " or len(cells) <= table.width) else None


def _check_unnamed(table: Table) -> None:
    """Fewer names than columns: say so, since the columns may not be what they seem."""
    if not table.preamble or is_comment(line := table.preamble[-1]):
        return
    count, least = sum(bool(plain(cell)) for cell in table.dialect.split(line)), table.shape.least
    whole = not any("." in cell for row in table.shape.sample[:50] for cell in row)
    if table.dialect.separator == "," and whole and 1 < count < least <= 2 * count:
        message = f"it has {count} names for {least} columns, as if commas marked both cells and decimals"
        raise bf.GraphError(message, "Export it with semicolons or decimal points, or name every column.")
    if count > 1:
        table.notes.append(f"the line above the rows does not name all {least} columns, so they are numbered")
