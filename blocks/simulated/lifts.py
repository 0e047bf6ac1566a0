"""A simulated person who lifts a load every 5 s for a minute: 1 s of rest, 3 s of work, 1 s of rest."""

import numpy as np

from .scenes import Scene
from .tiring import tiring_arm


def scene() -> Scene:
    return tiring_arm(5000, lambda t: np.clip((1.5 - np.abs(t % 5 - 2.5)) / 0.2, 0, 1))
