"""Single key presses from the terminal, without waiting."""

import os
import re
import sys
from contextlib import suppress
from typing import Any

_NAMES = {"\r": "enter", "\n": "enter", "\x1b": "escape"}
_ARROWS = {"\x1b[A": "up", "\x1bOA": "up", "\xe0H": "up", "\x00H": "up"}
_ARROWS |= {"\x1b[B": "down", "\x1bOB": "down", "\xe0P": "down", "\x00P": "down"}
_KEY = re.compile(r"\x1b\[[0-9;]*[@-~]|\x1bO.|[\x00\xe0].|.", re.DOTALL)


def key_names(typed: str) -> list[str]:
    return [_ARROWS.get(key) or _NAMES.get(key, key) for key in _KEY.findall(typed)]


class TerminalKeys:
    """Opening it drops what was typed ahead. Ctrl-C keeps working."""

    def __init__(self) -> None:
        self._saved: Any = None
        self.present = sys.stdin is not None and sys.stdin.isatty()
        if not self.present:
            return
        if sys.platform == "win32":
            self.read()
        else:
            import select
            import termios
            import tty

            self._input, self._select = sys.stdin.fileno(), select.select
            self._saved = termios.tcgetattr(self._input)
            tty.setcbreak(self._input, termios.TCSAFLUSH)

    def read(self) -> list[str]:
        """A terminal that has gone reads as Escape."""
        if not self.present:
            return []
        typed = ""
        if sys.platform == "win32":
            import msvcrt

            while msvcrt.kbhit():
                typed += msvcrt.getwch()
                if typed[-1] in "\x00\xe0":  # an arrow's second half is there, but kbhit does not say so
                    typed += msvcrt.getwch()
        elif self._select([self._input], [], [], 0)[0]:
            try:
                typed = os.read(self._input, 4096).decode("ascii", "ignore") or "\x1b"
            except OSError:
                typed = "\x1b"
        return key_names(typed)

    def close(self) -> None:
        if sys.platform != "win32" and self._saved:
            import termios

            # Neither call waits for output to drain, which a frozen terminal would never do.
            with suppress(termios.error):
                termios.tcflush(self._input, termios.TCIFLUSH)
                termios.tcsetattr(self._input, termios.TCSANOW, self._saved)
            self._saved = None
