"""What every filter with a `kind` asks of its `cutoff`."""

from typing import Literal

import blockflow as bf

from .biquads import require_below_nyquist

FilterKind = Literal["lowpass", "highpass", "bandpass", "bandstop"]


def checked_cutoff(kind: FilterKind, cutoff: tuple[float, ...], x: bf.Signal) -> float | tuple[float, ...]:
    """The cutoff as scipy's designs take it."""
    band = kind.startswith("band")
    if len(cutoff) != 1 + band or (band and cutoff[0] >= cutoff[1]):
        wanted = "two cutoffs, the lower first: [20 Hz, 400 Hz]" if band else "one cutoff"
        raise bf.GraphError(f"a {kind} filter needs {wanted}", key="cutoff")
    require_below_nyquist("cutoff", cutoff[-1], x)
    return cutoff if band else cutoff[0]
