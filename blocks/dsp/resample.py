import math
from fractions import Fraction

import numpy as np
from pydantic import Field, FiniteFloat

import blockflow as bf

from .convolution import convolver, fir_response

# A Kaiser-windowed sinc, in samples of the slower rate: flat up to 0.4 of that rate, and 80 dB down from 0.5 on.
_SPAN, _CUTOFF, _BETA = 52, 0.45, 8.0
_PHASES = 512  # between which the taps are interpolated, with an error under -100 dB
_MOST_STEP = 10_000


class _RateChange(bf.Block):
    def _step(self, x: bf.Signal) -> Fraction:
        """Input rows for each output row."""
        raise NotImplementedError

    def output_type(self, x: bf.Signal) -> bf.Signal:
        step = self._step(x)
        if step > _MOST_STEP:
            raise bf.GraphError(f"the rate would fall more than {_MOST_STEP:,} times", "Lower it in two steps.")
        if step.numerator + step.denominator >= 2**63:
            raise bf.GraphError("the ratio of the two rates has too many digits", "Give the source a rounded `rate`.")
        self._taps = _lowpass(step)
        return x.replace(rate=x.rate / step, start=x.start + (step - 1) / x.rate, dtype="float64")

    def frequency_response(self, frequencies: bf.Array, signal: bf.Signal) -> bf.Array:
        return fir_response(self._taps[0], frequencies, signal)

    def signal_delay(self, x: bf.Signal) -> float:
        step = self._step(x)
        return 0.0 if step == 1 else _SPAN / 2 * max(float(step), 1.0) / float(x.rate)


class Decimate(_RateChange):
    """Divide the rate by a whole `factor`, after a causal linear-phase filter against aliasing.

    The filter is flat up to 0.4 of the new rate and 80 dB down from 0.5 on. It delays by 26 output samples, and starts
    as if its first sample had always been there. A NaN spoils only the outputs that depend on it.

    Example:
        slow: {type: Decimate, in: emg, factor: 5}
    """

    factor: int = Field(ge=1)

    def _step(self, x: bf.Signal) -> Fraction:
        return Fraction(self.factor)

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        return convolver(self._taps, x.width, self._step(x))


class Resample(_RateChange):
    """Change to any `rate`, up or down, by causal band-limited interpolation.

    It is flat up to 0.4 of the slower rate and 80 dB down from 0.5 on. It delays by 26 samples of the slower rate, and
    starts as if its first sample had always been there. A NaN spoils only the outputs that depend on it.
    An input that has the rate already passes unchanged.

    Example:
        resampled: {type: Resample, in: emg, rate: 500 Hz}
    """

    rate: bf.Rate
    upsample: bool = True
    """With false, a slower input passes unchanged too."""
    initial: FiniteFloat = 0.0
    """When the rate goes up: the output until the first input sample has come."""

    def _step(self, x: bf.Signal) -> Fraction:
        return x.rate / self.rate if self.upsample or x.rate > self.rate else Fraction(1)

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        return convolver(self._taps, x.width, self._step(x), initial=self.initial)


def _lowpass(step: Fraction) -> bf.Array:
    """The taps for each phase, as `convolver` takes them."""
    if step == 1:
        return np.ones((1, 1))
    stretch = max(float(step), 1.0)
    phases = min(step.denominator, math.ceil(_PHASES / stretch))
    shifts = np.linspace(0, 1, phases + 1) if step.denominator > 1 else np.zeros(1)
    time = (np.arange(math.ceil(_SPAN * stretch) + 1) + shifts[:, None]) / stretch - _SPAN / 2
    inside = 1 - (2 * time / _SPAN) ** 2
    taps: bf.Array = np.sinc(2 * _CUTOFF * time) * np.i0(_BETA * np.sqrt(inside.clip(0))) * (inside >= 0)
    taps /= taps.sum(axis=1, keepdims=True)
    return taps
