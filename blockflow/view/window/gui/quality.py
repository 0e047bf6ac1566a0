"""How good a source's last two seconds were."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....model.signal import Array
from ..messages import Message
from .history import History
from .scale import number_text
from .wires import Wires

Grade = Literal["good", "doubtful", "bad"]
_SPAN = 2.0
_MOST_CHANNELS = 64
_MAINS = (50, 60)


@dataclass(frozen=True)
class Verdict:
    grade: Grade
    text: str


class Quality:
    def __init__(self, source: Message, wires: Wires) -> None:
        self.name: str = source["name"]
        self._signal = signal = wires.signals[source["wire"]]
        self._samples = History(float(signal.rate), _SPAN, (min(signal.width, _MOST_CHANNELS),))
        self._valid: History | None = None
        if source["sampled"]:
            wires.listen(source["wire"], self._samples, self)
        if source["valid"] is not None:
            valid = wires.signals[source["valid"]]
            self._valid = History(float(valid.rate), _SPAN, (valid.width,))
            wires.listen(source["valid"], self._valid, self)

    def verdict(self) -> Verdict:
        samples = self._samples.values
        if self._valid and (invalid := (self._valid.values == 0).any(axis=0)).any():
            share = float(invalid.mean())
            return Verdict("bad" if share > 0.1 else "doubtful", f"{math.ceil(share * 100)}% invalid")
        if samples.shape[1] > 1:
            if (missing := np.isnan(samples[:, -1])).any():
                return Verdict("bad", f"missing: {self._names(missing)}")
            settled = self._samples.count * self._samples.period >= _SPAN
            if settled and (flat := (samples == samples[:, :1]).all(axis=1)).any():
                return Verdict("bad" if flat.all() else "doubtful", f"flat: {self._names(flat)}")
        return Verdict("good", "good")

    def channels(self) -> dict[str, str]:
        """Each channel's RMS about its mean, and how much of that is mains hum."""
        samples, period = self._samples.values, self._samples.period
        if samples.shape[1] < 2:
            return {}
        samples = samples - samples.mean(axis=1, keepdims=True)
        sizes, texts = np.sqrt((samples**2).mean(axis=1)), {}
        raw = math.isclose(period * self._signal.rate, 1) and self._signal.rate > 2 * max(_MAINS)
        hums = _hum(samples, period) if raw else None
        for at, size in enumerate(sizes):
            unit = self._signal.units[at]
            hum = "" if hums is None else f", mains hum {number_text(hums[at], unit)}"
            texts[self._signal.channels[at]] = f"RMS {number_text(size, unit)}{hum}"
        return texts

    def _names(self, chosen: Array) -> str:
        names = [self._signal.channels[at] for at in np.flatnonzero(chosen)]
        return ", ".join(names) if len(names) <= 2 else f"{len(names)} channels"


def _hum(samples: Array, period: float) -> Array:
    """The RMS of the stronger of the two mains frequencies."""
    taper = np.hanning(samples.shape[1] + 2)[1:-1]
    waves = np.exp(-2j * np.pi * np.outer(np.arange(samples.shape[1]) * period, _MAINS))
    sizes: Array = np.abs((samples * taper) @ waves).max(axis=1) * math.sqrt(2) / taper.sum()
    return sizes
