"""Listening to a microcontroller that prints its samples."""

import numpy as np

import blockflow as bf

from ..driver import Driver, usable
from ..holding import Hold
from ..playback import Playback
from .emulator import TextBoard
from .protocol import Parser


class TextDriver(Driver):
    grace = 3.0  # opening the port restarts an Arduino

    def __init__(self, signal: bf.Signal, rails: tuple[float, float] | None, context: bf.Context) -> None:
        if rails and not rails[0] < rails[1]:
            raise bf.GraphError("rails must be the lowest value, then the highest", "Write [0, 1023].", "rails")
        super().__init__({"out": signal, "valid": bf.Signal(signal.rate, ["valid"], dtype="bool")}, context)
        self._signal, self._rails = signal, rails or (-np.inf, np.inf)
        self._parser, self._hold = Parser(signal.width), Hold(np.zeros(signal.width))

    def decode(self, data: bytes, *, quiet: float, last: bool) -> tuple[bf.Array, ...]:
        rows, real = self._parser.feed(data)
        self._count_lost(real)
        railed = (rows <= self._rails[0]) | (rows >= self._rails[1])
        return self._hold(rows, real), usable(railed, real, self._signal.channels, self._context)

    def advice(self, heard: bool) -> str:
        if not heard:
            return "Check that the board is on, and that its program prints a line a sample."
        found = f", found {repr(self._parser.stray[:60])[1:]}" if self._parser.stray else ""
        return f"Check `baud` and `channels`: expected lines of {self._signal.width} numbers{found}."

    def emulator(self, playback: Playback) -> TextBoard:
        return TextBoard(playback, self._signal)
