"""Each driver through the real command, against its emulator on a pseudo-terminal."""

import signal

import numpy as np
import pytest
from scipy.signal import butter, iirnotch, sosfilt, sosfilt_zi, tf2sos

import blockflow as bf
from blockflow_blocks import Decode24, SerialSource
from blockflow_blocks.devices.ads1299.emulator import ADS1299Board
from blockflow_blocks.devices.text.emulator import TextBoard
from support.boards import UV, acquire, cyton_board, playback, plugged, ramp
from support.command import blockflow, read_rows, run_json, start, wait_for, write

ENDLESS = ramp(100_000, 2) % 100_000


def graph(board, samples="{type: Decode24, in: board}"):
    return write(
        "graph.yaml",
        f"""
        blocks:
          board: {board}
          emg:   {samples}
          save:  {{type: FileSink, in: emg, path: emg.csv}}
          flags: {{type: FileSink, in: board.valid, path: valid.csv}}
        """,
    )


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8-sig")[:, 1:]


def check_held(lost, first=None):
    """The run holds a ramp, flat and not valid over the `lost` packets."""
    samples = table("run/emg.csv")
    numbers = np.arange(len(samples)) + (round(samples[0, 0]) if first is None else first)
    real = ~np.isin(numbers, lost)
    np.testing.assert_allclose(samples, ENDLESS[np.maximum.accumulate(numbers * real)], atol=2 * UV)
    assert [row["valid"].lower() in ("1", "true") for row in read_rows("run/valid.csv")] == real.tolist()
    assert run_json("run")["blocks"]["board"]["counters"]["lost_packets"] == len(lost)


def test_cyton_with_lost_packets_noise_and_text():
    def mangle(number, packet):
        if number in (254, 255, 256):
            return b""
        return {100: packet[:20], 150: b"\xa0\x07\xc0v3.1.5$$$" + packet}.get(number, packet)

    with plugged(cyton_board(ENDLESS), speed=4, mangle=mangle) as plug:
        file = graph(f"{{type: SerialSource, port: {plug.path}, channels: [1, 2], gain: [24, 12], timeout: 30}}")
        blockflow("run", file, "--duration", "2", "--out", "run")
        wait_for(lambda: plug.heard.endswith(b"bs"))
    assert b"x1060100Xx2050100Xx3161000X" in plug.heard
    check_held([100, 254, 255, 256], first=0)


def test_ads1299_with_a_frame_cut_short():
    board = ADS1299Board(playback(ENDLESS, 500))
    with plugged(board, mangle=lambda number, frame: frame[:22] if number == 700 else frame) as plug:
        file = graph(f"{{type: SerialSource, port: {plug.path}, protocol: ads1299, rate: 500 Hz, channels: 2}}")
        blockflow("run", file, "--duration", "1.6", "--out", "run")
    check_held([700])


def test_text_with_a_garbled_line():
    board = TextBoard(playback(ENDLESS, 500), bf.Signal(500, 2))
    with plugged(board, mangle=lambda number, line: b"7\xfe0\r\n" if number == 700 else line) as plug:
        source = f"{{type: SerialSource, port: {plug.path}, protocol: text, rate: 500 Hz, channels: [emg, x]}}"
        blockflow("run", graph(source, "{type: Gain, in: board, gain: 1}"), "--duration", "1.6", "--out", "run")
    check_held([700])


def test_text_with_other_channels_than_declared():
    board = TextBoard(playback(ENDLESS), bf.Signal(250, 2))
    with plugged(board) as plug, pytest.raises(bf.RunError, match=r"lines of 3 numbers, found '\d+,\d+'"):
        acquire(SerialSource(port=plug.path, protocol="text", rate=250, channels=3, timeout=0.1))


def test_brainflow_source_on_our_emulator():
    with plugged(cyton_board(ENDLESS), speed=4, mangle=lambda number, packet: packet * (number != 256)) as plug:
        source = f"{{type: BrainFlowSource, board: cyton, port: {plug.path}, channels: 2, commands: [x2050100X]}}"
        blockflow("run", graph(source, "{type: Gain, in: board, gain: 1}"), "--duration", "2", "--out", "run")
    check_held([256], first=0)


def test_serial_sink():
    with plugged() as plug:
        write(
            "graph.yaml",
            f"""
            blocks:
              demand: {{type: Constant, value: [0.5, 9]}}
              motor:  {{type: SerialSink, in: demand, port: {plug.path}, high: 5, decimals: 1}}
            """,
        )
        with start("run", "graph.yaml", "--arm") as run:
            wait_for(lambda: b"0.5,5.0\n" in plug.heard)
            run.send_signal(signal.SIGTERM)
            assert run.wait(60) == 0
        wait_for(lambda: plug.heard.endswith(b"0.0,0.0\n"))
    assert set(plug.heard.split()) == {b"0.5,5.0", b"0.0,0.0"}


def test_silence_fails_clearly_and_keeps_what_came():
    with plugged(cyton_board(ENDLESS[:100]), speed=4) as plug:
        file = graph(f"{{type: SerialSource, port: {plug.path}, channels: 2}}")
        printed = blockflow("run", file, "--out", "run", status=1)
    assert f"nothing came from {plug.path} for 2." in printed and "battery" in printed
    np.testing.assert_allclose(table("run/emg.csv"), ENDLESS[:100], atol=UV)


def test_unplugging_fails_clearly():
    with (
        plugged(cyton_board(ENDLESS)) as plug,
        start("run", graph(f"{{type: SerialSource, port: {plug.path}}}")) as run,
    ):
        wait_for(lambda: plug.board.streaming)
        plug.unplug()
        printed = run.communicate(timeout=60)[0]
    assert run.returncode == 1
    assert "unplugged" in printed and "Traceback" not in printed


def test_a_real_capture_through_the_driver(recordings):
    data = (recordings / "cyton/stream_with_bad_end.raw").read_bytes()
    with plugged(cyton_board(ENDLESS), mangle=lambda number, _: data[31 * number : 31 * number + 31]) as plug:
        result = acquire(SerialSource(port=plug.path), 73 / 250, decode=Decode24())
    counts = [[int.from_bytes(data[33 * n + 2 + 3 * c :][:3], signed=True) for c in range(8)] for n in range(73)]
    np.testing.assert_allclose(result["samples"], np.array(counts) * UV)


def test_real_emg_through_the_emulated_boards_bytes_agrees_with_scipy(recordings):
    write(
        "graph.yaml",
        """
        blocks:
          board:    {type: SerialSource, port: sim://cyton, protocol: cyton}
          emg:      {type: Decode24, in: board}
          highpass: {type: Butterworth, in: emg, kind: highpass, cutoff: 15 Hz, order: 2}
          notch:    {type: Notch, in: highpass, frequency: 60 Hz, q: 30}
          rms:      {type: RMSWindow, in: notch, window: 100 ms}
          envelope: {type: MedianSmooth, in: rms, length: 3}
          save:     {type: FileSink, in: envelope, path: envelope.csv}
        """,
    )
    path = recordings / "cyton/fingers_exg.csv"
    blockflow("run", "graph.yaml", "--fast", "--set", f"board.recording={path}", "--out", "run")
    x = table(path)
    sos = np.vstack([butter(2, 15, "highpass", fs=250, output="sos"), tf2sos(*iirnotch(60, 30, fs=250))])
    y = sosfilt(sos, x, axis=0, zi=sosfilt_zi(sos)[:, :, None] * x[0])[0]
    rms = np.sqrt((y[: len(y) // 25 * 25].reshape(-1, 25, 8) ** 2).mean(axis=1))
    expected = [np.median(rms[max(0, n - 2) : n + 1], axis=0) for n in range(len(rms))]
    np.testing.assert_allclose(table("run/envelope.csv"), expected, rtol=0, atol=UV / 10)
