"""A simulated person who three times pulls the foot up and presses it down, each for 6 s after 4 s of rest."""

import numpy as np

import blockflow as bf

from .leg import leg
from .scenes import Scene

_STRENGTH = np.array([1.0, 1.04, 0.96])
_REACTION = 0.2  # s


def scene() -> Scene:
    return leg(62, _efforts)


def _efforts(t: bf.Array) -> bf.Array:
    lap, within = np.divmod(t[:, None] - _REACTION - [4, 14], 20)
    strength = np.where(lap >= 0, _STRENGTH[lap.astype(int) % 3], 0)
    shares: bf.Array = np.clip(np.minimum(within, 6 - within) / 0.15, 0, 1) * strength
    return shares
