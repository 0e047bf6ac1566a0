from fractions import Fraction

import numpy as np
import pytest

from blockflow_blocks.recordings.stamps import Stamps, timing_of
from support.recordings import play, refusal, saved

SECOND = Fraction(1)


@pytest.mark.parametrize("rate", ["200", "1925.93", "2048", "52000/27", "1/3", "1000/7", "44100"])
def test_exact_stamps_give_the_exact_rate(rate):
    timing = timing_of(np.arange(4000) / float(Fraction(rate)), "time", SECOND)
    assert (timing.rate, timing.gaps, timing.notes) == (Fraction(rate), [], [])


@pytest.mark.parametrize(
    ("rate", "decimals"), [(1925.93, 6), (2048, 3), (2048, 4), (1500, 3), (256, 3), (4000, 3), (800, 3)]
)
def test_rounded_stamps_show_no_gaps(rate, decimals):
    timing = timing_of((np.arange(20_000) / rate).round(decimals), "time", SECOND)
    assert (float(timing.rate), timing.gaps) == (rate, [])


@pytest.mark.parametrize("spread", [0.1, 0.45, 2])
def test_jitter_moves_no_row(spread):
    stamps = (np.arange(3000) + np.random.default_rng(1).uniform(-spread, spread, 3000)) / 1000
    timing = timing_of(stamps, "time", SECOND)
    assert (timing.rate, timing.gaps) == (1000, [])
    assert "jitter" in timing.notes[0]


@pytest.mark.parametrize("burst", [4, 30, 100])
def test_bursts_are_no_gaps(burst):
    rows = np.arange(30_000)
    timing = timing_of((rows // burst * burst) / 250 + rows % burst * 1e-5, "time", SECOND)
    assert (timing.rate, timing.gaps) == (250, [])


@pytest.mark.parametrize("jitter", [0, 0.15])
@pytest.mark.parametrize("piece", [1000, 200_000])
def test_gaps_are_found_wherever_the_pieces_end(jitter, piece):
    lost = [1, 50, 51, 52, 54, *range(65_990, 66_010), 66_015, *range(100_000, 101_000), 149_998]
    rows = np.delete(np.arange(150_000), lost)
    stamps, found = (rows + np.random.default_rng(2).uniform(-jitter, jitter, len(rows))) / 500, Stamps()
    for first in range(0, len(rows), piece):
        found.add(stamps[first : first + piece])
    timing, steps = found.timing("time", SECOND), np.diff(rows)
    assert timing.rate == 500
    assert timing.gaps == [(at + 1, steps[at] - 1) for at in np.flatnonzero(steps > 1)]


@pytest.mark.parametrize(
    "stamps",
    [
        np.r_[np.arange(500), np.arange(500)] / 1000,
        np.r_[np.arange(500) / 1000, 0.5 + np.arange(500) / 400],
        np.r_[np.arange(500) / 1000, 1e9 + np.arange(500) / 1000],
        np.arange(500)[::-1] / 1000,
        np.zeros(500),
    ],
    ids=["restart", "two rates", "leap", "backwards", "constant"],
)
def test_stamps_of_no_one_rate_give_none(stamps):
    assert timing_of(stamps, "time", SECOND).rate is None


def test_rows_after_a_gap_keep_their_time():
    played = play(saved(["time,emg", *(f"{n / 100},{n * n}" for n in range(40) if n not in (10, 11, 12))]))
    assert played.samples[:, 0].tolist() == [81 if 10 <= n <= 12 else n * n for n in range(40)]
    assert np.flatnonzero(~played.valid).tolist() == [10, 11, 12]
    assert "3 rows missing in 1 gap, the first at 0.1 s" in played.notes


def test_a_missing_stamp_loses_no_row():
    played = play(saved(["time,emg", *(f"{n / 100 if n != 5 else ''},{n * n}" for n in range(40))]))
    assert (played.signal.rate, played.samples[:, 0].tolist()) == (100, [n * n for n in range(40)])


def test_a_repeated_row_is_reported():
    rows = [*range(200), *range(199, 400)]
    assert "1 stamp" in play(saved(["time,emg", *(f"{n / 100},{n % 7}" for n in rows)])).notes


def test_uneven_stamps_need_a_rate_and_then_keep_every_row():
    path = saved(["time,emg", "0,5", "0.01,3", "0.012,8", "0.3,1", "0.31,2", "0.9,0"])
    assert "`rate`" in refusal(path)
    assert play(path, rate=10).samples[:, 0].tolist() == [5, 3, 8, 1, 2, 0]
