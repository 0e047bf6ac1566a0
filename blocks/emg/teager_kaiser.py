import numpy as np

import blockflow as bf

from ..dsp.units import squared


class TeagerKaiser(bf.Block):
    """Teager-Kaiser energy, y[n] = x[n − 1]² − x[n]·x[n − 2], which lifts bursts out of slow noise.

    A sine A·sin(Ωn) gives A²·sin²Ω. Being causal it is one sample late, and its first two samples are 0.
    High-pass the signal first; rectify and smooth the energy for an OnsetDetector.

    Example:
        energy: {type: TeagerKaiser, in: emg}
    """

    def output_type(self, x: bf.Signal) -> bf.Signal:
        return x.replace(dtype="float64", unit=squared(x.units))

    def signal_delay(self, x: bf.Signal) -> float:
        return float(1 / x.rate)

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        return _energy.bind(np.zeros((2, x.width)), np.zeros(1, np.int64))


@bf.kernel
def _energy(x: bf.Array, y: bf.Array, before: bf.Array, seen: bf.Array) -> None:
    for n in range(len(x)):
        for c in range(x.shape[1]):
            value = np.float64(x[n, c])
            y[n, c] = before[0, c] * before[0, c] - value * before[1, c] if seen[0] >= 2 else 0.0
            before[0, c], before[1, c] = value, before[0, c]
        seen[0] += 1
