import control
import numpy as np
import pytest
from scipy import signal

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import TransferFunction

NOISE = np.random.default_rng(0).standard_normal(400)
SYSTEMS = {
    "smoother": ([1], [0.22, 1]),
    "integrator": ([1], [1, 0]),
    "double integrator": ([2], [1, 0, 0]),
    "motor": ([1, 3], [1, 2, 5, 0]),
    "lead": ([2, 1], [0.1, 1]),
    "repeated pole": ([8], [1, 6, 12, 8]),
    "unstable": ([1], [1, 0, -0.25]),
    "notch": ([2, 0, 2 * 37.7**2], [1, 1.256, 37.7**2]),
}


def output(x, rate=50, **parameters):
    return run_block(TransferFunction(**parameters), (bf.Signal(rate), x))["out"][:, 0]


@pytest.mark.parametrize("method", ["bilinear", "zoh", "backward"])
@pytest.mark.parametrize("name", SYSTEMS)
def test_agrees_with_python_control(name, method):
    num, den = SYSTEMS[name]
    plant = control.c2d(control.ss(control.tf(num, den)), 1 / 50, method.replace("backward", "backward_diff"))
    wanted = control.forced_response(plant, U=NOISE).outputs
    np.testing.assert_allclose(output(NOISE, num=num, den=den, method=method), wanted, atol=1e-9)


@pytest.mark.parametrize(
    ("num", "den"), [([1], [1, 0, 0, 0]), ([1], [1, -0.5]), ([1, 0], [1, -1]), ([0, 1, 2], [2, 0.1, 0.3]), ([3], [2])]
)
def test_z_has_falling_powers_and_keeps_its_delay(num, den):
    wanted = signal.lfilter(np.pad(num, (len(den) - len(num), 0)), den, NOISE)
    np.testing.assert_allclose(output(NOISE, num=num, den=den, domain="z"), wanted, atol=1e-12)


@pytest.mark.parametrize("method", ["bilinear", "zoh"])
@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_slow_poles_of_high_order_survive_a_high_rate(kind, method):
    num, den = signal.butter(8, 2 * np.pi * 2, kind, analog=True)
    t = np.arange(30_000) / 10_000
    late = 0.5e-4 * (method == "bilinear")  # trapezoids see a step half a sample early
    residues, poles, _ = signal.residue(num, [*den, 0])
    wanted = (np.exp(np.outer(t + late, poles)) @ residues).real
    found = output(np.ones_like(t), 10_000, num=num, den=den, method=method)
    np.testing.assert_allclose(found, wanted, atol=2e-5)


def test_prewarp_puts_a_notch_where_it_was():
    hum = np.sin(377 * np.arange(4000) / 1000)
    notch = {"num": [1, 0, 377**2], "den": [1, 12.56, 377**2]}
    assert output(hum, 1000, **notch)[-500:].std() > 0.3
    assert output(hum, 1000, **notch, prewarp=377 / 2 / np.pi)[-500:].std() < 1e-6


def test_settled_start():
    np.testing.assert_allclose(output(np.full(9, 5.0), num=2, den=[1, 3, 1], initial="settled", method="zoh"), 10)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"num": [1, 0], "den": 1}, "higher degree"),
        ({"num": 1, "den": [0, 0]}, "den is zero"),
        ({"num": 1, "den": [1, -100]}, "no finite form"),
        ({"num": 1, "den": [1, 0], "initial": "settled"}, "never settles"),
        ({"num": 1, "den": [1, 1], "method": "zoh", "prewarp": 5}, "bilinear"),
    ],
)
def test_refusals(parameters, message):
    with pytest.raises(bf.GraphError, match=message):
        output(NOISE, **parameters)
