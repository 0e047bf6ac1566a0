from typing import Literal

from pydantic import Field

import blockflow as bf

from .biquads import BiquadFilter, require_below_nyquist


class Butterworth(BiquadFilter):
    """A causal Butterworth filter, designed as by scipy.signal.butter.

    It starts as if its first sample had always been there, so an electrode's offset does not ring.
    A NaN passes through and leaves the filter's memory as it was.

    Example:
        highpass: {type: Butterworth, in: emg, kind: highpass, cutoff: 15 Hz, order: 2}
    """

    kind: Literal["lowpass", "highpass", "bandpass", "bandstop"]
    cutoff: bf.Tunable[bf.Many[bf.Hertz]]
    """The -3 dB frequency; [low, high] for a band."""
    order: int = Field(2, ge=1, le=24)
    """As in scipy: a band filter has twice as many poles."""

    def sections(self, x: bf.Signal) -> bf.Array:
        from scipy.signal import butter

        band = self.kind.startswith("band")
        if len(self.cutoff) != 1 + band or (band and self.cutoff[0] >= self.cutoff[1]):
            wanted = "two cutoffs, the lower first: [20 Hz, 400 Hz]" if band else "one cutoff"
            raise bf.GraphError(f"a {self.kind} filter needs {wanted}", key="cutoff")
        require_below_nyquist("cutoff", self.cutoff[-1], x)
        return butter(self.order, self.cutoff if band else self.cutoff[0], self.kind, fs=float(x.rate), output="sos")
