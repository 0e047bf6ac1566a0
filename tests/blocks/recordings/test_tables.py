"""Text tables as people save them."""

import numpy as np
import pytest

from support.recordings import noise, play, refusal, saved

DATA = noise(120)
LABELS = ["rest"] * 50 + ["grün"] * 70
HEADER = "time,flexor (µV),extensor [uV],label"
ROWS = [f"{n / 500:.3f},{a:.3f},{b:.3f},{LABELS[n]}" for n, (a, b) in enumerate(DATA)]
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"


def retimed(header, stamp):
    return [HEADER.replace("time", header), *(stamp(n) + row[5:] for n, row in enumerate(ROWS))]


VARIANTS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "utf32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "semicolons and commas": CLEAN.replace(",", ";").replace(".", ","),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted commas": ['"' + line.replace(",", '","').replace(".", ",") + '"' for line in [HEADER, *ROWS]],
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "title": "Trial 3, left arm\nSubject,12\n2024\n\n" + CLEAN,
    "padded title": "Trial 3,,,\n,,,\n" + CLEAN,
    "commented header": "# made today\n# " + CLEAN,
    "unit row": ["time,flexor,extensor,label", "s,µV,(uV),", *ROWS],
    "row of dashes": [HEADER, "-,-,-,-", *ROWS],
    "line break in a name": ['time,"flexor\n(uV)",extensor [uV],label', *ROWS],
    "empty rows": [HEADER, "", *ROWS[:9], ",,,", "", *ROWS[9:], "", ",,,"],
    "repeated header": [HEADER, *ROWS[:9], HEADER, *ROWS[9:]],
    "letter case": [HEADER.upper(), ROWS[0].upper(), *ROWS[1:]],
    "footer": [HEADER, *ROWS, "Total,1,2,"],
    "typeset minus": CLEAN.replace("-", "−"),
    "row numbers": [f",{HEADER}", *(f"{n},{row}" for n, row in enumerate(ROWS))],
    "ms": retimed("Time (ms)", lambda n: str(2 * n)),
    "ms in the name": retimed("t_ms", lambda n: f"{2.0 * n}"),
    "unix seconds": retimed("timestamp", lambda n: f"{1.7e9 + n / 500:.3f}"),
    "unix ms": retimed("timestamp", lambda n: str(1_700_000_000_000 + 2 * n)),
    "time of day": retimed("when", lambda n: f"2024-03-01T09:15:{n / 500:06.3f}Z"),
    "past midnight": retimed(
        "time", lambda n: f"23:59:{59.9 + n / 500:.3f}" if n < 50 else f"0:00:0{n / 500 - 0.1:.3f}"
    ),
    "stated rate": ["Sampling rate: 0.5 kHz", *retimed("Sample", lambda n: str(n + 1))],
}


@pytest.mark.parametrize("name", VARIANTS)
def test_gives_the_clean_files_result(name):
    played = play(saved(VARIANTS[name]), ["flexor", "extensor"])
    assert (played.signal.rate, played.signal.start, played.signal.units) == (500, 0, ("uV", "uV"))
    assert played.signal.channels == ("flexor", "extensor")
    assert np.array_equal(played.samples, DATA)
    assert played.valid.all()
    assert played.labels == LABELS
    assert play(saved(VARIANTS[name])).signal.width == 2


@pytest.mark.parametrize("cut", range(1, len(ROWS[-1].encode())))
def test_a_last_line_cut_anywhere_is_left_out_with_a_note(cut):
    played = play(saved(CLEAN.encode()[: -1 - cut]))
    assert np.array_equal(played.samples, DATA[:-1])
    assert "line 121" in played.notes


@pytest.mark.parametrize("end", ["\n", ",\n"])
def test_a_number_cut_short_does_not_pass_for_a_sample(end):
    played = play(saved("".join(f"{a:.3f},{b:.3f}{end}" for a, b in DATA)[:-3]), rate=100)
    assert np.array_equal(played.samples, DATA[:-1])
    assert "cut short" in played.notes


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "n/a", "inf"])
def test_a_missing_value_is_held_and_marked(cell):
    played = play(saved([HEADER, *ROWS[:7], f"0.014,{cell},5,rest", *ROWS[8:]]))
    assert played.samples[7].tolist() == [DATA[6, 0], 5]
    assert np.flatnonzero(~played.valid).tolist() == [7]


def test_a_missing_first_value_makes_no_step():
    assert play(saved(["a,b", ",1", "5000,2", "5001,3"]), rate=1).samples[:, 0].tolist() == [5000, 5000, 5001]


@pytest.mark.parametrize("at", [0, 60])
@pytest.mark.parametrize("line", ["0.1,oops,3,rest", "0.1,3", "0.1,1,2,rest,7"])
def test_a_wrong_line_is_named(line, at):
    assert f"line {at + 2} has" in refusal(saved([HEADER, *ROWS[:at], line, *ROWS[at:]]))


def test_what_is_no_table_of_samples_is_refused():
    assert "mostly text" in refusal(saved(["hello world", "this is 1 text"]), rate=1)
    assert "Transpose" in refusal(saved([",".join(map(str, column)) for column in DATA.T]), rate=1)
    assert "line 122 is not text" in refusal(saved(CLEAN.encode() + b"\x02\xe4\x11\n\x05"))


def test_without_stamps_an_empty_line_is_reported():
    assert "1 empty line among the rows left out, from line 3" in play(saved(["emg", "1", "", "2"]), rate=1).notes


def test_repeated_and_absent_names():
    assert play(saved(["EMG,EMG,EMG_2,", "1,5,3,9", "0,2,7,4"]), rate=1).signal.channels == (
        "EMG",
        "EMG_3",
        "EMG_2",
        "ch4",
    )


def test_no_rate_is_guessed():
    path = saved([f"{a} {b}" for a, b in DATA])
    assert "`rate`" in refusal(path)
    played = play(path, rate=2000)
    assert (played.signal.rate, played.signal.channels) == (2000, ("ch1", "ch2"))
    assert np.array_equal(played.samples, DATA)


@pytest.mark.parametrize("step", [1, 0.5, 5.0])
def test_stamps_that_could_be_seconds_or_ms_ask_for_the_rate(step):
    path = saved(retimed("time", lambda n: str(n * step)))
    assert f"{1 / step:g} Hz (s) or {1000 / step:g} Hz (ms)" in refusal(path)
    assert np.array_equal(play(path, rate=1000 / step).samples, DATA)


def test_a_stated_rate_that_the_stamps_contradict_is_refused():
    assert "1000 Hz, but its stamps show 500 Hz" in refusal(saved("# fs = 1000\n" + CLEAN))


def test_an_unnamed_first_column_that_rises_evenly_is_the_time():
    played = play(saved([row.rpartition(",")[0] for row in ROWS]))
    assert (played.signal.rate, played.signal.channels) == (500, ("ch1", "ch2"))
    assert "taken as a time" in played.notes


def test_names_that_only_look_like_times_or_counters_stay_signals():
    lines = ["T,count,x (g),Biceps (L)", *(f"{a},{b},{n / 100},1" for n, (a, b) in enumerate(DATA))]
    assert play(saved(lines), rate=1).signal.channels == ("T", "count", "x", "Biceps (L)")


def test_a_comma_in_doubt_is_settled_by_the_parameter():
    path = saved(["a\tb", "1,234\t5", "12,500\t7"])
    assert "`decimal`" in refusal(path, rate=1)
    assert play(path, rate=1, decimal="comma").samples[:, 0].tolist() == [1.234, 12.5]
    assert play(path, rate=1, decimal="point").samples[:, 0].tolist() == [1234, 12500]


def test_one_column_with_decimal_commas_is_not_two():
    values = [f"{value:.3f}".replace(".", ",") for value in DATA[:, 0]]
    assert np.array_equal(play(saved(["emg", *values]), rate=1).samples, DATA[:, :1])
    assert np.array_equal(play(saved(values), rate=1).samples, DATA[:, :1])


def test_commas_for_both_cells_and_decimals_are_refused():
    assert "commas marked both" in refusal(
        saved(["a,b", *(f"{a:.3f},{b:.3f}".replace(".", ",") for a, b in DATA)]), rate=1
    )


def test_any_column_can_be_the_label():
    lines = ["time,emg,class,note", *(f"{n / 100},{n % 3},{n // 2000 * 5},{'late' * (n == 2500)}" for n in range(3000))]
    played = play(path := saved(lines), label="class")
    assert (played.signal.channels, played.labels[1999:2001]) == (("emg",), ["0", "5"])
    assert play(path, label="note").labels[2499:2502] == ["none", "late", "none"]
    assert "Did you mean class?" in refusal(path, label="clas")


def test_real_tables(recordings):
    for name, rate, start in [
        ("hand/10000_test", 200, 0),
        ("leg/santuz_walking_emg", 1000, 0.014),
        ("cyton/fingers_exg", 250, 0),
    ]:
        played = play(path := recordings / f"{name}.csv")
        assert (played.signal.rate, float(played.signal.start)) == (rate, start)
        columns = range(1, played.signal.width + 1)
        assert np.array_equal(played.samples, np.loadtxt(path, delimiter=",", skiprows=1, usecols=columns))
    assert "jitter" in played.notes
    played = play(path := recordings / "formats/biosppy_emg_1.txt")
    assert (played.signal.rate, played.signal.channels) == (1000, ("EMG",))
    assert np.array_equal(played.samples[:, 0], np.loadtxt(path))
