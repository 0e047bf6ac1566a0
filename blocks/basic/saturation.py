"""Saturation and DeadZone: what lies between two levels, and what lies beyond them."""

import numpy as np

import blockflow as bf


def limits_on(signal: bf.Signal, low: bf.Level | None, high: bf.Level | None) -> bf.Array:
    """A row of lower and a row of upper limits, infinite where none is given."""
    limits = np.full((2, signal.width), [[-np.inf], [np.inf]])
    if low is not None:
        limits[0] = low.on(signal, "low")
    if high is not None:
        limits[1] = high.on(signal, "high")
    if (limits[0] > limits[1]).any():
        raise bf.GraphError("low is above high", "Swap them.", "low")
    return limits


class Saturation(bf.Block):
    """Keep a signal between `low` and `high`.

    A NaN stays NaN. The limits may guard a current, so they cannot be tuned while running.

    Example:
        limited: {type: Saturation, in: demand, low: 0 mA, high: 20 mA}
    """

    low: bf.Level | None = None
    """By default there is no lower limit."""
    high: bf.Level | None = None
    """By default there is no upper limit."""

    def output_type(self, x: bf.Signal) -> bf.Signal:
        if self.low is None and self.high is None:
            raise bf.GraphError("it has no limit", "Add `low`, `high` or both.")
        limits_on(x, self.low, self.high)
        return x.replace(dtype="float64", labels=())

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        return _split.bind(limits_on(x, self.low, self.high), False)


class DeadZone(bf.Block):
    """Zero between `low` and `high`; outside, how far the input is beyond them.

    Example:
        steady: {type: DeadZone, in: error, low: -0.5, high: 0.5}
    """

    low: bf.Tunable[bf.Level]
    high: bf.Tunable[bf.Level]

    def output_type(self, x: bf.Signal) -> bf.Signal:
        limits_on(x, self.low, self.high)
        return x.replace(dtype="float64", labels=())

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        self._limits = limits_on(x, self.low, self.high)
        return _split.bind(self._limits, True)

    def retune(self, x: bf.Signal) -> None:
        self._limits[:] = limits_on(x, self.low, self.high)


@bf.kernel
def clip(value: float, low: float, high: float) -> float:
    """NaN stays NaN, which min and max would not promise."""
    return low if value < low else high if value > high else value


@bf.kernel
def _split(x: bf.Array, y: bf.Array, limits: bf.Array, beyond: bool) -> None:
    for n in range(len(x)):
        for c in range(x.shape[1]):
            value = np.float64(x[n, c])
            within = clip(value, limits[0, c], limits[1, c])
            y[n, c] = value - within if beyond else within
