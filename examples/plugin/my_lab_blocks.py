"""An example plug-in. Install it beside blockflow with: python -m pip install ./examples/plugin"""

import numpy as np

import blockflow as bf


class CommonAverage(bf.Block):
    """Subtract the mean of all channels from each.

    Example:
        referenced: {type: CommonAverage, in: emg}
    """

    def output_type(self, x: bf.Signal) -> bf.Signal:
        return x.replace(dtype="float64", unit=x.unit)

    def step(self, x: bf.Array) -> bf.Array:
        return np.subtract(x, x.mean(axis=1, keepdims=True), dtype=float)
