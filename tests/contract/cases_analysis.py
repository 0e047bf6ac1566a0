import blockflow as bf
import blockflow_blocks as blocks

ODD = bf.Signal("1925.93 Hz", 3, "uV")


def case_rectify(tmp_path):
    return blocks.Rectify(kind="square"), bf.Signal("1 kHz", 2, dtype="int16")


def case_moving_average(tmp_path):
    return blocks.MovingAverage(window="20 ms"), ODD


def case_mav(tmp_path):
    return blocks.MAV(window="250 ms", hop="30 ms"), ODD


def case_peak_detector(tmp_path):
    return (blocks.PeakDetector(decay="100 ms", attack="2 ms"),)


def case_time_features(tmp_path):
    return blocks.TimeFeatures(window="100 ms", hop="30 ms", features=["var", "zc", "wl"], threshold="20 uV"), ODD


def case_transfer_function(tmp_path):
    return (blocks.TransferFunction(num=[1, 3], den=[1, 2, 5, 0], method="zoh"),)
