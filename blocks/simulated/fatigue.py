"""A simulated person who holds a load for a minute."""

import numpy as np

from .scenes import Scene
from .tiring import tiring_arm


def scene() -> Scene:
    return tiring_arm(5000, np.ones_like)
