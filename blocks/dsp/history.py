"""The one memory behind every block that needs a window's own samples, not only their sum."""

from collections.abc import Iterator

import numpy as np

import blockflow as bf

_HOP, _AT, _SEEN, _SINCE = range(4)


class History:
    """The last `window` samples of each channel. Kernels are bound to `state`; a Python `step` calls `windows`."""

    def __init__(self, window: int, hop: int, width: int) -> None:
        # Each sample is stored twice, a window apart, so that the last window is always one slice.
        self.state = np.zeros((width, 2 * window)), np.array([hop, 0, 0, 0])

    def windows(self, x: bf.Array) -> Iterator[bf.Array]:
        """Take in rows. At each hop, give the window so far as (channels, samples), which holds until the next."""
        ring, counts = self.state
        x, row = np.ascontiguousarray(x, float), 0
        while row < len(x):
            row = advance(x, row, ring, counts)
            if not counts[_SINCE]:
                end = counts[_AT] + ring.shape[1] // 2
                yield ring[:, end - counts[_SEEN] : end]

    def compile(self) -> None:
        """For `setup`, so that the first call of `windows` is as quick as the rest."""
        advance(np.zeros((0, len(self.state[0]))), 0, *self.state)


@bf.kernel
def advance(x: bf.Array, first: int, ring: bf.Array, counts: bf.Array) -> int:
    """Take in rows of x from `first` up to the next hop, or to its end. Returns the first row that is left."""
    window = ring.shape[1] // 2
    last: int = min(len(x), first + counts[_HOP] - counts[_SINCE])
    at = counts[_AT]
    for n in range(first, last):
        for c in range(x.shape[1]):
            ring[c, at] = ring[c, at + window] = x[n, c]
        at = at + 1 if at + 1 < window else 0
    counts[_AT] = at
    counts[_SEEN] = min(window, counts[_SEEN] + last - first)
    counts[_SINCE] = (counts[_SINCE] + last - first) % counts[_HOP]
    return last


@bf.kernel
def latest(ring: bf.Array, counts: bf.Array, channel: int) -> bf.Array:
    """One channel's window so far, oldest sample first."""
    end = counts[_AT] + ring.shape[1] // 2
    samples: bf.Array = ring[channel][end - counts[_SEEN] : end]
    return samples
