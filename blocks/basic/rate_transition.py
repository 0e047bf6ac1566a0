from fractions import Fraction

import numpy as np

import blockflow as bf


class RateTransition(bf.Block):
    """The newest input row, at another rate: a zero-order hold.

    Any two rates will do, and the dtype, units and labels stay. Nothing is filtered, so put a lowpass before a
    transition to a lower rate if the input can alias.

    Example:
        slow: {type: RateTransition, in: force, rate: 50 Hz}
    """

    rate: bf.Rate
    initial: bf.Level = bf.Level(0)
    """The output until the first input row is due, when the rate rises."""

    def traits(self) -> bf.Traits:
        return bf.Traits(spectra=True)

    def _shift(self, x: bf.Signal) -> Fraction:
        """How the first row's time moves. It never moves back to before the run began."""
        return max(1 / self.rate - 1 / x.rate, -max(x.start, Fraction(0)))

    def output_type(self, x: bf.Signal) -> bf.Signal:
        if max((x.rate / self.rate).as_integer_ratio()) >= 2**62:
            raise bf.GraphError("the ratio of the two rates has too many digits", "Round the rate.", "rate")
        self.initial.on(x, "initial")
        return x.replace(rate=self.rate, start=x.start + self._shift(x))

    def signal_delay(self, x: bf.Signal) -> float:
        """The mean age of what is held."""
        phases = (x.rate / self.rate).denominator
        return float(Fraction(phases - 1, 2 * phases) / x.rate + self._shift(x) - (1 / self.rate - 1 / x.rate))

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        held = np.empty(x.shape(1), x.dtype)
        held[...] = self.initial.on(x).reshape(-1, *[1] * bool(x.axis))
        return _hold.bind(held, np.array([*(x.rate / self.rate).as_integer_ratio(), 0, 0]))


@bf.kernel
def _hold(x: bf.Array, y: bf.Array, held: bf.Array, counts: bf.Array) -> None:
    """Each output row moves on by rows_in / rows_out input rows: `due` whole ones of this tick, and a remainder."""
    rows_in, rows_out, due, remainder = counts[0], counts[1], counts[2], counts[3]
    for n in range(len(y)):
        due += (remainder + rows_in) // rows_out
        remainder = (remainder + rows_in) % rows_out
        for c in range(y.shape[1]):
            if due > 0:
                y[n, c] = x[due - 1, c]
            else:
                y[n, c] = held[0, c]
    if len(x):
        for c in range(x.shape[1]):
            held[0, c] = x[len(x) - 1, c]
    counts[2], counts[3] = due - len(x), remainder
