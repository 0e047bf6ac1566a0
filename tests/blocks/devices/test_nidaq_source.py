from unittest.mock import Mock

import numpy as np
import pytest

import blockflow as bf
from blockflow_blocks import NIDAQSource
from support.boards import acquire, nidaq_stand_in

VOLTS = np.random.default_rng(0).uniform(-0.9, 0.9, (1000, 3))


def test_it_sets_the_task_up_and_reads_every_sample():
    from nidaqmx.constants import AcquisitionType, TerminalConfiguration

    volts = VOLTS.copy()
    volts[77, 2] = -1.04
    source, task = nidaq_stand_in(volts)
    result = acquire(source(channels=["Dev1/ai1:0", "Dev1/ai7"], rate=1000, terminal="nrse", low=-1, high="1000 mV"), 1)
    assert (result["out"] == volts).all()
    assert result.signals["out"] == bf.Signal(1000, ["ai1", "ai0", "ai7"], "V")
    assert np.flatnonzero(~result["valid"]).tolist() == [77]
    task.ai_channels.add_ai_voltage_chan.assert_called_once_with(
        "Dev1/ai1,Dev1/ai0,Dev1/ai7", terminal_config=TerminalConfiguration.NRSE, min_val=-1, max_val=1
    )
    assert task.timing.cfg_samp_clk_timing.call_args.kwargs["sample_mode"] is AcquisitionType.CONTINUOUS
    task.close.assert_called_once()


@pytest.mark.parametrize("terminal", ["default", "rse", "differential", "pseudo_differential"])
def test_every_terminal_is_one_of_nis(terminal):
    source, _ = nidaq_stand_in(VOLTS[:, :1])
    assert len(acquire(source(channels={"biceps": "cDAQ1Mod1/ai0"}, rate=100, terminal=terminal), 0.1)["out"]) == 10


def test_a_rate_that_the_device_moves_is_refused():
    source, task = nidaq_stand_in(VOLTS, rate=1612.903226)
    with pytest.raises(bf.GraphError, match=r"Write `rate: 1612.903226 Hz`"):
        acquire(source(channels="Dev1/ai0:2", rate=1000), 1)
    task.close.assert_called_once()


def test_an_overrun_and_silence_are_named():
    from nidaqmx import DaqError

    source, task = nidaq_stand_in(VOLTS, fault=DaqError("Not able to keep up.\nStatus Code: -200279", -200279))
    with pytest.raises(bf.RunError, match=r"-200279: Not able to keep up.\n.*longer frame"):
        acquire(source(channels="Dev1/ai0:2", rate=1000), 1)
    task.close.assert_called_once()
    with pytest.raises(bf.RunError, match="nothing came from Dev1/ai0"):
        acquire(nidaq_stand_in(VOLTS)[0](channels="Dev1/ai0:2", rate=1000, timeout=0.1), 2)


def test_without_nis_driver(monkeypatch):
    import nidaqmx

    monkeypatch.setattr(nidaqmx, "Task", Mock(side_effect=nidaqmx.errors.DaqNotFoundError("Could not find it.")))
    with pytest.raises(bf.GraphError, match="Install NI's driver"):
        acquire(NIDAQSource(channels="Dev1/ai0", rate=1000), 1)


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"channels": "ai0"}, "no analog input"),
        ({"channels": {"emg": "Dev1/ai0:1"}}, "stands for one input"),
        ({"channels": "Dev1/ai0", "low": 6}, "low must be below high"),
    ],
)
def test_refusals(parameters, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        acquire(NIDAQSource(rate=1000, **parameters), 1)
