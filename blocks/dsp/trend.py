from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

import blockflow as bf

from .spectrum import require_samples


class Trend(bf.Block):
    """The least-squares slope of all rows so far, per second, with its confidence interval.

    Outputs: `slope`, `low` and `high`, which are NaN until there are three rows. Missing rows are left out.
    The interval takes the rows to be independent, so give it features of windows that do not overlap.

    Example:
        trend: {type: Trend, in: envelope, confidence: 0.95}
    """

    output_ports: ClassVar[tuple[str, ...]] = ("slope", "low", "high")

    confidence: float = Field(0.95, ge=0.5, lt=1)

    def output_type(self, x: bf.Signal) -> bf.Signal:
        require_samples(x)
        return x.replace(dtype="float64", unit=[f"{unit or 1}/s" for unit in x.units])

    def setup(self, x: bf.Signal) -> None:
        self._fit = RunningFit(x, self.confidence)

    def step(self, x: bf.Array) -> tuple[bf.Array, bf.Array, bf.Array]:
        line = self._fit.add(x)
        return line.slope, line.slope - line.margin, line.slope + line.margin

    def finish(self) -> None:
        for name in self._fit.too_short():
            self.context.note(f"{name} has fewer than three values, so its trend is marked as missing")


@dataclass(frozen=True)
class Line:
    """Straight lines through points in time. Each field is an array, with an element a line."""

    count: bf.Array
    centre: bf.Array
    """The mean time."""
    mean: bf.Array
    slope: bf.Array
    margin: bf.Array
    """Half the confidence interval of the slope."""
    spread: bf.Array
    """The standard deviation of the times."""

    def __getitem__(self, index: int) -> "Line":
        return Line(*(field[index] for field in vars(self).values()))

    def at(self, times: bf.Array) -> tuple[bf.Array, bf.Array]:
        """One line's values, and half of their confidence interval."""
        return self.mean + self.slope * (times - self.centre), self.margin * np.hypot(self.spread, times - self.centre)


class RunningFit:
    """A line for each channel, in fixed memory."""

    def __init__(self, x: bf.Signal, confidence: float) -> None:
        from scipy.special import stdtrit

        self._signal, self._confidence, self._quantile = x, confidence, stdtrit
        self._sums, self._rows = np.zeros((6, x.width)), 0
        self.add(np.zeros((0, x.width)))  # compiles before any device opens

    def add(self, x: bf.Array) -> Line:
        """The lines as they stand after each of these rows, as (rows, channels)."""
        times, self._rows = self._signal.times(len(x), self._rows), self._rows + len(x)
        count, centre, mean, tt, ty, yy = _accumulate(times, np.array(x, float, order="C"), self._sums)
        with np.errstate(all="ignore"):
            slope = np.where(count >= 3, ty / tt, np.nan)
            error = np.sqrt(np.maximum(yy - slope * ty, 0) / (count - 2) / tt)
            margin = error * self._quantile(np.maximum(count - 2, 1), (1 + self._confidence) / 2)
            return Line(count, centre, mean, slope, margin, np.sqrt(tt / count))

    def restart(self, channels: bf.Array) -> None:
        self._sums[:, channels] = 0

    def too_short(self) -> list[str]:
        return [name for name, count in zip(self._signal.channels, self._sums[0], strict=True) if count < 3]


@bf.kernel
def _accumulate(times: bf.Array, x: bf.Array, sums: bf.Array) -> bf.Array:
    """Welford's update of the count, both means, and the sums of products around them."""
    history = np.empty((6, len(x), x.shape[1]))
    for n in range(len(x)):
        for c in range(x.shape[1]):
            if np.isfinite(x[n, c]):
                later, higher = times[n] - sums[1, c], x[n, c] - sums[2, c]
                sums[0, c] += 1
                sums[1, c] += later / sums[0, c]
                sums[2, c] += higher / sums[0, c]
                sums[3, c] += later * (times[n] - sums[1, c])
                sums[4, c] += later * (x[n, c] - sums[2, c])
                sums[5, c] += higher * (x[n, c] - sums[2, c])
            for k in range(6):
                history[k, n, c] = sums[k, c]
    return history
