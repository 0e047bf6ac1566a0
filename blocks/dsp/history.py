"""The one memory behind every block that needs a window's own samples, not only their sum."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

import blockflow as bf

from .window import Windowed

_HOP, _AT, _SEEN, _SINCE = range(4)
_MOST_VALUES = 50_000_000


class History:
    """The last `window` samples of each channel. Kernels are bound to `state`; a Python `step` calls `windows`."""

    def __init__(self, window: int, hop: int, width: int, *, full: bool = False) -> None:
        """With `full` it starts with a window of zeros."""
        if window * width > _MOST_VALUES:
            raise bf.GraphError(f"it would remember more than {_MOST_VALUES:,} values", "Use fewer channels.")
        # Each sample is stored twice, a window apart, so that the last window is always one slice.
        self.state = np.zeros((width, 2 * window)), np.array([hop, 0, window * full, 0])

    def windows(self, x: bf.Array) -> Iterator[bf.Array]:
        """Take in rows. At each hop, give the window so far as (channels, samples), which holds until the next."""
        ring, counts = self.state
        x, row = np.array(x, float, order="C"), 0
        while row < len(x):
            row = advance(x, row, ring, counts)
            if not counts[_SINCE]:
                end = counts[_AT] + ring.shape[1] // 2
                yield ring[:, end - counts[_SEEN] : end]

    def compile(self) -> None:
        """For `setup`, so that the first call of `windows` is as quick as the rest."""
        advance(np.zeros((0, len(self.state[0]))), 0, *self.state)


class WindowFeature(Windowed):
    """A windowed block that looks at the samples themselves, and can leave out those that are missing."""

    coverage: float = Field(1.0, gt=0, le=1)
    """The share of a window that must be there. Missing samples (NaN) are left out; with too many it gives NaN."""

    def history(self, x: bf.Signal) -> History:
        return History(*self.lengths(x), x.width)


def present(samples: bf.Array, coverage: float = 0.0) -> bf.Array:
    """The finite samples, joined; none if their share is under `coverage`."""
    kept: bf.Array = samples[np.isfinite(samples)]
    return kept if len(kept) >= coverage * len(samples) else kept[:0]


compiled_present = bf.kernel(present)


@bf.kernel
def advance(x: bf.Array, first: int, ring: bf.Array, counts: bf.Array) -> int:
    """Take in rows of x from `first` up to the next hop, or to its end. Returns the first row that is left."""
    last: int = min(len(x), first + counts[_HOP] - counts[_SINCE])
    take(x, first, last, ring, counts)
    counts[_SINCE] = (counts[_SINCE] + last - first) % counts[_HOP]
    return last


@bf.kernel
def take(x: bf.Array, first: int, last: int, ring: bf.Array, counts: bf.Array) -> None:
    """Take in the rows from `first` to before `last`, whatever the hop."""
    window, at = ring.shape[1] // 2, counts[_AT]
    for n in range(first, last):
        for c in range(x.shape[1]):
            ring[c, at] = ring[c, at + window] = x[n, c]
        at = at + 1 if at + 1 < window else 0
    counts[_AT] = at
    counts[_SEEN] = min(window, counts[_SEEN] + last - first)


@bf.kernel
def latest(ring: bf.Array, counts: bf.Array, channel: int) -> bf.Array:
    """One channel's window so far, oldest sample first."""
    end = counts[_AT] + ring.shape[1] // 2
    samples: bf.Array = ring[channel][end - counts[_SEEN] : end]
    return samples
