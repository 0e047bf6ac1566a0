import math

import numpy as np

import blockflow as bf


class PeakDetector(bf.Block):
    """Follow a signal's peaks and decay between them, like a diode that charges a capacitor.

    y = max(x, y·exp(−1 / (rate·decay))), from y = 0. Rectify the signal first to follow both polarities.
    A sample that is not finite comes out as NaN and leaves the peak as it was.

    Example:
        peak: {type: PeakDetector, in: emg, decay: 1 s}
    """

    decay: bf.Tunable[bf.Seconds] = 1.0
    """The time constant of the fall."""
    attack: bf.Tunable[bf.Seconds] = 0.0
    """The time constant of the rise; with 0 a peak is caught at once."""

    def output_type(self, x: bf.Signal) -> bf.Signal:
        return x.replace(dtype="float64")

    def signal_delay(self, x: bf.Signal) -> float:
        return self.attack

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        self._kept = np.zeros(2)
        self.retune(x)
        return _peaks.bind(self._kept, np.zeros(x.width))

    def retune(self, x: bf.Signal) -> None:
        self._kept[:] = [math.exp(-1 / (time * x.rate)) if time else 0.0 for time in (self.decay, self.attack)]


@bf.kernel
def _peaks(x: bf.Array, y: bf.Array, kept: bf.Array, peak: bf.Array) -> None:
    for n in range(len(x)):
        for c in range(x.shape[1]):
            value = np.float64(x[n, c])
            if np.isfinite(value):
                fallen = peak[c] * kept[0]
                peak[c] = value + (fallen - value) * kept[1] if value > fallen else fallen
                y[n, c] = peak[c]
            else:
                y[n, c] = np.nan
