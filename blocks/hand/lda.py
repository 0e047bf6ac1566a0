"""The method lda: a linear discriminant of every channel's time-domain features."""

from typing import Any

import numpy as np

import blockflow as bf

from ..calibrations.stored import rounded
from .calibration import LDA, LDAMovement
from .cross_validation import USUAL, choose_switches
from .decision import REFUSED
from .postures import MOVEMENTS, Cued

_SHRINKAGE = 0.1
_CONFIDENCE = 0.95


def discriminant_analysis() -> Any:
    module = bf.import_extra("sklearn.discriminant_analysis", "lda")
    return module.LinearDiscriminantAnalysis(solver="lsqr", shrinkage=_SHRINKAGE, priors=np.full(3, 1 / 3))


def fit_lda(cued: Cued, features: bf.Array, names: tuple[str, ...]) -> LDA:
    usual = [USUAL, USUAL]
    switches = choose_switches(cued, lambda rows: LDAScores(_fit(cued, features, names, rows, usual))(features))
    return _fit(cued, features, names, cued.followed, switches)


def _fit(
    cued: Cued, features: bf.Array, names: tuple[str, ...], rows: bf.Array, switches: list[dict[str, float]]
) -> LDA:
    # Square roots make the spread of a strong hold more like that of rest, as LDA assumes.
    roots = np.sqrt(np.abs(features))
    weights, bias = _odds(roots, cued.state, rows)
    odds = np.einsum("nf,mf->nm", roots, weights) + bias
    # Fit again without the rows in which the person seems to have done something else than cued.
    agreed = rows & (np.column_stack([np.zeros(len(odds)), odds]).argmax(axis=1) == cued.state)
    if np.bincount(cued.state[agreed], minlength=3).min() >= max(cued.rows(1), 3):
        weights, bias = _odds(roots, cued.state, agreed)
        odds = np.einsum("nf,mf->nm", roots, weights) + bias
    movements = []
    for m, switch in enumerate(switches):
        bottom, top = np.median(odds[rows & (cued.state == 0), m]), np.median(odds[cued.weakest(rows, m), m])
        if not np.isfinite(top - bottom):
            raise bf.RunError(f"the features cannot tell {MOVEMENTS[m]} from rest", "Check the electrodes.")
        movements.append(
            LDAMovement(
                start=switch["start"],
                release=switch["release"],
                scale=(rounded(bottom), rounded(max(top, bottom + 1))),
                bias=rounded(bias[m]),
                weights=rounded(weights[m]),
            )
        )
    return LDA(confidence=_CONFIDENCE, features=names, close=movements[0], open=movements[1])


def _odds(roots: bf.Array, state: bf.Array, rows: bf.Array) -> tuple[bf.Array, bf.Array]:
    """Weights and bias of each movement's log odds against rest."""
    spread = np.sqrt(np.mean([roots[rows & (state == each)].var(axis=0) for each in range(3)], axis=0))
    spread[spread <= 1e-9 * roots[rows].mean(axis=0)] = np.inf  # a dead channel gets no weight
    model = discriminant_analysis().fit(roots[rows] / spread, state[rows])
    return (model.coef_[1:] - model.coef_[0]) / spread, model.intercept_[1:] - model.intercept_[0]


class LDAScores:
    def __init__(self, lda: LDA) -> None:
        self._table = np.array([[*each.scale, each.bias, *each.weights] for each in lda.movements])
        self._sure = float(np.log(lda.confidence / (1 - lda.confidence)))

    def __call__(self, features: bf.Array) -> bf.Array:
        scores = np.empty((len(features), 4))
        _score(features, scores, self._table, self._sure)
        return scores


@bf.kernel
def _score(features: bf.Array, scores: bf.Array, table: bf.Array, sure: float) -> None:
    for n in range(len(features)):
        closing, opening = table[0, 2], table[1, 2]
        for f in range(features.shape[1]):
            root = np.sqrt(abs(features[n, f]))
            closing, opening = closing + table[0, 3 + f] * root, opening + table[1, 3 + f] * root
        for m in range(2):
            own, other = (opening, closing) if m else (closing, opening)
            score = (own - table[m, 0]) / (table[m, 1] - table[m, 0]) if np.isfinite(own) else 0.0
            scores[n, m] = score if own - np.logaddexp(0.0, other) >= sure else REFUSED
            scores[n, 2 + m] = score
