from typing import Literal

import numpy as np
from pydantic import Field

import blockflow as bf

from .calibration_files import Pair, PersonFile

_TREND_CUTOFF = 1.0  # Hz: under any tremor, so that only a deliberate turn counts as a trend
_SETTINGS = ("dead_zone", "full_tilt", "min_speed", "max_speed", "curve", "cutoff", "agility")
_DEAD_ZONE, _FULL_TILT, _MIN_SPEED, _MAX_SPEED, _CURVE, _CUTOFF, _AGILITY = range(7)
_NEUTRAL, _SIGN, _LAST, _TREND, _SMOOTH = range(5)


class TiltPointer(bf.Block):
    """A pointer's velocity in pixels a second, from roll and pitch: channels x (right) and y (down).

    Each axis stands still within `dead_zone` of the neutral pose. Beyond it, at an angle a,

        speed = min_speed + (max_speed - min_speed) · min(1, (a - dead_zone) / (full_tilt - dead_zone)) ^ curve

    The angles first pass a one-euro filter: a low-pass at `cutoff`, which removes tremor, and which opens by `agility`
    while the wrist really turns, so that it does not lag. The velocity is zero for a NaN, and while the optional input
    `hold` is not 0.

    Example:
        pointer: {type: TiltPointer, in: {tilt: tilt, hold: clicks.hold}, neutral: [4, -12], max_speed: 600}
    """

    neutral: bf.Tunable[Pair | None] = None
    """The roll and pitch at which the pointer stands still. By default the calibration's, or else level."""
    calibration: bf.InputFile | None = None
    """A file from MouseCalibration."""
    dead_zone: bf.Tunable[float] = Field(5.0, ge=0, lt=180)
    """In degrees."""
    full_tilt: bf.Tunable[float] = Field(30.0, gt=0, le=180)
    """The angle in degrees that gives `max_speed`."""
    min_speed: bf.Tunable[float] = Field(10.0, ge=0, le=1e5)
    """Pixels a second at the edge of the dead zone."""
    max_speed: bf.Tunable[float] = Field(800.0, ge=0, le=1e5)
    """Pixels a second."""
    curve: bf.Tunable[float] = Field(2.0, gt=0, le=10)
    """1 is a straight line; more gives finer control of small tilts."""
    cutoff: bf.Tunable[bf.Hertz] = 1.0
    """The smoothing of a steady wrist. Lower it for a stronger tremor."""
    agility: bf.Tunable[float] = Field(0.15, ge=0, le=1e3)
    """The Hz by which the cutoff rises for each degree a second of turning."""
    invert: bf.Tunable[Literal["none", "x", "y", "both"]] = "none"
    """Which directions to reverse."""

    def output_type(self, tilt: bf.Signal, hold: bf.Signal | None = None) -> bf.Signal:
        if tilt.width != 2 or not set(tilt.units) <= {"deg", "°", ""}:
            raise bf.GraphError("expected roll and pitch in degrees", "Put a Tilt before this block.", "in")
        if self.full_tilt <= self.dead_zone:
            raise bf.GraphError("full_tilt is inside the dead zone", "Raise it, or lower dead_zone.", "full_tilt")
        if self.min_speed > self.max_speed:
            raise bf.GraphError("min_speed is above max_speed", "Lower it, or raise max_speed.", "min_speed")
        self._calibrated = PersonFile.read(self.calibration).neutral if self.calibration else None
        return tilt.replace(channels=["x", "y"], unit="px/s", dtype="float64", labels=())

    def signal_delay(self, tilt: bf.Signal, hold: bf.Signal | None = None) -> float:
        """At its longest, for a wrist that barely turns."""
        return 1 / (2 * np.pi * self.cutoff)

    def make_kernel(self, tilt: bf.Signal, hold: bf.Signal | None = None) -> bf.Kernel:
        self._settings, self._axes = np.zeros(len(_SETTINGS)), np.full((5, 2), np.nan)
        self.retune(tilt)
        return _steer.bind(self._settings, self._axes, float(1 / tilt.rate))

    def retune(self, tilt: bf.Signal, hold: bf.Signal | None = None) -> None:
        self._settings[:] = [getattr(self, key) for key in _SETTINGS]
        self._axes[_NEUTRAL] = self.neutral or self._calibrated or 0.0
        self._axes[_SIGN] = [-1 if self.invert in (axis, "both") else 1 for axis in "xy"]


@bf.kernel
def _steer(tilt: bf.Array, hold: bf.Array | None, y: bf.Array, settings: bf.Array, axes: bf.Array, dt: float) -> None:
    trend_share = -np.expm1(-2 * np.pi * _TREND_CUTOFF * dt)
    for n in range(len(tilt)):
        held = False
        if hold is not None:
            for c in range(hold.shape[1]):
                held = held or hold[n, c] != 0
        for c in range(2):
            y[n, c] = 0.0
            angle = (tilt[n, c] - axes[_NEUTRAL, c] + 180) % 360 - 180
            if np.isnan(axes[_LAST, c] + angle):
                axes[_LAST, c], axes[_TREND, c], axes[_SMOOTH, c] = angle, 0.0, angle
            # The trend is the slope of a slow copy of the angle, in which tremor has all but cancelled.
            step = trend_share * (angle - axes[_LAST, c])
            axes[_LAST, c] += step
            axes[_TREND, c] += 3 * trend_share / (1 + 2 * trend_share) * (step / dt - axes[_TREND, c])
            cutoff = settings[_CUTOFF] + settings[_AGILITY] * abs(axes[_TREND, c])
            axes[_SMOOTH, c] -= np.expm1(-2 * np.pi * cutoff * dt) * (angle - axes[_SMOOTH, c])
            beyond = abs(axes[_SMOOTH, c]) - settings[_DEAD_ZONE]
            if beyond > 0 and not held:
                share = min(1.0, beyond / (settings[_FULL_TILT] - settings[_DEAD_ZONE])) ** settings[_CURVE]
                speed = settings[_MIN_SPEED] + (settings[_MAX_SPEED] - settings[_MIN_SPEED]) * share
                y[n, c] = speed * np.sign(axes[_SMOOTH, c]) * axes[_SIGN, c]
