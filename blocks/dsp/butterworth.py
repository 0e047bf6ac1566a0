from pydantic import Field

import blockflow as bf

from .biquads import BiquadFilter
from .cutoffs import FilterKind, checked_cutoff


class Butterworth(BiquadFilter):
    """A causal Butterworth filter, designed as by scipy.signal.butter.

    It starts as if its first sample had always been there, so an electrode's offset does not ring.
    A NaN passes through and leaves the filter's memory as it was.

    Example:
        highpass: {type: Butterworth, in: emg, kind: highpass, cutoff: 15 Hz, order: 2}
    """

    kind: FilterKind
    cutoff: bf.Tunable[bf.Many[bf.Hertz]]
    """The -3 dB frequency; [low, high] for a band."""
    order: int = Field(2, ge=1, le=24)
    """As in scipy: a band filter has twice as many poles."""

    def sections(self, x: bf.Signal) -> bf.Array:
        from scipy.signal import butter

        cutoff = checked_cutoff(self.kind, self.cutoff, x)
        return butter(self.order, cutoff, self.kind, fs=float(x.rate), output="sos")
