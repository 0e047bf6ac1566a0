"""Signals and short cuts for the tests of the analysis blocks."""

import numpy as np

import blockflow as bf
from blockflow.testing import run_block


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def sine(frequency, seconds, rate=1000):
    return np.sin(2 * np.pi * frequency * np.arange(round(seconds * rate)) / rate)


def run_on(block, x, rate=1000, unit="uV"):
    """Run a block on samples of one channel, or on (rows, channels)."""
    x = np.asarray(x, float)
    return run_block(block, (bf.Signal(rate, 1 if x.ndim == 1 else x.shape[1], unit), x))


def output(block, x, rate=1000):
    y = run_on(block, x, rate)["out"]
    return y[:, 0] if np.ndim(x) == 1 and y.shape[1] == 1 else y


def through(x, *blocks, rate=1000):
    """Run blocks in a row on samples of one channel."""
    graph = bf.Graph()
    wire = graph.input("x", rate, unit="uV")
    for number, block in enumerate(blocks):
        wire = graph.add(f"block{number}", block, wire)
    graph.output("out", wire)
    return graph.run(x=np.reshape(x, (-1, 1)))


def response(block, frequencies, signal):
    block.output_type(signal)
    return block.frequency_response(np.asarray(frequencies, float), signal)


def save_csv(path, **columns):
    np.savetxt(path, np.column_stack(list(columns.values())), "%.10g", ",", header=",".join(columns), comments="")
    return str(path)
