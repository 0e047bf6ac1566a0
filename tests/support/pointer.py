"""A wrist that prints analog counts, and an X client that watches the pointer."""

from itertools import chain, cycle

import numpy as np

RATE = 500
LIGHT, STRONG = 28, 120  # counts of RMS


def wrist_lines(seconds, effort=0, roll=0, pitch=0):
    """Lines of EMG, x, y and z from a 10-bit converter, for a tilt from the simulated person's neutral pose."""
    roll, pitch = np.radians([roll + 6, pitch - 10])
    x, y, z = 338 + 164 * np.array([-np.sin(roll) * np.cos(pitch), -np.sin(pitch), np.cos(roll) * np.cos(pitch)])
    emg = 512 + np.random.default_rng(0).normal(0, 1 + effort, int(seconds * RATE))
    return [f"{each:.0f},{x:.0f},{y:.0f},{z:.0f}\r\n".encode() for each in emg.clip(0, 1023)]


class WristBoard:
    """For `support.boards.plugged`: it prints each part in turn, and the last one for ever."""

    rate, streaming = RATE, True

    def __init__(self, *parts):
        self._lines = chain(*parts[:-1], cycle(parts[-1]))

    def emit(self, count):
        return b"".join(next(self._lines) for _ in range(count))

    def receive(self, data):
        return b""


class Watcher:
    """A client of its own, which sees what any program on the screen would."""

    def __init__(self, display):
        from Xlib import X
        from Xlib.display import Display

        self._x, self._events = Display(display), []
        self._kinds = {X.ButtonPress: "press", X.ButtonRelease: "release", X.MotionNotify: "move"}
        self._root = self._x.screen().root
        self._root.change_attributes(event_mask=X.ButtonPressMask | X.ButtonReleaseMask | X.PointerMotionMask)
        self._x.sync()

    def events(self, *kinds):
        """(kind, button, x, y) of all so far; a move's button is 1 while the left one is down."""
        while self._x.pending_events():
            if kind := self._kinds.get((event := self._x.next_event()).type):
                self._events.append((kind, event.detail or event.state >> 8, event.root_x, event.root_y))
        return [event for event in self._events if event[0] in kinds]

    def buttons_down(self):
        return self._root.query_pointer().mask >> 8

    def close(self):
        self._x.close()
