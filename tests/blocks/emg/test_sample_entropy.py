import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from blockflow_blocks import SampleEntropy
from blockflow_blocks.emg.sample_entropy import sample_entropies
from support.analysis import noise, output, run_on


def by_definition(x, m, r):
    if len(x) <= m + 1 or np.ptp(x) == 0:
        return np.nan
    templates = np.lib.stride_tricks.sliding_window_view(x, m + 1)
    b, a = (len(cKDTree(templates[:, :length]).query_pairs(r, np.inf, output_type="ndarray")) for length in (m, m + 1))
    return np.log(b / a) if a else np.nan


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=60), st.integers(1, 5), st.sampled_from([0.5, 1, 2, 9]))
def test_counts_are_exact_with_ties_and_at_the_ends(values, m, r):
    x = np.array(values, float)
    wanted = [by_definition(x, length + 1, r) for length in range(m)]
    np.testing.assert_allclose(sample_entropies(x, m, tolerance=r), wanted, atol=1e-14)


def test_agrees_with_antropy():
    import antropy

    x = np.cumsum(noise(6000)) / 10 + noise(6000, seed=1)
    assert output(SampleEntropy(window=6), x).item() == pytest.approx(antropy.sample_entropy(x), 1e-12)
    result = run_on(SampleEntropy(window=2, m=4, tolerance="0.0005 mV", every_m=True), x)
    wanted = [[antropy.sample_entropy(part, m, 0.5) for m in range(1, 5)] for part in x.reshape(3, -1)]
    np.testing.assert_allclose(result["out"], wanted, 1e-12)
    assert result.signals["out"].channels == ("ch1_m1", "ch1_m2", "ch1_m3", "ch1_m4")


@pytest.mark.parametrize("length", [65_535, 65_536])
def test_both_widths_of_rank(length):
    x = noise(length)
    assert sample_entropies(x, 2, tolerance=0.01)[1] == pytest.approx(by_definition(x, 2, 0.01), 1e-12)


@pytest.mark.parametrize(("x", "cause"), [(np.full(100, 0.1), "is constant"), (np.arange(100.0), "no match")])
def test_undefined_is_missing_with_a_note(x, cause):
    result = run_on(SampleEntropy(window="100 ms", tolerance=0.5), x)
    assert np.isnan(result["out"]).all()
    assert cause in result.notes[0]
