"""Spectra of a wire's samples, for the scopes that show them."""

import math

import numpy as np

from ....model.signal import Array, Signal
from .history import History

_SECONDS, _SHORT, _LONG, _LEAST = 0.25, 64, 8192, 8
MOST_COLUMNS = 500


class Spectra:
    """Power spectral densities of half-overlapping Hann segments, each less its mean, kept in `history`."""

    def __init__(self, signal: Signal, span: float, channels: int, segment: int | None = None) -> None:
        rate = float(signal.rate)
        usual = min(max(2 ** math.ceil(math.log2(rate * _SECONDS)), _SHORT), _LONG)
        self._segment = segment or max(min(usual, int(span * rate)), _LEAST)
        self._hop, self._taper = self._segment // 2, np.hanning(self._segment + 1)[:-1]
        self.frequencies = np.fft.rfftfreq(self._segment, 1 / rate)
        self._weights = np.full(len(self.frequencies), 1 / (rate * (self._taper**2).sum()))
        self._weights[1 : (self._segment + 1) // 2] *= 2
        self.history = History(rate / self._hop, span, (channels, len(self.frequencies)), means=MOST_COLUMNS)
        self._pending, self._first = np.empty((0, channels)), 0

    def add(self, first: int, rows: Array) -> None:
        if first > self._first + len(self._pending):
            self._pending, self._first = self._pending[:0], -(-first // self._hop) * self._hop
        fresh = rows[self._first + len(self._pending) - first :, : self._pending.shape[1]]
        self._pending = np.concatenate([self._pending, fresh])
        if len(self._pending) >= self._segment:
            pieces = np.lib.stride_tricks.sliding_window_view(self._pending, self._segment, axis=0)[:: self._hop]
            transform = np.fft.rfft((pieces - pieces.mean(axis=2, keepdims=True)) * self._taper)
            self.history.add(self._first // self._hop + 1, np.abs(transform) ** 2 * self._weights)
            self._pending = self._pending[len(pieces) * self._hop :]
            self._first += len(pieces) * self._hop
