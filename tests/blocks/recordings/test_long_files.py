"""The compiled parser gives what the careful one does, and long files are streamed."""

import tracemalloc

import numpy as np
import pytest

from blockflow_blocks.recordings.recording import open_recording
from blockflow_blocks.recordings.text import lines, spool, table
from support.recordings import noise, play, refusal, saved


@pytest.fixture(params=[2**30, 10_000], ids=["spooled", "parsed twice"])
def compiled(monkeypatch, request):
    """Every file counts as long. Gives the blocks that the compiled parser took."""
    taken, parse = [], table.finished

    def counting(draft, cells):
        taken.append((values := parse(draft, cells)) is not None)
        return values

    monkeypatch.setattr(table, "finished", counting)
    monkeypatch.setattr(table, "COMPILED_BYTES", 0)
    monkeypatch.setattr(spool, "_IN_MEMORY", 1)
    monkeypatch.setattr(spool, "_ON_DISK", request.param)
    monkeypatch.setattr(lines, "_BLOCK", 4096)
    return taken


def test_numbers_are_rounded_as_python_rounds_them(compiled):
    random = np.random.default_rng(0)
    values = (random.normal(size=8000) * 10.0 ** random.integers(-300, 300, 8000)).tolist() + noise(8000, 1, 20)[
        :, 0
    ].tolist()
    cells = [form.format(value) for value in values for form in ("{!r}", "{:.18e}", "{:.6E}", "{:+.25g}")]
    cells += [str(2**53 + n) for n in range(-3, 9)] + [str(n * 2**10 + 2**63) for n in range(9)]  # ties
    cells += [
        "0",
        "-0.0",
        ".5",
        "5.",
        "5e-324",
        "1.7976931348623157e308",
        "0.000000000000000000000000123",
        "1e22",
        "1e23",
    ]
    samples = play(saved(["emg", *cells]), rate=1).samples[:, 0]
    assert samples.tobytes() == np.array(list(map(float, cells))).tobytes()
    assert all(compiled)


@pytest.mark.parametrize(
    ("separator", "mark", "quote", "end"),
    [
        (",", ".", "", "\n"),
        (";", ",", "", "\r\n"),
        ("\t", ".", "", "\t\n"),
        ("  ", ".", "", " \r\n"),
        (",", ",", '"', "\r\n"),
    ],
)
def test_dialects_and_irregular_lines(compiled, separator, mark, quote, end):
    data = noise(3000)
    labels = [("rest", "close", "öffnen")[n // 700 % 3] for n in range(3000)]
    rows = [[f"{n / 1000:.3f}", f"{a:.3f}", f"{b:.3f}", labels[n]] for n, (a, b) in enumerate(data)]
    rows[2000][1], data[2000, 0] = "NaN", data[1999, 0]
    rows = [["time", "a", "b", "label"], *rows[:2500], ["time", "a", "b", "label"], [], *rows[2500:], ["3.0"]]
    text = "".join(separator.join(quote + cell.replace(".", mark) + quote for cell in row) + end for row in rows)
    played = play(saved(text))
    assert np.array_equal(played.samples, data)
    assert played.labels == labels
    assert np.flatnonzero(~played.valid).tolist() == [2000]
    assert "line 3004, at the end" in played.notes
    assert np.mean(compiled) > 0.8


def test_a_wrong_line_deep_in_the_file_is_found_before_the_run(compiled):
    rows = [f"{n / 1000},{n % 9}" for n in range(5000)]
    assert "line 4002 has '1.2.3'" in refusal(saved(["time,emg", *rows[:4000], "4,1.2.3", *rows[4000:]]))


def test_memory_does_not_grow_with_the_length(compiled, monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK", 2**16)

    def peak(rows):
        path = saved(["time,a,b,c", *(f"{n / 1000},{n % 9},{n % 7},{n % 5}" for n in range(rows))])
        tracemalloc.start()
        assert sum(len(piece.valid) for piece in open_recording(path).pieces()) == rows
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    play(saved(["time,a", "0,1", "0.001,5"]))
    assert peak(800_000) < 1.25 * peak(200_000)
