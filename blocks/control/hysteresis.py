import numpy as np

import blockflow as bf


class Hysteresis(bf.Block):
    """A switch that turns on above `high`, and stays on while the input is above `low`.

    It starts off, and a NaN turns it off.

    Example:
        active: {type: Hysteresis, in: envelope, high: 40 uV, low: 20 uV}
    """

    high: bf.Tunable[bf.Level]
    low: bf.Tunable[bf.Level]

    def output_type(self, x: bf.Signal) -> bf.Signal:
        if (self.low.on(x, "low") > self.high.on(x, "high")).any():
            raise bf.GraphError("low is above high", "Swap them.", "low")
        return x.replace(dtype="bool", unit="")

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        self._memory = np.zeros((3, x.width))
        self.retune(x)
        return _switch.bind(self._memory)

    def retune(self, x: bf.Signal) -> None:
        self._memory[:2] = self.high.on(x), self.low.on(x)


@bf.kernel
def _switch(x: bf.Array, y: bf.Array, memory: bf.Array) -> None:
    """The rows of `memory` are high, low and the state."""
    for n in range(len(x)):
        for c in range(x.shape[1]):
            on = x[n, c] > (memory[1, c] if memory[2, c] else memory[0, c])
            y[n, c] = memory[2, c] = on
