"""A simulated person who walks: the tibialis works around heel strike and in the swing, the calf pushes off."""

import numpy as np

import blockflow as bf

from .leg import leg
from .scenes import Scene

_STRIDE = 1.1  # s


def scene() -> Scene:
    return leg(10, _walking)


def _walking(t: bf.Array) -> bf.Array:
    def burst(centre: float, width: float) -> bf.Array:
        shape: bf.Array = np.exp(-((((t / _STRIDE - centre + 0.5) % 1 - 0.5) / width) ** 2))
        return shape

    return np.column_stack([0.45 * burst(0.02, 0.08) + 0.25 * burst(0.72, 0.1), 0.55 * burst(0.4, 0.12)])
