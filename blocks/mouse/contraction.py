"""The state machine that turns each contraction into one press."""

import numpy as np

import blockflow as bf

NOTHING, LEFT, RIGHT = range(3)
# SPENT: this contraction has had its say. BETWEEN: it peaked between the bands. STRONG: a right click or the gesture.
SPENT, REST, RISING, BETWEEN, STRONG, PRESSED = range(6)

SETTINGS = ("left_low", "left_high", "right_low", "release", "settle", "min_on", "drag", "pause", "dropout")
_CLOCKS = ("age", "steady", "weak", "pressed", "pulse", "still", "lost")  # in seconds
_FLOATS = (*SETTINGS, *_CLOCKS, "dt", "peak", "mark", "relaxed")
_COUNTS = ("phase", "button", "paused", "stride", "skipped", "seen")
_STATE = np.dtype([(name, "f8") for name in _FLOATS] + [(name, "i8") for name in _COUNTS])

MEDIAN = 0.05  # seconds of level whose median is judged, so that a spike is not
_LOOKS = 200  # a second at most, which keeps that median cheap at any rate
_GROWTH = 0.05  # a level that gains this share is still rising
_PULSE = 0.05  # seconds that a button is down for a contraction that is already over
_STILL = 0.3  # seconds that the pointer waits after a click, for the second of a double click
_YOUNG = 0.7  # seconds within which a contraction counts as a quick one
_QUICK_END, _SLOW_END = 0.05, 0.25  # seconds of relaxation that end a contraction
_BLIP = 0.045  # seconds of lost signal that a few lost packets make
_SLACK = 1e-9  # clocks are sums of dt


def new_state(rate: float) -> tuple[bf.Array, bf.Array]:
    """The machine's one record, without its settings, and room for the median."""
    state = np.zeros(1, _STATE)
    stride = int(np.ceil(rate / _LOOKS))
    state["stride"], state["dt"], state["relaxed"] = stride, stride / rate, 1.0
    return state, np.zeros((2, int(MEDIAN * rate / stride) | 1))


@bf.kernel
def detect(
    level: bf.Array,
    valid: bf.Array | None,
    buttons: bf.Array,
    hold: bf.Array,
    paused: bf.Array,
    state: bf.Array,
    recent: bf.Array,
) -> None:
    s = state[0]
    for n in range(len(level)):
        good = np.isfinite(level[n, 0])
        if valid is not None:
            for c in range(valid.shape[1]):
                good = good and valid[n, c] >= 1
        if good:
            s["lost"] = 0.0
            if s["skipped"] == 0:
                _advance(state, _median(np.float64(level[n, 0]), recent, s["seen"]))
                s["seen"] += 1
            s["skipped"] = (s["skipped"] + 1) % s["stride"]
        else:
            s["lost"] += s["dt"] / s["stride"]
            # More than a blip may be a loose electrode, whose jolt must not start a click.
            bridged = s["dropout"] if s["phase"] == PRESSED else min(s["dropout"], _BLIP)
            if s["lost"] > bridged + _SLACK:
                s["phase"], s["button"], s["seen"] = SPENT, NOTHING, 0
                s["pulse"] = s["relaxed"] = s["peak"] = 0.0
                s["still"] = _STILL
        dragging = s["phase"] == PRESSED and s["button"] == LEFT and s["pressed"] >= s["drag"] and s["relaxed"] == 0
        busy = s["phase"] > REST or s["still"] > _SLACK
        buttons[n, 0], buttons[n, 1] = s["button"] == LEFT, s["button"] == RIGHT
        hold[n, 0] = (busy and not dragging) or s["paused"] == 1
        paused[n, 0] = s["paused"]


@bf.kernel
def _median(value: float, recent: bf.Array, seen: int) -> float:
    """The first row of `recent` is a ring of the last values, and the second is room to sort them."""
    length = recent.shape[1]
    if seen == 0:
        recent[0] = value
    recent[0, seen % length] = value
    for k in range(length):
        at = k
        while at and recent[1, at - 1] > recent[0, k]:
            recent[1, at] = recent[1, at - 1]
            at -= 1
        recent[1, at] = recent[0, k]
    return float(recent[1, length // 2])


@bf.kernel
def _advance(state: bf.Array, level: float) -> None:
    s = state[0]
    s["still"] -= s["dt"]
    if s["pulse"] > 0:
        s["pulse"] -= s["dt"] + _SLACK
        if s["pulse"] <= 0:
            s["button"] = NOTHING
    if s["phase"] == REST:
        if level < s["left_low"]:
            return
        s["phase"], s["mark"] = RISING, level
        s["age"] = s["peak"] = s["relaxed"] = s["steady"] = 0.0
    s["peak"] = max(s["peak"], level)
    over = _is_over(state, level)
    if s["phase"] == RISING or s["phase"] == BETWEEN:
        _classify(state, level, over)
    elif s["phase"] == STRONG:
        _time_gesture(state, level, over)
    elif s["phase"] == PRESSED:
        s["pressed"] += s["dt"]
        if over:
            s["button"], s["still"] = NOTHING, _STILL
    elif level >= s["left_low"]:
        s["still"] = _STILL
    if over:
        s["phase"] = REST


@bf.kernel
def _is_over(state: bf.Array, level: float) -> bool:
    """A clear drop ends a contraction quickly, for a double click. A held one may sag for a moment and go on."""
    s = state[0]
    young = s["age"] < _YOUNG
    edge = max(s["release"], min(0.9 * s["left_low"], 0.25 * s["peak"])) if young else s["release"]
    if level >= edge:
        s["relaxed"] = 0.0
        s["age"] += s["dt"]
        return False
    clear = level < 0.5 * s["release"] or (young and level < 0.65 * s["peak"])
    s["relaxed"] += s["dt"] / (_QUICK_END if clear else _SLOW_END)
    return bool(s["relaxed"] >= 1 - _SLACK)


@bf.kernel
def _classify(state: bf.Array, level: float, over: bool) -> None:
    """Press right as soon as the level reaches that band, and left only once it is clear that it will not."""
    s = state[0]
    if s["age"] < s["min_on"] - _SLACK:
        s["mark"] = s["peak"]
    elif s["peak"] >= s["right_low"]:
        s["pressed"] = s["weak"] = 0.0
        if s["pause"] > 0:
            s["phase"] = STRONG
        else:
            _press(state, RIGHT, over)
    elif s["peak"] > s["left_high"]:
        # Coming down through the left band is no click. Staying in it is.
        s["steady"] += s["dt"]
        if s["phase"] == RISING or not max(s["left_low"], 0.85 * s["mark"]) <= level <= s["left_high"]:
            s["phase"], s["mark"], s["steady"] = BETWEEN, level, 0.0
        elif s["steady"] > max(0.6, s["settle"]):
            _press(state, LEFT, over)
    elif level > s["mark"] + min(_GROWTH * level, 1.5 * _GROWTH * (s["left_high"] - s["left_low"])):
        s["mark"], s["steady"] = level, 0.0
    else:
        s["steady"] += s["dt"]
        # A slow rise has longer halts in it than a quick one.
        patience = min(max(s["settle"], s["age"] - s["steady"]), 2 * s["settle"])
        if over or (s["steady"] >= patience - _SLACK and s["relaxed"] == 0):
            _press(state, LEFT, over)


@bf.kernel
def _time_gesture(state: bf.Array, level: float, over: bool) -> None:
    s = state[0]
    s["pressed"] += s["dt"]
    s["weak"] = s["weak"] + s["dt"] if level < 0.6 * s["right_low"] else 0.0
    if over or s["weak"] >= _SLOW_END:
        _press(state, RIGHT, True)
    elif s["pressed"] >= s["pause"] and s["weak"] == 0:
        s["phase"], s["paused"], s["still"] = SPENT, 1 - s["paused"], _STILL


@bf.kernel
def _press(state: bf.Array, button: int, briefly: bool) -> None:
    s = state[0]
    s["phase"], s["still"] = SPENT, _STILL
    if not s["paused"]:
        s["button"], s["pressed"], s["pulse"] = button, 0.0, _PULSE if briefly else 0.0
        if not briefly:
            s["phase"] = PRESSED
