import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import perf_counter, sleep
from typing import Any, Literal

import numpy as np

import blockflow as bf

from .streaming import POLL, StreamingSource
from .validity import Screen, valid_type

_PHYSICAL = re.compile(r"/?([^/,]+/ai)(\d{1,3})(?::(?:ai)?(\d{1,3}))?", re.IGNORECASE)
_TERMINALS = {"differential": "DIFF", "pseudo_differential": "PSEUDO_DIFF"}
_BUFFER_SECONDS = 10
_UNPLUGGED = "Check its cable and power; NI MAX shows the devices and their names."
_ADVICE = {
    -200279: "The graph fell too far behind: use a longer frame, a lower rate or a lighter graph.",
    -200220: "NI MAX shows the devices and their names.",
    -201003: _UNPLUGGED,
    -50103: "Close the program that uses the device, such as a test panel or another run.",
    -200081: "All channels share the converter: use a lower rate, or fewer channels.",
    -200077: "Check `rate`, `terminal`, `low` and `high` against the device's specification.",
}


class NIDAQSource(StreamingSource):
    """Voltages from a National Instruments device, on its own clock. It needs NI-DAQmx and the `nidaq` extra.

    `out` is in V. `valid` is false where a channel reaches `low` or `high`.

    Example:
        emg: {type: NIDAQSource, channels: {biceps: cDAQ1Mod1/ai0}, rate: 2 kHz, terminal: nrse}
    """

    channels: str | tuple[str, ...] | dict[str, str]
    """Inputs as NI writes them: Dev1/ai0:3, a list, or names with one input each."""
    rate: bf.Rate
    terminal: Literal["default", "rse", "nrse", "differential", "pseudo_differential"] = "default"
    """What each input is measured against."""
    low: bf.Level = bf.Level("-5 V")
    high: bf.Level = bf.Level("5 V")
    """With `low`, the span to measure. The device picks the narrowest range that holds it."""

    def output_type(self) -> dict[str, bf.Signal]:
        listed = self.channels.values() if isinstance(self.channels, dict) else self.channels
        self._inputs = [each for text in ([listed] if isinstance(listed, str) else listed) for each in _expanded(text)]
        names = [each.partition("/")[2] for each in self._inputs]
        if isinstance(self.channels, dict):
            if len(self.channels) != len(names):
                raise bf.GraphError("a name stands for one input", "Write {biceps: Dev1/ai0}.", "channels")
            names = list(self.channels)
        elif len(set(names)) < len(names):
            names = [each.replace("/", "_") for each in self._inputs]
        signal = bf.Signal(self.rate, names, "V")
        one = signal.replace(channels=1)
        self._span = float(self.low.on(one, "low")[0]), float(self.high.on(one, "high")[0])
        if self._span[0] >= self._span[1]:
            raise bf.GraphError("low must be below high", "Write `low: -5 V` and `high: 5 V`.", "low")
        self._outputs = {"out": signal, "valid": valid_type(signal.rate)}
        return self._outputs

    def setup(self) -> None:
        self._nidaqmx = bf.import_extra("nidaqmx", "nidaq")
        self._readers = bf.import_extra("nidaqmx.stream_readers", "nidaq")
        self.begin(self._outputs)
        self._screen = Screen(self._outputs["out"], self._span, self.context)
        self._task: Any = None

    def connect(self) -> None:
        constants = self._nidaqmx.constants
        with self._explained(bf.GraphError):
            self._task = task = self._nidaqmx.Task()
            task.ai_channels.add_ai_voltage_chan(
                ",".join(self._inputs),
                terminal_config=constants.TerminalConfiguration[_TERMINALS.get(self.terminal, self.terminal.upper())],
                min_val=self._span[0],
                max_val=self._span[1],
            )
            task.timing.cfg_samp_clk_timing(
                self._rate,
                sample_mode=constants.AcquisitionType.CONTINUOUS,
                samps_per_chan=max(1000, int(_BUFFER_SECONDS * self._rate)),
            )
            # The driver moves a rate that its clock cannot make without a word, and every filter would be off.
            if abs((real := task.timing.samp_clk_rate) / self._rate - 1) > 1e-3:
                message = f"the device cannot sample at {self._rate:g} Hz, and offers {real:.10g} Hz"
                raise bf.GraphError(message, f"Write `rate: {real:.10g} Hz`.", "rate")
            self._reader = self._readers.AnalogMultiChannelReader(task.in_stream)
            task.start()

    def fetch(self, missing: int) -> None:
        with self._explained(bf.RunError):
            if (short := missing - self._task.in_stream.avail_samp_per_chan) > 0:
                sleep(min(POLL, max(0.0005, short / self._rate)))
            if count := self._task.in_stream.avail_samp_per_chan:
                volts = np.empty((len(self._inputs), count))
                self._reader.read_many_sample(volts, number_of_samples_per_channel=count, timeout=1.0)
                self.deliver(perf_counter(), *self._screen(volts.T))

    @contextmanager
    def _explained(self, kind: type[bf.BlockflowError]) -> Iterator[None]:
        errors = self._nidaqmx.errors
        try:
            yield
        except errors.DaqError as error:
            cause = str(error).strip().splitlines()[0]
            raise kind(f"NI-DAQmx error {error.error_code}: {cause}", _ADVICE.get(error.error_code, "")) from None
        except errors.Error as error:
            fix = "Install NI's driver, NI-DAQmx, for Windows or Linux: python -m nidaqmx installdriver"
            raise kind(f"NI-DAQmx cannot be used: {error}", fix) from None

    def silence(self) -> bf.RunError:
        return bf.RunError(f"nothing came from {self._inputs[0]} for {self.quiet:.1f} s", _UNPLUGGED)

    def cleanup(self) -> None:
        if self._task:
            with suppress(self._nidaqmx.errors.Error):  # it may be unplugged
                self._task.close()


def _expanded(text: str) -> Iterator[str]:
    """Each input of `Dev1/ai0:3, Dev1/ai7`. A range may count down."""
    for part in text.split(","):
        if not (found := _PHYSICAL.fullmatch(part.strip())):
            raise bf.GraphError(f"{part.strip()!r} is no analog input", "Write Dev1/ai0 or Dev1/ai0:3.", "channels")
        first, last = int(found[2]), int(found[3] or found[2])
        step = 1 if last >= first else -1
        yield from (f"{found[1]}{number}" for number in range(first, last + step, step))
