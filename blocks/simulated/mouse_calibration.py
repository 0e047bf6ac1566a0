"""The person of sim://mouse, who follows the cues of mouse_calibrate.yaml a little late."""

from .scenes import Scene
from .wrist import LIGHT, STRONG, Act, perform

_REACTION = 0.3


def _trial(label: str, effort: float) -> list[Act]:
    return [
        Act(label, _REACTION),
        Act(label, 2 - _REACTION, effort),
        Act("rest", _REACTION, effort),
        Act("rest", 3 - _REACTION),
    ]


def scene() -> Scene:
    script = [Act("rest", 5)]
    script += [Act("move", 1.5, 0, roll, pitch) for roll, pitch in ((28, 0), (-28, 0), (0, 25), (0, -25))]
    script += [Act("rest", 3)]
    for label, effort in (("light", LIGHT), ("strong", STRONG)):
        for share in (1.0, 0.85, 1.1):
            script += _trial(label, share * effort)
    return perform(script, seed=2)
