"""ScienceMode2 (Hasomed's description 1.24) as pure functions on bytes."""

import struct
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

BAUD = 460_800
VERSION = 1
WATCHDOG = 1.2  # seconds without a packet after which the device stops by itself
GROUPS = ("single", "doublet", "triplet")

_START, _END, _ESCAPE, _KEY = 0xF0, 0x0F, 0x81, 0x55
_HEADER = 5
_LONGEST_BODY = 2 * 62  # a number, a command and 60 bytes of data, all escaped
_PULSE = struct.Struct(">BHB")
_LIST = struct.Struct(">BBBBHB")


class Command(IntEnum):
    """The maker's names. A command's reply has the next number."""

    Init = 1
    InitAck = 2
    UnknownCommand = 3
    Watchdog = 4
    GetStimulationMode = 10
    GetStimulationModeAck = 11
    InitChannelListMode = 30
    InitChannelListModeAck = 31
    StartChannelListMode = 32
    StartChannelListModeAck = 33
    StopChannelListMode = 34
    StopChannelListModeAck = 35
    SinglePulse = 36
    SinglePulseAck = 37
    StimulationError = 38


OK, TRANSFER_ERROR, BAD_PARAMETER, WRONG_MODE, BUSY = 0, -1, -2, -3, -8
RESULTS = {
    OK: "ok",
    TRANSFER_ERROR: "transfer error",
    BAD_PARAMETER: "parameter out of range",
    WRONG_MODE: "wrong mode",
    BUSY: "busy",
}
EMERGENCY_SWITCH, ELECTRODE_ERROR, MODULE_ERROR = -1, -2, -3
ERRORS = {
    EMERGENCY_SWITCH: "emergency switch pressed or not plugged in",
    ELECTRODE_ERROR: "electrode error",
    MODULE_ERROR: "stimulation module error",
}


class Packet(NamedTuple):
    number: int
    command: int
    data: bytes = b""
    intact: bool = True  # False if its checksum or length was wrong; the other fields are then a guess

    @property
    def code(self) -> int | None:
        """The signed result or error that opens a reply."""
        return int.from_bytes(self.data[:1], signed=True) if self.data else None


class Pulse(NamedTuple):
    current: int  # mA
    width: int  # µs
    group: int = 0  # an index into GROUPS


class ChannelList(NamedTuple):
    """What InitChannelListMode sets. Channels count from 1, and the intervals are in ms."""

    channels: tuple[int, ...]
    period: float | None  # None: one round for each StartChannelListMode
    interval: float = 8.0  # between the pulses of a doublet or triplet
    low_frequency_channels: tuple[int, ...] = ()
    low_frequency_factor: int = 0


def _crc_of(byte: int) -> int:
    for _ in range(8):
        byte = (byte << 1 ^ (0x07 if byte & 0x80 else 0)) & 0xFF
    return byte


_CRC = bytes(map(_crc_of, range(256)))
_ESCAPED = [bytes([_ESCAPE, each ^ _KEY] if each in (_START, _END, _ESCAPE) else [each]) for each in range(256)]


def crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc = _CRC[crc ^ byte]
    return crc


def encode(number: int, command: int, data: bytes = b"") -> bytes:
    """A whole frame. Its checksum and length are those of the body after escaping."""
    body = b"".join([_ESCAPED[byte] for byte in (number, command, *data)])
    return bytes([_START, _ESCAPE, crc8(body) ^ _KEY, _ESCAPE, len(body) ^ _KEY, *body, _END])


def signed(code: int) -> bytes:
    return code.to_bytes(1, signed=True)


class Parser:
    """Finds the packets in a stream, however it is split, and whatever lies between them."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[tuple[Packet, bytes]]:
        """Each packet that `data` completes, with its frame."""
        stream, found, at = self._rest + data, [], 0
        while (at := stream.find(_START, at)) >= 0 and len(stream) > at + _HEADER:
            # The header goes by position, as its checksum may look like a start or an end.
            window = stream[at + _HEADER : at + _HEADER + _LONGEST_BODY + 1]
            body, ended, _ = window.partition(bytes([_END]))
            if stream[at + 1] == stream[at + 3] == _ESCAPE and _START not in body and len(body) <= _LONGEST_BODY:
                if not ended:
                    break
                frame, plain = stream[at : at + _HEADER + len(body) + 1], _unescaped(body)
                intact = (frame[2] ^ _KEY, frame[4] ^ _KEY) == (crc8(body), len(body))
                if len(plain) >= 2:
                    found.append((Packet(plain[0], plain[1], plain[2:], intact), frame))
                    if intact:
                        at += len(frame) - 1
            at += 1
        self._rest = stream[at:] if at >= 0 else b""
        return found


def _unescaped(body: bytes) -> bytes:
    if _ESCAPE not in body:
        return body
    stream = iter(body)
    return bytes([next(stream, _KEY) ^ _KEY if byte == _ESCAPE else byte for byte in stream])


def list_data(settings: ChannelList) -> bytes:
    """The data of InitChannelListMode. The device counts its intervals in half milliseconds."""
    return _LIST.pack(
        settings.low_frequency_factor,
        _mask(settings.channels),
        _mask(settings.low_frequency_channels),
        round((settings.interval - 1.5) * 2),
        0 if settings.period is None else round((settings.period - 1) * 2),
        0,
    )


def start_data(pulses: dict[int, Pulse]) -> bytes:
    """The data of StartChannelListMode. No channel's number is sent: the device takes them lowest first."""
    return b"".join([_PULSE.pack(pulse.group, pulse.width, pulse.current) for _, pulse in sorted(pulses.items())])


def single_pulse_data(channel: int, pulse: Pulse) -> bytes:
    return _PULSE.pack(channel - 1, pulse.width, pulse.current)


def read_list(data: bytes) -> ChannelList:
    """This and the next two raise struct.error or ValueError for data of the wrong length."""
    factor, active, slow, interval, period, _ = _LIST.unpack(data)
    return ChannelList(
        _channels(active), 1 + period / 2 if period else None, 1.5 + interval / 2, _channels(slow), factor
    )


def read_start(data: bytes, channels: Iterable[int]) -> dict[int, Pulse]:
    pulses = [Pulse(current, width, group) for group, width, current in _PULSE.iter_unpack(data)]
    return dict(zip(sorted(channels), pulses, strict=True))


def read_single_pulse(data: bytes) -> dict[int, Pulse]:
    channel, width, current = _PULSE.unpack(data)
    return {channel + 1: Pulse(current, width)}


def _mask(channels: Iterable[int]) -> int:
    return sum(1 << channel - 1 for channel in set(channels))


def _channels(mask: int) -> tuple[int, ...]:
    return tuple(bit + 1 for bit in range(8) if mask >> bit & 1)
