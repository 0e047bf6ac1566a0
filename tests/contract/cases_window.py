import blockflow as bf
from blockflow_blocks import Feedback, Scope


def case_scope(tmp_path):
    return Scope(kind="spectrogram", segment="64 ms"), bf.Signal("1 kHz", 2, "uV")


def case_feedback(tmp_path):
    return Feedback(tolerance=5), bf.Signal("50 Hz", 1, "%"), bf.Signal("100 Hz", 1, "%")
