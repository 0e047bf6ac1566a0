import numpy as np

import blockflow as bf

from .generator import Generator
from .units import per_second, unit_product


class Ramp(Generator):
    """`initial` until `time`, and then y = initial + slope · (t − time).

    When the slope is tuned, the ramp goes on from where it was.

    Example:
        sweep: {type: Ramp, slope: 2 mA/s, time: 1 s, rate: 50 Hz}
    """

    slope: bf.Tunable[bf.Level] = bf.Level(1)
    """In the output's unit a second."""
    time: bf.Seconds = 0.0
    """When it starts to move."""
    initial: bf.Level = bf.Level(0)

    def _written_unit(self) -> str:
        return self.initial.unit or (self.slope.unit and unit_product((self.slope.unit, 1), ("s", 1)))

    def _check(self, y: bf.Signal) -> None:
        self._rows("time", y)

    def _numbers(self, y: bf.Signal) -> bf.Array:
        return np.array([self.slope.on(per_second(y), "slope"), self.initial.on(y, "initial")])

    def make_kernel(self) -> bf.Kernel:
        self._since = np.array([-self._rows("time", self._y)])
        return _ramp.bind(self._live, self._since, float(self._y.rate))

    def retune(self) -> None:
        if (since := self._since[0]) > 0:
            self._live[1] += self._live[0] * (since / float(self._y.rate))
            self._since[0] = 0
        self._live[0] = self._numbers(self._y)[0]


@bf.kernel
def _ramp(y: bf.Array, levels: bf.Array, since: bf.Array, rate: float) -> None:
    for n in range(len(y)):
        t = max(since[0] + n, 0) / rate
        for c in range(y.shape[1]):
            y[n, c] = levels[1, c] + levels[0, c] * t
    since[0] += len(y)
