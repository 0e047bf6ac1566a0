"""A simulated arm whose biceps tires while its triceps does not."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

import blockflow as bf

from .muscles import Muscles
from .scenes import Scene

_SECONDS = 60
_EFFORT = (300.0, 120.0)  # RMS in uV when fresh
_SLOWING, _RISE, _TIME = 0.4, 0.8, 60.0  # of the exhausted biceps; its time constant in s


def tiring_arm(rate: int, activity: Callable[[bf.Array], bf.Array]) -> Scene:
    """`activity` gives the share of full effort at each time."""
    return Scene(bf.Signal(rate, ["biceps", "triceps"], "uV"), _pieces(rate, activity), _SECONDS * rate)


def _pieces(rate: int, activity: Callable[[bf.Array], bf.Array]) -> Iterator[tuple[bf.Array, bf.Array]]:
    """Tired fibres conduct more slowly, which stretches their signal in time and so compresses its spectrum."""
    fibres = [Muscles(rate, 1, seed=seed, hum=0, noise=0) for seed in (1, 3)]
    offsets = [muscle.emg(np.zeros((1, 1))) for muscle in fibres]
    electrodes, last = Muscles(rate, 2, hum=10), [0.0, 0.0]
    for second in count():
        t = second + np.arange(rate) / rate
        samples = electrodes.emg(np.zeros((rate, 2)))
        for c, tired in enumerate((1 - np.exp(-second / _TIME), 0)):
            length = round(rate * (1 - _SLOWING * tired))
            fresh = np.append(last[c], fibres[c].emg(np.ones((length, 1))) - offsets[c])
            slowed = np.interp(np.arange(rate) * length / rate, np.arange(length + 1), fresh)
            samples[:, c] += slowed * _EFFORT[c] * (1 + _RISE * tired) * activity(t)
            last[c] = fresh[-1]
        yield samples, np.zeros(rate, int)
