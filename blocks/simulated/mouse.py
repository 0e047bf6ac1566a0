"""A simulated person who points, clicks, double-clicks, drags, right-clicks, pauses the mouse and resumes it."""

from .scenes import Scene
from .wrist import LIGHT, STRONG, Act, perform

_SCRIPT = (
    Act("rest", 1.0),
    Act("move", 1.2, roll=22),
    Act("rest", 0.6),
    Act("click", 0.3, LIGHT),
    Act("rest", 0.8),
    Act("move", 1.0, pitch=20),
    Act("rest", 0.6),
    Act("double_click", 0.18, LIGHT),
    Act("double_click", 0.2),
    Act("double_click", 0.18, LIGHT),
    Act("rest", 0.8),
    Act("move", 1.0, roll=-19),
    Act("rest", 0.6),
    Act("drag", 1.0, LIGHT),
    Act("drag", 1.0, LIGHT, roll=-17, pitch=15),
    Act("drag", 0.5, LIGHT),
    Act("rest", 0.9),
    Act("move", 1.0, pitch=-19),
    Act("rest", 0.6),
    Act("right_click", 0.5, STRONG),
    Act("rest", 1.0),
    Act("pause", 3.2, STRONG),
    Act("paused", 1.0, roll=30, pitch=-25),
    Act("paused", 0.4, LIGHT),
    Act("paused", 0.8),
    Act("resume", 3.2, STRONG),
    Act("rest", 0.9),
    Act("move", 0.8, roll=17),
    Act("rest", 0.6),
    Act("click", 0.3, LIGHT),
    Act("rest", 1.0),
)


def scene() -> Scene:
    return perform(_SCRIPT, seed=1)
