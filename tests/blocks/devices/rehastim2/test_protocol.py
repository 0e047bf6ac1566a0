from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blockflow_blocks.devices.rehastim2 import protocol
from blockflow_blocks.devices.rehastim2.protocol import ChannelList, Command, Packet, Parser, Pulse, encode

TWO_CHANNELS = ChannelList((1, 2), 25)
FOUR_CHANNELS = ChannelList((1, 2, 3, 4), 121, 9, (1,), 1)

# Frames on which an encoder written from the maker's description and R. Stephan's C++ library agree.
GOLDEN = [
    (0, "Init", b"\1", "f0 81 47 81 56 00 01 01 0f"),
    (0, "InitAck", protocol.signed(0), "f0 81 7f 81 56 00 02 00 0f"),
    (1, "GetStimulationMode", b"", "f0 81 76 81 57 01 0a 0f"),
    (2, "InitChannelListMode", protocol.list_data(TWO_CHANNELS), "f0 81 1e 81 5c 02 1e 00 03 00 0d 00 30 00 0f"),
    (
        3,
        "StartChannelListMode",
        protocol.start_data({2: Pulse(8, 200, 1), 1: Pulse(20, 350)}),
        "f0 81 b8 81 5f 03 20 00 01 5e 14 01 00 c8 08 0f",
    ),
    (4, "Watchdog", b"", "f0 81 1d 81 57 04 04 0f"),
    (240, "Watchdog", b"", "f0 81 70 81 56 81 a5 04 0f"),
    (15, "StopChannelListMode", b"", "f0 81 55 81 56 81 5a 22 0f"),
    (
        5,
        "InitChannelListMode",
        protocol.list_data(FOUR_CHANNELS),
        "f0 81 42 81 59 05 1e 01 81 5a 01 81 5a 00 81 a5 00 0f",
    ),
    (129, "SinglePulse", protocol.single_pulse_data(8, Pulse(30, 385)), "f0 81 e4 81 5d 81 d4 24 07 01 81 d4 1e 0f"),
    (220, "Watchdog", b"", "f0 81 0f 81 57 dc 04 0f"),
    (91, "StartChannelListMode", protocol.start_data({1: Pulse(12, 300)}), "f0 81 f0 81 53 5b 20 00 01 2c 0c 0f"),
    (6, "StartChannelListMode", protocol.start_data({3: Pulse(10, 85)}), "f0 81 bc 81 53 06 20 00 00 55 0a 0f"),
    (3, "StartChannelListModeAck", protocol.signed(0), "f0 81 53 81 56 03 21 00 0f"),
    (7, "StimulationError", protocol.signed(-2), "f0 81 67 81 56 07 26 fe 0f"),
]

awkward = st.sampled_from([0xF0, 0x0F, 0x81, 0x55]) | st.integers(0, 255)
packets = st.builds(Packet, awkward, awkward, st.lists(awkward, max_size=60).map(bytes), st.just(True))
noise = st.lists(awkward, max_size=20).map(bytes)


def parse(stream, cuts=()):
    parser, ends = Parser(), [0, *sorted(cut % (len(stream) + 1) for cut in cuts), len(stream)]
    return [packet for start, end in pairwise(ends) for packet, _ in parser.feed(stream[start:end])]


@pytest.mark.parametrize(("number", "name", "data", "frame"), GOLDEN)
def test_golden_packets(number, name, data, frame):
    assert encode(number, Command[name], data).hex(" ") == frame
    assert Parser().feed(bytes.fromhex(frame)) == [(Packet(number, Command[name], data), bytes.fromhex(frame))]


def test_crc_check_value():
    assert protocol.crc8(b"123456789") == 0xF4


def test_payloads_read_back():
    assert protocol.read_list(bytes.fromhex("01 0f 01 0f 00 f0 00")) == FOUR_CHANNELS
    assert protocol.read_list(protocol.list_data(ChannelList((8,), None))).period is None
    assert protocol.read_start(bytes.fromhex("00015e14 0100c808"), [7, 2]) == {2: (20, 350, 0), 7: (8, 200, 1)}
    assert protocol.read_single_pulse(bytes.fromhex("0701811e")) == {8: (30, 385, 0)}
    assert Packet(7, 38, b"\xfe").code == -2


def test_every_checksum_value_byte_by_byte():
    sent = [
        Packet(number, Command.StartChannelListModeAck, bytes([code])) for number in range(256) for code in (0, 255)
    ]
    frames = [encode(*packet[:3]) for packet in sent]
    assert len({frame[2] for frame in frames}) == 256
    stream = b"".join(frames)
    assert parse(stream, range(len(stream))) == sent


def test_a_length_that_looks_like_the_end():
    frame = encode(1, 2, b"\xf0" * 44)
    assert frame[4] == 0x0F
    assert parse(frame) == [Packet(1, 2, b"\xf0" * 44)]


def test_needless_escapes_are_understood():
    assert parse(bytes.fromhex("f0 81 80 81 5d 06 20 00 00 81 00 81 5f 0f")) == [Packet(6, 32, b"\0\0\x55\x0a")]


@given(st.lists(st.tuples(packets, st.integers(0, 130), noise), max_size=8), st.lists(st.integers(0, 2000)))
def test_packets_survive_any_split_noise_and_broken_off_frames(parts, cuts):
    stream = b""
    for packet, cut, rubbish in parts:
        frame = encode(*packet[:3])
        stream += rubbish + b"\0" * 5 + frame[:-2][:cut] + frame
    assert [packet for packet in parse(stream, cuts) if packet.intact] == [packet for packet, _, _ in parts]


@given(st.lists(awkward, max_size=400).map(bytes), st.lists(st.integers(0, 400)))
def test_any_bytes_parse_alike_however_they_are_split(stream, cuts):
    assert parse(stream, cuts) == parse(stream)


@pytest.mark.parametrize("frame", [bytes.fromhex(each[3]) for each in GOLDEN])
def test_no_flipped_bit_passes_or_costs_the_next_frame(frame):
    for bit in range(8 * len(frame)):
        damaged = (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))
        assert [packet for packet in parse(damaged + encode(9, 4)) if packet.intact] == [Packet(9, 4)]


def test_a_frame_that_never_ends_is_dropped():
    parser = Parser()
    parser.feed(bytes.fromhex("f0 81 00 81 00"))
    for _ in range(100):
        assert parser.feed(bytes(100)) == []
        assert len(parser._rest) < 130
