"""Step and Pulse: generators of two levels."""

import numpy as np

import blockflow as bf

from .generator import Generator

_NEVER = 2**62


class Step(Generator):
    """`initial` until `time`, and `final` from then on.

    Example:
        setpoint: {type: Step, time: 1 s, final: 10 mA, rate: 50 Hz}
    """

    time: bf.Seconds = 1.0
    initial: bf.Tunable[bf.Level] = bf.Level(0)
    final: bf.Tunable[bf.Level] = bf.Level(1)

    def _check(self, y: bf.Signal) -> None:
        self._rows("time", y)

    def make_kernel(self) -> bf.Kernel:
        return _two_levels.bind(self._live, np.array([-self._rows("time", self._y), _NEVER, _NEVER]))


class Pulse(Generator):
    """`bias` + `amplitude` for the first `width` of every `period`, and `bias` for the rest.

    Each time is rounded to whole samples, so all pulses are alike.

    Example:
        gate: {type: Pulse, period: 2 s, width: 500 ms, rate: 50 Hz}
    """

    amplitude: bf.Tunable[bf.Level] = bf.Level(1)
    bias: bf.Tunable[bf.Level] = bf.Level(0)
    period: bf.Seconds = 1.0
    width: bf.Seconds | None = None
    """By default half the period."""
    delay: bf.Seconds = 0.0
    """When the first pulse starts."""

    def _timing(self, y: bf.Signal) -> list[int]:
        period = self._rows("period", y, least=2)
        width = period // 2 if self.width is None else self._rows("width", y, least=1)
        if width > period:
            raise bf.GraphError("width is longer than period", "Give it as a time, not as a percentage.", "width")
        return [-self._rows("delay", y), width, period]

    def _check(self, y: bf.Signal) -> None:
        self._timing(y)

    def _numbers(self, y: bf.Signal) -> bf.Array:
        amplitude, bias = super()._numbers(y)
        return np.array([bias, bias + amplitude])

    def make_kernel(self) -> bf.Kernel:
        return _two_levels.bind(self._live, np.array(self._timing(self._y)))


@bf.kernel
def _two_levels(y: bf.Array, levels: bf.Array, timing: bf.Array) -> None:
    since, width, period = timing[0], timing[1], timing[2]
    for n in range(len(y)):
        level = 1 if 0 <= since < width else 0
        since = since + 1 if since + 1 < period else 0
        for c in range(y.shape[1]):
            y[n, c] = levels[level, c]
    timing[0] = since
