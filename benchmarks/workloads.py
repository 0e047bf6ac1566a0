"""The standard chain's workloads, and blockflow's form of it.

24-bit decode, order-2 high-pass 15 Hz and low-pass 100 Hz, notch 60 Hz, RMS over 100 ms, median of 10, hysteresis.
Each contender is a function from a workload to `tick(packet) -> (envelope, state)`.
"""

from typing import NamedTuple

import numpy as np

import blockflow as bf
from blockflow_blocks import Butterworth, Decode24, Hysteresis, MedianSmooth, Notch, RMSWindow

MICROVOLTS = 0.02235
HIGH, LOW, MEDIAN = 40.0, 20.0, 10


class Workload(NamedTuple):
    channels: int
    rate: int
    rows: int  # a tick
    hop: int
    ticks: int


WORKLOADS = {
    "W1": Workload(2, 250, 1, 1, 5000),
    "W2": Workload(8, 250, 25, 25, 3000),
    "W3": Workload(64, 2000, 20, 20, 3000),
    "W4": Workload(8, 2000, 1_200_000, 200, 1),
}


def make_packets(load):
    """Simulated bursts with hum, as uint8 (ticks, rows, 3 × channels). Row 0 is zero, so all filters start alike."""
    seconds = np.arange(load.rows * load.ticks)[:, None] / load.rate
    bursting = (seconds + np.arange(load.channels) / 10) % 4 > 2
    emg = np.random.default_rng(0).normal(0, np.where(bursting, 300, 10)) + 30 * np.sin(120 * np.pi * seconds)
    emg[0] = 0
    counts = np.rint(emg / MICROVOLTS).astype(np.int32)
    return np.stack([counts >> 16, counts >> 8, counts], axis=-1).astype(np.uint8).reshape(load.ticks, load.rows, -1)


def add_chain(graph, load, source):
    wire = graph.add("decode", Decode24(channels=load.channels, offset=0, scale=MICROVOLTS, unit="uV"), source)
    wire = graph.add("highpass", Butterworth(kind="highpass", cutoff=15, order=2), wire)
    wire = graph.add("lowpass", Butterworth(kind="lowpass", cutoff=100, order=2), wire)
    wire = graph.add("notch", Notch(frequency=60, q=30), wire)
    wire = graph.add("rms", RMSWindow(window="100 ms", hop=load.hop / load.rate), wire)
    graph.add("median", MedianSmooth(length=MEDIAN), wire)
    graph.add("switch", Hysteresis(high=HIGH, low=LOW), "median")
    return graph


def chain_graph(load):
    graph = bf.Graph()
    add_chain(graph, load, graph.input("packet", rate=load.rate, channels=3 * load.channels, dtype="uint8"))
    graph.output("envelope", "median")
    graph.output("state", "switch")
    return graph


def with_blockflow(load):
    push = chain_graph(load).start().push

    def tick(packet):
        out = push(packet=packet)
        return out["envelope"], out["state"]

    return tick
