"""Finding the signal bank in a recording that began at another time, on another clock."""

from dataclasses import dataclass

import numpy as np

import blockflow as bf

from ..simulated.signal_bank import Tone

_SPEEDS = np.linspace(0.98, 1.02, 21)
_COARSE_RATE = 25


@dataclass(frozen=True)
class Alignment:
    lag: float
    """When the bank began, in the recording's seconds."""
    speed: float
    """Seconds of the bank in one second of the recording."""

    def span(self, tone: Tone, rate: float) -> slice:
        """The rows during which `tone` played."""
        return slice(*(round((self.lag + time / self.speed) * rate) for time in (tone.start, tone.end)))

    def bank_time(self, t: bf.Array) -> bf.Array:
        return (t - self.lag) * self.speed


@dataclass(frozen=True)
class Match:
    tone: Tone
    correlation: float
    amplitude: float
    recorded: bf.Array
    fitted: bf.Array


def align(x: bf.Array, rate: float, tones: list[Tone], longest_lag: float) -> Alignment:
    """Loudness at each frequency gives the lag and a rough speed; the sines themselves then give the speed exactly."""
    from scipy.optimize import minimize_scalar

    loudness = {hertz: _loudness(x, rate, hertz) for hertz in sorted({tone.frequency for tone in tones})}
    hop = int(rate / _COARSE_RATE)
    coarse = {hertz: curve[::hop] for hertz, curve in loudness.items()}
    (_, lag), rough = max((_best_lag(coarse, rate / hop, tones, speed, longest_lag), speed) for speed in _SPEEDS)

    def misfit(speed: float, lag: float, chosen: list[Tone]) -> float:
        return -sum(match.correlation**2 for match in matches(x, rate, chosen, Alignment(lag, speed)))

    once = [tone for tone in tones if tone.repeat == 1]
    speed = min(rough + np.linspace(-0.01, 0.01, 41), key=lambda speed: misfit(speed, lag, once))
    for _ in range(2):  # an error in either biases the other
        bounds = (speed - 5e-4, speed + 5e-4)
        speed = minimize_scalar(misfit, bounds=bounds, args=(lag, tones), options={"xatol": 1e-6}).x
        lag = _best_lag(loudness, rate, tones, speed, longest_lag)[1]
    return Alignment(lag, float(speed))


def matches(x: bf.Array, rate: float, tones: list[Tone], alignment: Alignment) -> list[Match]:
    """Pearson's correlation with each tone that `x` holds whole, at the phase that fits best.

    An analog path shifts each frequency by its own part of a cycle, which is no fault of the board.
    """
    found = []
    for tone in tones:
        span = alignment.span(tone, rate)
        if span.start >= 0 and span.stop <= len(x):
            t, recorded = alignment.bank_time(np.arange(span.start, span.stop) / rate), x[span] - x[span].mean()
            basis = np.column_stack([np.sin(tone.angle(t)), np.cos(tone.angle(t))]) * tone.envelope(t)[:, None]
            basis -= basis.mean(axis=0)
            weights = np.linalg.solve(np.einsum("ni,nj->ij", basis, basis), np.einsum("ni,n->i", basis, recorded))
            fitted = (basis * weights).sum(axis=1)
            correlation = float(fitted.std() / recorded.std()) if recorded.std() else 0.0
            found.append(Match(tone, correlation, float(np.hypot(*weights)), recorded, fitted))
    return found


def _loudness(x: bf.Array, rate: float, hertz: int) -> bf.Array:
    """The amplitude at `hertz` over time. The averaging has a null at the bank's other frequencies and at the mains."""
    from scipy.ndimage import uniform_filter1d

    shifted = (x - np.median(x)) * np.exp(-2j * np.pi * hertz * np.arange(len(x)) / rate)
    curve = np.abs(uniform_filter1d(shifted, round(rate * max(0.2, 1 / hertz))))
    curve = np.minimum(curve, np.quantile(curve, 0.97))  # plugging the jack in makes a far louder bang
    scaled: bf.Array = (curve - curve.mean()) / (curve.std() or 1)
    return scaled


def _best_lag(
    loudness: dict[int, bf.Array], rate: float, tones: list[Tone], speed: float, longest: float
) -> tuple[float, float]:
    """How well the loudness follows the envelopes at this speed, and at which lag."""
    from scipy.signal import correlate

    early = round(rate * tones[0].start)  # the bank's opening silence may have been missed
    t = np.arange(round(tones[-1].end / speed * rate)) / rate * speed
    score = np.zeros(early + round(longest * rate) + 1)
    for hertz, curve in loudness.items():
        expected = np.sum([tone.envelope(t) for tone in tones if tone.frequency == hertz], axis=0)
        padded = np.concatenate([np.zeros(early), curve, np.zeros(len(t) + len(score))])[: len(t) + len(score) - 1]
        score += correlate(padded, expected, "valid", "fft") / np.linalg.norm(expected)
    return float(score.max()), (int(score.argmax()) - early) / rate
