"""A calibration at work: from sound rows of envelope and features to state, current and effort."""

import numpy as np

import blockflow as bf

from .calibration import Calibration
from .compensation import Compensation
from .currents import Currents
from .decision import Decision
from .fast import FastScores
from .lda import LDAScores
from .reference import ReferenceRule


class Rule:
    def __init__(self, calibration: Calibration, rate: float, compensation: Compensation | None = None) -> None:
        self._compensation, self._currents = compensation, Currents(calibration, rate)
        self._reference = calibration.reference and ReferenceRule(calibration.reference, rate)
        self._lda = calibration.lda and LDAScores(calibration.lda)
        self._fast = calibration.fast and FastScores(calibration.fast)
        if method := calibration.fast or calibration.lda:
            close, open_ = method.movements
            self._decide = Decision(rate, (close.start, open_.start), (close.release, open_.release))
        self(np.zeros((0, 2)), np.zeros((0, 1)), np.zeros(0, bool))  # compiles

    def __call__(self, envelope: bf.Array, features: bf.Array, sound: bf.Array) -> tuple[bf.Array, bf.Array, bf.Array]:
        """Channels and features are in the calibration's order; only lda looks at the features."""
        if self._compensation:
            envelope = self._compensation(envelope, sound)
        if self._reference:
            state, envelope = self._reference(envelope, sound)
        elif self._lda:
            state = self._decide(self._lda(features), sound)
        else:
            assert self._fast
            state = self._decide(self._fast(envelope), sound)
        return state, *self._currents(envelope, state, sound)
