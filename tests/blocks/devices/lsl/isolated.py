"""The LSL blocks against the real liblsl. It broadcasts, so test_lsl.py runs this file with nothing but loopback."""

import socket
import threading
from contextlib import contextmanager

import numpy as np
import pytest

import blockflow as bf
from blockflow_blocks import LSLSink, LSLSource
from blockflow_blocks.devices.lsl import source
from support.boards import acquire, ramp
from support.command import blockflow, read_rows, start, write

assert [name for _, name in socket.if_nameindex()] == ["lo"]
pylsl = pytest.importorskip("pylsl")


@contextmanager
def amplifier(rows, rate=100, name="it's an amplifier"):
    """A stream that sends `rows` as soon as somebody listens."""
    info = pylsl.StreamInfo(name, "EMG", rows.shape[1], rate, pylsl.cf_float32, "")
    info.set_channel_labels([f"pod{n + 1}" for n in range(rows.shape[1])])
    info.set_channel_units("millivolts")
    outlets, done = [pylsl.StreamOutlet(info)], threading.Event()

    def send():
        while not done.wait(0.05):
            if outlets[0].have_consumers():
                done.wait(0.2)
                return outlets[0].push_chunk(rows)
        return None

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield outlets
    finally:
        done.set()
        thread.join()
        outlets.clear()


def listen(duration=1, **parameters):
    return acquire(LSLSource(**{"stream": "it's an amplifier", "rate": 100, "channels": 1} | parameters), duration)


def test_the_source_picks_by_label_converts_and_holds():
    rows = ramp(3000, 3)
    rows[50, 0] = np.nan
    with amplifier(rows):
        result = listen(30, channels=["pod3", "pod1"], unit="uV")
    rows[50] = rows[49]
    assert (result["out"] == rows[:, [2, 0]] * 1000).all()
    assert np.flatnonzero(~result["valid"]).tolist() == [50]


def test_a_stream_that_does_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(source, "_SEARCH_SECONDS", 2)
    with amplifier(ramp(10, 3)):
        for parameters, complaint in [
            ({"rate": 250}, "Write `rate: 100 Hz`"),
            ({"channels": 4}, "no channel 4"),
            ({"stream": "it's an amplifer"}, "Did you mean it's an amplifier"),
        ]:
            with pytest.raises(bf.GraphError, match=complaint):
                listen(**parameters)
        with pytest.raises(bf.RunError, match="nothing came from"):
            listen(timeout=0.3)


def test_a_stream_that_ends_is_a_fault():
    with amplifier(ramp(10)) as outlets:
        graph = bf.Graph()
        wire = graph.add("emg", LSLSource(stream="it's an amplifier", rate=100, channels=1, timeout=30))
        graph.add("close", bf.block(lambda x: (outlets.clear(), x)[1])(), wire)
        with pytest.raises(bf.RunError, match="was lost"):
            graph.run()


def test_a_real_inlet_reads_the_sink():
    graph = bf.Graph()
    graph.add("share", LSLSink(stream="<envelope>"), graph.input("x", rate=50, channels=["a & b", "c"], unit="uV"))
    with graph.start() as live:
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "<envelope>", timeout=30)[0])
        info = inlet.info(30)
        inlet.open_stream(30)
        live.push(x=ramp(50, 2) / 3)
        rows, stamps = inlet.pull_chunk(30, 50)
    assert rows == (ramp(50, 2) / 3).tolist()
    assert 0 <= pylsl.local_clock() - stamps[-1] < 30
    assert (info.get_channel_labels(), info.get_channel_units()) == (["a & b", "c"], ["uV", "uV"])
    assert (info.nominal_srate(), info.type()) == (50, "EMG")


def test_from_one_command_to_another_but_not_into_an_armed_run():
    write(
        "send.yaml",
        """
        blocks:
          board: {type: SerialSource, port: sim://cyton, channels: {flexor: 1, extensor: 2}, repeat: true}
          emg:   {type: Decode24, in: board}
          share: {type: LSLSink, in: emg, stream: forearm}
        """,
    )
    write(
        "take.yaml",
        """
        blocks:
          emg:  {type: LSLSource, stream: forearm, rate: 250 Hz, channels: [extensor], unit: uV, timeout: 30 s}
          save: {type: FileSink, in: emg, path: emg.csv}
        """,
    )
    with start("run", "send.yaml", "--out", "sent") as sender:
        try:
            assert pylsl.resolve_byprop("name", "forearm", timeout=90)
            blockflow("run", "take.yaml", "--duration", "0.4", "--out", "taken")
            with pytest.raises(bf.GraphError, match="comes from: simulation"):
                bf.load("take.yaml").run(arm=True)
        finally:
            sender.terminate()
    taken = np.array([float(row["extensor"]) for row in read_rows("taken/emg.csv")])
    assert len(taken) == 100
    assert taken.tobytes() in np.ascontiguousarray(bf.open_run("sent")["emg"][:, 1]).tobytes()
