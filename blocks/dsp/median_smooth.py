import numpy as np
from pydantic import Field

import blockflow as bf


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
        memory = np.full((2 * self.length + 4, x.width), np.inf)
        memory[-1] = 0
        return _median.bind(memory, np.zeros(2, np.int64))


@bf.kernel
def _median(x: bf.Array, y: bf.Array, memory: bf.Array, counts: bf.Array) -> None:
    """Keep the window sorted, with no branch, so that channels go through side by side.

    `memory` has the samples in order of age, the same sorted with one more row of infinity, two rows of scratch, and
    the number of samples for which a NaN is still in the window. Free places and NaN count as infinity.
    """
    length, width = (len(memory) - 4) // 2, x.shape[1]
    new, below, spoilt = 2 * length + 1, 2 * length + 2, 2 * length + 3
    at, seen = counts[0], counts[1]
    for n in range(len(x)):
        for c in range(width):
            value = np.float64(x[n, c])
            memory[new, c] = np.inf if value != value else value
            memory[spoilt, c] = length if value != value else memory[spoilt, c] - 1
            memory[below, c] = -np.inf
        for k in range(length, 2 * length):
            for c in range(width):
                kept = memory[k, c] if memory[k, c] < memory[at, c] else memory[k + 1, c]
                memory[k, c] = max(memory[below, c], min(kept, memory[new, c]))
                memory[below, c] = kept
        seen = min(seen + 1, length)
        for c in range(width):
            memory[at, c] = memory[new, c]
            middle = (memory[length + (seen - 1) // 2, c] + memory[length + seen // 2, c]) / 2
            y[n, c] = np.nan if memory[spoilt, c] > 0 else middle
        at = at + 1 if at + 1 < length else 0
    counts[0], counts[1] = at, seen
