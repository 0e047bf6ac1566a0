"""The method fast: two muscles, each on the person's own scale."""

import numpy as np

import blockflow as bf

from ..calibrations.stored import rounded
from .calibration import Fast, FastMovement
from .cross_validation import USUAL, choose_switches
from .decision import REFUSED
from .postures import Cued

_NARROWEST, _WIDEST = 4.5, 12  # a scale's top over its bottom: noise must not fill it, nor hold a movement on
_DOMINANCE = 0.7  # of the way from the other movement's ratio of the muscles to this one's
_WEIGHTS = (0.0, 0.25, 0.5, 0.75)
_WEIGHT_COST = 0.1  # so that a muscle is judged alone unless the other clearly helps
_TINY = 1e-30


def fit_fast(cued: Cued) -> Fast:
    usual = [USUAL, USUAL]
    switches = choose_switches(cued, lambda rows: FastScores(_fit(cued, rows, usual))(cued.envelope))
    return _fit(cued, cued.followed, switches)


def _fit(cued: Cued, rows: bf.Array, switches: list[dict[str, float]]) -> Fast:
    close, open_ = (_movement(cued, rows, muscle, switches[muscle]) for muscle in range(2))
    return Fast(close=close, open=open_)


def _movement(cued: Cued, rows: bf.Array, muscle: int, switch: dict[str, float]) -> FastMovement:
    from scipy.ndimage import uniform_filter1d

    own, other = np.log(np.maximum(cued.envelope[:, [muscle, 1 - muscle]], _TINY)).T
    rest, opposed = (rows & (cued.state == state) for state in (0, 2 - muscle))
    weakest = cued.weakest(rows, muscle)

    def scale(values: bf.Array) -> bf.Array:
        bottom, top = np.median(values[rest]), np.median(values[weakest])
        return np.array([bottom, max(top, bottom + np.log(_NARROWEST))])

    def gap(weight: float) -> float:
        balance = uniform_filter1d(own - weight * other, max(cued.rows(0.2), 1))
        return float((np.quantile(balance[weakest], 0.25) - np.quantile(balance[rest], 0.75)) / np.ptp(scale(balance)))

    # Some people hold a posture mostly by relaxing the other muscle, which then counts against this one.
    weight = max(_WEIGHTS, key=lambda each: gap(each) - _WEIGHT_COST * each)
    bottom, top = np.exp(scale(own - weight * other))
    mine, theirs = np.median((own - other)[weakest]), np.median((own - other)[opposed])
    return FastMovement(
        start=switch["start"],
        release=switch["release"],
        effort=rounded(np.exp(scale(own))),
        dominance=rounded(np.exp(theirs + _DOMINANCE * (mine - theirs))),
        weight=weight,
        hold=(rounded(max(bottom, top / _WIDEST)), rounded(top)),
    )


class FastScores:
    def __init__(self, fast: Fast) -> None:
        self._table = np.array([[*each.effort, each.dominance, each.weight, *each.hold] for each in fast.movements])

    def __call__(self, envelope: bf.Array) -> bf.Array:
        scores = np.empty((len(envelope), 4))
        _score(envelope, scores, self._table)
        return scores


@bf.kernel
def _score(envelope: bf.Array, scores: bf.Array, table: bf.Array) -> None:
    for n in range(len(envelope)):
        for m in range(2):
            rest, level, dominance, weight = table[m, 0], table[m, 1], table[m, 2], table[m, 3]
            own, other = envelope[n, m], envelope[n, 1 - m]
            scores[n, m] = (own - rest) / (level - rest) if own > dominance * other else REFUSED
            # A dead channel must not hold the other's movement on, so silence counts only so far.
            balance = own / max(other, table[1 - m, 0] / 8) ** weight
            held = np.log(balance / table[m, 4]) / np.log(table[m, 5] / table[m, 4])
            scores[n, 2 + m] = held if own > rest else 0.0
