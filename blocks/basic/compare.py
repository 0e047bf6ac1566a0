from typing import Literal, TypeAlias

import numpy as np

import blockflow as bf

from .matching import common_shape, common_units

Operator: TypeAlias = Literal[">", ">=", "<", "<=", "==", "!=", "~="]
# Which outcomes satisfy an operator, a bit each: below, equal, above.
OUTCOMES = {"<": 1, "==": 2, "<=": 3, ">": 4, "!=": 5, "~=": 5, ">=": 6}


class Compare(bf.Block):
    """Whether x is above, below or equal to `threshold`, or to a second input, `reference`.

    The output is true or false for each channel. Every comparison with a NaN is false, `!=` too.

    Example:
        strong: {type: Compare, in: envelope, operator: ">", threshold: 40 uV}
    """

    operator: Operator = ">"
    """Put it in quotes."""
    threshold: bf.Tunable[bf.Many[float | str]] = (0.0,)
    """A level, or a name of an enumerated input; one, or one a channel."""

    def output_type(self, x: bf.Signal, reference: bf.Signal | None = None) -> bf.Signal:
        if reference is None:
            levels_on(self.threshold, x, "threshold")
            return bf.Signal(x.rate, x.channels, dtype=bool, start=x.start)
        if self.threshold != (0.0,):
            raise bf.GraphError("both a threshold and a reference input are given", "Keep one.", "threshold")
        inputs = {"x": x, "reference": reference}
        shape = common_shape(inputs)
        common_units(inputs, shape.width)
        return shape.replace(dtype=bool)

    def make_kernel(self, x: bf.Signal, reference: bf.Signal | None = None) -> bf.Kernel:
        self._live = levels_on(self.threshold, x, "threshold")
        return _compare.bind(self._live, OUTCOMES[self.operator])

    def retune(self, x: bf.Signal, reference: bf.Signal | None = None) -> None:
        self._live[:] = levels_on(self.threshold, x, "threshold")


def levels_on(values: tuple[float | str, ...], x: bf.Signal, key: str) -> bf.Array:
    if x.labels:
        if unknown := [each for each in values if isinstance(each, str) and each not in x.labels]:
            raise bf.GraphError(f"the input has no value called {unknown[0]}", bf.suggest(unknown[0], x.labels), key)
        values = tuple(x.labels.index(each) if isinstance(each, str) else each for each in values)
    return bf.Level(values).on(x, key)


@bf.kernel
def holds(left: float, right: float, outcomes: int) -> bool:
    return ((1 if left < right else 2 if left == right else 4 if left > right else 0) & outcomes) != 0


@bf.kernel
def _compare(x: bf.Array, reference: bf.Array | None, y: bf.Array, levels: bf.Array, outcomes: int) -> None:
    for n in range(len(y)):
        for c in range(y.shape[1]):
            right = levels[c] if reference is None else np.float64(reference[n, min(c, reference.shape[1] - 1)])
            y[n, c] = holds(np.float64(x[n, min(c, x.shape[1] - 1)]), right, outcomes)
