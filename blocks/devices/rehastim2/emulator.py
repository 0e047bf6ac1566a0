"""A RehaStim 2 as its protocol describes it: bytes in, bytes out, at a time that the caller gives."""

import struct
from collections import deque

from . import protocol
from .protocol import ChannelList, Command, Packet, Pulse

_REQUESTS = (
    Command.GetStimulationMode,
    Command.InitChannelListMode,
    Command.StartChannelListMode,
    Command.StopChannelListMode,
    Command.SinglePulse,
)


class Emulator:
    """Where the description is silent it is strict: it refuses what a device might not accept."""

    def __init__(self, *, greeting: float = 0.5, memory: int | None = 64) -> None:
        self.mode = 0  # 0 at the start, 1 with a channel list, 2 started
        self.connected = False
        self.settings: ChannelList | None = None
        self.output: dict[int, Pulse] = {}
        """What each channel is repeating."""
        self.history: deque[tuple[float, dict[int, Pulse]]] = deque(maxlen=memory)
        """The latest changes of `output`, with their times. A lone pulse is a change that is undone at once."""
        self._greeting = greeting
        self._parser = protocol.Parser()
        self._outbox = bytearray()
        self._number = 0
        self._now = self._heard = 0.0
        self._greeted: float | None = None

    def exchange(self, data: bytes, now: float) -> bytes:
        """Move on to `now`, take the host's bytes, and return the device's."""
        if self.connected and now - self._heard >= protocol.WATCHDOG:
            self._now = self._heard + protocol.WATCHDOG
            self.restart()
        self._now = now
        if data:
            for packet, _ in self._parser.feed(data):
                self._take(packet)
        if not self.connected and (self._greeted is None or now - self._greeted >= self._greeting):
            self._greeted = now
            self._announce(Command.Init, bytes([protocol.VERSION]))
        answer = bytes(self._outbox)
        self._outbox.clear()
        return answer

    def restart(self) -> None:
        """As after the watchdog, or a loss of power."""
        self._halt()
        self.connected, self._greeted = False, None

    def trip(self, error: int, *, reported: bool = True) -> None:
        """The emergency switch, an electrode or a module stops the device. Its report can get lost."""
        self._halt()
        if reported:
            self._announce(Command.StimulationError, protocol.signed(error))

    def _announce(self, command: Command, data: bytes) -> None:
        self._outbox += protocol.encode(self._number, command, data)
        self._number = (self._number + 1) % 256

    def _take(self, packet: Packet) -> None:
        number, command = packet.number, packet.command
        if packet.intact:
            self._heard = self._now
        if not self.connected:
            self.connected = packet == Packet(number, Command.InitAck, b"\0")
        elif command in _REQUESTS:
            try:
                result = self._obey(packet) if packet.intact else protocol.TRANSFER_ERROR
            except (struct.error, ValueError):
                result = protocol.BAD_PARAMETER
            mode = [self.mode] if command == Command.GetStimulationMode and result == protocol.OK else []
            self._outbox += protocol.encode(number, command + 1, protocol.signed(result) + bytes(mode))
        elif packet.intact and command not in (Command.Watchdog, Command.InitAck):
            self._outbox += protocol.encode(number, Command.UnknownCommand, bytes([command]))

    def _obey(self, packet: Packet) -> int:
        if packet.command == Command.StopChannelListMode:
            self._halt()
        elif packet.command == Command.StartChannelListMode:
            if self.settings is None:
                return protocol.WRONG_MODE
            period = self.settings.period
            pulses = protocol.read_start(packet.data, self.settings.channels)
            if period and (max(pulse.group for pulse in pulses.values()) + 1) * self.settings.interval > period:
                return protocol.BAD_PARAMETER
            self._deliver(pulses, once=period is None)
            self.mode = 2
        elif packet.command != Command.GetStimulationMode and self.mode:
            return protocol.WRONG_MODE
        elif packet.command == Command.SinglePulse:
            self._deliver(protocol.read_single_pulse(packet.data), once=True)
        elif packet.command == Command.InitChannelListMode:
            new = protocol.read_list(packet.data)
            timed = new.interval >= 8 and 8 <= (new.period or 8) <= 1025
            if not (new.channels and timed and new.low_frequency_factor <= 7):
                return protocol.BAD_PARAMETER
            self.settings, self.mode = new, 1
        return protocol.OK

    def _deliver(self, pulses: dict[int, Pulse], *, once: bool) -> None:
        for channel, pulse in pulses.items():
            if channel > 8 or pulse.current > 130 or pulse.width > 500 or pulse.group > 2:
                raise ValueError(pulse)
        self._set({channel: Pulse(each.current, max(each.width, 20), each.group) for channel, each in pulses.items()})
        if once:
            self._set({})

    def _halt(self) -> None:
        self.mode, self.settings = 0, None
        self._set({})

    def _set(self, output: dict[int, Pulse]) -> None:
        if output != self.output:
            self.output = output
            self.history.append((self._now, output))
