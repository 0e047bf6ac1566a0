"""The hand's methods on five real people, by the benchmark's own scoring."""

import runpy

import numpy as np
import pytest

from support.command import ROOT


@pytest.mark.parametrize(("method", "settled", "false"), [("fast", 95, 3.5), ("lda", 96.5, 3)])
def test_a_method_meets_its_targets(method, settled, false, recordings, tmp_path):
    measure = runpy.run_path(str(ROOT / "benchmarks" / "control.py"))["measure"]
    scores = [measure(person, method, tmp_path) for person in sorted(recordings.glob("hand/*_calibration.csv"))]
    mean = {key: np.mean([each[key] for each in scores]) for key in scores[0]}
    assert len(scores) == 5
    assert mean["settled"] >= settled
    assert mean["false"] <= false
    assert mean["delay"] <= 70
    assert mean["switches"] <= 1.25
