"""The emulator against the maker's description, in plain numbers."""

import pytest

from blockflow_blocks.devices.rehastim2.emulator import Emulator
from blockflow_blocks.devices.rehastim2.protocol import Parser, encode

LIST, START = "00 03 00 0d 00 30 00", "00 01 5e 14 01 00 c8 08"


@pytest.fixture
def device():
    device = Emulator()
    assert device.exchange(b"", 0).hex(" ") == "f0 81 47 81 56 00 01 01 0f"
    assert device.exchange(bytes.fromhex("f0 81 7f 81 56 00 02 00 0f"), 0) == b""
    return device


def said(device, data=b"", now=0):
    return [(packet.command, packet.data.hex(" ")) for packet, _ in Parser().feed(device.exchange(data, now))]


def ask(device, command, data="", now=0):
    return said(device, encode(3, command, bytes.fromhex(data)), now)


def test_it_greets_every_half_second_and_obeys_nothing_until_answered():
    device = Emulator()
    assert [len(said(device, now=now)) for now in (0, 0.4, 0.5, 0.9, 1.0)] == [1, 0, 1, 0, 1]
    assert ask(device, 36, "00 00 c8 08", 1.0) == []
    said(device, encode(2, 2, b"\xfb"), 1.0)
    assert not device.connected
    assert not device.history


def test_modes(device):
    assert ask(device, 32, START) == [(33, "fd")]
    assert ask(device, 34) == [(35, "00")]
    assert ask(device, 30, LIST) == [(31, "00")]
    assert ask(device, 10) == [(11, "00 01")]
    assert ask(device, 30, LIST) == [(31, "fd")]
    assert device.exchange(encode(3, 32, bytes.fromhex(START)), 0).hex(" ") == "f0 81 53 81 56 03 21 00 0f"
    assert (device.mode, device.output) == (2, {1: (20, 350, 0), 2: (8, 200, 1)})
    assert ask(device, 36, "00 00 c8 08") == [(37, "fd")]
    ask(device, 34)
    assert (device.mode, device.output) == (0, {})


@pytest.mark.parametrize("data", ["00 01 5e 14", START + "00", "00 01 f5 14" * 2, "00 00 c8 83" * 2, "03 00 c8 02" * 2])
def test_bad_parameters(device, data):
    ask(device, 30, LIST)
    assert ask(device, 32, data) == [(33, "fe")]
    assert not device.history


def test_damaged_and_unknown_commands(device):
    assert said(device, bytes.fromhex("f0 81 77 81 57 01 0a 0f")) == [(11, "ff")]
    assert ask(device, 99) == [(3, "63")]


def test_lone_pulses_are_not_repeated_and_a_narrow_one_is_widened(device):
    assert ask(device, 36, "07 00 00 1e") == [(37, "00")]
    ask(device, 30, "00 03 00 0d 00 00 00")
    ask(device, 32, START)
    assert [output for _, output in device.history] == [{8: (30, 20, 0)}, {}, {1: (20, 350, 0), 2: (8, 200, 1)}, {}]


def test_only_sound_packets_feed_the_watchdog(device):
    ask(device, 30, LIST)
    ask(device, 32, START)
    assert ask(device, 4, now=1) == []
    said(device, bytes.fromhex("f0 81 77 81 57 01 0a 0f"), 2.1)
    assert device.output
    assert said(device, now=2.3) == [(1, "01")]
    assert device.history[-1] == (2.2, {})


def test_an_error_stops_it(device):
    ask(device, 30, LIST)
    ask(device, 32, START)
    device.trip(-2)
    assert (said(device), device.mode, device.output) == ([(38, "fe")], 0, {})
