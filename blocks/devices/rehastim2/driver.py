"""The host's side of the conversation, for a real port and the emulator alike. Only `stop` ever waits."""

import math
from collections import deque
from collections.abc import Callable
from typing import Protocol

import blockflow as bf

from . import protocol
from .command_log import CommandLog
from .program import Levels, Program
from .protocol import Command, Packet

_GREETING_TIME = 3.0  # a device that was just in use first lets its watchdog run out
_REPLY_TIME = 0.25  # the device promises 100 ms; the rest is for USB and a busy computer
_USUAL_REPLY_TIME = 0.02
_KEEP_ALIVE = 0.25
_RETRY = 0.005
_STOP_TIME, _STOP_REPEAT = 0.6, 0.12

_AGAIN = "then start the run again."
_ADVICE = {
    protocol.EMERGENCY_SWITCH: f"See to the person, release or plug in the switch, {_AGAIN}",
    protocol.ELECTRODE_ERROR: f"Check the electrodes and cables of every channel in use, {_AGAIN}",
}


class Port(Protocol):
    def read(self, size: int, /) -> bytes:
        """What has arrived, without waiting."""

    def write(self, data: bytes, /) -> object: ...


class Driver:
    """Call `listen` and `command` in turn. A fault is a RunError, after which only `stop` may be called."""

    def __init__(
        self, port: Port, clock: Callable[[], float], log: CommandLog, program: Program, *, armed: bool
    ) -> None:
        """Unless `armed`, it only keeps the link: no command that can cause a pulse is ever sent."""
        self._port, self._clock, self._log, self._program, self._armed = port, clock, log, program, armed
        self._parser = protocol.Parser()
        self._number = 0
        self._waiting: dict[int, tuple[Command, float]] = {}  # by packet number, with the time of sending
        self._preparation: deque[tuple[Command, bytes]] = deque()
        self._round: deque[int] = deque()  # the channels whose single pulse is still to go
        self._opened = self._written = clock()
        self._round_due = self._retry_due = -math.inf
        self._refused_since: float | None = None
        self._linked = self._repeat = False
        self.levels = program.rest
        """What the device was last told."""

    @property
    def ready(self) -> bool:
        return self._linked and not self._preparation

    @property
    def waiting(self) -> bool:
        return bool(self._waiting)

    def next_time(self, wanted: Levels) -> float:
        """When `command` next has something to send, if nothing changes."""
        if self._round:
            return -math.inf
        pulsing = self._program.mode != "continuous" and any(wanted[: self._program.columns])
        return min(self._written + _KEEP_ALIVE, self._round_due if pulsing else math.inf)

    def listen(self) -> None:
        """Check what the device has said, and what it has failed to say."""
        now = self._clock()  # before reading, so that a pause of ours is not held against the device
        for packet in self._packets():
            self._take(packet, now)
        if not self._linked:
            if now - self._opened > _GREETING_TIME:
                fix = "Check the port, switch the stimulator on, and select ScienceMode2 on its start screen."
                raise bf.RunError(f"no reply from a RehaStim 2 in {_GREETING_TIME:g} s", fix, "port")
            return
        for command, sent in self._waiting.values():
            if now - sent > _REPLY_TIME:
                message = f"no reply from the stimulator to {command.name} in {_REPLY_TIME * 1000:g} ms"
                raise bf.RunError(message, f"Check its USB cable and its battery, {_AGAIN}")

    def command(self, wanted: Levels, *, keep_alive: bool = True) -> bool:
        """Send the one packet that is most needed, if any. Returns whether it carried a change of `levels`."""
        program, now = self._program, self._clock()
        if not self.ready:
            if self._preparation and not self._waiting and now >= self._retry_due:
                self._ask(*self._preparation[0])
            return False
        wanted = wanted if self._armed else program.rest
        free = not self._waiting and now >= self._retry_due
        if program.mode != "continuous":
            before = self.levels = tuple(map(min, self.levels, wanted))
            if free and self._pulse(wanted, now):
                return self.levels != before
        elif free and (wanted != self.levels or self._repeat):
            changed = wanted != self.levels
            self._start(wanted)
            return changed
        elif now - self._written > _USUAL_REPLY_TIME and any(
            self.levels[column] and not wanted[column] for column in range(program.columns)
        ):
            # The device likes one command at a time, but switching a channel off does not wait for a slow reply.
            self._start(tuple(map(min, self.levels, wanted)))
            return True
        if free and keep_alive and now >= self._written + _KEEP_ALIVE:
            # Unlike Watchdog this has a reply, which shows a dead line, or an error whose report got lost.
            self._ask(Command.GetStimulationMode)
        return False

    def stop(self, pause: Callable[[], object], sent: Callable[[], object] = lambda: None) -> bool:
        """Send Stop until it is confirmed, and return whether it was. `sent` is called once the first has left."""
        self.levels = self._program.rest
        if not self._linked:
            return True
        self._waiting.clear()
        deadline, repeat = self._clock() + _STOP_TIME, -math.inf
        while True:
            if repeat <= self._clock() < deadline or not self._waiting:
                self._ask(Command.StopChannelListMode)
                repeat = self._written + _STOP_REPEAT
                if len(self._waiting) == 1:
                    sent()
            now = self._clock()
            for packet in self._packets():
                if packet.command == Command.StopChannelListModeAck and packet.number in self._waiting:
                    if packet.code == protocol.OK:
                        return True
                    repeat = now + _RETRY
            if now > deadline:
                return False
            pause()

    def _start(self, levels: Levels) -> None:
        self._ask(Command.StartChannelListMode, protocol.start_data(self._program.pulses(levels)))
        self.levels, self._repeat = levels, False

    def _pulse(self, wanted: Levels, now: float) -> bool:
        """The modes in which we keep the time. A pulse that is missed or refused is never made up for."""
        program = self._program
        if not self._round and now >= self._round_due and any(wanted[: program.columns]):
            self._round_due = max(self._round_due + program.period, now + 0.95 * program.period)
            if program.mode == "one_shot":
                self._start(wanted)
                return True
            self.levels = wanted
            self._round.extend(program.settings.channels)
        while self._round:
            channel = self._round.popleft()
            if (pulse := program.pulses(self.levels)[channel]).current:
                self._ask(Command.SinglePulse, protocol.single_pulse_data(channel, pulse))
                return True
        return False

    def _ask(self, command: Command, data: bytes = b"") -> None:
        number = self._number = (self._number + 1) % 256
        self._send(Packet(number, command, data))
        self._waiting[number] = command, self._written

    def _send(self, packet: Packet) -> None:
        frame = protocol.encode(packet.number, packet.command, packet.data)
        self._port.write(frame)
        self._written = self._clock()
        self._log.add(self._written, "sent", packet, frame)

    def _packets(self) -> list[Packet]:
        found = self._parser.feed(data) if (data := self._port.read(4096)) else []
        for packet, frame in found:
            self._log.add(self._clock(), "received", packet, frame)
        return [packet for packet, _ in found if packet.intact]

    def _take(self, packet: Packet, now: float) -> None:
        """Whatever is none of these, such as a MOTOmed's report, is only logged."""
        asked = self._waiting.get(packet.number)
        if packet.command == Command.StimulationError:
            cause = protocol.ERRORS.get(packet.code or 0, f"error {packet.code}")
            fix = _ADVICE.get(packet.code or 0, f"Switch it off and on, {_AGAIN}")
            raise bf.RunError(f"the stimulator stopped: {cause}", fix)
        if packet.command == Command.Init:
            self._greet(packet, now)
        elif asked and packet.command == Command.UnknownCommand:
            raise bf.RunError(f"the device does not know {asked[0].name}", "It must be a RehaStim 2 in ScienceMode2.")
        elif asked and packet.command == asked[0] + 1:
            del self._waiting[packet.number]
            if packet.code == protocol.OK:
                self._accepted(asked[0], packet)
            else:
                self._refused(asked[0], packet.code, now)

    def _greet(self, init: Packet, now: float) -> None:
        if self._linked:
            if (silence := now - self._written) > protocol.WATCHDOG - _RETRY:
                message = f"the stimulator's watchdog stopped it (unexpected Init): we were frozen for {silence:.1f} s"
                raise bf.RunError(message, "Keep the computer awake, and long calculations out of the graph.")
            raise bf.RunError("the stimulator restarted (unexpected Init)", f"Check its battery and cable, {_AGAIN}")
        self._send(Packet(init.number, Command.InitAck, protocol.signed(protocol.OK)))
        # Nothing answers InitAck, so a question confirms the link.
        self._waiting.clear()
        self._preparation = deque([(Command.GetStimulationMode, b"")])

    def _accepted(self, command: Command, reply: Packet) -> None:
        program, idle = self._program, reply.data[1:2] == b"\0"
        listed = self._armed and program.mode != "single_pulse"
        self._refused_since = None
        if not self._preparation:
            if command == Command.GetStimulationMode and listed and idle:
                raise _left_its_mode()
            return
        self._preparation.popleft()
        if not self._linked:
            if not idle:
                self._preparation.append((Command.StopChannelListMode, b""))
            if listed:
                self._preparation.append((Command.InitChannelListMode, protocol.list_data(program.settings)))
            if listed and program.mode == "continuous":
                zeros = protocol.start_data(program.pulses(program.rest))
                self._preparation.append((Command.StartChannelListMode, zeros))
            self._linked = True  # last, since another thread starts the run as soon as it sees `ready`

    def _refused(self, command: Command, code: int | None, now: float) -> None:
        if code == protocol.WRONG_MODE and self.ready:
            raise _left_its_mode()
        if self._refused_since is None:
            self._refused_since = now
        if code not in (protocol.TRANSFER_ERROR, protocol.BUSY) or now - self._refused_since > _REPLY_TIME:
            cause = "an empty reply" if code is None else protocol.RESULTS.get(code, f"result {code}")
            fix = f"Check its screen, its emergency switch and its USB cable, {_AGAIN}"
            raise bf.RunError(f"the stimulator refused {command.name}: {cause}", fix)
        self._retry_due = now + _RETRY
        self._repeat |= self.ready and command == Command.StartChannelListMode


def _left_its_mode() -> bf.RunError:
    fix = f"Check the emergency switch and the electrodes, {_AGAIN}"
    return bf.RunError(
        "the stimulator stopped by itself and is in the wrong mode; its report of the cause was lost", fix
    )
