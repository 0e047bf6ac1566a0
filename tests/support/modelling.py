"""Short ways to run one block on a few rows."""

import numpy as np

import blockflow as bf
from blockflow.testing import run_block

RATE = 10
NAN = float("nan")


def wire(rows, unit="", rate=RATE, channels=None, **options):
    """An input for run_block. A flat list is one channel."""
    rows = np.array(rows, options.get("dtype", float))
    rows = rows.reshape(len(rows), -1)
    return bf.Signal(rate, channels or rows.shape[1], unit, **options), rows


def out(block, *inputs, **options):
    """The first output; flat if it has one channel."""
    rows = next(iter(run_block(block, *inputs, **options).values()))
    return rows[:, 0] if rows.shape[1] == 1 else rows


def type_of(block, *inputs, **ports):
    """The first output's type, from a check alone."""
    graph = bf.Graph()
    wires = [graph.input(f"in{at}", signal) for at, signal in enumerate(inputs)]
    graph.add("block", block, *wires, **{port: graph.input(port, signal) for port, signal in ports.items()})
    return graph.check().get("block")


def tuned(block, key, value, *inputs, rows=10):
    """The first output over `rows` rows, and over as many after the parameter has been set."""
    graph = bf.Graph()
    data = {f"in{at}": samples for at, (_, samples) in enumerate(inputs)}
    graph.output("y", graph.add("block", block, *(graph.input(n, s) for n, (s, _) in zip(data, inputs, strict=True))))
    with graph.start(fast=True) as live:
        before = live.push(**{n: x[:rows] for n, x in data.items()}) if data else live.advance(rows / RATE)
        live.set(f"block.{key}", value)
        after = live.push(**{n: x[rows:] for n, x in data.items()}) if data else live.advance(rows / RATE)
    return before["y"].squeeze(), after["y"].squeeze()
