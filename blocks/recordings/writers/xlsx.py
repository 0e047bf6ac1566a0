"""Excel: the rows on the sheet `signals`, and on further ones when it is full; units and rate on `channels`."""

import math
from pathlib import Path
from typing import IO, Any

import blockflow as bf

from .layout import Layout, named
from .staged import Staged
from .wav import Wav

SHEET = "signals"
SHEET_ROWS = 1_048_575
_MOST_COLUMNS = 16_383


def check(layout: Layout) -> None:
    if len(layout.channels) > _MOST_COLUMNS:
        raise bf.GraphError(f"a sheet has no room for {len(layout.channels):,} channels", "Write CSV or npz.", "path")


def create(path: Path, layout: Layout, context: bf.Context) -> Staged:
    return Staged(path, layout, context, lambda stage, file: _convert(stage, file, layout))


def _convert(stage: Wav, file: IO[bytes], layout: Layout) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: str | float) -> Any:
        """With its type set, text is never a formula, and a number keeps all its digits."""
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        elif math.isfinite(value):
            made = WriteOnlyCell(sheet, repr(value))
        else:
            return None
        made.data_type = "s" if isinstance(value, str) else "n"
        return made

    book, pieces, done = Workbook(write_only=True), stage.pieces(), 0
    book.properties.description = layout.to_json()

    def rows() -> Any:
        nonlocal done
        for piece in pieces:
            columns = zip(piece.T, layout.channels, strict=True)
            cells = [named(column, each.labels) if each.labels else column.tolist() for column, each in columns]
            yield from zip(layout.times(len(piece), done).tolist(), *cells, strict=True)
            done += len(piece)

    left = rows()
    for number in range(max(math.ceil(stage.rows / SHEET_ROWS), 1)):
        sheet = book.create_sheet(f"{SHEET} {number + 1}" if number else SHEET)
        sheet.freeze_panes = "A2"
        sheet.append([cell(name) for name in ("time", *(each.name for each in layout.channels))])
        for _, row in zip(range(SHEET_ROWS), left, strict=False):
            sheet.append(list(map(cell, row)))
    sheet = book.create_sheet("channels")
    sheet.append(["channel", "unit", "rate (Hz)"])
    for each in layout.channels:
        sheet.append([cell(each.name), cell(each.unit), cell(float(layout.rate))])
    book.save(file)
