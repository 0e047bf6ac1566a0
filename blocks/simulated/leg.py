"""A simulated lower leg."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

import blockflow as bf

from .muscles import Muscles
from .scenes import Scene

_RATE = 10_000
FULL_EFFORT = (400.0, 500.0)  # RMS in uV of tibialis and gastrocnemius


def leg(seconds: int, activity: Callable[[bf.Array], bf.Array]) -> Scene:
    """`activity` gives each muscle's share of its full effort at each time, as (times, 2)."""
    return Scene(bf.Signal(_RATE, ["tibialis", "gastrocnemius"], "mV"), _pieces(activity), seconds * _RATE)


def _pieces(activity: Callable[[bf.Array], bf.Array]) -> Iterator[tuple[bf.Array, bf.Array]]:
    muscles = Muscles(_RATE, 2)
    for second in count():
        effort = activity(second + np.arange(_RATE) / _RATE) * FULL_EFFORT
        yield muscles.emg(effort) / 1000, np.zeros(_RATE, int)
