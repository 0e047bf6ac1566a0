"""MVCCalibration, its file, and MVCNormalise."""

from pathlib import Path

import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import MVCCalibration, MVCNormalise
from support.analysis import output, run_on
from support.command import write

FORMAT_1 = "{kind: mvc, format: 1, simulated: false, muscles: {other: {mvc: 9}, ch1: {mvc: 0.4, unit: mV}}}"


def efforts(*levels):
    return np.concatenate([[5.0] * 40 + [level] * 60 for level in levels] + [[5.0] * 40])


def calibrate(envelope):
    return run_block(MVCCalibration(), (bf.Signal(10, 1, "uV"), envelope), out=Path("mvc"))


def test_the_mvc_is_the_mean_of_the_three_strongest_efforts_and_normalises():
    envelope = efforts(250, 400, 380, 450)
    envelope[10:13] = 9000  # a knock on the electrode
    (row,) = calibrate(envelope).summary
    assert [row[key] for key in ("mvc", "effort_1", "effort_2", "effort_3")] == [410, 400, 380, 450]
    result = run_on(MVCNormalise(calibration="mvc/mvc.yaml"), [0.205], unit="mV")
    assert (result["out"].item(), result.signals["out"].unit) == (pytest.approx(50), "%")


@pytest.mark.parametrize(("envelope", "count"), [(efforts(400, 400), 2), (efforts(6, 6, 6), 0), (np.zeros(300), 0)])
def test_too_few_efforts_fail_and_leave_only_the_report(envelope, count):
    with pytest.raises(bf.RunError, match=f"expected 3 efforts of about 6 s, but ch1 has {count}"):
        calibrate(envelope)
    assert not Path("mvc/mvc.yaml").exists()
    assert "No MVC" in Path("mvc/report.html").read_text("utf-8")


def test_levels_or_a_file_of_format_1_or_neither():
    assert output(MVCNormalise(mvc="0.4 mV"), [100]).tolist() == [25]
    assert output(MVCNormalise(calibration=write("m.yaml", FORMAT_1)), [100]).tolist() == [25]
    result = run_on(MVCNormalise(), [100])
    assert (result["out"].item(), result.signals["out"].unit) == (100, "uV")
    assert "not normalised" in result.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 1", "format: 2", "newer blockflow"),
        ("kind: mvc", "kind: tilt", "not a file of mvc"),
        ("0.4", "0", "muscles.ch1.mvc"),
        ("ch1", "calf", "no muscle ch1"),
        ("mV", "counts", "is in counts"),
    ],
)
def test_a_wrong_file_is_refused(old, new, message):
    with pytest.raises(bf.GraphError, match=message):
        output(MVCNormalise(calibration=write("m.yaml", FORMAT_1.replace(old, new))), [1])
