"""What every real pointer offers."""

from typing import Protocol

from .desktop import Desktop
from .hid import Hid
from .uinput import Uinput


class Backend(Protocol):
    """Opened by its constructor, which raises GraphError with the fix. `move` and `buttons` raise ConnectionError
    while the other side is away, and may be tried again."""

    def move(self, dx: int, dy: int) -> None: ...

    def buttons(self, mask: int) -> None: ...

    def close(self) -> None: ...


def open_backend(name: str, device: str | None) -> Backend:
    if name == "desktop":
        return Desktop()
    return Uinput(device or "/dev/uinput") if name == "uinput" else Hid(device or "/dev/hidg0")
