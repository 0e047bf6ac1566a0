from pathlib import Path

import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import MuscleComparison
from support.analysis import sine


def test_the_table_for_known_signals():
    emg = np.column_stack([2 * sine(50, 4), sine(50, 4) + sine(250, 4), np.zeros(4000), np.full(4000, np.nan)])
    names, level = ["<b>$calf$", "shin", "flat", "lost"], np.tile([[1.0], [3.0]], (20, 4))
    inputs = (bf.Signal(1000, names, "mV"), emg), (bf.Signal(10, names, "mV"), level)
    result = run_block(MuscleComparison(), *inputs, out=Path("run"))
    calf, shin, flat, lost = result.summary
    measures = [calf[key] for key in ("peak_to_peak", "highest", "lowest", "rms", "mean_level", "peak_level")]
    assert measures == pytest.approx([4, 2, -2, np.sqrt(2), 2, 3])
    assert (shin["band_low"], shin["band_high"]) == pytest.approx((50, 250), abs=3)
    assert np.isnan([flat["band_low"], lost["rms"], lost["highest"]]).all()
    assert len(result.notes) == 2
    assert "&lt;b&gt;$calf$ has the strongest signal" in Path("run/report.html").read_text("utf-8")
