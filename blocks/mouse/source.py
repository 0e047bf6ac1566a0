from fractions import Fraction
from typing import Any, ClassVar, Literal

import numpy as np

import blockflow as bf

from ..basic.cue import Cue
from ..devices.decode24 import Decode24
from ..devices.serial_source import SerialSource
from ..recordings.file_source import FileSource

_AXES = ("x", "y", "z")
_TEXT_RATE = Fraction(500)


class MouseSource(bf.Source):
    """One muscle and an accelerometer, alike from a microcontroller's text lines, from a Cyton and from a recording.

    With a `port` it is a SerialSource, and without one a FileSource. Outputs: `emg`; `axes`, the channels called x, y
    and perhaps z, or else those in g, and NaN if there are none; `valid`; and, with `cues`, `label`. At a port the cues
    are shown to the person and end the run. A recording brings its own labels instead.

    Example:
        wrist: {type: MouseSource, port: sim://text, rate: 500 Hz, channels: [emg, x, y, z]}
    """

    output_ports: ClassVar[tuple[str, ...]] = ("emg", "axes", "valid", "label")

    port: str | None = None
    """Such as COM3, /dev/rfcomm0, sim://text or sim://cyton."""
    protocol: Literal["text", "cyton"] | None = None
    """By default text, but cyton for sim://cyton."""
    baud: int = 115200
    timeout: bf.Seconds = 2.0
    """The run fails when the port has been silent for this long."""
    rate: bf.Rate | None = None
    """Text lines a second, 500 by default; or the rate of a recording that does not tell."""
    channels: bf.Many[str] = ("emg", *_AXES)
    """The names of a text line's values, in their order."""
    muscle: int | str | None = None
    """The EMG channel's name or 1-based number. By default the first that is no axis."""
    recording: bf.InputFile = "sim://mouse"
    """What is played without a port, or by an emulated one."""
    cues: list[dict[str, Any]] | None = None
    """As Cue's `steps`."""

    def traits(self) -> bf.Traits:
        return self._source().traits()

    def _source(self) -> SerialSource | FileSource:
        if self.port is None:
            return FileSource(path=self.recording, rate=self.rate)
        shared: dict[str, Any] = {key: getattr(self, key) for key in ("port", "baud", "timeout", "recording")}
        if self.protocol == "cyton" or (not self.protocol and self.port == "sim://cyton"):
            if isinstance(self.muscle, str):
                raise bf.GraphError("a Cyton's inputs have no names", "Give the muscle's number, 1 to 8.", "muscle")
            number = 1 if self.muscle is None else self.muscle
            return SerialSource(protocol="cyton", channels={"emg": number}, rate=self.rate, **shared)
        return SerialSource(protocol="text", channels=self.channels, rate=self.rate or _TEXT_RATE, **shared)

    def output_type(self) -> dict[str, bf.Signal]:
        self._inner = self._adopt(self._source())
        types = self._inner.output_type()
        self._ports, self._decoder, self._cue = list(types), None, None
        signal = types["out"]
        if "accel" in types:
            decode = Decode24(offset=None, scale=None)
            emg, axes = decode.output_type(signal), types["accel"]
            self._decoder = decode.make_kernel(signal)
        else:
            emg, axes = self._split(signal)
        outputs = {"emg": emg.replace(channels=["emg"]), "axes": axes, "valid": types["valid"]}
        if self.cues and self.port:
            cues: dict[str, Any] = {"steps": self.cues}
            self._cue = self._adopt(Cue(**cues))
            outputs["label"] = self._cue.output_type(emg)["label"]
        elif self.cues:
            if "label" not in types:
                fix = "Give it a column called label, which says what the person was asked to do."
                raise bf.GraphError(f"{self.recording} has no labels", fix, "recording")
            outputs["label"] = types["label"]
        self._bytes = signal.shape(0)
        return outputs

    def _adopt(self, block: Any) -> Any:
        vars(block)["context"] = self.context
        return block

    def _split(self, signal: bf.Signal) -> tuple[bf.Signal, bf.Signal]:
        names = [name.lower() for name in signal.channels]
        self._axes = [names.index(axis) for axis in _AXES if axis in names]
        if not {"x", "y"} <= set(names):
            self._axes = [at for at, unit in enumerate(signal.units) if unit == "g"][:3]
            self._axes *= len(self._axes) > 1
        others = [at for at in range(signal.width) if at not in self._axes]
        try:
            self._muscle = others[0] if self.muscle is None and others else signal.index(self.muscle or "emg")
        except bf.GraphError as error:
            raise bf.GraphError(error.problems[0].message, error.problems[0].fix, "muscle") from None
        plain = bf.Signal(signal.rate, start=signal.start)
        units = [signal.units[at] for at in self._axes]
        axes = plain.replace(channels=_AXES[: len(units) or 3], unit=units or "")
        return plain.replace(unit=signal.units[self._muscle]), axes

    def signal_delay(self) -> float:
        return float(self._inner.signal_delay())

    def setup(self) -> None:
        self._inner.setup()
        if self._cue:
            self._cue.setup()
        if self._decoder:
            self._decoded(self._decoder, np.zeros(self._bytes, np.uint8))  # compiles before the port opens
        elif not self._axes:
            self.context.note("no channels are called x and y, so there is no tilt and the pointer stands still")

    def connect(self) -> None:
        self._inner.connect()

    def ready(self, rows: int) -> int | None:
        ready: int | None = self._inner.ready(self._cue.ready(rows) if self._cue else rows)
        return ready

    def arrival(self) -> float | None:
        arrival: float | None = self._inner.arrival()
        return arrival

    def step(self, *, rows: int) -> dict[str, bf.Array]:
        given = self._inner.step(rows=rows)
        given = given if isinstance(given, dict) else dict(zip(self._ports, given, strict=True))
        if self._decoder:
            emg, axes = self._decoded(self._decoder, given["out"]), given["accel"]
        else:
            emg = given["out"][:, [self._muscle]]
            axes = given["out"][:, self._axes] if self._axes else np.full((rows, 3), np.nan)
        outputs = {"emg": emg, "axes": axes, "valid": given["valid"]}
        if self.cues:
            outputs["label"] = self._cue.step(rows=rows)[0] if self._cue else given["label"]
        return outputs

    @staticmethod
    def _decoded(decoder: bf.Kernel, packets: bf.Array) -> bf.Array:
        emg = np.empty((len(packets), 1))
        decoder.function(np.array(packets), emg, *decoder.state)
        return emg

    def cleanup(self) -> None:
        self._inner.cleanup()
