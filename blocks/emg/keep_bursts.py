from typing import ClassVar

import numpy as np
from pydantic import Field

import blockflow as bf

from ..dsp.spectrum import require_samples
from ..dsp.stretches import stretches

_CONTRAST = 3  # effort over rest, below which there is no rest to speak of


class KeepBursts(bf.Block):
    """Keep the active bursts of a repeated movement, and mark the rest between them as missing (NaN).

    It needs the whole recording, filtered, and no quiet start. Each channel's RMS over a centred `window` has a level
    of rest and one of effort, its 5th and 95th percentiles. A burst is where it is more than `share` of the way from
    the one to the other. A channel whose effort is under three times its rest is kept whole, with a note.

    Outputs: `out`, and `active`, which is true for the samples kept.

    Example:
        bursts: {type: KeepBursts, in: emg}
    """

    output_ports: ClassVar[tuple[str, ...]] = ("out", "active")

    window: bf.Seconds = 0.1
    share: float = Field(0.15, gt=0, lt=1)
    min_on: bf.Seconds = 0.2
    """Shorter bursts are dropped."""
    min_off: bf.Seconds = 0.1
    """Shorter pauses are bridged."""
    enabled: bool = True
    """With false everything is kept."""

    def traits(self) -> bf.Traits:
        return bf.Traits(whole=True)

    def output_type(self, x: bf.Signal) -> dict[str, bf.Signal]:
        require_samples(x)
        self._channels = x.channels
        self._rows = self.to_samples("window", x), self.to_samples("min_on", x, 0), self.to_samples("min_off", x, 0)
        return {"out": x.replace(dtype="float64"), "active": x.replace(dtype="bool", unit="")}

    def step(self, x: bf.Array) -> tuple[bf.Array, bf.Array]:
        active = np.isfinite(x)
        for c, name in enumerate(self._channels):
            if self.enabled and active[:, c].any():
                active[:, c] &= self._bursts(np.where(active[:, c], x[:, c], 0.0), active[:, c], name)
        return np.where(active, x, np.nan), active

    def _bursts(self, samples: bf.Array, known: bf.Array, name: str) -> bf.Array:
        from scipy.ndimage import uniform_filter1d

        window, min_on, min_off = self._rows
        envelope = np.sqrt(uniform_filter1d(samples**2, window).clip(0))
        rest, effort = np.percentile(envelope[known], [5, 95])
        if effort <= _CONTRAST * rest:
            self.context.note(f"{name} has no bursts that stand out, so all of it is kept")
            return known
        active: bf.Array = envelope > rest + self.share * (effort - rest)
        for pause in stretches(~active):
            active[pause] = pause.stop - pause.start < min_off and pause.start > 0 and pause.stop < len(active)
        for burst in stretches(active):
            active[burst] = burst.stop - burst.start >= min_on
        self.context.counters[f"{name} bursts"] = count = len(stretches(active))
        if not count:
            self.context.note(f"{name} has no burst as long as min_on, so all of it is marked as missing")
        return active
