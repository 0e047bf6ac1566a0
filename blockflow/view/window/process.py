"""Starting and ending the window's process."""

import os
import signal
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from typing import Any

_MODULE = f"{__package__}.gui"
_EXIT_WAIT = 1.0


class WindowProcess:
    def __init__(self) -> None:
        # In a group of its own, the terminal's Ctrl-C reaches the run alone, which then closes the window.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        pipe = subprocess.PIPE
        # -P keeps a user's signal.py or numpy.py in the working folder from being imported.
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", _MODULE], stdin=pipe, stdout=pipe, stderr=pipe, **apart
        )
        assert process.stdin and process.stdout and process.stderr
        self.to_window, self.from_window, self._errors = process.stdin, process.stdout, process.stderr
        self._last_words: deque[str] = deque(maxlen=40)
        self._listener = threading.Thread(target=self._listen, name="blockflow window errors", daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        with self._errors:
            for line in self._errors:
                if text := line.decode("utf-8", "replace").rstrip():
                    self._last_words.append(text)

    def cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_WAIT)
        self._listener.join(_EXIT_WAIT)
        code, words = self._process.returncode or 0, list(self._last_words)
        if os.environ.get("BLOCKFLOW_DEBUG"):
            return "\n".join([f"exit status {code}", *words])
        if code < 0:
            return f"signal {-code}, {signal.strsignal(-code)}"
        return f"{words[-1]} (exit status {code})" if words else f"exit status {code}"

    def end(self) -> None:
        """It holds nothing to save, and may be frozen, so it is not asked."""
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_WAIT)
