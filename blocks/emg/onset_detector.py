import numpy as np
from pydantic import Field

import blockflow as bf

_COUNT, _MEAN, _SQUARES, _THRESHOLD, _ON, _HELD = range(6)


class OnsetDetector(bf.Block):
    """Tell from an envelope when a muscle is active, by Hodges and Bui's rule.

    It turns on once the input has been above the threshold for `min_on`, and off once it has not for `min_off`.
    Unless `threshold` is given, the run must begin at rest: the output is off during the first `baseline`, and the
    threshold is that time's mean plus `deviations` standard deviations. A NaN turns it off at once, and a baseline
    that is constant or missing keeps it off.

    Example:
        active: {type: OnsetDetector, in: envelope, baseline: 1 s, deviations: 3}
    """

    threshold: bf.Level | None = None
    baseline: bf.Seconds = 1.0
    deviations: float = Field(3.0, ge=0, allow_inf_nan=False)
    min_on: bf.Seconds = 0.05
    min_off: bf.Seconds = 0.1

    def output_type(self, x: bf.Signal) -> bf.Signal:
        self._channels = x.channels
        self._state = np.zeros((6, x.width))
        self._state[_THRESHOLD] = np.nan if self.threshold is None else self.threshold.on(x, "threshold")
        baseline = self.to_samples("baseline", x, 2) if self.threshold is None else 0
        self._rows = np.array([baseline, self.to_samples("min_on", x, 0), self.to_samples("min_off", x, 0)])
        return x.replace(dtype="bool", unit="")

    def signal_delay(self, x: bf.Signal) -> float:
        return float(max(int(self._rows[1]) - 1, 0) / x.rate)

    def make_kernel(self, x: bf.Signal) -> bf.Kernel:
        return _onsets.bind(self._state, self._rows, self.deviations)

    def finish(self) -> None:
        for name, threshold in zip(self._channels, self._state[_THRESHOLD], strict=True):
            if np.isnan(threshold):
                self.context.note(f"{name} stayed off, as its baseline was constant, missing or cut short")


@bf.kernel
def _onsets(x: bf.Array, y: bf.Array, state: bf.Array, rows: bf.Array, deviations: float) -> None:
    """`rows` holds what is left of the baseline, then min_on and min_off."""
    for n in range(len(x)):
        for c in range(x.shape[1]):
            value = np.float64(x[n, c])
            if not np.isfinite(value):
                state[_ON, c] = state[_HELD, c] = 0
            elif rows[0]:
                step = value - state[_MEAN, c]
                state[_COUNT, c] += 1
                state[_MEAN, c] += step / state[_COUNT, c]
                state[_SQUARES, c] += step * (value - state[_MEAN, c])
            else:
                on = state[_ON, c] > 0
                state[_HELD, c] = state[_HELD, c] + 1 if (value > state[_THRESHOLD, c]) != on else 0
                if state[_HELD, c] >= max(rows[2] if on else rows[1], 1):
                    state[_ON, c], state[_HELD, c] = not on, 0
            if rows[0] == 1 and state[_SQUARES, c] > 0:
                spread = np.sqrt(state[_SQUARES, c] / (state[_COUNT, c] - 1))
                state[_THRESHOLD, c] = state[_MEAN, c] + deviations * spread
            y[n, c] = state[_ON, c] > 0
        rows[0] = max(rows[0] - 1, 0)
