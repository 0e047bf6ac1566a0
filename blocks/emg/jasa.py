import numpy as np
from pydantic import Field

import blockflow as bf

from ..dsp.trend import Line, RunningFit

VERDICTS = ("unknown", "inconclusive", "fatigue", "recovery", "more force", "less force")
LEAST_WINDOWS = 5
_LEAST_CHANGE = 0.01  # of the mean; a perfectly steady signal has significant trends in its rounding errors
# By the directions of amplitude (rows) and frequency: falling, unclear, rising.
_QUADRANTS = np.array([[5, 1, 3], [1, 1, 1], [2, 1, 4]], np.int16)


class JASA(bf.Block):
    """The joint analysis of spectrum and amplitude: what the trends of RMS and median frequency so far mean.

                        frequency falls    frequency rises
    amplitude rises     fatigue            more force
    amplitude falls     less force         recovery

    The verdict is `inconclusive` unless both slopes differ from 0 with the given confidence and amount to at least 1%,
    and `unknown` with fewer than five values. Give it windows that do not overlap.

    Inputs: `amplitude` and `frequency`, with the same channels. The output is an enumeration. The live status shows
    the verdicts, and the last of them go to summary.csv with the slopes.

    Example:
        verdict: {type: JASA, in: {amplitude: envelope, frequency: mdf}}
    """

    confidence: float = Field(0.95, ge=0.5, lt=1)

    def output_type(self, amplitude: bf.Signal, frequency: bf.Signal) -> bf.Signal:
        if amplitude.axis or frequency.axis or amplitude.width != frequency.width:
            fix = "Connect an RMSWindow and a MedianFrequency of the same signal."
            raise bf.GraphError("amplitude and frequency need one value each for the same channels", fix, "in")
        return frequency.replace(dtype="int16", unit="", labels=VERDICTS)

    def setup(self, amplitude: bf.Signal, frequency: bf.Signal) -> None:
        self._fits = RunningFit(amplitude, self.confidence), RunningFit(frequency, self.confidence)
        self._channels = frequency.channels
        self._last = [("unknown", np.nan, np.nan)] * frequency.width

    def step(self, amplitude: bf.Array, frequency: bf.Array) -> bf.Array:
        # The RMS of a silent window is a number, but no evidence.
        size = self._fits[0].add(np.where(np.isfinite(frequency), amplitude, np.nan))
        pitch = self._fits[1].add(np.where(np.isfinite(amplitude), frequency, np.nan))
        codes = verdict(size, pitch)
        if len(codes):
            names = [VERDICTS[code] for code in codes[-1]]
            self._last = list(zip(names, size.slope[-1], pitch.slope[-1], strict=True))
            self.context.status.update(zip(self._channels, names, strict=True))
        return codes

    def finish(self) -> None:
        for channel, (name, size, pitch) in zip(self._channels, self._last, strict=True):
            self.context.summary(channel=channel, verdict=name, amplitude_slope=size, frequency_slope=pitch)
            if name == "unknown":
                self.context.note(f"{channel} has no verdict, which needs {LEAST_WINDOWS} windows with a signal")


def direction(line: Line) -> bf.Array:
    """1 for a clear rise, -1 for a clear fall, else 0."""
    change = np.abs(line.slope) * line.spread * np.sqrt(12)  # from the first to the last of evenly spread points
    clear = (np.abs(line.slope) > line.margin) & (change > _LEAST_CHANGE * np.abs(line.mean))
    return np.where(clear, np.sign(line.slope), 0).astype(int)


def verdict(amplitude: Line, frequency: Line) -> bf.Array:
    """Positions in VERDICTS."""
    enough = np.minimum(amplitude.count, frequency.count) >= LEAST_WINDOWS
    codes: bf.Array = _QUADRANTS[direction(amplitude) + 1, direction(frequency) + 1] * enough
    return codes
