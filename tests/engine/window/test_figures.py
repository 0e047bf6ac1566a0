"""What the window computes before it draws. None of it needs Qt."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import spectrogram

import blockflow as bf
from blockflow.files.yaml_text import read_setting
from blockflow.model.signal import signal_to_data
from blockflow.view.window.gui.history import History
from blockflow.view.window.gui.quality import Quality
from blockflow.view.window.gui.scale import Scale
from blockflow.view.window.gui.spectra import Spectra
from blockflow.view.window.gui.values import nudged, to_edit, to_setting
from blockflow.view.window.gui.wires import Wires

NOISE = np.random.default_rng(1).normal(size=(4000, 2))


def feed(listener, rows, size, skip=()):
    for first in range(0, len(rows), size):
        if first not in skip:
            listener.add(first, rows[first : first + size])


@given(st.integers(1, 700))
def test_history_keeps_the_newest_rows_with_their_times(size):
    history = History(100, 3, (2,))
    feed(history, NOISE[:1000], size)
    np.testing.assert_array_equal(history.values[:, -300:], NOISE[700:1000].T)
    np.testing.assert_allclose(history.times[-300:], np.arange(701, 1001) / 100)


def test_dropped_rows_are_a_gap():
    history, expected = History(100, 3, (2,)), NOISE[:300].copy()
    feed(history, expected, 20, skip={100, 120})
    expected[100:140] = np.nan
    np.testing.assert_array_equal(history.values, expected.T)


def test_means_stay_aligned_after_a_gap():
    history = History(100, 10, (2,), means=100)
    feed(history, NOISE[:1000], 7, skip={21})
    expected = NOISE[:1000].reshape(100, 10, 2).mean(axis=1)
    expected[2] = np.nan
    np.testing.assert_allclose(history.values, expected.T)


@pytest.mark.parametrize("span", [4, 3600])
def test_no_peak_is_lost_in_few_columns_or_a_long_span(span):
    history, rows = History(1000, span, (2,)), NOISE.copy()
    rows[1234, 0], rows[2345, 1] = 50, -60
    feed(history, rows, 33)
    times, values = history.line(0, 4, 100)
    assert len(times) < 250 and (values[0].max(), values[1].min()) == (50, -60)
    assert times[values[0].argmax()] == pytest.approx(1.235, abs=0.05)
    assert history.values.size <= 1_000_010


@pytest.mark.parametrize("size", [1, 40, 4000])
def test_spectra_are_scipys(size):
    spectra = Spectra(bf.Signal("1 kHz", 2), 10, 2)
    feed(spectra, NOISE, size)
    frequencies, middles, expected = spectrogram(NOISE.T, 1000, "hann", 256, 128)
    np.testing.assert_allclose(spectra.frequencies, frequencies)
    np.testing.assert_allclose(spectra.history.values[..., 1:], expected, atol=1e-15)
    np.testing.assert_allclose(spectra.history.times[1:], middles + 0.128)


@given(st.lists(st.tuples(*[st.floats(-1e29, 1e29)] * 2), min_size=1, max_size=6), st.booleans())
def test_a_scale_always_holds_the_signal(ranges, shrinks):
    scale = Scale(shrinks=shrinks)
    for now, ends in enumerate(ranges):
        scale.follow(min(ends), max(ends), now)
        assert scale.low <= min(ends) <= max(ends) <= scale.high and scale.low < scale.high


def test_a_scale_shrinks_late_and_keeps_a_given_end():
    scale = Scale(low=-1)
    scale.follow(0, 900, now=0)
    assert not scale.follow(0, 9, now=1) and scale.high >= 900
    assert scale.follow(0, 9, now=2) and (scale.low, scale.high) == (-1, 10)


@pytest.mark.parametrize(
    ("value", "read"),
    [
        ("0.1 mV", "0.1 mV"),
        (30.0, 30),
        (1e-9, 1e-9),
        (None, None),
        (True, True),
        (["20 Hz", "450 Hz"], ["20Hz", "450Hz"]),
        ({"low": "20 uV", "high": [1.5, None]}, {"low": "20uV", "high": [1.5, None]}),
    ],
)
def test_values_are_edited_without_spaces(value, read):
    text, unit = to_edit(value)
    assert " " not in text and read_setting(to_setting(text, unit)) == read


def test_typing_and_stepping():
    assert [to_setting(text, "mV") for text in ("2", "2uV", "[1,2]")] == ["2 mV", "2uV", "[1,2]"]
    assert [nudged(text, 1) for text in ("30", "0.29", "0", "-250", "[1]")] == ["31", "0.3", "0.1", "-240", None]


def quality_of(samples, valid):
    signals = bf.Signal("1 kHz", ["flexor", "extensor"], "uV"), bf.Signal("1 kHz", dtype=bool)
    wires = Wires([{"name": "", "signal": signal_to_data(each)} for each in signals], lambda **_: None)
    quality = Quality({"name": "board", "wire": 0, "sampled": True, "valid": 1}, wires)
    index = [(0, 0, samples.nbytes), (1, 0, valid.nbytes)]
    wires.deliver({"now": 4, "rows": index}, samples.tobytes() + valid.tobytes())
    return quality


@pytest.mark.parametrize(
    ("factors", "invalid", "grade", "text"),
    [
        ((1, 1), slice(0, 1500), "good", "good"),
        ((1, 1), slice(3000, 3001), "doubtful", "1% invalid"),
        ((1, 1), slice(3000, None), "bad", "50% invalid"),
        ((1, 0), slice(0), "doubtful", "flat: extensor"),
        ((np.nan, 1), slice(0), "bad", "missing: flexor"),
    ],
)
def test_quality(factors, invalid, grade, text):
    valid = np.ones(4000, bool)
    valid[invalid] = False
    verdict = quality_of(NOISE * factors, valid).verdict()
    assert (verdict.grade, verdict.text) == (grade, text)


def test_hum_is_measured():
    waves = np.sqrt(2) * np.sin(2 * np.pi * np.outer(np.arange(4000) / 1000, [50, 90]))
    texts = quality_of(1000 + waves * 30, np.ones(4000, bool)).channels()
    assert texts["flexor"] == "RMS 30 µV, mains hum 30 µV"
    assert float(texts["extensor"].split()[-2]) < 0.01
