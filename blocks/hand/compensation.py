"""Following slow changes of the envelope, within bounds."""

import numpy as np

import blockflow as bf

_DRIFT_TIME, _FATIGUE_TIME = 20.0, 60.0  # s of rest, and of contraction


class Compensation:
    """Maps each muscle's envelope back to its calibrated scale: rest + (envelope - rest - offset) / gain.

    The offset follows the level while both muscles are quiet. The gain follows contractions that leave the calibrated
    range from half to full effort: weaker ones lower it, stronger ones raise it, and any in between leave it alone.
    """

    def __init__(self, anchors: bf.Array, rate: float, *, drift: float, fatigue: float) -> None:
        self.offset, self.gain = np.zeros(2), np.ones(2)
        self._state = (anchors, 1 / rate, drift, fatigue, self.offset, self.gain)

    def __call__(self, envelope: bf.Array, sound: bf.Array) -> bf.Array:
        corrected = np.empty((len(envelope), 2))
        _compensate(envelope, sound, corrected, *self._state)
        return corrected


@bf.kernel
def _compensate(
    envelope: bf.Array,
    sound: bf.Array,
    out: bf.Array,
    anchors: bf.Array,
    period: float,
    drift: float,
    fatigue: float,
    offset: bf.Array,
    gain: bf.Array,
) -> None:
    for n in range(len(envelope)):
        for m in range(2):
            out[n, m] = max(anchors[m, 0] + (envelope[n, m] - anchors[m, 0] - offset[m]) / gain[m], 0.0)
        if not sound[n]:
            continue
        # Shares of the way from rest to half effort.
        flexor = (out[n, 0] - anchors[0, 0]) / (anchors[0, 1] - anchors[0, 0])
        extensor = (out[n, 1] - anchors[1, 0]) / (anchors[1, 1] - anchors[1, 0])
        if max(flexor, extensor) < 0.4:
            for m in range(2):
                bound = drift * (anchors[m, 1] - anchors[m, 0])
                moved = offset[m] + (envelope[n, m] - anchors[m, 0] - offset[m]) * period / _DRIFT_TIME
                offset[m] = min(max(moved, 0.0), bound)
        elif max(flexor, extensor) > 0.5:
            m = 0 if flexor > extensor else 1
            beyond = out[n, m] / min(max(out[n, m], anchors[m, 1]), anchors[m, 2]) - 1
            gain[m] = min(max(gain[m] * (1 + beyond * period / _FATIGUE_TIME), 1 - fatigue), 1 + fatigue)
