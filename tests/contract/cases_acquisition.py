from unittest.mock import MagicMock

import numpy as np

import blockflow as bf
import blockflow_blocks
from blockflow_blocks import AcquisitionCheck, BrainFlowSource, Decode24, SerialSink, SerialSource
from blockflow_blocks.simulated.signal_bank import bank, waveform
from support.boards import nidaq_stand_in

BYTES = bf.Signal("1925.93 Hz", 33, dtype="uint8")
NOISE = np.random.default_rng(0).standard_normal((600, 2))


def case_cyton(tmp_path):
    return (SerialSource(port="sim://cyton"),)


def case_cyton_daisy(tmp_path):
    return (SerialSource(port="sim://cyton", daisy=True),)


def case_ads1299_resampled(tmp_path):
    return (SerialSource(port="sim://ads1299", protocol="ads1299", rate="500 Hz"),)


def case_text(tmp_path):
    return (SerialSource(port="sim://text", protocol="text", rate=250, channels=2),)


def case_decode24_run(tmp_path):
    return Decode24(offset=2, channels=8, scale=0.02235), BYTES


def case_decode24_picked(tmp_path):
    return Decode24(channels={"b": 7, "a": 2}), BYTES


def case_serial_sink(tmp_path):
    return (SerialSink(port="sim://log", baud=921600),)


def case_acquisition_check(tmp_path):
    played = waveform(bank(1), np.arange(59 * 125) / 125)
    return AcquisitionCheck(repetitions=1, wait=0), (bf.Signal(125), played)


def case_brainflow(tmp_path):
    table = np.zeros((len(NOISE), 24))
    table[:, 0], table[:, 1:3], table[:, 22] = np.arange(len(NOISE)) % 256, NOISE, 1e9
    np.savetxt(tmp_path / "cyton.csv", table, delimiter="\t")
    options = {"file": str(tmp_path / "cyton.csv"), "master_board": "cyton"}
    return (BrainFlowSource(board="playback_file", options=options),)


def case_nidaq(tmp_path):
    source, _ = nidaq_stand_in(NOISE)
    return (source(channels="Dev1/ai0:1", rate=250),)


# The real liblsl would reach the network from here. tests/blocks/devices/lsl runs it in a namespace of its own.


def case_lsl_source(tmp_path):
    class LSLSource(blockflow_blocks.LSLSource):
        def connect(self):
            chunks = iter(np.array_split(NOISE, 40))
            self._columns, self._factors = [0, 1], 1.0
            self._inlet = MagicMock(pull_chunk=lambda *_, **__: (next(chunks, NOISE[:0]), None))

    return (LSLSource(stream="emg", rate=250, channels=2),)


def case_lsl_sink(tmp_path):
    class LSLSink(blockflow_blocks.LSLSink):
        def connect(self):
            self._outlet = MagicMock(push_chunk=lambda rows, stamp: None, have_consumers=lambda: False)

    return (LSLSink(stream="emg"),)
