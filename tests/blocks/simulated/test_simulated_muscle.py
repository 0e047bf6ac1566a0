import numpy as np
import pytest
from numpy.testing import assert_allclose

import blockflow as bf
from blockflow_blocks import SimulatedMuscle
from support.modelling import NAN, out, type_of, wire


@pytest.mark.parametrize("rate", [10, 1000])
def test_a_step_of_current_gives_two_lags_at_any_rate(rate):
    lags = (np.arange(rate) + 1) / rate / 0.06
    force = out(SimulatedMuscle(fatigue=0), wire([0.018] * rate, "A", rate))
    assert_allclose(force, 50 * (1 - (1 + lags) * np.exp(-lags)), atol=1e-9)


def test_recruitment_runs_from_threshold_to_saturation():
    force = out(SimulatedMuscle(fatigue=0), wire([[NAN, -20, 6, 12, 30, 99]] * 30, "mA"))
    assert_allclose(force[-1], [0, 0, 0, 15.625, 100, 100])


def test_it_tires_and_recovers():
    force = out(
        SimulatedMuscle(fatigue=0.1, recovery=0.1, time_constant="1 ms"), wire([30] * 100 + [0] * 100 + [30], "mA")
    )
    assert force[99] == pytest.approx(100 / np.e)
    assert force[200] == pytest.approx(100 * (1 - (1 - 1 / np.e) / np.e) * np.exp(-0.01))


def test_it_is_a_simulation_that_takes_a_current():
    assert SimulatedMuscle().traits().origin == "simulation"
    with pytest.raises(bf.GraphError, match="expected a current"):
        type_of(SimulatedMuscle(), bf.Signal(10, 1, "uV"))
