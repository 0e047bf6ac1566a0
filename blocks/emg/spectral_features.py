"""One number for a spectrum. Sums are cumulative, as their order then never depends on the number of rows."""

from typing import ClassVar

import numpy as np

import blockflow as bf


class _SpectralFeature(bf.Block):
    band: tuple[bf.Hertz, bf.Hertz] | None = None
    """[low, high], both included; by default all above 0 Hz."""

    _unit: ClassVar[str] = "Hz"

    def _measure(self, frequencies: bf.Array, power: bf.Array) -> bf.Array:
        raise NotImplementedError

    def output_type(self, x: bf.Signal) -> bf.Signal:
        if not x.axis:
            raise bf.GraphError("expected a spectrum, found samples", "Put a Spectrum block before this one.", "in")
        frequencies = np.array(x.axis.values)
        self._bins = band_bins(frequencies, self.band)
        self._frequencies, self._channels = frequencies[self._bins], np.array(x.channels)
        self._magnitude = x.info.get("spectrum") == "magnitude"
        return x.replace(axis=None, unit=self._unit, dtype="float64", info={})

    def step(self, x: bf.Array) -> bf.Array:
        power = x[..., self._bins] ** 2 if self._magnitude else x[..., self._bins]
        for name in self._channels[(power == 0).all(axis=-1).any(axis=0)]:
            self.context.note(f"{name} is silent or constant in some windows, which are marked as missing")
        return self._measure(self._frequencies, power)


class MeanFrequency(_SpectralFeature):
    """The mean frequency of a spectrum, MNF = Σ f·P / Σ P.

    A silent or constant signal gives NaN, and a note.

    Example:
        mnf: {type: MeanFrequency, in: spectrum, band: [20 Hz, 400 Hz]}
    """

    def _measure(self, frequencies: bf.Array, power: bf.Array) -> bf.Array:
        return mean_frequency(frequencies, power)


class MedianFrequency(_SpectralFeature):
    """The median frequency of a spectrum, MDF, which has half of the power on each side.

    It is interpolated within its bin. A silent or constant signal gives NaN, and a note.

    Example:
        mdf: {type: MedianFrequency, in: spectrum, band: [20 Hz, 400 Hz]}
    """

    def _measure(self, frequencies: bf.Array, power: bf.Array) -> bf.Array:
        return frequency_below(frequencies, power, 0.5)


class DimitrovIndex(_SpectralFeature):
    """Dimitrov's fatigue index of a spectrum, FInsm5 = Σ f⁻¹·P / Σ f⁵·P with f in Hz, which rises with fatigue.

    It depends strongly on the band, so give the pass band. A silent or constant signal gives NaN, and a note.

    Example:
        dimitrov: {type: DimitrovIndex, in: spectrum, band: [20 Hz, 400 Hz]}
    """

    _unit: ClassVar[str] = "Hz^-6"

    def _measure(self, frequencies: bf.Array, power: bf.Array) -> bf.Array:
        return dimitrov_index(frequencies, power)


def band_bins(frequencies: bf.Array, band: tuple[float, float] | None) -> slice:
    low, high = band or (frequencies[1], frequencies[-1])
    inside = np.flatnonzero((frequencies >= low * (1 - 1e-12)) & (frequencies <= high * (1 + 1e-12)))
    if len(inside) < 2:
        fix = f"The spectrum has a bin every {frequencies[1]:.4g} Hz up to {frequencies[-1]:g} Hz. Write [low, high]."
        raise bf.GraphError(f"the band from {low:g} to {high:g} Hz holds fewer than two bins", fix, "band")
    return slice(inside[0], inside[-1] + 1)


def mean_frequency(frequencies: bf.Array, power: bf.Array) -> bf.Array:
    return _ratio(power * frequencies, power)


def dimitrov_index(frequencies: bf.Array, power: bf.Array) -> bf.Array:
    return _ratio(power / frequencies, power * frequencies**5)


def frequency_below(frequencies: bf.Array, power: bf.Array, share: float) -> bf.Array:
    """The frequency below which `share` of the power lies, with each bin's power spread evenly over its width."""
    total = np.cumsum(power, axis=-1)
    wanted = share * total[..., -1:]
    at = (total >= wanted).argmax(axis=-1, keepdims=True)
    with np.errstate(all="ignore"):
        beyond = (np.take_along_axis(total, at, -1) - wanted) / np.take_along_axis(power, at, -1)
    found: bf.Array = (frequencies[at] + (0.5 - beyond) * (frequencies[1] - frequencies[0]))[..., 0]
    return found


def _ratio(top: bf.Array, bottom: bf.Array) -> bf.Array:
    with np.errstate(all="ignore"):
        ratio: bf.Array = np.cumsum(top, axis=-1)[..., -1] / np.cumsum(bottom, axis=-1)[..., -1]
    return ratio
