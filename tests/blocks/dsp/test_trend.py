import numpy as np
from scipy import stats

from blockflow_blocks import Trend
from support.analysis import noise, run_on


def test_agrees_with_linregress_at_every_row():
    t, y = np.arange(40) * 2.0, 1e6 - 0.6 * np.arange(40) + noise(40)
    y[7] = np.nan
    result = run_on(Trend(confidence=0.9), y, 0.5, "Hz")
    assert np.isnan(result["slope"][:2]).all()
    assert result.signals["slope"].unit == "Hz/s"
    for rows in range(3, 41):
        known = np.isfinite(y[:rows])
        line = stats.linregress(t[:rows][known], y[:rows][known])
        wanted = [line.slope, *stats.t.interval(0.9, known.sum() - 2, line.slope, line.stderr)]
        np.testing.assert_allclose([result[port][rows - 1, 0] for port in ("slope", "low", "high")], wanted, 1e-6)


def test_too_short_is_missing_with_a_note():
    result = run_on(Trend(), [1, 2])
    assert np.isnan(result["slope"]).all()
    assert "fewer than three" in result.notes[0]
