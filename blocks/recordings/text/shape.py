"""Where a table's rows begin, and what kind each column is."""

import re
from collections import Counter
from dataclasses import dataclass, field

import blockflow as bf

from .dialect import Dialect, clock_seconds, is_blank, is_comment, plain

SKIP, NUMBER, WORDS, CLOCK = range(4)
_MOST_COLUMNS = 20_000
_PREAMBLE_REACH = 40


@dataclass
class Shape:
    first: int
    """How many lines come before the first row."""
    kinds: list[int]
    """A kind a column."""
    least: int
    """How many cells a row must have."""
    sample: list[list[str]]
    """The first rows."""
    _cells: dict[int, list[str]] = field(default_factory=dict)

    def cells(self, column: int) -> list[str]:
        """Those of a column's first cells that are not empty."""
        if column not in self._cells:
            self._cells[column] = [cell for row in self.sample if column < len(row) and (cell := plain(row[column]))]
        return self._cells[column]


def find_shape(head: list[str], dialect: Dialect, first: int | None = None) -> Shape:
    """`first` is for a format that knows where its rows begin."""
    rows = {
        at: dialect.split(line)
        for at, line in enumerate(head)
        if at >= (first or 0) and not is_blank(line) and not is_comment(line)
    }
    if max(map(len, rows.values()), default=0) > _MOST_COLUMNS:
        fix = "A table needs a line a sample and a column a channel. Transpose it."
        raise bf.GraphError(f"it has more than {_MOST_COLUMNS:,} columns", fix)
    if first is None:
        first = _first_row(rows, dialect)
    sample = [cells for at, cells in rows.items() if at >= first]
    if not sample:
        raise bf.GraphError("found no rows of numbers in it", "Choose a recording, with a line a sample.")
    sample = sample[: max(100_000 // len(sample[0]), 50)]
    usual = Counter(map(len, sample)).most_common(1)[0][0]
    shape = Shape(first, [], 0, sample)
    shape.kinds = [kind_of(shape.cells(column), dialect) for column in range(usual)]
    numbers = [column for column in range(usual) if shape.kinds[column] == NUMBER and shape.cells(column)]
    shape.least = max(numbers, default=0) + 1
    return shape


def kind_of(cells: list[str], dialect: Dialect) -> int:
    cells = cells[:: max(len(cells) // 40, 1)]
    numbers, words = sum(map(dialect.is_number, cells)), [cell for cell in cells if dialect.number(cell) is None]
    if numbers >= len(words):
        return NUMBER
    return CLOCK if 2 * sum(clock_seconds(cell) is not None for cell in words) > len(words) else WORDS


def _first_row(rows: dict[int, list[str]], dialect: Dialect) -> int:
    with_digits = [cells for cells in rows.values() if any(map(dialect.is_number, cells[:50]))]
    if not with_digits:
        return max(rows, default=0) + 1
    late = with_digits[len(with_digits) // 2 :][:30]
    width = Counter(map(len, late)).most_common(1)[0][0]
    numeric = [
        column
        for column in range(min(width, 50))
        if 2 * sum(column < len(cells) and dialect.is_number(cells[column]) for cells in late) >= len(late)
    ] or list(range(min(width, 50)))

    def tally(cells: list[str]) -> tuple[int, int]:
        """How many numbers and how many words stand where numbers belong."""
        found = [cells[column] for column in numeric if column < len(cells)]
        words = sum(dialect.number(cell) is None for cell in found)
        return sum(dialect.number(cell) is not None and bool(plain(cell).strip("-")) for cell in found), words

    order = list(rows)
    names = None  # the last line so far that could name the columns
    for index, at in enumerate(order):
        numbers, words = tally(rows[at])
        if not numbers or (words and names is None) or 2 * numbers < words:
            names = at if 2 * words > len(numeric) and len(rows[at]) > numeric[-1] else names
            continue
        ahead = [rows[each] for each in order[index + 1 : index + _PREAMBLE_REACH]]
        before = [rows[each] for each in order[:index]]
        # Numbers in a preamble have the names still to come, and then the rows.
        named = next((n for n, cells in enumerate(ahead) if tally(cells) == (0, len(numeric))), None)
        if named is not None and ahead[named] not in before and any(tally(cells)[0] for cells in ahead[named:]):
            clean = sum(tally(cells) == (len(numeric), 0) for cells in [rows[at], *ahead[:named]])
            if clean < (2 if names is None else 1) or len(ahead[named]) != len(rows[at]):
                continue
        if names is None and ahead and _numbers_the_columns(rows[at], ahead):
            continue
        return at
    return order[-1] + 1


def _numbers_the_columns(cells: list[str], ahead: list[list[str]]) -> bool:
    """pandas heads unnamed columns 0, 1, 2, ..."""
    counted = [plain(cell) for cell in cells if plain(cell)]
    fractions = all(re.search(r"[.,]", row[-1]) for row in ahead[:10])
    return len(counted) > 1 and counted == list(map(str, range(len(counted)))) and fractions
