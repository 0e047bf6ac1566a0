"""Every packet to and from the stimulator, as a CSV file. The run's disk thread writes it, so no command waits."""

import csv
import re
from collections import Counter
from itertools import accumulate
from time import perf_counter

import blockflow as bf

from . import protocol
from .protocol import Command, Packet

_COLUMNS = ("time", "signal_time", "direction", "number", "command", "meaning", "bytes")
_FLUSH_SECONDS, _FLUSH_ROWS = 0.1, 512
_NAMES = {int(command): command.name for command in Command}
_Entry = tuple[float, float, str, Packet | str, bytes]


class CommandLog:
    def __init__(self, context: bf.Context, channels: tuple[int, ...]) -> None:
        self._context, self._channels = context, channels
        name = re.sub(r"[^\w-]", "_", context.name)
        self._file = context.file(f"{name}_commands.csv").open("x", newline="", encoding="utf-8")
        self._writer = csv.writer(self._file, lineterminator="\n")
        context.defer(self._writer.writerow, _COLUMNS)
        self._entries: list[_Entry] = []
        self._flushed = perf_counter()
        self._delays: Counter[float] = Counter()
        self.signal_time = 0.0
        """Of the newest row that the block has seen."""

    def add(self, time: float, direction: str, what: Packet | str, frame: bytes = b"") -> None:
        self._entries.append((time, self.signal_time, direction, what, frame))
        if len(self._entries) >= _FLUSH_ROWS:
            self._flush()

    def departed(self, due: float) -> None:
        """A change of the output has just left, for a sample that arrived at `due`."""
        self._delays[float(f"{max(perf_counter() - due, 1e-6) * 1000:.3g}")] += 1  # three digits bound the memory

    def keep_up(self) -> None:
        """Call often, so that little is lost if the process is killed."""
        if self._entries and perf_counter() - self._flushed > _FLUSH_SECONDS:
            self._flush()

    def close(self) -> None:
        self._flush()
        self._context.defer(self._file.close)
        if delays := sorted(self._delays):
            below = list(accumulate(self._delays[delay] for delay in delays))
            for name, share in (("p50", 0.5), ("p99", 0.99), ("max", 1)):
                delay = next(delay for delay, count in zip(delays, below, strict=True) if count >= share * below[-1])
                self._context.counters[f"sample_to_command_{name}_ms"] = delay

    def _flush(self) -> None:
        entries, self._entries, self._flushed = self._entries, [], perf_counter()
        self._context.defer(self._write, entries)

    def _write(self, entries: list[_Entry]) -> None:
        for time, signal_time, direction, what, frame in entries:
            cells = ("", "", what) if isinstance(what, str) else self._cells(what, direction == "sent")
            self._writer.writerow((f"{time:.6f}", f"{signal_time:.6f}", direction, *cells, frame.hex(" ")))
        self._file.flush()

    def _cells(self, packet: Packet, ours: bool) -> tuple[object, str, str]:
        if not packet.intact:
            return "", "", "damaged"
        name = _NAMES.get(packet.command, str(packet.command))
        return packet.number, name, self._request(packet) if ours else _reply(packet, name)

    def _request(self, packet: Packet) -> str:
        if packet.command == Command.InitChannelListMode:
            settings = protocol.read_list(packet.data)
            timing = f"every {settings.period:g} ms" if settings.period else "one shot"
            return f"channels {' '.join(map(str, settings.channels))}; {timing}"
        if packet.command == Command.StartChannelListMode:
            pulses = protocol.read_start(packet.data, self._channels)
        else:
            pulses = protocol.read_single_pulse(packet.data) if packet.command == Command.SinglePulse else {}
        return "; ".join(
            f"channel {channel}: {pulse.current} mA {pulse.width} us {protocol.GROUPS[pulse.group]}"
            for channel, pulse in pulses.items()
        )


def _reply(packet: Packet, name: str) -> str:
    if (code := packet.code) is None:
        return ""
    if packet.command == Command.StimulationError:
        return protocol.ERRORS.get(code, f"error {code}")
    if packet.command == Command.GetStimulationModeAck and len(packet.data) > 1:
        return f"mode {packet.data[1]}"
    return protocol.RESULTS.get(code, f"result {code}") if name.endswith("Ack") else ""
