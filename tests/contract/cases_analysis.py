import numpy as np

import blockflow as bf
import blockflow_blocks as blocks
from support.analysis import noise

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


def gappy(rows=2000):
    x = 100 * noise(rows, 2)
    x[[0, 700, 701], 0] = np.nan
    x[900:1400, 1] = 5
    return bf.Signal("1 kHz", 2, "uV"), x


def case_time_features_with_gaps(tmp_path):
    return blocks.TimeFeatures(window="100 ms", hop="130 ms", coverage=0.5), gappy()


def case_fir(tmp_path):
    return blocks.FIR(kind="bandpass", cutoff=[20, 200], length=31), gappy()


def case_decimate(tmp_path):
    return blocks.Decimate(factor=3), ODD


def case_resample_down(tmp_path):
    return blocks.Resample(rate="1 kHz"), ODD


def case_resample_up(tmp_path):
    return blocks.Resample(rate="1 kHz", initial=7), bf.Signal("300 Hz", 2, dtype="int16")


def case_zero_phase(tmp_path):
    return blocks.ZeroPhase(kind="highpass", cutoff=20), gappy()


def case_spectrum(tmp_path):
    return blocks.Spectrum(window="300 ms", hop="70 ms", segment="101 ms", coverage=0.8), gappy()


def spectra():
    axis = bf.Axis("frequency", "Hz", tuple(np.arange(201.0)))
    return bf.Signal("50 Hz", 3, "uV^2/Hz", axis=axis), noise(60, 3, 201) ** 2


def case_mean_frequency(tmp_path):
    return blocks.MeanFrequency(), spectra()


def case_median_frequency(tmp_path):
    return blocks.MedianFrequency(band=[20, 150]), spectra()


def case_dimitrov_index(tmp_path):
    return blocks.DimitrovIndex(band=[20, 150]), spectra()


def case_sample_entropy(tmp_path):
    return blocks.SampleEntropy(window="300 ms", hop="170 ms", m=3, every_m=True), gappy()


def case_teager_kaiser(tmp_path):
    return blocks.TeagerKaiser(), gappy()


def case_onset_detector(tmp_path):
    return blocks.OnsetDetector(baseline="100 ms", deviations=0.5, min_on="2 ms", min_off="3 ms"), gappy()


def case_mark_flat(tmp_path):
    return blocks.MarkFlat(), gappy()


def case_keep_bursts(tmp_path):
    return blocks.KeepBursts(), gappy()


def case_signal_quality(tmp_path):
    return blocks.SignalQuality(window="300 ms", hop="200 ms"), gappy()


def case_trend(tmp_path):
    return blocks.Trend(), bf.Signal("30 Hz", 2, "Hz")


def case_jasa(tmp_path):
    slow, rise = bf.Signal("20 Hz", 2), np.arange(40)[:, None] + noise(40, 2)
    return blocks.JASA(), (slow, 100 + rise), (slow, 100 - rise)


def case_mvc_normalise(tmp_path):
    return (blocks.MVCNormalise(mvc=["0.4 mV", 300]),)


def case_mvc_calibration(tmp_path):
    return blocks.MVCCalibration(efforts=2, duration="300 ms"), (bf.Signal("100 Hz"), np.tile([0.1] * 30 + [2] * 30, 3))


def case_muscle_comparison(tmp_path):
    return blocks.MuscleComparison(), bf.Signal("200 Hz"), bf.Signal("30 Hz")


def case_fatigue_report(tmp_path):
    return blocks.FatigueReport(write_report=False), bf.Signal("1 kHz"), *[bf.Signal("5 Hz")] * 6
