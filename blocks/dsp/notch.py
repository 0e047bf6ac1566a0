import numpy as np
from pydantic import Field

import blockflow as bf

from .biquads import BiquadFilter, require_below_nyquist


class Notch(BiquadFilter):
    """Remove mains hum: a second-order notch, as scipy.signal.iirnotch, at `frequency` and its harmonics.

    It starts from its first sample, and a NaN passes through without harm.

    Example:
        notch: {type: Notch, in: emg, frequency: 50 Hz, q: 30}
    """

    frequency: bf.Tunable[bf.Hertz]
    q: bf.Tunable[float] = Field(30.0, gt=0, allow_inf_nan=False)
    """Each notch's frequency over its -3 dB width."""
    harmonics: int = Field(1, ge=1, le=100)
    """How many notches: at 1, 2, 3, ... times the frequency."""

    def sections(self, x: bf.Signal) -> bf.Array:
        require_below_nyquist("frequency", self.frequency, x)
        highest, nyquist = self.frequency * self.harmonics, float(x.rate) / 2
        if highest >= nyquist:
            message = f"harmonic {self.harmonics}, at {highest:g} Hz, is not below half the input's rate"
            raise bf.GraphError(
                message, f"Use at most {np.ceil(nyquist / self.frequency) - 1:g} harmonics.", "harmonics"
            )
        if highest / self.q >= nyquist:
            raise bf.GraphError(
                f"q {self.q:g} makes the notch wider than the signal's band", "Raise q; 30 is usual.", "q"
            )
        angle = np.pi * self.frequency * np.arange(1, self.harmonics + 1) / nyquist
        gain = 1 / (1 + np.tan(angle / self.q / 2))
        middle = -2 * gain * np.cos(angle)
        return np.column_stack([gain, middle, gain, np.ones_like(gain), middle, 2 * gain - 1])
