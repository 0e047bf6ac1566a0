"""Scales that follow a signal without trembling, and numbers as people read them."""

import math

import numpy as np

from ....model.signal import Array

_PATIENCE = 1.5  # seconds of signal before a scale shrinks


def extremes(values: Array) -> tuple[float, float]:
    """NaN if there is no number."""
    if not values.size:
        return math.nan, math.nan
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def round_step(size: float) -> float:
    """The least of 1, 2 or 5 times a power of ten that is no less than `size`."""
    power = 10.0 ** math.floor(math.log10(size))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= size * (1 - 1e-9))


def unit_text(unit: str) -> str:
    micro = "µ" + unit[1:] if unit[:2] in ("uV", "uA") or unit == "us" else unit
    return micro.replace("^2", "²")


def number_text(value: float, unit: str = "") -> str:
    if math.isnan(value):
        return "–"
    return (
        f"{value:.0f} {unit_text(unit)}".strip()
        if 100 <= abs(value) < 1e7
        else f"{value:.3g} {unit_text(unit)}".strip()
    )


class Scale:
    """Grows at once and shrinks late, to round numbers. An end that is given stays."""

    def __init__(self, low: float | None = None, high: float | None = None, *, shrinks: bool = True) -> None:
        self._fixed, self._shrinks = (low, high), shrinks
        self._filled_at: float | None = None
        self.low, self.high = self._around(0.0, 0.0)

    def follow(self, least: float, most: float, now: float) -> bool:
        """Returns whether the scale has changed."""
        if math.isnan(least):
            return False
        low, high = self._around(least, most)
        before = self.low, self.high
        if self._filled_at is None:
            self.low, self.high = low, high
            self._filled_at = now if least < most or least else None
        elif least < self.low or most > self.high:
            self.low, self.high = (low, high) if self._shrinks else (min(low, self.low), max(high, self.high))
            self._filled_at = now
        elif high - low > 0.6 * (self.high - self.low) or least == most or not self._shrinks:
            self._filled_at = now
        elif now - self._filled_at > _PATIENCE:
            self.low, self.high = low, high
        return before != (self.low, self.high)

    def _around(self, least: float, most: float) -> tuple[float, float]:
        low, high = self._fixed
        if low is not None:
            least, most = low, max(most, low)
        if high is not None:
            least, most = min(least, high), high
        if low is None and 0 < least < 0.4 * most:
            least = 0.0
        size = max(most - least, 1e-6 * abs(most), 1e-30) if most > least else abs(most) / 2 or 1.0
        step = round_step(size / 6)
        bottom = 0.0 if least == 0 else math.floor((least - 0.05 * size) / step) * step
        top = math.ceil((most + 0.05 * size) / step) * step if most or least else 1.0
        return bottom if low is None else low, top if high is None else high
