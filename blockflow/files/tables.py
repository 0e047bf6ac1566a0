"""Tables for spreadsheets, in which users' text stays text."""

import csv
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, Any]]
_SHEET_ROWS = 1_048_575


def columns_of(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def plain_value(value: Any) -> Any:
    """A Python number or text; None for a missing number."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if value is None or isinstance(value, int | float):
        return value
    return str(value).encode(errors="replace").decode()  # a file's name may hold bytes that are no text


def _csv_cell(value: Any) -> Any:
    value = plain_value(value)
    formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if formula and not re.fullmatch(r"[-+][\d.]*( ?\w*)", value) else value


def write_table(path: str | os.PathLike[str], rows: Rows, columns: Sequence[str] | None = None) -> None:
    """Write a new CSV file. A missing number is an empty cell, and text that looks like a formula gets a leading '."""
    columns = columns or columns_of(rows)
    with open(path, "x", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_csv_cell, columns))
        writer.writerows([_csv_cell(row.get(key)) for key in columns] for row in rows)


def write_workbook(path: str | os.PathLike[str], sheets: Mapping[str, Rows]) -> None:
    """Write a new xlsx file with a sheet a table. A table too long for one sheet goes on in the next."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: Any) -> Any:
        if not isinstance(value := plain_value(value), str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"
        return text

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        columns = columns_of(rows)
        for first in range(0, max(len(rows), 1), _SHEET_ROWS):
            sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:28])
            sheet.freeze_panes = "A2"
            sheet.append([cell(key) for key in columns])
            for row in rows[first : first + _SHEET_ROWS]:
                sheet.append([cell(row.get(key)) for key in columns])
    with open(path, "xb") as file:
        book.save(file)
