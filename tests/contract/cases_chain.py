import blockflow as bf
from blockflow_blocks import Butterworth, Constant, Delay, Enabled, Hysteresis, MedianSmooth, Notch, RMSWindow

WIDE = bf.Signal("1925.93 Hz", 11, "uV")


def case_constant(tmp_path):
    return (Constant(value=["1 mA", 2], rate="33.3 Hz"),)


def case_delay(tmp_path):
    return (Delay(duration="7 ms", initial=3),)


def case_butterworth(tmp_path):
    return Butterworth(kind="bandpass", cutoff=[20, 400], order=3), WIDE


def case_notch(tmp_path):
    return (Notch(frequency=50, harmonics=3),)


def case_rms(tmp_path):
    return RMSWindow(window="100 ms", hop="30 ms"), WIDE


def case_median(tmp_path):
    return MedianSmooth(length=4), WIDE


def case_hysteresis(tmp_path):
    return (Hysteresis(high="0.1 mV", low=[-20, 5]),)


def case_enabled(tmp_path):
    part = tmp_path / "part.yaml"
    part.write_text("inputs: [x]\nblocks: {notch: {type: Notch, in: x, frequency: 5}}\noutputs: {y: notch}")
    return Enabled(graph=part, states="reset"), {"enable": bf.Signal(50), "x": bf.Signal(50, 2)}
