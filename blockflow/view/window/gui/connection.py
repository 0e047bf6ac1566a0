"""The window's end of the pipes."""

import os
import threading
from collections import deque
from typing import Any

from .. import messages
from ..messages import Message

_BACKLOG = 128  # messages of rows; older ones are dropped, and show as a gap


class Connection:
    """The process ends as soon as the run has gone, whatever the drawing thread is doing."""

    def __init__(self) -> None:
        self._in, self._out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # so that no library's print gets among the messages
        self._out.write(messages.GREETING)
        self.rows: deque[tuple[Message, bytes]] = deque(maxlen=_BACKLOG)
        self.news: deque[Message] = deque()
        self._described = threading.Event()
        threading.Thread(target=self._receive, daemon=True).start()

    def description(self) -> Message:
        self._described.wait()
        return self.news.popleft()

    def send(self, **message: Any) -> None:
        try:
            messages.write(self._out, message)
        except OSError:
            os._exit(0)

    def _receive(self) -> None:
        try:
            while received := messages.read(self._in):
                if "rows" in received[0]:
                    self.rows.append(received)
                else:
                    self.news.append(received[0])
                    self._described.set()
        finally:
            os._exit(0)
