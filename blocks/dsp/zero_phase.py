import numpy as np
from pydantic import Field

import blockflow as bf

from .cutoffs import FilterKind, checked_cutoff
from .spectrum import require_samples
from .stretches import stretches


class ZeroPhase(bf.Block):
    """A Butterworth filter run forwards and then backwards, as by scipy.signal.sosfiltfilt, so that nothing is delayed.

    It needs the whole recording. The two passes square the gain, so the cutoff is at -6 dB.
    Each stretch between missing samples is filtered by itself; one that is too short for that becomes missing too.

    Example:
        highpass: {type: ZeroPhase, in: emg, kind: highpass, cutoff: 20 Hz, order: 1}
    """

    kind: FilterKind
    cutoff: bf.Many[bf.Hertz]
    """One frequency; [low, high] for a band."""
    order: int = Field(2, ge=1, le=24)
    """Of one pass, as in scipy."""

    def traits(self) -> bf.Traits:
        return bf.Traits(whole=True)

    def output_type(self, x: bf.Signal) -> bf.Signal:
        from scipy.signal import butter

        require_samples(x)
        cutoff = checked_cutoff(self.kind, self.cutoff, x)
        self._sos = butter(self.order, cutoff, self.kind, fs=float(x.rate), output="sos")
        self._channels = x.channels
        return x.replace(dtype="float64")

    def frequency_response(self, frequencies: bf.Array, signal: bf.Signal) -> bf.Array:
        from scipy.signal import sosfreqz

        gain: bf.Array = sosfreqz(self._sos, np.asarray(frequencies, float), fs=float(signal.rate))[1]
        return (np.abs(gain) ** 2).astype(complex)

    def step(self, x: bf.Array) -> bf.Array:
        from scipy.signal import sosfiltfilt

        y, padding = np.full(x.shape, np.nan), 3 * (self.order * len(self.cutoff) + 1)
        passes_offset = self.kind in ("lowpass", "bandstop")
        for c, name in enumerate(self._channels):
            for stretch in stretches(np.isfinite(x[:, c])):
                samples = x[stretch, c].astype(float)
                if len(samples) > padding:
                    # Without its offset a constant comes out exactly, not as rounding noise that looks like a signal.
                    offset = samples[0]
                    y[stretch, c] = sosfiltfilt(self._sos, samples - offset, padlen=padding) + offset * passes_offset
                else:
                    self.context.note(f"{name} has a stretch too short to filter, which is marked as missing")
        return y
