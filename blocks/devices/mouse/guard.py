"""A second process, which releases the buttons if blockflow is killed outright while one is down."""

import contextlib
import subprocess
import sys

_PROGRAM = """
import sys
mask = 0
while news := sys.stdin.buffer.read1():
    mask = news[-1]
if mask:
    from {module} import release
    release(sys.argv[1], sys.argv[2], mask)
"""


class Guard:
    """It is told the buttons through a pipe, which closes however this process ends."""

    def __init__(self, backend: str, device: str | None) -> None:
        self._mask = 0
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM.format(module=__name__), backend, device or ""],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,  # out of reach of what is sent to our group
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def tell(self, mask: int) -> None:
        assert self._process.stdin
        if mask != self._mask:
            self._mask = mask
            with contextlib.suppress(OSError, ValueError):  # the pointer is worth more than its guard
                self._process.stdin.write(bytes([mask]))

    def close(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(2)


def release(name: str, device: str, mask: int) -> None:
    from .backends import open_backend
    from .desktop import Desktop

    backend = open_backend(name, device)
    if isinstance(backend, Desktop):
        backend.inherit(mask)
    backend.buttons(0)
    backend.close()
