from time import perf_counter, sleep
from typing import Any

from pydantic import Field

import blockflow as bf


class LSLSink(bf.Sink):
    """Offer a signal as a Lab Streaming Layer stream, with its channel names and units. It needs the `lsl` extra.

    Anyone on the local network can read the stream. Rows are sent as float64, and stamped with the time at which
    the tick's last sample arrived.

    Example:
        share: {type: LSLSink, in: envelope, stream: envelope}
    """

    stream: str = Field(min_length=1)
    """The stream's name."""
    kind: str = "EMG"
    """The stream's content type."""

    def traits(self) -> bf.Traits:
        return bf.Traits(live=True, hardware=True)

    def setup(self, x: bf.Signal) -> None:
        if x.axis:
            raise bf.GraphError("expected samples, found a spectrum", "Reduce it to a value a channel first.", "in")
        self._pylsl, self._signal = bf.import_extra("pylsl", "lsl"), x
        self._outlet: Any = None

    def connect(self) -> None:
        pylsl, x = self._pylsl, self._signal
        # With a source id, a recorder takes up the stream of the next run by itself.
        source = f"blockflow {self.stream} {x.width} {x.rate}"
        info = pylsl.StreamInfo(self.stream, self.kind, x.width, float(x.rate), pylsl.cf_double64, source)
        channels = info.desc().append_child("channels")
        for name, unit in zip(x.channels, x.units, strict=True):
            channels.append_child("channel").append_child_value("label", name).append_child_value("unit", unit)
        info.desc().append_child_value("origins", ", ".join(sorted(self.context.origins)))
        self._outlet = pylsl.StreamOutlet(info)

    def step(self, x: bf.Array) -> None:
        due = self.context.due
        self._outlet.push_chunk(x, self._pylsl.local_clock() - (perf_counter() - due if due else 0.0))

    def cleanup(self) -> None:
        if self._outlet and self._outlet.have_consumers():
            sleep(0.1)  # closing drops what is not sent yet
        self._outlet = None
