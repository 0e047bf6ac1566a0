"""What is likely wrong with the electrodes, in a therapist's words."""

from collections.abc import Iterator

import numpy as np

import blockflow as bf

from .calibration import Calibration
from .postures import MOVEMENTS, STATES, Posture
from .scoring import Score

_MUSCLES = ("flexor", "extensor")
Levels = dict[Posture, bf.Array]


def unusable(levels: Levels) -> list[str]:
    """Faults that leave nothing to control with."""
    if set(STATES) - set(levels):
        return []
    rest, close, open_ = (levels[state][:2] for state in STATES)
    highest = np.max([rest, close, open_], axis=0)
    if dead := [name for name, top in zip(_MUSCLES, highest, strict=True) if top <= 1e-4 * highest.max() or top < 1e-9]:
        return [f"The {name} channel is flat, too weak to use. Check its lead and its input number." for name in dead]
    if open_[0] > close[0] and close[1] > open_[1] and min(open_[0] / rest[0], close[1] / rest[1]) > 1.2:
        return ["The channels seem swapped: the flexor answers to open and the extensor to close. Swap the two leads."]
    return [
        f"The {name} channel is weak or noisy: {movement} does not raise it above rest. "
        "Renew its electrodes and place them on the muscle's belly."
        for m, (name, movement) in enumerate(zip(_MUSCLES, MOVEMENTS, strict=True))
        if not 0 < 1.1 * rest[m] < levels[movement][m]
    ]


def likely_causes(score: Score, calibration: Calibration) -> list[str]:
    """Why a recording scores badly, the likeliest cause first. Empty if its signals look right."""
    cued = score.cued
    levels, causes = cued.levels(cued.settled & cued.sound), []
    if (spoilt := np.mean(~cued.sound[cued.settled])) > 0.05:
        causes.append(
            f"The signal was spoilt for {spoilt:.0%} of the time, by lost packets, a railed channel or a lead that "
            "is off. Check the leads, and bring the board nearer to its dongle."
        )
    changed = list(_changes(levels, calibration))
    faults = unusable(levels)
    causes += faults if faults and not (changed and "weak or noisy" in faults[0]) else changed
    if (late := score.lateness()) > 1:
        causes.append(f"The person followed the cues {late:.1f} s late. Practise, and record again.")
    return causes


def _changes(levels: Levels, calibration: Calibration) -> Iterator[str]:
    for m, (name, movement) in enumerate(zip(_MUSCLES, MOVEMENTS, strict=True)):
        if "rest" not in levels or movement not in levels:
            continue
        rest, full, (rest_then, half_then, full_then) = levels["rest"][m], levels[movement][m], calibration.anchors[m]
        if rest > 2 * rest_then and rest > rest_then + (half_then - rest_then) / 4:
            yield (
                f"The {name} channel is noisy: at rest it reads {rest / rest_then:.1f} times its calibrated level. "
                "Check its contact, the bias electrode and `mains`, and that the hand relaxes."
            )
        elif full < full_then / 2:
            yield (
                f"The {name} channel is weak: {movement} reaches {full / full_then:.0%} of its calibrated level. "
                "An electrode may have moved or dried, or the muscle is tired."
            )
        elif full > 4 * calibration.peak:
            yield f"The {name} channel reads {full / full_then:.0f} times its calibrated level. Check gain and unit."
        elif full < 2.5 * rest:
            yield (
                f"The {name} channel is weak or noisy: {movement} is only {full / rest:.1f} times rest. "
                "Clean the skin, and place fresh electrodes on the muscle's belly."
            )
