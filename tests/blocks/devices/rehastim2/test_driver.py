"""The driver against the emulator, on a clock that the test moves."""

from types import SimpleNamespace

import numpy as np
import pytest

import blockflow as bf
from blockflow_blocks import RehaStimSink
from blockflow_blocks.devices.rehastim2.driver import Driver
from blockflow_blocks.devices.rehastim2.emulator import Emulator
from blockflow_blocks.devices.rehastim2.protocol import Command, Parser, encode

OFF, ON = (0, 0, 200, 200), (10, 4, 200, 200)


class Bench:
    def __init__(self, *, armed=True, **settings):
        self.device, self.now, self.delay = Emulator(memory=None), 0.0, 0.0
        self.replies, self.sent = [], []
        self.intercept = lambda packet: None  # may return a reply in the device's place
        program = RehaStimSink(max_current="20 mA", **settings)._program(2)
        self.driver = Driver(self, lambda: self.now, SimpleNamespace(add=lambda *_: None), program, armed=armed)

    def write(self, data):
        ((packet, _),) = Parser().feed(data)
        self.sent.append(Command(packet.command).name)
        reply = self.intercept(packet)
        self.replies.append((self.now + self.delay, self.device.exchange(data, self.now) if reply is None else reply))

    def read(self, size):
        data = b"".join(reply for time, reply in self.replies if time <= self.now)
        self.replies = [(time, reply) for time, reply in self.replies if time > self.now]
        return data + self.device.exchange(b"", self.now)

    def pause(self):
        self.now += 0.001

    def run(self, levels, seconds):
        for _ in range(round(seconds * 1000)):
            self.pause()
            self.driver.listen()
            self.driver.command(levels)
        return [self.device.output[channel].current for channel in self.device.output]

    def refuse(self, command, code, times=10**6):
        """Answer with `code`, or with None not at all."""
        left = iter(range(times, 0, -1))

        def intercept(packet):
            if packet.command == command and next(left, 0):
                return b"" if code is None else encode(packet.number, command + 1, code.to_bytes(signed=True))
            return None

        self.intercept = intercept


@pytest.fixture
def bench():
    bench = Bench()
    assert bench.run(ON, 0.1) == [10, 4]
    return bench


def test_the_conversation(bench):
    bench.run(ON, 0.2)
    assert bench.driver.stop(bench.pause)
    assert bench.sent == [
        *("InitAck", "GetStimulationMode", "InitChannelListMode", "StartChannelListMode", "StartChannelListMode"),
        *("GetStimulationMode", "StopChannelListMode"),
    ]
    assert bench.device.mode == 0


@pytest.mark.parametrize("mode", ["continuous", "one_shot", "single_pulse"])
def test_disarmed_it_only_keeps_the_link(mode):
    bench = Bench(armed=False, mode=mode)
    bench.run(ON, 2)
    assert set(bench.sent) == {"InitAck", "GetStimulationMode"}
    assert bench.device.connected


def test_it_does_not_keep_alive_what_a_killed_run_left_on(bench):
    second = Bench()
    second.device, second.now = bench.device, bench.now
    second.run(OFF, 1)
    assert second.sent == []
    assert second.run(OFF, 0.5) == [0, 0]


def test_each_greeting_is_answered_with_its_own_number_until_one_gets_through():
    bench, answers = Bench(), []

    def lose_two(packet):
        if packet.command == Command.InitAck:
            answers.append(packet.number)
        return b"" if len(answers) < 3 else None

    bench.intercept = lose_two
    assert bench.run(ON, 1.1) == [10, 4]
    assert answers == [0, 1, 2]


def test_no_device():
    bench = Bench()
    bench.read = lambda size: b"$$$"
    with pytest.raises(bf.RunError, match=r"(?s)no reply from a RehaStim 2.*select ScienceMode2"):
        bench.run(ON, 3.1)
    assert bench.sent == []


def test_packet_numbers_wrap_and_motomed_reports_are_skipped(bench):
    for turn in range(300):
        bench.replies.append((0, encode(turn % 256, 60, b"\1\2") + b"\xf0\x81 noise"))
        assert bench.run((turn % 10 * 2, 0, 200, 200), 0.002) == [turn % 10 * 2, 0]


def test_one_command_at_a_time_but_off_does_not_wait(bench):
    bench.delay = 0.1
    bench.run((12, 4, 200, 200), 0.001)
    assert bench.run((14, 4, 200, 200), 0.05) == [12, 4]
    assert bench.run((14, 0, 200, 200), 0.001) == [12, 0]
    assert bench.run((14, 0, 200, 200), 0.11) == [14, 0]


@pytest.mark.parametrize("code", [-1, -8])
def test_a_zero_that_was_not_taken_is_sent_again(bench, code):
    bench.refuse(Command.StartChannelListMode, code, times=2)
    assert bench.run(OFF, 0.02) == [0, 0]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (-1, "transfer error"),
        (-2, "out of range"),
        (-3, "stopped by itself"),
        (-8, "busy"),
        (5, "result 5"),
        (None, "no reply"),
    ],
)
def test_replies_are_checked(bench, code, cause):
    bench.refuse(Command.StartChannelListMode, code)
    with pytest.raises(bf.RunError, match=cause):
        bench.run(OFF, 0.3)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (lambda packet: encode(packet.number + 1, 33, b"\0"), "no reply"),
        (lambda packet: encode(packet.number, 35, b"\0"), "no reply"),
        (lambda packet: encode(packet.number, 33), "an empty reply"),
        (lambda packet: encode(packet.number, 3, b"\x20"), "does not know"),
    ],
)
def test_a_wrong_reply_is_no_confirmation(bench, reply, cause):
    bench.intercept = reply
    with pytest.raises(bf.RunError, match=cause):
        bench.run(OFF, 0.3)


@pytest.mark.parametrize(("reported", "cause"), [(True, "module error"), (False, "report of the cause was lost")])
def test_an_error_is_found_even_if_its_report_is_lost(bench, reported, cause):
    bench.device.trip(-3, reported=reported)
    with pytest.raises(bf.RunError, match=cause):
        bench.run(ON, 0.3)


def test_after_a_freeze_nothing_is_sent_before_the_fault(bench):
    bench.now += 1.5
    bench.sent.clear()
    with pytest.raises(bf.RunError, match=r"watchdog.*frozen for 1.6 s"):
        bench.run(ON, 0.001)
    assert bench.sent == []


@pytest.mark.parametrize("code", [-1, None])
def test_stop_is_repeated_until_it_is_confirmed(bench, code):
    bench.refuse(Command.StopChannelListMode, code, times=2)
    assert bench.driver.stop(bench.pause)
    assert bench.device.output == {}


def test_stop_gives_up(bench):
    bench.refuse(Command.StopChannelListMode, None)
    assert not bench.driver.stop(bench.pause)
    assert bench.now < 1


@pytest.mark.parametrize(("mode", "command"), [("one_shot", "StartChannelListMode"), ("single_pulse", "SinglePulse")])
def test_pulses_that_the_computer_times(mode, command):
    bench = Bench(mode=mode, frequency=20, channels=[6, 3])
    bench.run(OFF, 0.3)
    assert command not in bench.sent
    bench.run(ON, 0.5)
    bench.now += 0.4
    bench.run(ON, 0.5)
    bench.run(OFF, 0.3)
    for channel, current in ((6, 10), (3, 4)):
        pulses = [(time, output[channel].current) for time, output in bench.device.history if channel in output]
        assert {each for _, each in pulses} == {current}
        assert 20 <= len(pulses) <= 22
        gaps = np.diff([time for time, _ in pulses])
        assert gaps.min() > 0.047
        assert np.median(gaps) == pytest.approx(0.05, abs=0.0011)


def test_levels_beyond_the_limit_never_become_bytes(bench):
    with pytest.raises(ValueError, match="outside the limits"):
        bench.run((22, 0, 200, 200), 0.001)
    assert bench.device.output[1].current == 10
