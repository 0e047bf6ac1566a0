import numpy as np

import blockflow as bf


class MarkFlat(bf.Block):
    """Mark a dead channel as missing: a sample becomes NaN once the value has not changed for `duration`.

    Put it before the filters, whose rounding errors would make a flat line look like a faint signal.

    Example:
        alive: {type: MarkFlat, in: emg, duration: 250 ms}
    """

    duration: bf.Seconds = 0.25

    def output_type(self, x: bf.Signal) -> bf.Signal:
        self._channels, self._rate = x.channels, float(x.rate)
        return x.replace(dtype="float64")

    def frequency_response(self, frequencies: bf.Array, signal: bf.Signal) -> bf.Array:
        """Any sine passes unchanged."""
        return np.ones(len(frequencies), complex)

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        self._counts = np.zeros((2, x.width), np.int64)
        return _mark.bind(np.full(x.width, np.nan), self._counts, self.to_samples("duration", x))

    def finish(self) -> None:
        for name, marked in zip(self._channels, self._counts[1], strict=True):
            if marked:
                seconds = marked / self._rate
                self.context.note(f"{name} was silent or constant, and {seconds:.3g} s of it are marked as missing")


@bf.kernel
def _mark(x: bf.Array, y: bf.Array, last: bf.Array, counts: bf.Array, most: int) -> None:
    """The rows of `counts` are the repeats of the last value, and all samples marked."""
    for n in range(len(x)):
        for c in range(x.shape[1]):
            value = np.float64(x[n, c])
            counts[0, c] = counts[0, c] + 1 if value == last[c] else 0
            counts[1, c] += counts[0, c] >= most
            last[c] = value
            y[n, c] = np.nan if counts[0, c] >= most else value
