from typing import Literal

import numpy as np

import blockflow as bf


class Assertion(bf.Sink):
    """Fail the run if any channel is ever zero, false or NaN, and tell the time of that sample.

    It is a check on a model, not an interlock: other blocks may already have had the rest of the tick.

    Example:
        in_range: {type: Assertion, in: below_limit, message: the force is over its limit}
    """

    message: str = ""
    """What it means if the input is false."""
    action: Literal["fail", "warn"] = "fail"
    """warn tells of the first failure, counts the failed rows and runs on."""

    def setup(self, x: bf.Signal) -> None:
        if x.axis:
            raise bf.GraphError("expected samples, found a spectrum", "Reduce it to a value a channel first.", "in")
        self._x, self._row = x, 0
        self.context.counters["failures"] = 0

    def step(self, x: bf.Array) -> None:
        passed = np.logical_and(x, x == x)
        if not passed.all():
            first = not self.context.counters["failures"]
            self.context.counters["failures"] += int((~passed.all(axis=1)).sum()) if self.action == "warn" else 1
            if first:
                self._complain(*np.argwhere(~passed)[0].tolist())
        self._row += len(x)

    def _complain(self, row: int, column: int) -> None:
        time = float(self._x.start + (self._row + row) / self._x.rate)
        channel = f" on channel {self._x.channels[column]}" * (self._x.width > 1)
        text = f"assertion failed at {time:.12g} s{channel}" + f": {self.message}" * bool(self.message)
        if self.action == "fail":
            raise bf.RunError(text)
        self.context.note(text)
