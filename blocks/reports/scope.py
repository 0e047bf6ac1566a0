from typing import Any, Literal

from pydantic import Field

import blockflow as bf

from .scale import fixed_range

_MOST_INPUTS = 16
_LEAST_FFT, _MOST_FFT = 8, 65_536


class Scope(bf.Display):
    """Show signals in the live window, which `--view` opens. Without the window it is never called.

    Inputs may differ in rate. Each has a plot of its own, named after its port if `in` is a map. Enumerations show by
    name. An input that is a spectrum already is drawn as it is: the newest row, or all rows as a spectrogram.

    Example:
        scope: {type: Scope, in: {EMG: notch, envelope: rms}, span: 10 s}
    """

    kind: Literal["time", "spectrum", "spectrogram"] = "time"
    span: bf.Seconds = Field(5.0, gt=0, le=3600)
    """How much of the past is shown; a spectrum is the mean over it."""
    title: str = ""
    """By default the block's name."""
    overlay: bool = False
    """Draw all channels of all inputs on one scale, as for a target and its response. They must share a unit."""
    low: bf.Level | None = None
    """The bottom of a time plot. By default the scale follows the signal."""
    high: bf.Level | None = None
    """The top of a time plot."""
    segment: bf.Seconds | None = None
    """The length of each FFT; by default the power of two that covers a quarter of a second."""

    def traits(self) -> bf.Traits:
        return bf.Traits(multirate=True, spectra=True)

    def setup(self, **inputs: bf.Signal) -> None:
        self.panel(**inputs)

    def panel(self, **inputs: bf.Signal) -> dict[str, Any]:
        if len(inputs) > _MOST_INPUTS:
            raise bf.GraphError(f"a scope has at most {_MOST_INPUTS} inputs", "Use several Scope blocks.", "in")
        if self.kind != "time" and (self.low or self.high):
            raise bf.GraphError(f"a {self.kind} scales itself", "Remove low and high.", "low" if self.low else "high")
        if self.overlay:
            self._check_overlay(inputs)
        shown = {port: self._input(port, signal) for port, signal in inputs.items()}
        return {"kind": self.kind, "title": self.title, "span": self.span, "overlay": self.overlay, "inputs": shown}

    def _check_overlay(self, inputs: dict[str, bf.Signal]) -> None:
        if self.kind == "spectrogram":
            raise bf.GraphError("spectrograms cannot be drawn over each other", "Remove overlay.", "overlay")
        if len({(unit, each.labels, each.axis is None) for each in inputs.values() for unit in each.units}) > 1:
            found = "; ".join(f"{port} has {signal}" for port, signal in inputs.items())
            raise bf.GraphError(f"overlay needs inputs of one unit, but {found}", "Use a second Scope.", "overlay")

    def _input(self, port: str, signal: bf.Signal) -> dict[str, Any]:
        if signal.axis:
            return {}
        if self.kind == "time":
            return {} if signal.labels or signal.dtype.kind == "b" else fixed_range(self.low, self.high, signal)
        if signal.labels:
            raise bf.GraphError(f"input {port} is an enumeration, and has no spectrum", "Use kind: time.", "kind")
        if self.segment is None:
            return {}
        if self.segment > self.span:
            raise bf.GraphError("segment is longer than the span", "Shorten it, or lengthen the span.", "segment")
        if (segment := self.to_samples("segment", signal, _LEAST_FFT)) > _MOST_FFT:
            fix = "Shorten it, or feed the scope from a Spectrum block."
            raise bf.GraphError(f"segment is {segment:,} samples, and a scope takes {_MOST_FFT:,}", fix, "segment")
        return {"segment": segment}
