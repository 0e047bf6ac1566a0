import sys
from pathlib import Path

import numpy as np
import pytest

import blockflow as bf
from support.hand import RATE, THREE_POSTURES, THRESHOLDS, between, calibrate, control, person, write_recording


@pytest.mark.parametrize("rate", [250, 1925.93])
def test_three_labels_at_any_rate_give_control_without_current(rate):
    recording = write_recording("in.csv", *person(THREE_POSTURES, rate), rate)
    calibration = calibrate("out", recording=recording)
    emg, _ = person([("rest", 2), ("open", 2)], rate, seed=9)
    result = control(emg, calibration=calibration, signal=bf.Signal(rate, ["flexor", "extensor"], "uV"))
    assert not between(result, "state", 0, 2).any() and (between(result, "state", 2.2, 4) == 2).all()
    assert not result["current"].any()
    assert bf.read_yaml(calibration)["simulated"] is False


def test_levels_are_each_postures_rms_despite_late_cues_faults_and_other_labels():
    emg, labels = person([("warm up", 2), *THREE_POSTURES, ("rest", 3)])
    labels = np.char.upper(np.roll(labels, -int(1.4 * RATE)))
    emg[1500:1510] = np.nan
    levels = bf.read_yaml(calibrate("out", recording=write_recording("in.csv", emg, labels)))["levels"]
    # The filters pass about nine tenths of the simulated muscles' RMS.
    assert levels["close"][0] == pytest.approx(0.88 * 220, rel=0.1)
    assert levels["open"][1] == pytest.approx(0.88 * 170, rel=0.1)
    assert max(levels["rest"]) < 4


def test_lda_takes_every_channel_even_a_dead_one_and_stores_plain_numbers(monkeypatch):
    emg, labels = person(THREE_POSTURES[:4])
    emg = np.column_stack([np.zeros(len(emg)), emg, person(THREE_POSTURES[:4], seed=8)[0][:, 0]])
    names = ["<b>", "flexor", "extensor", "thumb"]
    calibration = calibrate("out", recording=write_recording("in.csv", emg, labels, names=names), method="lda")
    stored = bf.read_yaml(calibration)
    assert stored["channels"] == ["flexor", "extensor", "<b>", "thumb"]
    assert [type(weight) for weight in stored["lda"]["close"]["weights"]] == [float] * 16
    assert "<b>" not in Path("out/report.html").read_text("utf-8")

    monkeypatch.setitem(sys.modules, "sklearn.discriminant_analysis", None)
    result = control(emg, calibration=calibration, signal=bf.Signal(RATE, names))
    assert (between(result, "state", 3.2, 6) == 1).all()
    with pytest.raises(bf.GraphError, match=r"\[lda\]"):
        calibrate("again", method="lda")


def test_simulated_thresholds_mark_a_real_persons_calibration():
    Path("thresholds.yaml").write_text(THRESHOLDS.replace("false", "true"), "utf-8")
    recording = write_recording("in.csv", *person(THREE_POSTURES[:4]))
    assert bf.read_yaml(calibrate("out", recording=recording, thresholds="thresholds.yaml"))["simulated"] is True


def _noise(emg):
    return np.random.default_rng(1).normal(0, 30, emg.shape)


@pytest.mark.parametrize("method", ["fast", "lda", "reference"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda emg: emg[:, ::-1], "swapped"),
        (lambda emg: emg * [1, 0] + 7, "extensor channel is flat"),
        (np.zeros_like, "flat"),
        (_noise, "weak or noisy"),
        (lambda emg: np.where(np.arange(len(emg))[:, None] % 20, emg, np.nan), "lead that is off"),
        (lambda emg: emg[: int(9.2 * RATE)], "usable signal for open"),
    ],
)
def test_a_useless_recording_is_refused_with_its_cause(method, spoil, cause):
    emg, labels = person(THREE_POSTURES)
    with pytest.raises(bf.RunError, match=cause):
        calibrate("out", recording=write_recording("in.csv", spoil(emg), labels), method=method)
    assert not Path("out/calibration.yaml").exists()


def test_a_poor_recording_gives_a_calibration_and_a_warning():
    emg, labels = person(THREE_POSTURES, noise=250)
    calibrate("out", recording=write_recording("in.csv", emg, labels))
    page = Path("out/report.html").read_text("utf-8")
    assert "under 80%" in page and "weak or noisy" in page


def test_missing_labels_and_channels_are_refused_before_the_run():
    emg, labels = person(THREE_POSTURES[:3])
    with pytest.raises(bf.GraphError, match="no label open"):
        calibrate("out", recording=write_recording("in.csv", emg, labels))
    with pytest.raises(bf.GraphError, match="two channels"):
        calibrate("out", channels="flexor")
