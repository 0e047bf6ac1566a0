from pathlib import Path

import numpy as np
import pytest
from sklearn import metrics

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import Tilt, TiltCalibration
from support.command import GRAPHS, read_rows


def test_the_ready_graph_reports_each_degree_and_its_curves_are_never_extrapolated():
    result = bf.load(GRAPHS / "tilt_calibrate.yaml").run(out="fit")
    angle, x, _ = np.loadtxt(GRAPHS / "parts/tilt_simulated.csv", delimiter=",", skiprows=2).T
    residuals = [row for row in read_rows("fit/residuals.csv") if row["axis"] == "x"]
    for degree, row in enumerate(result.summary[:5], 1):
        fitted, n = np.polyval(np.polyfit(x, angle, degree), x), len(x)
        r2 = metrics.r2_score(angle, fitted)
        left_out = [np.polyval(np.polyfit(np.delete(x, k), np.delete(angle, k), degree), x[k]) for k in range(n)]
        mape = metrics.mean_absolute_percentage_error(angle[angle != 0], fitted[angle != 0])
        assert row == {
            "axis": "x",
            "degree": degree,
            "rmse_deg": pytest.approx(metrics.root_mean_squared_error(angle, fitted)),
            "mape_percent": pytest.approx(100 * mape),
            "r2": pytest.approx(r2),
            "adjusted_r2": pytest.approx(1 - (1 - r2) * (n - 1) / (n - degree - 1)),
            "left_out_rmse_deg": pytest.approx(metrics.root_mean_squared_error(angle, left_out)),
            "chosen": "yes" if degree == 5 else "no",
        }
        assert [float(each[f"degree_{degree}"]) for each in residuals] == pytest.approx(angle - fitted, abs=1e-6)

    counts = [[243, 440, 0], [x.min(), 352, 0], [0, 352, 0], [x.max(), 352, 0], [1023, 352, 0]]
    tilt = run_block(Tilt(calibration="fit/tilt.yaml"), (bf.Signal(50, 3), counts))["out"]
    assert tilt[0] == pytest.approx([30, -30], abs=1)
    assert tilt[1, 0] == tilt[2, 0] and tilt[3, 0] == tilt[4, 0]


def test_a_short_straight_table_with_a_hole_gets_a_straight_line():
    table = [[400, -20], [350, -10], [np.nan, -5], [300, 0], [250, 10], [200, 20]]
    result = run_block(TiltCalibration(), (bf.Signal(1, ["counts", "Angle"]), table), out=Path("fit"))
    assert [row["chosen"] for row in result.summary] == ["yes", "no", "no"]
    assert bf.read_yaml("fit/tilt.yaml")["axes"]["counts"]["coefficients"] == pytest.approx([-0.2, 60])
    with pytest.raises(bf.GraphError, match="only one axis"):
        run_block(Tilt(calibration="fit/tilt.yaml"), bf.Signal(50, 2))


def test_a_table_that_cannot_be_fitted_is_refused():
    with pytest.raises(bf.RunError, match="at least 7 different"):
        run_block(TiltCalibration(degree=5), (bf.Signal(1, ["angle", "x"]), np.arange(12).reshape(6, 2)))
    with pytest.raises(bf.GraphError, match="column of angles"):
        run_block(TiltCalibration(), bf.Signal(1, ["a", "b"]))
