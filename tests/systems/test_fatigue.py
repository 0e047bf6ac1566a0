from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import blockflow as bf
from support.analysis import noise, save_csv
from support.command import GRAPHS, blockflow

COLUMNS = ["time", "channel", "rms", "mav", "mnf", "mdf", "dimitrov", "sampen"]


def analyse(out="run", **settings):
    result = bf.load(GRAPHS / "fatigue.yaml", **{"report": False, **settings}).run(out=out)
    return pd.read_csv(f"{out}/features.csv"), pd.read_csv(f"{out}/summary.csv", index_col="channel"), result.notes


def emg(seconds, rate):
    return 100 * signal.sosfilt(
        signal.butter(2, [30, 110], "bandpass", fs=rate, output="sos"), noise(int(seconds * rate))
    )


def test_the_ready_graph_finds_the_tiring_muscle():
    blockflow("run", GRAPHS / "fatigue.yaml", "--out", "run")
    features, summary = pd.read_csv("run/features.csv"), pd.read_csv("run/summary.csv", index_col="channel")
    assert list(features) == COLUMNS
    np.testing.assert_allclose(features.time, np.repeat(np.arange(2, 61, 2), 2), atol=0.001)
    assert summary.verdict.to_dict() == {"biceps": "fatigue", "triceps": "inconclusive"}
    assert summary.dimitrov_slope["biceps"] > 0 > summary.sampen_slope["biceps"]

    book = pd.read_excel("run/features.xlsx", sheet_name=None)
    pd.testing.assert_frame_equal(book["features"], features, atol=0, rtol=1e-9)
    biceps = features[features.channel == "biceps"]
    line, trend = stats.linregress(biceps.time, biceps.mdf), book["trends"].set_index(["channel", "feature"])
    found = trend.loc[("biceps", "mdf")]
    assert (found.slope_low, found.slope_high) == pytest.approx(stats.t.interval(0.95, 28, line.slope, line.stderr))
    assert summary.mdf_last["biceps"] == pytest.approx(biceps.mdf[-8:].mean())
    page = Path("run/report.html").read_text("utf-8")
    assert page.count("<img") == 5
    assert "A simulated signal" in page


def test_the_values_agree_with_a_plain_script():
    import antropy

    x = 2000 + emg(12, 1000)
    features, summary, _ = analyse(recording=save_csv("a.csv", m=x), rate=1000)
    for cutoff, kind in (20, "highpass"), (400, "lowpass"):
        x = signal.filtfilt(*signal.butter(1, cutoff, kind, fs=1000), x)
    for part, found in [*zip(x.reshape(6, -1), features.itertuples(), strict=True), (x, summary.loc["m"])]:
        f, power = (each[10:201] for each in signal.welch(part, 1000, nperseg=500))
        wanted = {
            "rms": np.sqrt(np.mean(part**2)),
            "mav": np.abs(part).mean(),
            "mnf": np.average(f, weights=power),
            "mdf": np.interp(0.5, np.cumsum(power) / power.sum(), f + 1),
            "dimitrov": np.sum(power / f) / np.sum(power * f**5),
            "sampen": antropy.sample_entropy(np.ascontiguousarray(part)),
        }
        np.testing.assert_allclose([getattr(found, key) for key in wanted], list(wanted.values()), 1e-5)


@pytest.mark.parametrize("rate", [1925.93, 10_000])
def test_any_rate_from_1_khz_up(rate):
    t = np.arange(int(6.1 * rate)) / rate
    features, _, _ = analyse(recording=save_csv("a.csv", m=np.sin(2 * np.pi * 90 * t)), rate=rate)
    np.testing.assert_allclose(features[["mnf", "mdf"]], np.full((3, 2), 90), atol=0.01)


def test_a_lower_rate_is_told_what_to_change():
    recording = save_csv("a.csv", m=emg(12, 250))
    with pytest.raises(bf.GraphError, match=r"(?s)under 125 Hz.*--set high="):
        analyse(recording=recording, rate=250)
    assert analyse(recording=recording, rate=250, high="100 Hz")[0].mdf.between(45, 85).all()


def test_dead_channels_are_missing_and_spare_the_others():
    good, t = emg(20, 2000), np.arange(40_000) / 2000
    columns = {"silent": 0 * t, "constant": 0 * t + 1234.567, "dies": np.where(t < 12, good, 7)}
    columns["gap"] = np.where(abs(t - 5) < 0.01, np.nan, good)
    features, summary, notes = analyse(recording=save_csv("a.csv", **columns), rate=2000, report=True)
    assert features.groupby("channel").mdf.count().to_dict() == {"silent": 0, "constant": 0, "dies": 6, "gap": 10}
    assert summary.verdict.tolist() == ["unknown"] * 2 + ["inconclusive"] * 2
    assert summary.loc[["silent", "constant"]].drop(columns="verdict").isna().all(axis=None)
    assert sum("silent or constant" in note for note in notes) == 3


@pytest.mark.parametrize("rows", [3, 1500, 8000])
def test_a_short_recording_has_no_verdict(rows):
    features, summary, notes = analyse(recording=save_csv("a.csv", m=noise(rows)), rate=1000, report=True, bursts=True)
    assert (list(features), len(features)) == (COLUMNS, rows // 2000)
    assert summary.verdict["m"] == "unknown"
    assert any("too short" in note for note in notes)


def test_rest_before_the_work_is_not_fatigue():
    x = emg(40, 1000) * (np.arange(40_000) >= 12_000) + noise(40_000, seed=1)
    _, summary, notes = analyse(recording=save_csv("a.csv", m=x), rate=1000)
    assert summary.verdict["m"] == "inconclusive"
    assert "rests in 6 of its windows" in notes[0]


def test_bursts_of_lifts_measure_like_a_hold():
    held, lifted = (
        analyse("a", channels="biceps")[1],
        analyse("b", channels="biceps", recording="sim://lifts", bursts=True)[1],
    )
    assert lifted.verdict["biceps"] == "fatigue"
    np.testing.assert_allclose(lifted[["rms", "mdf"]], held[["rms", "mdf"]], rtol=0.06)


def test_the_studys_own_entropy():
    features, summary, _ = analyse(
        recording=save_csv("a.csv", m=emg(4, 1000)), rate=1000, m=10, tolerance=20, every_m=True
    )
    assert list(features) == [*COLUMNS, *(f"sampen_m{m}" for m in range(1, 11))]
    assert features.sampen.tolist() == features.sampen_m10.tolist()
    assert summary.sampen["m"] == summary.sampen_m10["m"] > 0


@pytest.mark.parametrize("bursts", [False, True])
def test_a_real_biceps_tires(recordings, bursts):
    settings = {"recording": str(recordings / "fatigue/plux_emg_fatigue.h5"), "bursts": bursts}
    (row,) = analyse("a", **settings)[1].itertuples()
    assert row.verdict == "fatigue"
    assert row.mdf_first - row.mdf_last == pytest.approx(72 - 60, abs=2)
    # The known 72 and 60 Hz are those of the unfiltered signal; the gentle high-pass lifts both.
    (row,) = analyse("b", **settings, **{"highpass.cutoff": "2 Hz"})[1].itertuples()
    assert (row.mdf_first, row.mdf_last) == pytest.approx((72, 60), abs=3)
