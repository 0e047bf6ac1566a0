"""Where a signal keeps one value."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

import blockflow as bf


def runs(values: bf.Array) -> Iterator[tuple[int, int, int]]:
    """The first row, the end and the value of each stretch of equal values."""
    edges = [0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)] if len(values) else [0]
    for first, end in pairwise(edges):
        yield first, end, int(values[first])


def stretches(mask: bf.Array) -> list[slice]:
    """Those in which a mask is true."""
    return [slice(first, end) for first, end, value in runs(mask) if value]
