from typing import Literal

import numpy as np

import blockflow as bf

from .units import squared

_FULL, _HALF, _SQUARE = range(3)


class Rectify(bf.Block):
    """Rectify a signal: |x| (full), max(x, 0) (half) or x² (square).

    Remove any offset first, with a high-pass filter. A NaN passes through.

    Example:
        rectified: {type: Rectify, in: emg, kind: full}
    """

    kind: Literal["full", "half", "square"] = "full"

    def output_type(self, x: bf.Signal) -> bf.Signal:
        return x.replace(dtype="float64", unit=squared(x.units) if self.kind == "square" else x.units)

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        return _rectify.bind({"full": _FULL, "half": _HALF, "square": _SQUARE}[self.kind])


@bf.kernel
def _rectify(x: bf.Array, y: bf.Array, kind: int) -> None:
    source, target = x.ravel(), y.ravel()
    for n in range(len(source)):
        value = np.float64(source[n])
        target[n] = abs(value) if kind == _FULL else value * value if kind == _SQUARE else 0.0 if value < 0 else value
