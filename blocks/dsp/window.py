"""The one sliding window behind every windowed mean."""

import math
from typing import ClassVar

import numpy as np

import blockflow as bf

from . import simd

PLAIN, ABSOLUTE, ROOT_OF_SQUARES = range(3)


class Windowed(bf.Block):
    """One row for each `hop`, from the last `window` of the input, or from the samples so far."""

    window: bf.Seconds
    hop: bf.Seconds | None = None
    """The time between outputs; by default the window."""

    def lengths(self, x: bf.Signal) -> tuple[int, int]:
        """The window and the hop in samples."""
        return self.to_samples("window", x), self.to_samples("window" if self.hop is None else "hop", x)

    def output_type(self, x: bf.Signal) -> bf.Signal | dict[str, bf.Signal]:
        return x.every(self.lengths(x)[1]).replace(dtype="float64")

    def signal_delay(self, x: bf.Signal) -> float:
        return float((self.lengths(x)[0] - 1) / x.rate / 2)


class WindowMean(Windowed):
    """A windowed mean of the samples, their magnitudes or their squares."""

    mean_of: ClassVar[int] = PLAIN

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        window, hop = self.lengths(x)
        piece = math.gcd(window, hop)
        sums = np.zeros((window // piece + 3, simd.padded(x.width)))
        return _window_mean.bind(sums, np.array([self.mean_of, piece, hop // piece, 0, 0, 0, 0]))


@bf.kernel
def _window_mean(x: bf.Array, y: bf.Array, sums: bf.Array, counts: bf.Array) -> None:
    """A running sum that never subtracts, so it cannot drift, and a NaN leaves with its window.

    Samples are summed in pieces that divide both window and hop. Time is cut into laps of one window. `sums` has a row
    a piece: this lap's own sums before `at`, and from there on the last lap's sums from that piece to its end. A row of
    zeros, the sum of this lap and the sum of the open piece follow. A window is this lap plus the rest of the last.
    """
    mode, piece, pieces_a_hop, pieces = counts[0], counts[1], counts[2], len(sums) - 3
    filled = at = since = seen = 0
    zero = simd.splat(0.0)
    for c in range(0, x.shape[1], simd.LANES):
        filled, at, since, seen, row = counts[3], counts[4], counts[5], counts[6], 0
        lap, part = simd.load(sums, pieces + 1, c), simd.load(sums, pieces + 2, c)
        for n in range(len(x)):
            value = simd.load(x, n, c)
            part = part + (
                value * value if mode == ROOT_OF_SQUARES else simd.absolute(value) if mode == ABSOLUTE else value
            )
            filled += 1
            if filled < piece:
                continue
            simd.store(sums, at, c, part)
            lap, part = lap + part, zero
            filled, at, since, seen = 0, at + 1, since + 1, min(seen + 1, pieces)
            if since == pieces_a_hop:
                mean = (lap + simd.load(sums, at, c)) / simd.splat(seen * piece)
                simd.store(y, row, c, simd.sqrt(mean) if mode == ROOT_OF_SQUARES else mean)
                row, since = row + 1, 0
            if at == pieces:
                rest, lap, at = zero, zero, 0
                for k in range(pieces - 1, 0, -1):
                    rest = rest + simd.load(sums, k, c)
                    simd.store(sums, k, c, rest)
        simd.store(sums, pieces + 1, c, lap)
        simd.store(sums, pieces + 2, c, part)
    counts[3], counts[4], counts[5], counts[6] = filled, at, since, seen
