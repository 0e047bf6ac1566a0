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

    def setup(self) -> None:
        super().setup()
        # Unlike default_rng's, this stream is the same in every numpy, which the replay of an old run needs.
        self._random = np.random.RandomState(self.seed)

    def step(self, *, rows: int) -> bf.Array:
        shape = (rows, self._live.shape[1])
        normal = self.distribution == "normal"
        drawn = self._random.standard_normal(shape) if normal else self._random.uniform(-1, 1, shape)
        noise: bf.Array = drawn * self._live[0] + self._live[1]
        return noise
