"""A mouse made in the Linux kernel, which Wayland and X11 both take for a real one."""

import os
import sys
import time

import blockflow as bf

_NOTICED = 0.5  # seconds that a desktop takes to find a new device


class Uinput:
    def __init__(self, path: str) -> None:
        _require_access(path)
        evdev = bf.import_extra("evdev", "mouse")
        self._codes = codes = evdev.ecodes
        self._buttons = [codes.BTN_LEFT, codes.BTN_RIGHT, codes.BTN_MIDDLE]
        abilities = {codes.EV_REL: [codes.REL_X, codes.REL_Y], codes.EV_KEY: self._buttons}
        try:
            self._device = evdev.UInput(abilities, name="blockflow mouse", devnode=path)
        except (evdev.UInputError, OSError) as error:
            fix = "Run `sudo modprobe uinput`, and check `device`."
            raise bf.GraphError(f"cannot make a mouse with {path}: {error}", fix, "device") from error
        self._mask = 0
        time.sleep(_NOTICED)

    def move(self, dx: int, dy: int) -> None:
        for axis, step in ((self._codes.REL_X, dx), (self._codes.REL_Y, dy)):
            if step:
                self._device.write(self._codes.EV_REL, axis, step)
        self._device.syn()

    def buttons(self, mask: int) -> None:
        for bit, button in enumerate(self._buttons):
            if (mask ^ self._mask) >> bit & 1:
                self._device.write(self._codes.EV_KEY, button, mask >> bit & 1)
        self._device.syn()
        self._mask = mask

    def close(self) -> None:
        self._device.close()


def _require_access(path: str) -> None:
    if sys.platform != "linux":
        raise bf.GraphError("uinput exists only on Linux", "Use the backend desktop.", "backend")
    if not os.path.exists(path):
        raise bf.GraphError(f"{path} does not exist", "Load its module: sudo modprobe uinput", "device")
    if not os.access(path, os.W_OK):
        rule = 'KERNEL=="uinput", TAG+="uaccess", OPTIONS+="static_node=uinput"'
        fix = f"Put the line {rule} in /etc/udev/rules.d/60-uinput.rules, and restart."
        raise bf.GraphError(f"no permission to write to {path}", fix, "device")
