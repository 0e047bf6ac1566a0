"""This computer's pointer, through pynput: X11, Windows and macOS."""

import contextlib
import ctypes
import os
import sys

import blockflow as bf

from .events import BUTTONS


class Desktop:
    def __init__(self) -> None:
        _require_access()
        try:
            mouse = bf.import_extra("pynput.mouse", "mouse")
            self._pointer = mouse.Controller()
            self._pointer.move(0, 0)
        except bf.GraphError:
            raise
        except Exception as error:  # pynput and Xlib have many ways to say it
            raise bf.GraphError(
                f"cannot reach the display {os.environ.get('DISPLAY', '')}".strip(),
                "Run this inside the desktop session, as its user, and check DISPLAY and XAUTHORITY.",
                "backend",
            ) from error
        self._buttons = [getattr(mouse.Button, name) for name in BUTTONS]
        self._mask = 0

    def move(self, dx: int, dy: int) -> None:
        self._pointer.move(*(max(-16_000, min(each, 16_000)) for each in (dx, dy)))  # X11 has 16-bit coordinates

    def buttons(self, mask: int) -> None:
        for bit, button in enumerate(self._buttons):
            if (mask ^ self._mask) >> bit & 1:
                (self._pointer.press if mask >> bit & 1 else self._pointer.release)(button)
                self._mask ^= 1 << bit

    def inherit(self, mask: int) -> None:
        """Take over buttons that another process left pressed."""
        self._mask = mask

    def close(self) -> None:
        del self._pointer


def _require_access() -> None:
    if sys.platform == "win32":
        # With display scaling, reading and setting the position disagree unless the process knows of it.
        with contextlib.suppress(OSError, AttributeError):
            ctypes.windll.shcore.SetProcessDpiAwareness(2)
    elif sys.platform == "darwin":
        if not bf.import_extra("ApplicationServices", "mouse").AXIsProcessTrusted():
            fix = "Allow your terminal under System Settings, Privacy & Security, Accessibility."
            raise bf.GraphError("macOS does not let this program move the pointer", fix, "backend")
    elif os.environ.get("WAYLAND_DISPLAY"):
        fix = "Use the backend uinput. To reach only X11 programs, unset WAYLAND_DISPLAY."
        raise bf.GraphError("the backend desktop cannot move the pointer of a Wayland session", fix, "backend")
    elif not os.environ.get("DISPLAY"):
        fix = "Run this inside a desktop session, or set DISPLAY (often :0). The backends uinput and log need none."
        raise bf.GraphError("there is no display: DISPLAY is not set", fix, "backend")
