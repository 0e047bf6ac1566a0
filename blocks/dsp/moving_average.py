from typing import ClassVar

import numpy as np

import blockflow as bf

from .window import ABSOLUTE, WindowMean


class MovingAverage(WindowMean):
    """The mean of the last `window`, at every sample or once every `hop`.

    Until the window is full it works on the samples so far. A NaN spoils only the windows that hold it.

    Example:
        smooth: {type: MovingAverage, in: emg, window: 200 ms}
    """

    hop: bf.Seconds | None = None
    """The time between outputs; by default one sample."""

    def lengths(self, x: bf.Signal) -> tuple[int, int]:
        return self.to_samples("window", x), 1 if self.hop is None else self.to_samples("hop", x)

    def frequency_response(self, frequencies: bf.Array, signal: bf.Signal) -> bf.Array:
        from scipy.special import diric

        length = self.lengths(signal)[0]
        angle = 2 * np.pi * np.asarray(frequencies) / float(signal.rate)
        gain: bf.Array = diric(angle, length) * np.exp(-0.5j * angle * (length - 1))
        return gain


class MAV(WindowMean):
    """The mean absolute value of the last `window`, once every `hop`.

    Until the window is full it works on the samples so far. A NaN spoils only the windows that hold it.

    Example:
        mav: {type: MAV, in: emg, window: 250 ms, hop: 50 ms}
    """

    mean_of: ClassVar[int] = ABSOLUTE
