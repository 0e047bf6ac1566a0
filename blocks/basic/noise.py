from typing import Literal

import numpy as np
from pydantic import Field

import blockflow as bf

from .generator import Generator


class Noise(Generator):
    """White noise: y = bias + amplitude · r, with a new r for each sample and channel.

    One seed gives the same samples on every run, so give each Noise in a graph its own.

    Example:
        sensor_noise: {type: Noise, amplitude: 5 uV, seed: 1, rate: 1 kHz}
    """

    amplitude: bf.Tunable[bf.Level] = bf.Level(1)
    """The standard deviation of normal noise; the peak of uniform noise."""
    bias: bf.Tunable[bf.Level] = bf.Level(0)
    distribution: Literal["normal", "uniform"] = "normal"
    seed: int = Field(0, ge=0, lt=2**32)

    def make_kernel(self) -> bf.Kernel:
        return _draw.bind(self._live, np.zeros(1, np.uint64), np.uint64(self.seed), self.distribution == "normal")


@bf.kernel
def _scrambled(number: np.uint64) -> np.uint64:
    """The SplitMix64 generator's output at a position. Unlike a library's stream, it is the same in every release."""
    bits = number * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@bf.kernel
def _uniform(position: np.uint64) -> float:
    """Between 0 and 1, and never either."""
    return float((np.float64(_scrambled(position) >> np.uint64(12)) + 0.5) / 2.0**52)


@bf.kernel
def _draw(y: bf.Array, levels: bf.Array, drawn: bf.Array, seed: np.uint64, normal: bool) -> None:
    origin = _scrambled(seed + np.uint64(1))
    for n in range(len(y)):
        for c in range(y.shape[1]):
            first = _uniform(origin + drawn[0])
            if normal:  # Box and Muller's transform
                value = np.sqrt(-2 * np.log(first)) * np.cos(2 * np.pi * _uniform(origin + drawn[0] + np.uint64(1)))
            else:
                value = 2 * first - 1
            drawn[0] += np.uint64(2)
            y[n, c] = levels[0, c] * value + levels[1, c]
