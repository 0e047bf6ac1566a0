"""The simulated person of sim://hand, following the trapezoid of fes_track.yaml."""

from .hand import following
from .scenes import Scene

_STEPS = (("rest", 2, 0), ("open", 5, 1), ("rest", 5, 0), ("close", 5, -1), ("rest", 3, 0))


def scene() -> Scene:
    return following(_STEPS, 3, ramp=1.5, reaction=0.25, seed=2)
