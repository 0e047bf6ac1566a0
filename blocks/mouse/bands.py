"""From cued trials to the bands of a click."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

import blockflow as bf

KINDS = ("rest", "move", "light", "strong")
_APART = 1.5  # the least ratio of a strong contraction to a light one
_GAP = 1.05  # the bands keep this far from the boundary between them


@dataclass(frozen=True)
class Bands:
    left: tuple[float, float]
    right: tuple[float, float]
    release: float
    warnings: list[str]


def find_bands(trials: Mapping[str, Sequence[bf.Array]]) -> Bands:
    """`trials` has the levels of each trial, by kind. Raises RunError if they allow no reliable click.

    Each edge lies at the geometric mean of the two things that it separates, since EMG varies in proportion to its
    size. Medians over trials keep one late or missed cue from spoiling it.
    """
    # A peak detector is still coming down when a rest begins.
    trials = {**trials, "rest": [each[np.argmax(each <= np.percentile(each, 25)) :] for each in trials["rest"]]}
    peaks = {kind: np.array([trial.max() for trial in trials[kind]]) for kind in KINDS}
    rest = float(np.median(np.concatenate(trials["rest"])))
    rest_top = float(np.median([np.percentile(trial, 90) for trial in trials["rest"]]))
    rest_peak, light = float(np.median(peaks["rest"])), float(np.median(peaks["light"]))
    if light <= max(1.3 * rest, rest + 3 * (rest_peak - rest), 0):
        message = f"the light contractions ({light:.3g}) do not stand out from rest ({rest_peak:.3g})"
        raise bf.RunError(message, "Check the electrodes and `muscle`, relax fully at rest, and calibrate again.")
    quiet = max(rest_peak, float(np.median(peaks["move"])) if len(peaks["move"]) else 0.0)
    if quiet >= light:
        message = f"moving the arm ({quiet:.3g}) is as strong as a light contraction ({light:.3g})"
        raise bf.RunError(message, "Support the forearm, or choose a muscle that tilting does not use.")

    made = peaks["light"] > rest_peak + 0.15 * (light - rest_peak)
    weakest = float(peaks["light"][made].min())
    low = max(np.sqrt(quiet * weakest), rest + 0.25 * (light - rest))
    low = max(min(low, rest + 0.6 * (weakest - rest)), rest_top / 0.9)
    held = [trial[trial.argmax() :] for trial, real in zip(trials["light"], made, strict=True) if real]
    sag = float(np.median([np.percentile(levels, 25) for levels in held]))
    release = min(max(np.sqrt(rest_top * max(sag, rest_top)), rest + 0.03 * (light - rest)), 0.9 * low)
    warnings = []
    if quiet > low:
        warnings.append("moving the arm may click; a supported forearm or a firmer light contraction helps")

    top = float(peaks["light"].max())
    if not len(peaks["strong"]):
        warnings.append(f"no strong contraction was cued, so the right band starts at {_APART:g} times the light ones")
        return Bands((low, _APART * top), (_APART * top, 2 * _APART * top), release, warnings)
    strong = float(np.median(peaks["strong"]))
    if strong - rest < _APART * (light - rest):
        message = f"the strong contractions ({strong:.3g}) are not {_APART:g} times the light ones ({light:.3g})"
        raise bf.RunError(message, "Make the light ones lighter. With only one strength, leave strong out of `cues`.")
    middle = np.sqrt(light * strong)
    boundary = np.sqrt(peaks["light"][peaks["light"] < middle].max() * peaks["strong"][peaks["strong"] > middle].min())
    right = boundary * _GAP, max(float(peaks["strong"].max()), boundary * _GAP**2)
    return Bands((low, boundary / _GAP), right, release, warnings)
