"""The standard chain in scipy, in ezmsg-sigproc and in C, each in its best form: the three filters merged into one."""

import ctypes
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy import signal
from workloads import HIGH, LOW, MEDIAN, MICROVOLTS


def sections(rate):
    passes = [signal.butter(2, cutoff, kind, fs=rate, output="sos") for cutoff, kind in ((15, "high"), (100, "low"))]
    return np.concatenate([*passes, [np.concatenate(signal.iirnotch(60, 30, fs=rate))]])


def to_microvolts(packet, channels):
    padded = packet.tobytes() + bytes(1)
    return (np.ndarray((len(packet), channels), ">i4", padded, strides=(3 * channels, 3)) >> 8) * MICROVOLTS


class Switch:
    def __init__(self, channels):
        self.on = np.zeros(channels, bool)

    def __call__(self, envelope):
        states = np.empty(envelope.shape, bool)
        for n in range(len(envelope)):
            self.on = states[n] = envelope[n] > np.where(self.on, LOW, HIGH)
        return states


def with_scipy(load):
    sos, window, switch = sections(load.rate), load.rate // 10, Switch(load.channels)
    memory = np.zeros((3, 2, load.channels))
    old_power, old_rms = np.zeros((window - load.hop, load.channels)), np.zeros((MEDIAN - 1, load.channels))
    slide = np.lib.stride_tricks.sliding_window_view

    def tick(packet):
        nonlocal memory, old_power, old_rms
        clean, memory = signal.sosfilt(sos, to_microvolts(packet, load.channels), axis=0, zi=memory)
        power = clean * clean if window == load.hop else np.concatenate((old_power, clean * clean))
        single = load.rows == load.hop
        means = power.mean(axis=0, keepdims=True) if single else slide(power, window, 0)[:: load.hop].mean(axis=2)
        rms = np.concatenate((old_rms, np.sqrt(means)))
        envelope = np.median(rms, axis=0, keepdims=True) if single else np.median(slide(rms, MEDIAN, 0), axis=2)
        old_power, old_rms = power[load.rows :], rms[-(MEDIAN - 1) :]
        return envelope, switch(envelope)

    return tick


def with_ezmsg(load):
    """Its transformers are called directly, with no graph. It has no decoder or hysteresis, and borrows numpy's."""
    from ezmsg.sigproc import aggregate, window
    from ezmsg.sigproc.filter import FilterTransformer
    from ezmsg.sigproc.math.pow import PowTransformer
    from ezmsg.util.messages.axisarray import AxisArray

    def reduced(function, axis, new_axis, length, hop, rate):
        # ezmsg rounds durations down, so each gets a quarter sample more.
        durations = {"window_dur": (length + 0.25) / rate, "window_shift": (hop + 0.25) / rate}
        cut = window.WindowTransformer(
            newaxis=new_axis, zero_pad_until="shift", buffer_update_strategy="on_demand", **durations
        )
        return cut, aggregate.AggregateTransformer(axis=axis, operation=aggregate.AggregationFunction[function])

    stages = (
        FilterTransformer(coef_type="sos", coefs=sections(load.rate)),
        PowTransformer(exponent=2.0),
        *reduced("MEAN", "time", "hop", load.rate // 10, load.hop, load.rate),
        PowTransformer(exponent=0.5),
        *reduced("MEDIAN", "hop", "out", MEDIAN, 1, load.rate / load.hop),
    )
    switch, rows = Switch(load.channels), 0

    def tick(packet):
        nonlocal rows
        axes = {"time": AxisArray.TimeAxis(fs=load.rate, offset=rows / load.rate)}
        message = AxisArray(to_microvolts(packet, load.channels), dims=["time", "ch"], stream_dim="time", axes=axes)
        rows += len(packet)
        for stage in stages:
            message = stage(message)
        return message.data, switch(message.data)

    return tick


@cache
def _compiled(load):
    sizes = {"CHANNELS": load.channels, "HOP": load.hop, "HOPS": load.rate // 10 // load.hop, "MEDIAN": MEDIAN}
    sizes |= {"SCALE": MICROVOLTS, "HIGH": HIGH, "LOW": LOW}
    with tempfile.TemporaryDirectory() as folder:
        flags = [
            "-O3",
            "-march=native",
            "-fno-math-errno",
            "-shared",
            "-fPIC",
            *(f"-D{k}={v}" for k, v in sizes.items()),
        ]
        subprocess.run(
            ["cc", *flags, Path(__file__).with_name("chain.c"), "-o", f"{folder}/chain.so", "-lm"], check=True
        )
        return ctypes.CDLL(f"{folder}/chain.so")


def in_c(load, packets):
    """The limit: all ticks in one fused native loop, with no Python and no timing between them."""
    library, rows, sos = _compiled(load), load.rows * load.ticks, sections(load.rate)
    envelope, state = (np.empty((rows // load.hop, load.channels), dtype) for dtype in (float, bool))

    def run():
        library.chain(
            ctypes.c_long(rows), *(ctypes.c_void_p(each.ctypes.data) for each in (packets, sos, envelope, state))
        )
        return envelope, state

    return run
