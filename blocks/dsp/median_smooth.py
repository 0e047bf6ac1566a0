import numpy as np
from pydantic import Field

import blockflow as bf

from . import simd


class MedianSmooth(bf.Block):
    """The median of the last `length` samples, which removes spikes and keeps edges.

    Until there are that many it works on the samples so far. The output is NaN while a NaN is among them.

    Example:
        envelope: {type: MedianSmooth, in: rms, length: 3}
    """

    length: int = Field(ge=1, le=10_000)
    """In samples."""

    def output_type(self, x: bf.Signal) -> bf.Signal:
        return x.replace(dtype="float64")

    def signal_delay(self, x: bf.Signal) -> float:
        return float((self.length - 1) / x.rate / 2)

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        memory = np.full((2 * self.length + 2, simd.padded(x.width)), np.inf)
        memory[-1] = 0
        return _median.bind(memory, np.zeros(2, np.int64))


@bf.kernel
def _median(x: bf.Array, y: bf.Array, memory: bf.Array, counts: bf.Array) -> None:
    """Keep the window sorted, with no branch, so that channels go through side by side.

    `memory` has the samples in order of age, the same sorted with one more row of infinity, and the number of samples
    for which a NaN is still in the window. Free places and NaN count as infinity.
    """
    length, at, seen = len(memory) // 2 - 1, 0, 0
    zero, infinity = simd.splat(0.0), simd.splat(np.inf)
    for c in range(0, x.shape[1], simd.LANES):
        at, seen, spoilt = counts[0], counts[1], simd.load(memory, 2 * length + 1, c)
        for n in range(len(x)):
            value, old, below = simd.load(x, n, c), simd.load(memory, at, c), simd.splat(-np.inf)
            spoilt = simd.if_less(simd.splat(-1.0), simd.absolute(value), spoilt - simd.splat(1.0), simd.splat(length))
            new = simd.if_less(value, infinity, value, infinity)
            simd.store(memory, at, c, new)
            for k in range(length, 2 * length):
                here = simd.load(memory, k, c)
                kept = simd.if_less(here, old, here, simd.load(memory, k + 1, c))
                lesser = simd.if_less(kept, new, kept, new)
                simd.store(memory, k, c, simd.if_less(lesser, below, below, lesser))
                below = kept
            at, seen = at + 1 if at + 1 < length else 0, min(seen + 1, length)
            middle = simd.load(memory, length + (seen - 1) // 2, c) + simd.load(memory, length + seen // 2, c)
            simd.store(y, n, c, simd.if_less(zero, spoilt, simd.splat(np.nan), middle * simd.splat(0.5)))
        simd.store(memory, 2 * length + 1, c, spoilt)
    counts[0], counts[1] = at, seen
