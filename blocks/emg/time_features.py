from typing import Literal, get_args

import numpy as np

import blockflow as bf

from ..dsp.history import WindowFeature, advance, compiled_present, latest
from ..dsp.units import squared

Feature = Literal["mav", "rms", "var", "iemg", "wl", "zc", "ssc", "wamp", "max", "min"]
_FEATURES: tuple[str, ...] = get_args(Feature)


class TimeFeatures(WindowFeature):
    """The usual time-domain features of the last `window`, once every `hop`.

    mav   mean |x|                     wl    waveform length, Σ|Δx|
    rms   root mean square             zc    changes of sign by a step of more than `threshold`
    var   variance, over N − 1         ssc   peaks and troughs with a side of more than `threshold`
    iemg  integrated EMG, Σ|x|         wamp  Willison amplitude: steps of more than `threshold`
    max   the highest sample           min   the lowest

    The output has a column for each channel and feature: flexor_mav, flexor_wl, ..., extensor_mav, ...
    Until the window is full it works on the samples so far.

    Example:
        features: {type: TimeFeatures, in: emg, window: 200 ms, hop: 40 ms, features: [mav, wl, zc, ssc]}
    """

    features: bf.Many[Feature] = ("mav", "wl", "zc", "ssc")
    """By default Hudgins' set."""
    threshold: bf.Level = bf.Level(0)
    """Steps up to this size are noise to zc, ssc and wamp."""

    def output_type(self, x: bf.Signal) -> bf.Signal:
        if len(set(self.features)) < len(self.features):
            raise bf.GraphError("a feature is listed twice", "List each once.", "features")
        if (self.threshold.on(x, "threshold") < 0).any():
            raise bf.GraphError("threshold is negative", "Use 0 or more.", "threshold")
        names = [f"{channel}_{feature}" for channel in x.channels for feature in self.features]
        units = [
            {"var": square, "zc": "", "ssc": "", "wamp": ""}.get(feature, unit)
            for unit, square in zip(x.units, squared(x.units), strict=True)
            for feature in self.features
        ]
        return x.every(self.lengths(x)[1]).replace(channels=names, unit=units, dtype="float64")

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        chosen = np.array([_FEATURES.index(feature) for feature in self.features])
        return _features.bind(*self.history(x).state, chosen, self.threshold.on(x), self.coverage)


@bf.kernel
def _features(
    x: bf.Array, y: bf.Array, ring: bf.Array, counts: bf.Array, chosen: bf.Array, noise: bf.Array, coverage: float
) -> None:
    n = 0
    for row in range(len(y)):
        n = advance(x, n, ring, counts)
        for c in range(x.shape[1]):
            values = _measure(latest(ring, counts, c), noise[c])
            if not np.isfinite(values[0]) and coverage < 1:
                kept = compiled_present(latest(ring, counts, c), coverage)
                values = _measure(kept, noise[c]) if len(kept) else values
            for k in range(len(chosen)):
                y[row, c * len(chosen) + k] = values[chosen[k]] if np.isfinite(values[0]) else np.nan
    advance(x, n, ring, counts)


@bf.kernel
def _measure(samples: bf.Array, noise: float) -> tuple[float, ...]:
    """Every feature, in the order of `Feature`."""
    total = size = power = length = crossings = turns = steps = rise = spread = 0.0
    first = before = high = low = samples[0]
    for value in samples:
        step = value - before
        total += value - first  # measured from the first sample, so that an offset does not swamp the variance
        spread += (value - first) ** 2
        size += abs(value)
        power += value * value
        length += abs(step)
        crossings += (value * before < 0) & (abs(step) > noise)
        turns += (step * rise < 0) & (max(abs(step), abs(rise)) > noise)
        steps += abs(step) > noise
        high, low, before, rise = max(high, value), min(low, value), value, step
    count = len(samples)
    variance = max(spread - total * total / count, 0.0) / max(count - 1, 1)
    return size / count, np.sqrt(power / count), variance, size, length, crossings, turns, steps, high, low
