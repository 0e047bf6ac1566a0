import numpy as np
from pydantic import Field

import blockflow as bf

from ..dsp.trend import Line, RunningFit

VERDICTS = ("unknown", "inconclusive", "fatigue", "recovery", "more force", "less force")
LEAST_WINDOWS = 5
REST = 0.2  # of the amplitude at work
_LEAST_CHANGE = 0.01  # of the mean; a perfectly steady signal has significant trends in its rounding errors
# By the directions of amplitude (rows) and frequency: falling, unclear, rising.
_QUADRANTS = np.array([[5, 1, 3], [1, 1, 1], [2, 1, 4]], np.int16)


class JASA(bf.Block):
    """The joint analysis of spectrum and amplitude: what the trends of RMS and median frequency so far mean.

                        frequency falls    frequency rises
    amplitude rises     fatigue            more force
    amplitude falls     less force         recovery

    The verdict is `inconclusive` unless both slopes differ from 0 with the given confidence and amount to at least 1%,
    and `unknown` with fewer than five values. Give it windows that do not overlap. An amplitude under a fifth of the
    mean so far is rest, and one over five times it an artefact: both are left out. After two such high ones in a row,
    all before was rest, and the trends start anew.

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
        self._lines = [fit.add(np.full((1, frequency.width), np.nan))[0] for fit in self._fits]
        self._jumped = np.zeros(frequency.width, bool)

    def step(self, amplitude: bf.Array, frequency: bf.Array) -> bf.Array:
        codes = np.empty(frequency.shape, np.int16)
        for row, pair in enumerate(zip(amplitude, frequency, strict=True)):
            working = self._working(*pair)
            self._lines = [
                fit.add(np.where(working, values, np.nan)[None])[0]
                for fit, values in zip(self._fits, pair, strict=True)
            ]
            codes[row] = verdict(*self._lines)
            self.context.status.update(zip(self._channels, (VERDICTS[code] for code in codes[row]), strict=True))
        return codes

    def _working(self, amplitude: bf.Array, frequency: bf.Array) -> bf.Array:
        """Which channels count. Going from rest to work raises RMS and lowers MDF, just as fatigue does."""
        usual, known = self._lines[0].mean, np.isfinite(amplitude) & np.isfinite(frequency)
        jumps = known & (self._lines[0].count > 0) & (REST * amplitude > usual)
        began, self._jumped = jumps & self._jumped, jumps
        for fit in self._fits:
            fit.restart(began)
        working: bf.Array = began | (known & ~jumps & (amplitude >= REST * usual))
        return working

    def finish(self) -> None:
        size, pitch = self._lines
        for c, (channel, code) in enumerate(zip(self._channels, verdict(size, pitch), strict=True)):
            slopes = {"amplitude_slope": size.slope[c], "frequency_slope": pitch.slope[c]}
            self.context.summary(channel=channel, verdict=VERDICTS[code], **slopes)
            if VERDICTS[code] == "unknown":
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
