from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.stats import pearsonr

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import AcquisitionCheck
from support.command import GRAPHS, blockflow, read_rows


def original(t):
    """One playing of the bank, from its description."""
    wave = np.zeros(len(t))
    for at, hertz in enumerate([1, 5, 10, 20, 50, 50, 50, 50]):
        own = t - 1 - 6 * at
        shape = {5: 1 - own / 5, 6: np.exp(-own.clip(0)), 7: np.interp(own, [0, 5, 10, 15], [0, 1, 1, 0])}.get(at, 1)
        wave += shape * np.sin(2 * np.pi * hertz * own) * ((own >= 0) & (own < (15 if at == 7 else 5)))
    return wave


def score(samples, **parameters):
    return run_block(AcquisitionCheck(repetitions=1, **parameters), (bf.Signal(250, 1, "uV"), samples), out=Path("run"))


def test_the_ready_graph():
    blockflow("run", GRAPHS / "acquisition_check.yaml", "--fast", "--out", "run")
    rows = read_rows("run/summary.csv")
    assert len(rows) == 24
    assert min(float(row["correlation"]) for row in rows) > 0.97
    assert float(rows[0]["lag_s"]) == pytest.approx(3.2, abs=0.03)
    assert float(rows[0]["clock_error_percent"]) == pytest.approx(100 / 1.003 - 100, abs=0.002)
    assert "Passed" in Path("run/report.html").read_text(encoding="utf-8")
    rate, sound = wavfile.read("run/bank.wav")
    t = np.arange(174 * rate) / rate
    np.testing.assert_allclose(sound[: len(t)] / 2**15, 0.9 * original(t % 58), atol=1e-4)


@pytest.mark.parametrize(("lag", "clock"), [(0.0, 1.0), (27.31, 1.0137)])
def test_it_finds_lag_and_clock_and_gives_pearsons_correlation(lag, clock):
    t = np.arange(89 * 250) / 250
    played = original((t - lag) / clock)
    samples = -200 * played + 40 * np.random.default_rng(0).standard_normal(len(t)) + 5000
    samples[:50] = 180_000  # the jack is plugged in
    rows = score(samples).summary
    assert rows[0]["lag_s"] == pytest.approx(lag, abs=0.03)
    assert rows[0]["clock_error_percent"] == pytest.approx(100 * (clock - 1), abs=0.005)
    for at, row in enumerate(rows):
        own = (t - lag) / clock - 1 - 6 * at
        part = (own >= 0) & (own < (15 if at == 7 else 5))
        assert row["correlation"] == pytest.approx(-pearsonr(played[part], samples[part])[0], abs=0.01)
        assert row["amplitude"] == pytest.approx(200, rel=0.06)


@pytest.mark.parametrize(
    ("samples", "complaint"),
    [
        (np.sin(2 * np.pi * 50 * np.arange(89 * 250) / 250), "under the minimum"),
        (np.zeros(89 * 250), "0.000 ± 0.000"),
        (original(np.arange(20 * 250) / 250), "after 3 of the bank's 8"),
        (np.ones(3), "after 0 of"),
    ],
    ids=["only mains hum", "flat", "cut short", "hardly begun"],
)
def test_a_chain_that_did_not_hear_the_bank_fails(samples, complaint):
    with pytest.raises(bf.RunError, match=complaint):
        score(samples)
