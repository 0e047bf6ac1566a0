"""Integrator, Derivative, PID and StateSpace against python-control."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import blockflow as bf
from blockflow_blocks import PID, Delay, Derivative, Gain, Integrator, StateSpace, Sum, TransferFunction
from support.modelling import NAN, RATE, out, tuned, type_of, wire

T = 1 / RATE
Z = control.tf([1, 0], 1, T)
ONE_OVER_S = {"forward": T / (Z - 1), "backward": T * Z / (Z - 1), "trapezoidal": T / 2 * (Z + 1) / (Z - 1)}
X = np.random.default_rng(0).normal(size=200)
A, B, C, D = [[0.9, 0.1], [-0.2, 0.7]], [[0], [0.5]], [[1, 0.3]], 0.1


def simulated(system, x, **options):
    return control.forced_response(system, np.arange(len(x)) * T, x.T, **options).outputs.T


def pid(kp, ki, kd, n, integrator, filter):
    return kp + ki * ONE_OVER_S[integrator] + kd * n * control.feedback(1, n * ONE_OVER_S[filter])


LINEAR = [
    *((Integrator(gain=3, method=method), 3 * system) for method, system in ONE_OVER_S.items()),
    (Derivative(gain=2), 2 * (Z - 1) / (T * Z)),
    (PID(kp=2, ki=3, kd=0.4), 2 + 3 * ONE_OVER_S["forward"] + 0.4 * (Z - 1) / (T * Z)),
    *(
        (PID(kp=2, ki=3, kd=0.4, filter_coefficient=7, integrator_method=i, filter_method=f), pid(2, 3, 0.4, 7, i, f))
        for i, f in [("forward", "trapezoidal"), ("backward", "forward"), ("trapezoidal", "backward")]
    ),
    (StateSpace(a=A, b=B, c=C, d=D), control.ss(A, B, C, D, T)),
    (StateSpace(a=-2, b=3, c=1, domain="s"), control.c2d(control.ss(-2, 3, 1, 0), T)),
    (Gain(gain=-2), -2 * Z / Z),
]


@pytest.mark.parametrize(("block", "system"), LINEAR)
def test_time_and_frequency_responses(block, system):
    assert_allclose(out(block, wire(X)), simulated(system, X), atol=1e-10, rtol=0)
    frequencies = np.geomspace(0.01, 4.9, 20)
    wanted = system(np.exp(2j * np.pi * frequencies * T))
    assert_allclose(block.frequency_response(frequencies, bf.Signal(RATE)), wanted, rtol=1e-9)


@pytest.mark.parametrize("frame", ["100 ms", "7 s"])
def test_a_linear_loop_agrees_with_python_control(frame):
    graph = bf.Graph(frame)
    graph.add("error", Sum(signs="+-"), graph.input("setpoint", RATE, unit="N"), "measured")
    graph.add("pid", PID(kp=0.8, ki=0.5, kd=0.1, filter_coefficient=8, unit="mA"), "error")
    graph.add("lag", TransferFunction(num=2, den=[1.5, 1], method="zoh"), "pid")
    graph.add("plant", StateSpace(a=A, b=B, c=C, d=D, unit="N"), "lag")
    graph.add("measured", Delay(), graph.add("sensor", Gain(gain=0.2), "plant"))
    graph.output("force", "plant")
    setpoint = 1 + np.random.default_rng(1).normal(size=3000)
    lag = control.ss(control.c2d(control.tf(2, [1.5, 1]), T))
    forward = control.ss(A, B, C, D, T) * lag * control.ss(pid(0.8, 0.5, 0.1, 8, "forward", "forward"))
    wanted = simulated(control.feedback(forward, control.ss(0.2 / Z)), setpoint)
    assert 1 < np.abs(wanted).max() < 20
    with graph.start(fast=True) as live:
        found = live.push(setpoint=setpoint[:, None])["force"][:, 0]
    assert_allclose(found, wanted, atol=1e-9, rtol=0)


def test_state_space_with_several_inputs_outputs_and_a_start():
    b, c, d, x = [[1, 0], [0.2, 1]], [[1, 0], [0, 1], [1, 1]], [[0, 1], [0, 0], [2, 0]], X.reshape(-1, 2)
    found = out(StateSpace(a=np.array(A), b=b, c=c, d=d, initial=[1, -2]), wire(x))
    assert_allclose(found, simulated(control.ss(A, b, c, d, T), x, initial_state=[1, -2]), atol=1e-12)


@pytest.mark.parametrize("block", [Integrator(), PID(ki=1, kd=1, filter_coefficient=5), StateSpace(a=A, b=B, c=C)])
def test_a_bad_sample_is_passed_over(block):
    spoilt = out(block, wire(np.insert(X, [5, 9], [NAN, np.inf])))
    assert np.isnan(spoilt[[5, 10]]).all()
    assert_array_equal(np.delete(spoilt, [5, 10]), out(block, wire(X)))


def test_derivative_starts_from_initial_and_forgets_nan():
    assert_array_equal(out(Derivative(initial=1), wire([1, 2, NAN, 3, 5])), [0, 10, NAN, NAN, 20])


def test_integrator_stops_at_its_limits_and_resets():
    x = wire([10, 10, 10, 10, -10, -10, 10, 10])
    assert out(Integrator(high=2, method="backward"), x).tolist() == [1, 2, 2, 2, 1, 0, 1, 2]
    reset = wire([0, 0, 1, 0, 0, 0, 0, 0], dtype=bool)
    assert out(Integrator(initial=5), x, reset).tolist() == [5, 6, 5, 5, 6, 5, 4, 5]


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({"anti_windup": "none"}, [1, 2, 2, 2, 2, 2, 2, 2]),
        ({"anti_windup": "clamping"}, [1, 2, 2, 2, 2, 1, 0, -1]),
        ({"anti_windup": "back-calculation", "kb": 5}, [1, 2, 2, 2, 2, 1.875, 0.875, -0.125]),
        ({"integrator_method": "backward", "high": 2.5}, [2, 2.5, 2.5, 2.5, 2.5, -0.5, -1.5, -2.5]),
    ],
)
def test_anti_windup(options, wanted):
    """Worked out by hand: the error is 1 for five samples and then -1, and each sample adds it to the integral."""
    block, error = PID(**{"kp": 1, "ki": RATE, "high": 2} | options), np.array([1] * 5 + [-1] * 3)
    assert out(block, wire(error)).tolist() == wanted
    mirrored = PID(**block.model_dump(exclude={"high", "low"}), low=-options.get("high", 2))
    assert (-out(mirrored, wire(-error))).tolist() == wanted


def test_pid_reset_holds_the_integral_and_the_derivative():
    found = out(PID(kp=1, ki=RATE, kd=T, initial=3), wire([1, 1, 5, 5, 5]), wire([0, 0, 1, 0, 0], dtype=bool))
    assert found.tolist() == [5, 5, 8, 8, 13]


def test_tuning_ki_makes_no_jump():
    before, after = tuned(PID(kp=0, ki=RATE), "ki", 2 * RATE, wire(np.ones(20)))
    assert [*before[-2:], *after[:3]] == [8, 9, 10, 12, 14]


def test_units():
    volts = bf.Signal(RATE, 1, "uV")
    assert type_of(Integrator(), bf.Signal(RATE)).unit == ""
    assert [type_of(each, volts).unit for each in (Integrator(), Derivative(), PID(), PID(high="9 mA"))] == [
        "uV*s",
        "uV/s",
        "uV",
        "mA",
    ]


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        (PID(kd=1, filter_coefficient=100), "filter_method: backward"),
        (PID(anti_windup="back-calculation", kb=20), "under 20"),
        (PID(low=1, high=0), "low is above high"),
        (StateSpace(a=[[1, 2], [3]], b=B, c=C), "a must be 2 × 2"),
        (StateSpace(a=A, b=[[1, 2], [3, 4]], c=C), "b must be 2 × 1"),
        (StateSpace(a=A, b=B, c=[1, 2, 3]), "c must be 1 × 2"),
        (StateSpace(a=A, b=B, c=C, initial=[1, 2, 3]), "3 values for 2 states"),
        (StateSpace(a=1e9, b=1, c=1, domain="s"), "no finite form"),
    ],
)
def test_refusals(block, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        type_of(block, bf.Signal(RATE))
