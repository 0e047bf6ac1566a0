"""Whole runs in this process, on a pseudo-terminal that passes for a real port."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

import numpy as np
import pytest

import blockflow as bf
from blockflow_blocks import Constant, RehaStimSink
from blockflow_blocks.devices.rehastim2 import protocol
from blockflow_blocks.devices.rehastim2.protocol import Command
from support.command import read_rows, wait_for
from support.stimulator import Stimulator, needs_pty, steepest_rise

pytestmark = needs_pty


def graph_on(device, *, between=None, value=(8,), unit="mA", **settings):
    graph = bf.Graph()
    wire = graph.add("demand", Constant(value=value, unit=unit))
    if between:
        wire = graph.add("between", between, wire)
    graph.output(
        "sent", graph.add("block", RehaStimSink(port=device.port, **{"max_current": "20 mA"} | settings), wire)
    )
    return graph


def advance_until(live, condition):
    wait_for(lambda: live.advance("20 ms") and condition(), 30)


class Hook(bf.Block):
    """Hands the rows and the block's context to a function."""

    work: object

    def step(self, x):
        return self.work(x, self.context)


@pytest.mark.parametrize("arm", [True, False])
def test_the_output_and_the_status_tell_what_was_really_sent(arm):
    statuses = []

    def watch(x, context):
        statuses.append(dict(context.upstream()["block"].context.status))
        return x

    with Stimulator() as device:
        graph = graph_on(device, value=(8, 5), channels=[7, 2])
        graph.add("watch", Hook(work=watch), "block")
        rows = []
        with graph.start(arm=arm) as live:
            while not (rows and rows[-1] == [8, 4] if arm else "GetStimulationMode" in device.commands):
                rows += live.advance("20 ms")["sent"].tolist()
    assert (device.peak(7), device.peak(2)) == ((8, 4) if arm else (0, 0))
    assert {row[0] for row in rows} <= {0, *(current for _, current in device.currents(7))}
    assert {status["output"] for status in statuses} == {"ARMED" if arm else "disarmed"}
    assert ({status["current"] for status in statuses} != {"0 / 0 mA"}) == arm


def test_a_disarmed_run_outlives_its_stimulator(caplog):
    with Stimulator() as device, graph_on(device).start() as live:
        advance_until(live, lambda: device.commands)
        device.unplug()
        advance_until(live, lambda: "goes on without" in caplog.text)
        assert live.close().status == "finished"


def test_the_link_is_kept_at_zero_while_a_board_takes_its_time_to_open():
    with Stimulator() as device, graph_on(device).start(arm=True) as live:
        time.sleep(1.4)
        assert device.peak() == 0
        advance_until(live, lambda: device.now() == 8)


def test_pushed_rows_stimulate_only_while_they_come():
    with Stimulator() as device:
        graph = bf.Graph()
        graph.add("block", RehaStimSink(port=device.port, max_current="20 mA"), graph.input("x", 10, 1, "mA"))
        with graph.start(arm=True, realtime=True) as live:
            wait_for(lambda: live.push(x=[[12.0]]) is not None and device.now() == 12)
            wait_for(lambda: not device.on)
            assert live.running
            assert device.device.mode == 2


def test_max_hold_holds_when_signal_time_runs_slow():
    class SlowBoard(bf.Source):
        """It declares 1 kHz, and delivers a row every 10 ms."""

        def traits(self):
            return bf.Traits(clock=True, live=True, origin="device")

        def output_type(self):
            return bf.Signal(1000, 1, "mA")

        def ready(self, rows):
            time.sleep(0.01)
            return rows

        def arrival(self):
            return perf_counter()

        def step(self, *, rows):
            return np.full((rows, 1), 4.0)

    with Stimulator() as device:
        graph = bf.Graph("1 ms")
        sink = RehaStimSink(port=device.port, max_current="20 mA", max_hold=0.3, ramp="1000 mA/s")
        graph.add("block", sink, graph.add("board", SlowBoard()))
        result = graph.run(duration="100 ms", arm=True)
    assert result.latency["block"].counters["hold_limits"] == 1
    assert device.currents()[-1][0] < device.packets[-1][0] - 0.1


def test_width_modulation_is_capped_and_never_jumps():
    limits = {"modulation": "pulse_width", "current": "10 mA", "max_pulse_width": "250 us"}
    with Stimulator() as device, graph_on(device, value=900, unit="us", **limits).start(arm=True) as live:
        advance_until(live, lambda: device.device.output[1][:2] == (10, 250))
    pulses = [output[1] for _, output in device.device.history if output]
    assert (max(pulse.current for pulse in pulses), max(pulse.width for pulse in pulses)) == (10, 250)
    assert pulses[0][:2] == (0, 20)
    assert len(pulses) > 2


@pytest.mark.parametrize("mode", ["one_shot", "single_pulse"])
def test_modes_that_the_computer_times(mode):
    with Stimulator() as device, graph_on(device, mode=mode).start(arm=True) as live:
        advance_until(live, lambda: sum(current == 8 for _, current in device.currents()) >= 3)
    assert (device.peak(), device.commands[-1]) == (8, "StopChannelListMode")


def test_stop_waits_neither_for_the_disk_nor_for_a_block_that_hangs():
    seen, release = [], threading.Event()

    def hang(x, context):
        if device.on:
            context.defer(release.wait, 60)
            context.stop()
            try:
                seen.append(wait_for(lambda: "StopChannelListMode" in device.commands, 30))
            finally:
                release.set()
        return x

    with Stimulator() as device:
        result = graph_on(device, between=Hook(work=hang)).run(arm=True)
    assert seen == [True]
    assert read_rows(result.folder / "block_commands.csv")[-1]["command"] == "StopChannelListModeAck"


def test_a_stop_that_is_not_confirmed_fails_the_run():
    with Stimulator() as device, graph_on(device).start(arm=True) as live:
        advance_until(live, lambda: device.now() == 8)
        device.deafen()
        with pytest.raises(bf.RunError, match="no reply from the stimulator to Stop; its watchdog"):
            live.close()
    assert device.commands.count("StopChannelListMode") >= 2


def test_a_run_waits_for_the_whole_preparation_wherever_the_drivers_thread_is_paused(monkeypatch):
    list_data = protocol.list_data

    def paused(settings):
        time.sleep(0.1)
        return list_data(settings)

    monkeypatch.setattr(protocol, "list_data", paused)
    with Stimulator() as device, graph_on(device).start(arm=True):
        assert "StartChannelListMode" in device.commands


def garbled(dice):
    """A line that flips a bit in 3 of 100 bytes. It has dice of its own, as another thread throws them."""
    own = random.Random(dice.random())
    return lambda data: bytes(byte ^ 1 << own.randrange(8) if own.random() < 0.03 else byte for byte in data)


def fail():
    raise ZeroDivisionError("a block's bug")


FAULTS = {
    "none": lambda device, context, dice: None,
    "raise": lambda device, context, dice: fail(),
    "stop": lambda device, context, dice: context.stop(),
    "stall": lambda device, context, dice: time.sleep(dice.uniform(0.03, 0.3)),
    "slow replies": lambda device, context, dice: setattr(device, "delay", dice.uniform(0.02, 0.1)),
    "noisy replies": lambda device, context, dice: setattr(device, "outward", garbled(dice)),
    "noisy commands": lambda device, context, dice: setattr(device, "inward", garbled(dice)),
    "error": lambda device, context, dice: device.trip(dice.choice([-1, -2, -3])),
    "lost error": lambda device, context, dice: device.trip(-2, reported=False),
    "restart": lambda device, context, dice: device.restart(),
    "mute": lambda device, context, dice: device.mute(),
    "deaf": lambda device, context, dice: device.deafen(),
    "unplug": lambda device, context, dice: device.unplug(),
}
LINE_FAULTS = {"noisy commands", "deaf", "unplug"}  # Stop may not get through, so the watchdog has the last word
FATAL = {"raise", "error", "lost error", "restart", "mute", "deaf", "unplug"}


def run_with_faults(seed):
    """One or two faults at random ticks, under a wild demand. Returns the faults that struck while current flowed."""
    dice = random.Random(seed)
    channels = dice.sample(range(1, 9), dice.randint(1, 8))
    limits, ramp = [dice.randint(2, 40) for _ in channels], dice.choice([100, 100, 400])
    plan = {dice.randint(3, 15): dice.choice(list(FAULTS)) for _ in range(dice.randint(1, 2))}
    ticks, struck, under_current = iter(range(10**6)), set(), set()
    wild = [np.nan, np.inf, -np.inf, -7, 0, 1e300, 3.3, 17]

    def meddle(x, context):
        if name := plan.get(next(ticks)):
            struck.add(name)
            under_current.update([name] * device.on)
            FAULTS[name](device, context, dice)
        return np.array([[dice.choice(wild) if dice.random() < 0.1 else 500.0 for _ in channels]])

    with Stimulator() as device:
        settings = {"channels": channels, "max_current": [f"{limit} mA" for limit in limits], "ramp": f"{ramp} mA/s"}
        graph = graph_on(device, between=Hook(work=meddle), value=[0] * len(channels), **settings)
        try:
            status = graph.run(duration=0.7, arm=True, out=f"run{seed}").status
        except bf.RunError:
            status = "failed"
    story = f"seed {seed}: {plan}"
    if struck & FATAL and "stop" not in struck:
        assert status == "failed", story
    if struck & LINE_FAULTS:
        device.device.exchange(b"", device.packets[-1][0] + 1.2001)
    assert not device.on, story
    assert set().union(*(output for _, output in device.device.history)) <= set(channels), story
    for channel, limit in zip(channels, limits, strict=True):
        assert device.peak(channel) <= limit, story
        assert steepest_rise(f"run{seed}/block_commands.csv", channel) <= ramp * 1.001, story
    commands = [packet.command for _, packet in device.packets]
    if Command.StopChannelListMode in commands:
        assert set(commands[commands.index(Command.StopChannelListMode) :]) == {Command.StopChannelListMode}, story
    assert commands.count(Command.InitChannelListMode) <= 1, story
    return under_current


def test_200_runs_with_random_faults_leave_no_current_on_and_none_over_the_limit():
    run_with_faults(-1)  # compiles, alone
    with ThreadPoolExecutor(10) as pool:
        under_current = list(pool.map(run_with_faults, range(200)))
    assert set().union(*under_current) == set(FAULTS)
