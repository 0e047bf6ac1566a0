from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import blockflow as bf
from blockflow_blocks import Chirp, Noise, Pulse, Ramp, RepeatingSequence, Sine, Step
from support.modelling import RATE, out, tuned, type_of


def test_sine_follows_its_formula():
    t = np.arange(500) / 250
    wave = np.sin(2 * np.pi * 7.3 * t + 0.4)[:, None]
    found = out(Sine(amplitude=["2 mV", "500 uV"], bias=1, frequency=7.3, phase=0.4, rate=250), duration=2)
    assert_allclose(found, 1 + wave * [2, 0.5], atol=1e-12)


def test_sine_has_not_drifted_after_an_hour():
    found = out(Sine(frequency=49.9, rate=250), duration="1 h")[-5:]
    cycles = [float(Fraction("49.9") * n / 250 % 1) for n in range(900_000 - 5, 900_000)]
    assert_allclose(found, np.sin(2 * np.pi * np.array(cycles)), atol=1e-12)


def test_a_tuned_sine_keeps_its_phase():
    _, after = tuned(Sine(frequency=0.25, rate=RATE), "frequency", "1 Hz")
    assert_allclose(after, np.sin(2 * np.pi * (0.25 + np.arange(10) / RATE)), atol=1e-12)


def test_chirp_agrees_with_scipy_also_past_its_target():
    found = out(Chirp(initial_frequency=2, target_frequency=30, target_time=3, rate=500), duration=4)
    assert_allclose(found, signal.chirp(np.arange(2000) / 500, 2, 3, 30, phi=-90), atol=1e-11)


def test_step_changes_on_the_sample_of_its_time():
    assert out(Step(time=0.3, initial=-1, final=4, rate=RATE), duration=0.5).tolist() == [-1, -1, -1, 4, 4]
    assert out(Step(time=0, rate=RATE), duration=0.2).tolist() == [1, 1]
    assert tuned(Step(time=0, final="1 mA", rate=RATE), "final", "3 mA")[1].tolist() == [3] * 10


def test_pulse():
    found = out(Pulse(amplitude=2, bias=1, period=0.3, width=0.1, delay=0.4, rate=RATE), duration=1)
    assert found.tolist() == [1, 1, 1, 1, 3, 1, 1, 3, 1, 1]
    assert out(Pulse(period=0.4, rate=RATE), duration=0.6).tolist() == [1, 1, 0, 0, 1, 1]


def test_ramp_takes_its_unit_from_its_slope_and_is_tuned_without_a_jump():
    ramp = Ramp(slope="2 mA/s", time=0.5, initial=1, rate=RATE)
    assert type_of(ramp).unit == "mA"
    before, after = tuned(ramp, "slope", "-1 mA/s")
    assert_allclose(before, 1 + 2 * np.maximum(np.arange(10) / RATE - 0.5, 0))
    assert_allclose(after, 2 - np.arange(10) / RATE)


@pytest.mark.parametrize(("distribution", "law"), [("normal", stats.norm(3, 2)), ("uniform", stats.uniform(1, 4))])
def test_noise_is_white_and_has_its_distribution(distribution, law):
    x = out(Noise(amplitude=2, bias=3, channels=2, distribution=distribution, rate=1000), duration=50)
    other = out(Noise(distribution=distribution, seed=1, rate=1000), duration=50)
    assert stats.kstest(x.ravel(), law.cdf).pvalue > 0.01
    together = np.corrcoef([x[1:, 0], x[:-1, 0], x[1:, 1], x[:-1, 1], other[1:]])
    assert np.abs(together - np.eye(5)).max() < 4 / np.sqrt(len(x))


def test_noise_is_the_same_in_every_release():
    def splitmix(state):
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
        return state ^ state >> 31

    gamma = 0x9E3779B97F4A7C15
    origin = splitmix(8 * gamma % 2**64)
    wanted = [splitmix((origin + 2 * n) * gamma % 2**64) / 2**63 - 1 for n in range(5)]
    assert_allclose(out(Noise(seed=7, distribution="uniform", rate=RATE), duration=0.5), wanted, atol=1e-15)


def test_a_trapezoid_whose_period_is_no_whole_number_of_samples_keeps_time():
    times, values = [0, 0.2, 0.5, 0.7, 1.013], [0, 30, 30, 0, 0]
    found = out(RepeatingSequence(times=times, values=values, rate="33.3 Hz"), duration=600)
    phases = [float(n / Fraction("33.3") % Fraction("1.013")) for n in range(len(found))]
    assert_allclose(found, np.interp(phases, times, values), atol=1e-12)


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({}, [0, 1, 6, 7, 0, 1]),
        ({"interpolate": False}, [0, 0, 6, 6, 0, 0]),
        ({"repeat": False}, [0, 1, 6, 7, 8, 8]),
    ],
)
def test_sequences_jump_hold_and_end(options, wanted):
    block = RepeatingSequence(times=[0, 0.2, 0.2, 0.4], values=[0, "2 mA", "0.006 A", 8], rate=RATE, **options)
    assert_array_equal(out(block, duration=0.6), wanted)
    assert type_of(block).unit == "mA"


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        (Sine(frequency=25), "not below half the rate of 50 Hz"),
        (Sine(amplitude="1 mA", bias="1 uV"), "bias is in uV"),
        (Sine(amplitude=[1, 2], bias=[1, 2, 3]), "amplitude has 2 values for 3 channels"),
        (Chirp(target_time=0), "shorter than a sample"),
        (Pulse(period=1, width=50), "not as a percentage"),
        (Pulse(width="1 ms"), "shorter than 1 sample"),
        (Ramp(slope="1 mA", unit="mA"), "slope is in mA"),
        (RepeatingSequence(times=[0, 2, 1], values=[0, 1, 2]), "must not decrease"),
        (RepeatingSequence(times=[0, 1], values=[0, 1, 2]), "3 values for 2 times"),
        (RepeatingSequence(times=0, values=1), "cannot be a period"),
        (RepeatingSequence(times=[0, 1], values=[0, float("inf")]), "must be finite"),
    ],
)
def test_refusals(block, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        type_of(block)
