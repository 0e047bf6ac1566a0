import blockflow as bf
from blockflow_blocks import RehaStimSink


def case_rehastim_current(tmp_path):
    block = RehaStimSink(channels=[5, 2], max_current=["20 mA", "8 mA"], ramp="3000 mA/s", max_hold="20 ms")
    return block, bf.Signal("333 Hz", 2, "mA")


def case_rehastim_width(tmp_path):
    limits = {"max_current": "20 mA", "current": "10 mA", "max_pulse_width": "120 us"}
    return RehaStimSink(modulation="pulse_width", mode="one_shot", **limits), bf.Signal("50 Hz", 3, "us", "float32")
