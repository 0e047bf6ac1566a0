"""Surface EMG of simulated muscles."""

import numpy as np

import blockflow as bf


class Muscles:
    """Band-limited noise that follows each muscle's effort, plus cross-talk, electrode offsets, mains hum and noise."""

    def __init__(
        self,
        rate: float,
        count: int,
        *,
        seed: int = 0,
        mains: float = 60,
        hum: float = 20,
        crosstalk: float = 0.08,
        noise: float = 3,
    ) -> None:
        from scipy.signal import butter, sosfreqz

        self._rate, self._mains, self._noise, self._row = rate, mains, noise, 0
        self._random = np.random.default_rng(seed)
        self._sos = butter(2, [25, min(150, 0.42 * rate)], "bandpass", fs=rate, output="sos")
        self._gain = 1 / np.sqrt(np.mean(np.abs(sosfreqz(self._sos, 4096)[1]) ** 2))
        self._state = np.zeros((len(self._sos), 2, count))
        self._mix = np.eye(count) + crosstalk * (np.eye(count, k=1) + np.eye(count, k=-1))
        self._offset = self._random.uniform(2000, 9000, count) * self._random.choice([-1, 1], count)
        self._hum = hum * self._random.uniform(0.7, 1.3, count)

    def emg(self, effort: bf.Array) -> bf.Array:
        """The next samples in uV, for `effort`: each muscle's RMS in uV, as (rows, muscles)."""
        from scipy.signal import sosfilt

        white = self._random.standard_normal((len(effort), 2, effort.shape[1]))
        band, self._state = sosfilt(self._sos, white[:, 0], axis=0, zi=self._state)
        phase = 2 * np.pi * self._mains * np.arange(self._row, self._row + len(effort))[:, None] / self._rate
        self._row += len(effort)
        muscles = np.einsum("nm,mc->nc", band * self._gain * effort, self._mix)
        samples: bf.Array = muscles + self._noise * white[:, 1] + self._hum * np.sin(phase) + self._offset
        return samples
