import numpy as np

import blockflow as bf
from blockflow_blocks import (
    ClickDetector,
    MouseCalibration,
    MouseSink,
    MouseSource,
    Polynomial,
    Tilt,
    TiltCalibration,
    TiltPointer,
)


def case_polynomial(tmp_path):
    return (Polynomial(coefficients=[[1e-4, 0, 2, 1], [3, 4]], low=-80, high="0.1 mV"),)


def case_tilt(tmp_path):
    return Tilt(zero=[1, 2, 3]), bf.Signal(100, 3)


def case_tilt_pointer(tmp_path):
    return TiltPointer(), bf.Signal(100, 2, "deg"), bf.Signal(100, dtype="bool")


def case_click_detector(tmp_path):
    level = np.repeat([0, 300, 0, 0, 900, 0, np.nan, 0, 300, 300, 300, 0], 101)
    return ClickDetector(left=[204, 552], right=[716, 818], pause=1), (bf.Signal(450), level)


def case_mouse_sink(tmp_path):
    return MouseSink(), bf.Signal(40, 2), bf.Signal(7, 2, dtype="bool"), {"duration": 0.5}


def case_mouse_source(tmp_path):
    return MouseSource(), {"duration": 0.5}


def case_mouse_calibration(tmp_path):
    label = bf.Signal(5, dtype="int16", labels=["rest", "light"])
    return MouseCalibration(), (bf.Signal(10), np.repeat([1.0, 9.0], 20)), (label, np.repeat([0, 1], 10))


def case_tilt_calibration(tmp_path):
    return TiltCalibration(), bf.Signal(10, ["angle", "x"])
