"""Second-order sections: the one kernel behind every IIR filter."""

from typing import ClassVar

import numpy as np

import blockflow as bf

from . import simd

_LARGEST = 1e200  # a sample beyond this could overflow the state, and counts as not finite
_BAND = np.geomspace(1e-7, 0.4999, 2048)  # cycles a sample


class BiquadFilter(bf.Block):
    """A filter given by its `sections`.

    It starts as if its first sample had always been there, so an electrode's offset does not ring.
    A sample that is not finite comes out as NaN and leaves the filter's memory as it was.
    """

    starts_settled: ClassVar[bool] = True

    def sections(self, x: bf.Signal) -> bf.Array:
        """Rows of b0, b1, b2, 1, a1, a2, as in scipy. Raises GraphError if the filter does not suit `x`."""
        raise NotImplementedError

    def output_type(self, x: bf.Signal) -> bf.Signal:
        self._sos = self.sections(x)
        return x.replace(dtype="float64")

    def frequency_response(self, frequencies: bf.Array, signal: bf.Signal) -> bf.Array:
        return _response(self._sos, np.asarray(frequencies) / float(signal.rate))[0]

    def signal_delay(self, x: bf.Signal) -> float:
        """The group delay, averaged over the band with the weight of the power that passes."""
        gain, delay = _response(self._sos, _BAND)
        weight = np.abs(gain) ** 2 * np.gradient(_BAND)
        known = np.isfinite(weight * delay)
        total = weight[known].sum()
        return max(0.0, float((weight * delay)[known].sum() / total / x.rate)) if total else 0.0

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        self._live_sos = np.array(self._sos, float)
        state = np.zeros((2 * len(self._sos) + 1, simd.padded(x.width + 1)))
        state[-1] = self.starts_settled
        return _biquads.bind(self._live_sos, state)

    def retune(self, x: bf.Signal) -> None:
        self._live_sos[:] = self._sos = self.sections(x)


def require_below_nyquist(key: str, frequency: float, x: bf.Signal) -> None:
    if frequency >= x.rate / 2:
        raise bf.GraphError(
            f"{key} {frequency:g} Hz is not below half the input's rate",
            f"Use a {key} under {float(x.rate) / 2:g} Hz, a faster source, or `bypass: true`.",
            key,
        )


def _response(sos: bf.Array, cycles: bf.Array) -> tuple[bf.Array, bf.Array]:
    """The complex gain, and the group delay in samples."""
    powers = np.exp(-2j * np.pi * np.outer(np.arange(3), cycles))
    ramp = np.arange(3)[:, None] * powers
    b, a = sos[:, :3], sos[:, 3:]
    with np.errstate(all="ignore"):
        top, bottom = np.einsum("sk,kf->sf", b, powers), np.einsum("sk,kf->sf", a, powers)
        delay = np.einsum("sk,kf->sf", b, ramp) / top - np.einsum("sk,kf->sf", a, ramp) / bottom
        return (top / bottom).prod(axis=0), delay.real.sum(axis=0)


@bf.kernel
def _biquads(x: bf.Array, y: bf.Array, sos: bf.Array, state: bf.Array) -> None:
    """Transposed direct form II. `state` has two rows a section, then one that is 1 for channels not yet started."""
    if state[-1, -1]:
        _settle(x, sos, state)
    largest, nan = simd.splat(_LARGEST), simd.splat(np.nan)
    for s in range(len(sos)):
        b0, b1, b2 = simd.splat(sos[s, 0]), simd.splat(sos[s, 1]), simd.splat(sos[s, 2])
        a1, a2 = simd.splat(sos[s, 4]), simd.splat(sos[s, 5])
        for c in range(0, x.shape[1], simd.LANES):
            z0, z1 = simd.load(state, 2 * s, c), simd.load(state, 2 * s + 1, c)
            for n in range(len(x)):
                value = simd.load(y, n, c) if s else simd.load(x, n, c)
                size, out = simd.absolute(value), b0 * value + z0
                z0 = simd.if_less(size, largest, (b1 * value + z1) - a1 * out, z0)
                z1 = simd.if_less(size, largest, b2 * value - a2 * out, z1)
                simd.store(y, n, c, simd.if_less(size, largest, out, nan))
            simd.store(state, 2 * s, c, z0)
            simd.store(state, 2 * s + 1, c, z1)


@bf.kernel
def _settle(x: bf.Array, sos: bf.Array, state: bf.Array) -> None:
    """Start each channel from its first usable sample. The last column tells whether any is still waiting."""
    state[-1, -1] = 0
    for c in range(x.shape[1]):
        for n in range(len(x)):
            value = np.float64(x[n, c])
            if state[-1, c] and abs(value) < _LARGEST:
                for s in range(len(sos)):
                    settled = value * (sos[s, 0] + sos[s, 1] + sos[s, 2]) / (1 + sos[s, 4] + sos[s, 5])
                    state[2 * s, c] = settled - sos[s, 0] * value
                    state[2 * s + 1, c] = sos[s, 2] * value - sos[s, 5] * settled
                    value = settled
                state[-1, c] = 0
        state[-1, -1] += state[-1, c]
