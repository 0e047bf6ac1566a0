"""From rows of velocity and buttons, at any rates, to whole pixels and changes of the buttons in order of time."""

import numpy as np

import blockflow as bf

BUTTONS = ("left", "right", "middle")  # bits 0, 1 and 2 of a button mask
MOVE = -1  # in place of a mask
_FASTEST = 1e5  # pixels a second


class Events:
    """An event is a row of time, dx, dy and mask. It is a move or a change of the buttons, never both."""

    def __init__(self, velocity: bf.Signal | None, buttons: bf.Signal | None) -> None:
        self._rates = [signal.rate if signal else None for signal in (velocity, buttons)]
        self._rows = [0, 0]
        self._place, self._mask = np.zeros((1, 2)), 0
        names = buttons.channels if buttons else ()
        bits = [BUTTONS.index(name) for name in names] if set(names) <= set(BUTTONS) else range(len(names))
        self._bits = np.array([1 << bit for bit in bits], np.int64)
        self.now = 0.0
        """The end of the last row so far, in seconds."""

    def take(self, velocity: bf.Array | None, buttons: bf.Array | None) -> bf.Array:
        parts = [np.zeros((0, 4))]
        if buttons is not None and len(buttons):
            masks = ((buttons >= 0.5) * self._bits).sum(axis=1)
            changed = np.flatnonzero(masks != np.append(self._mask, masks[:-1]))
            self._mask = masks[-1]
            parts.append(self._dated(1, len(buttons), changed, 0, masks[changed]))
        if velocity is not None and len(velocity):
            speed = np.where(np.isfinite(velocity), velocity.astype(float).clip(-_FASTEST, _FASTEST), 0.0)
            # The place is kept unrounded, so that no fraction of a pixel is lost.
            places = np.concatenate([self._place, speed / float(self._rates[0] or 1)]).cumsum(axis=0)
            self._place = places[-1:]
            steps = np.diff(np.floor(places + 0.5), axis=0)
            moved = np.flatnonzero(steps.any(axis=1))
            parts.append(self._dated(0, len(velocity), moved, steps[moved], MOVE))
        events = np.concatenate(parts)
        return events[np.argsort(events[:, 0], kind="stable")]

    def _dated(self, port: int, rows: int, which: bf.Array, steps: bf.Array | int, masks: bf.Array | int) -> bf.Array:
        """A row counts from its end, which is when it arrives: that order is the same for every frame."""
        rate = self._rates[port]
        assert rate
        events = np.empty((len(which), 4))
        events[:, 0] = (which + (self._rows[port] + 1.0)) * rate.denominator / rate.numerator
        events[:, 1:3], events[:, 3] = steps, masks
        self._rows[port] += rows
        self.now = max(self.now, float(self._rows[port] / rate))
        return events
