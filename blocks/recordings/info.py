"""The info command."""

from typing import TYPE_CHECKING, Annotated

import typer

import blockflow as bf

if TYPE_CHECKING:
    from .contents import Contents, Track


def info(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A recording, or sim://NAME.", show_default=False)],
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The decimal mark, if a text file leaves it in doubt.")
    ] = None,
) -> None:
    """Show what a recording holds: rates, channels, units, labels and gaps."""
    from .choosing import ranked
    from .formats import blaming
    from .recording import read_contents, refuse_damage

    if decimal not in (None, "point", "comma"):
        raise bf.GraphError(f"--decimal expects point or comma, found {decimal}")
    contents = read_contents(file, decimal)
    lines = [f"{file}: {contents.format}", *(f"Note: {note}" for note in contents.notes)]
    with blaming(file):
        for track in ranked(contents):
            lines += ["", *_timing(track), *_channels(contents, track)]
    lines += ["", _default(contents)]
    # A file's own text must not steer the terminal.
    print("\n".join("".join(char if char.isprintable() else " " for char in line) for line in lines))
    with blaming(file):
        refuse_damage(contents)


def _timing(track: "Track") -> list[str]:
    from .contents import counted
    from .recording import gaps_text

    timing = track.timing
    rows = track.rows + sum(lost for _, lost in timing.gaps)
    if timing.rate:
        start = f", from {float(timing.start):.9g} s" * bool(timing.start)
        head = f"{float(timing.rate):.9g} Hz, {counted(rows, 'row')}, {float(rows / timing.rate):.6g} s{start}"
    else:
        head = f"{counted(rows, 'row')}, rate unknown: {timing.doubt}. Give FileSource a `rate`."
    notes = [note for note in timing.notes if timing.rate or not note.startswith(timing.doubt)]
    notes += [gaps_text(timing, timing.rate)] if timing.gaps else []
    return [head, *(f"Note: {note}" for note in notes)]


def _channels(contents: "Contents", track: "Track") -> list[str]:
    import numpy as np

    from .choosing import numbered
    from .columns import is_time

    width = len(track.channels)
    low, high, empty = np.full(width, np.nan), np.full(width, np.nan), np.zeros(width, int)
    for piece in track.read(range(width)):
        low, high = np.fmin(low, np.fmin.reduce(piece)), np.fmax(high, np.fmax.reduce(piece))
        empty += np.count_nonzero(~np.isfinite(piece), axis=0)
    numbers = {column: str(n) for n, (owner, column) in enumerate(numbered(contents), 1) if owner is track}
    table = [["", "channel", "in", "unit", "kind", "values"]]
    for column, each in enumerate(track.channels):
        values = ", ".join(label[:40] for label in each.labels[:12]) + ", ..." * (len(each.labels) > 12)
        values = values or f"{low[column] + 0:.7g} to {high[column] + 0:.7g}"
        values += f"; {empty[column]:,} missing" * bool(empty[column])
        kind = "time" if each.role == "counter" and is_time(each.name, each.unit, low[:0]) else each.role
        group = each.group * (each.group != each.name)
        table.append([numbers.get(column, ""), each.name, group, each.unit, kind, values])
    columns = [cells for cells in zip(*table, strict=True) if any(cells[1:])]
    padded = [[cell.ljust(size) for cell in cells] for cells in columns for size in [max(map(len, cells))]]
    return ["  " + "  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def _default(contents: "Contents") -> str:
    from .choosing import choose

    try:
        count = len(choose(contents, None)[1])
    except bf.GraphError as error:
        return f"FileSource needs a choice. {error.problems[0].fix}"
    return f"FileSource plays {'channel 1' if count == 1 else f'channels 1 to {count}'} unless `channels` picks others."
