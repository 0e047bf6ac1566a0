import numpy as np
import pandas as pd
import pytest
from scipy import signal

import blockflow as bf
from blockflow_blocks.simulated.leg import FULL_EFFORT
from support.analysis import response, save_csv, sine
from support.command import GRAPHS, blockflow

ANKLE = GRAPHS / "ankle.yaml"


def analog(f):
    """The board: 5,800 in all, of which each notch has 2."""
    stages = [
        signal.butter(6, 2 * np.pi * 15, "highpass", analog=True),
        signal.butter(6, 2 * np.pi * 600, "lowpass", analog=True),
        *[([2, 0, 2 * 377**2], [1, 12.56, 377**2])] * 2,
    ]
    return 1450 * np.abs(np.prod([signal.freqs(*stage, 2 * np.pi * np.asarray(f))[1] for stage in stages], axis=0))


def test_the_response_is_the_analog_designs():
    f, blocks = np.array([each for each in np.arange(20, 500.5, 0.5) if abs(each - 60) >= 1]), bf.load(ANKLE).blocks
    path = ["chain/highpass", "chain/lowpass", "chain/notch1", "chain/notch2", "filtered"]
    gain = np.prod([response(blocks[name], f, bf.Signal(10_000)) for name in path], axis=0)
    assert np.abs(20 * np.log10(np.abs(gain) / analog(f))).max() < 0.5


def test_sines_come_out_as_from_the_board():
    f = [20, 35, 55, 65, 130, 310, 500, 60]
    np.save("tones.npy", np.column_stack([sine(each, 3, 10_000) for each in f]))
    unsaved = {f"{name}.bypass": True for name in ("save_filtered", "save_level", "figure")}
    result = bf.load(ANKLE, recording="tones.npy", rate=10_000, output_gain=5.25, **unsaved).run()
    amplitude = np.sqrt(2) * result["filtered"][-10_000:].std(axis=0)
    assert np.abs(20 * np.log10(amplitude[:-1] / analog(f[:-1]))).max() < 0.5
    assert amplitude[-1] < 1
    final = result["level"][-10_000:].mean(axis=0)
    np.testing.assert_allclose(final[:-1], 5.25 * 2 / np.pi * amplitude[:-1], rtol=0.01)
    assert result["level"][2200, 5] / final[5] == pytest.approx(1 - 1 / np.e, abs=0.01)


def test_mvc_and_then_walking():
    blockflow("run", GRAPHS / "ankle_mvc.yaml", "--out", "mvc")
    # The mean magnitude of Gaussian noise, less the few per cent that the filters take.
    wanted = np.array(FULL_EFFORT) / 1000 * np.sqrt(2 / np.pi)
    np.testing.assert_allclose(pd.read_csv("mvc/summary.csv").mvc, 0.98 * wanted, rtol=0.03)
    blockflow("run", ANKLE, "--set", "mvc=mvc/mvc.yaml", "--set", "output_gain=2", "--out", "walk")
    effort, level, filtered = (pd.read_csv(f"walk/{name}.csv") for name in ("effort", "level", "filtered"))
    assert len(level) == len(filtered) == 100_000
    assert effort.gastrocnemius.mean() == pytest.approx(level.gastrocnemius.mean() / 116 / wanted[1], rel=0.05)
    table = pd.read_csv("walk/summary.csv", index_col="channel")
    assert table.peak_to_peak["tibialis"] == pytest.approx(np.ptp(filtered.tibialis) / 5800)
    assert bf.load(ANKLE, mvc="mvc/mvc.yaml").blocks["effort"].traits().origin == "simulated calibration"


def test_the_prompts_do_not_cut_a_long_recording_short():
    t = np.arange(100_000) / 1000
    recording = save_csv("a.csv", calf=sine(130, 100) * np.where(t % 30 > 24, 1, 0.01))
    (row,) = bf.load(GRAPHS / "ankle_mvc.yaml", recording=recording, rate=1000, bypass_lowpass=True).run().summary
    assert row["mvc"] == pytest.approx(2 / np.pi, rel=0.01)


def test_at_1_khz_the_message_says_what_to_change(recordings):
    with pytest.raises(bf.GraphError, match=r"(?s)cutoff 600 Hz.*under 500 Hz.*bypass.*--set high="):
        bf.load(ANKLE, recording=str(recordings / "leg/santuz_walking_emg.csv"))


@pytest.mark.parametrize(
    ("file", "muscles", "change"),
    [
        ("santuz_walking_emg.csv", ["TA", "GM"], {"high": "450 Hz"}),
        ("gaitalytics_test_small.c3d", ["RTA", "RGAS"], {"bypass_lowpass": True}),
    ],
)
def test_in_real_walking_shin_and_calf_take_turns(recordings, file, muscles, change):
    result = bf.load(ANKLE, recording=str(recordings / "leg" / file), channels=muscles, **change).run()
    assert np.corrcoef(result["level"][1000:].T)[0, 1] < -0.2
    assert all(10 < row["band_low"] < 40 and 150 < row["band_high"] < 500 for row in result.summary)
