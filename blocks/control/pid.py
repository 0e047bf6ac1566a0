from typing import Literal

import numpy as np
from pydantic import Field, FiniteFloat

import blockflow as bf

from ..basic.logic import is_true
from ..basic.saturation import clip, limits_on
from .integrator import AT_ONCE, Method, discrete_s, require_fitting_reset


class PID(bf.Block):
    """Simulink's Discrete PID Controller in parallel form: y = (kp + ki/s + kd·N·s/(s + N)) · x.

    The input x is the error, and each channel has its own controller. The output stays between `low` and `high`,
    which cannot be tuned. While the optional input `reset` is true, the integral is held at `initial` and the
    derivative at 0. A sample that is not finite comes out as NaN and leaves the state as it was.

    Example:
        current: {type: PID, in: error, kp: 0.1, ki: 0.8, unit: mA, low: 0 mA, high: 30 mA}
    """

    kp: bf.Tunable[FiniteFloat] = 1.0
    ki: bf.Tunable[FiniteFloat] = 0.0
    """Per second. It acts before the integrator, so tuning it makes no jump."""
    kd: bf.Tunable[FiniteFloat] = 0.0
    """In seconds."""
    filter_coefficient: bf.Tunable[float | None] = Field(None, gt=0, allow_inf_nan=False)
    """N, in rad/s. By default the derivative is the plain difference of two samples."""
    integrator_method: Method = "forward"
    filter_method: Method = "forward"
    low: bf.Level | None = None
    high: bf.Level | None = None
    anti_windup: Literal["clamping", "back-calculation", "none"] = "clamping"
    """clamping stops the integral from pushing further past a limit; back-calculation feeds the excess back into it."""
    kb: bf.Tunable[float] = Field(1.0, ge=0, allow_inf_nan=False)
    """The gain of back-calculation, per second."""
    initial: bf.Level = bf.Level(0)
    """The integral at the start, in the output's unit."""
    unit: str | None = None
    """The output's unit; by default the one that a limit is written in, or else the input's."""

    def output_type(self, x: bf.Signal, reset: bf.Signal | None = None) -> bf.Signal:
        require_fitting_reset(x, reset)
        fastest = 2 * float(x.rate)
        if self.filter_method == "forward" and (self.filter_coefficient or 0) >= fastest:
            message = f"filter_coefficient {self.filter_coefficient:g} makes the derivative's filter unstable"
            raise bf.GraphError(
                message, f"Keep it under {fastest:g}, or use `filter_method: backward`.", "filter_coefficient"
            )
        if self.anti_windup == "back-calculation" and self.kb >= fastest:
            raise bf.GraphError(f"kb {self.kb:g} makes the integral unstable", f"Keep it under {fastest:g}.", "kb")
        written = next((each.unit for each in (self.high, self.low) if each is not None and each.unit), x.units)
        y = bf.Signal(x.rate, x.channels, written if self.unit is None else self.unit, start=x.start)
        limits_on(y, self.low, self.high)
        self.initial.on(y, "initial")
        return y

    def frequency_response(self, frequencies: bf.Array, signal: bf.Signal) -> bf.Array:
        """Between the limits."""
        with np.errstate(all="ignore"):
            slope = discrete_s(frequencies, signal, self.filter_method if self.filter_coefficient else "backward")
            if self.filter_coefficient:
                slope = slope / (1 + slope / self.filter_coefficient)
            integral = self.ki / discrete_s(frequencies, signal, self.integrator_method) if self.ki else 0
        return self.kp + integral + self.kd * slope

    def make_kernel(self, x: bf.Signal, reset: bf.Signal | None = None) -> bf.Kernel:
        y = self.output_type(x, reset)
        self._gains = np.zeros(5)
        self.retune(x)
        initial = self.initial.on(y)
        memory = np.array([*limits_on(y, self.low, self.high), initial, initial, np.zeros(y.width)])
        return _control.bind(memory, self._gains, AT_ONCE[self.integrator_method], self.anti_windup == "clamping")

    def retune(self, x: bf.Signal, reset: bf.Signal | None = None) -> None:
        rate, n = float(x.rate), self.filter_coefficient
        # The filter's state moves this share of the way to the input each sample; all the way is a plain difference.
        share = n / (rate + AT_ONCE[self.filter_method] * n) if n else 1.0
        feedback = self.kb / rate if self.anti_windup == "back-calculation" else 0.0
        self._gains[:] = self.kp, self.ki / rate, self.kd * share * rate, share, feedback


@bf.kernel
def _control(
    x: bf.Array, reset: bf.Array | None, y: bf.Array, memory: bf.Array, gains: bf.Array, at_once: float, clamping: bool
) -> None:
    """The rows of `memory` are low, high, initial, the integral and the derivative's filter."""
    kp, ki, kd, share, feedback = gains[0], gains[1], gains[2], gains[3], gains[4]
    for n in range(len(x)):
        for c in range(x.shape[1]):
            error, low, high = np.float64(x[n, c]), memory[0, c], memory[1, c]
            held = reset is not None and is_true(np.float64(reset[n, min(c, reset.shape[1] - 1)]))
            if held:
                memory[3, c] = memory[2, c]
            area, change = (0.0, 0.0) if held else (ki * error, error - memory[4, c])
            wanted = kp * error + (memory[3, c] + at_once * area) + kd * change
            if not np.isfinite(wanted):
                y[n, c] = np.nan
                continue
            y[n, c] = clip(wanted, low, high)
            excess = wanted - y[n, c]
            memory[4, c] = error if held or share == 1 else memory[4, c] + share * change
            if clamping and excess * area > 0:
                # What was integrated at once counts as far as it took the output to its limit.
                kept = at_once * area - excess
                memory[3, c] += kept if kept * area > 0 else 0.0
            elif not held:
                memory[3, c] += area - feedback * excess
