"""The driver on an emulator, in signal time: the same bytes for every frame size and pacing."""

import blockflow as bf

from .command_log import CommandLog
from .driver import Driver
from .emulator import Emulator
from .program import Program


class _Line:
    """The emulator as a port, with the clock that both ends share."""

    def __init__(self, now: float) -> None:
        self.device, self.now = Emulator(), now
        self._unread = self.device.exchange(b"", now)

    def write(self, data: bytes) -> None:
        self._unread += self.device.exchange(data, self.now)

    def read(self, size: int) -> bytes:
        data, self._unread = self._unread[:size], self._unread[size:]
        return data


class EmulatedLink:
    def __init__(self, context: bf.Context, program: Program, log: CommandLog, signal: bf.Signal) -> None:
        self._context, self._program, self._log = context, program, log
        self._start, self._rate = float(signal.start), float(signal.rate)
        self._line = line = _Line(self._start)
        self._driver = Driver(line, lambda: line.now, log, program, armed=True)
        self._wanted = program.rest
        self._rows = 0

    def open(self) -> None:
        self._log.signal_time = self._start
        self._driver.listen()
        while not self._driver.ready:
            self._talk(self._start)

    def deliver(self, levels: bf.Array) -> bf.Array:
        """Send every change, at its row's time."""
        driver, time = self._driver, self._line.now
        for number, row in enumerate(map(tuple, levels.tolist()), self._rows):
            if row != self._wanted:
                time = self._start + number / self._rate
                while (due := driver.next_time(self._wanted)) < time:
                    self._talk(due)
                self._wanted = row
                self._talk(time)
                self._context.status["current"] = self._program.text(row)
        self._rows += len(levels)
        time = self._start + (self._rows - 1) / self._rate
        while (due := driver.next_time(self._wanted)) <= time:
            self._talk(due)
        self._log.keep_up()
        return levels

    def close(self) -> None:
        self._log.signal_time = self._line.now = self._start + self._rows / self._rate
        self._driver.stop(self._pause)

    def _pause(self) -> None:
        self._line.now += 0.001

    def _talk(self, time: float) -> None:
        self._log.signal_time = self._line.now = max(time, self._line.now)
        if self._driver.command(self._wanted) and (due := self._context.due) is not None:
            self._log.departed(due)
        self._driver.listen()
