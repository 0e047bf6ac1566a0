"""What a block's author needs to test it."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .compile.build import build_plan
from .graph import Graph
from .model.block import Block, ports_of
from .model.errors import RunError
from .model.signal import Array, Signal
from .runtime.launch import checked_plan
from .runtime.result import Result

__all__ = ["check_block", "run_block"]

Input = Signal | tuple[Signal, ArrayLike]
_DEFAULT = Signal("1 kHz", 2, "uV")


def run_block(block: Block, *inputs: Input, duration: object = None, out: Path | None = None, **ports: Input) -> Result:
    """Run one block, unpaced, and return its outputs by port. Each input is `(signal, rows)`, in order or by port."""
    graph, data = _graph(block, inputs, ports, 2.0)
    return graph.run(data, duration=duration, fast=True, out=out)


def check_block(block: Block, *inputs: Input, duration: float = 2.0, **ports: Input) -> Result:
    """Raise AssertionError unless the block keeps the engine's contract, and return its outputs by port.

    Any chunking must give the same output bit for bit, empty frames included. The output must have the declared type,
    and the inputs must stay as they were. Each input is `(signal, rows)`, or a Signal, for which `duration` seconds
    of seeded noise are made; by default, two channels of uV at 1 kHz.
    """
    graph, data = _graph(block, inputs, ports, duration)
    before = {name: array.copy() for name, array in data.items()}
    with tempfile.TemporaryDirectory() as scratch:
        try:
            whole = graph.run(data, duration=None if data else duration, fast=True, out=Path(scratch, "whole"))
            if not block.traits().whole:
                for seed, most in enumerate((1, 7, 300)):
                    parts = _in_chunks(graph, data, whole, most, Path(scratch, str(seed)))
                    for port in whole:
                        _same(parts[port], whole[port], f"output {port} changes when chunks have up to {most} rows")
                _check_step(graph, data)
        except RunError as error:
            raise AssertionError(str(error)) from error
    for name, array in data.items():
        _same(array, before[name], f"input {name} was changed")
    return whole


def _graph(
    block: Block, inputs: tuple[Input, ...], ports: Mapping[str, Input], seconds: float
) -> tuple[Graph, dict[str, Array]]:
    known = ports_of(type(block))
    given = dict(zip([*known.names, *(f"u{n + 1}" for n in range(len(inputs)))], inputs, strict=False)) | dict(ports)
    if not given:
        given = {name: _DEFAULT for name in known.names or ["u1"] * bool(known.extra) if name not in known.optional}
    graph, data, random = Graph(), {}, np.random.default_rng(0)
    for port, each in given.items():
        signal, rows = each if isinstance(each, tuple) else (each, _noise(each, seconds, random))
        graph.input(port, signal)
        data[port] = np.array(rows).reshape(signal.shape(-1)) if np.ndim(rows) == 1 else np.array(rows)
    graph.add("block", block, {port: port for port in given})
    for port in build_plan(graph._wiring).steps["block"].outputs:
        graph.output(port, f"block.{port}")
    return graph, data


def _noise(signal: Signal, seconds: float, random: np.random.Generator) -> Array:
    shape = signal.shape(int(seconds * signal.rate))
    if signal.dtype.kind in "biu":
        return random.integers(len(signal.labels) or (2 if signal.dtype.kind == "b" else 128), size=shape).astype(
            signal.dtype
        )
    return (100 * random.standard_normal(shape)).astype(signal.dtype)


def _in_chunks(graph: Graph, data: dict[str, Array], whole: Result, most: int, out: Path) -> dict[str, Array]:
    types = {name: signal for name, signal in graph.inputs.items() if signal}
    rate = max((signal.rate for signal in (types or whole.signals).values()), default=Fraction(1))
    random, parts, now, end = (
        np.random.default_rng(most),
        [],
        Fraction(0),
        int(whole.duration * rate + 1e-6) / rate,
    )
    with graph.start(fast=True, out=out) as live:
        while live.running and now < end:
            until = min(end, now + int(random.integers(most + 1)) / rate)
            chunks = {name: data[name][int(now * each.rate) : int(until * each.rate)] for name, each in types.items()}
            parts.append(live.push(**chunks) if types else live.advance(until - now))
            now = until
    return {port: np.concatenate([whole[port][:0], *(part[port] for part in parts)]) for port in whole}


def _check_step(graph: Graph, data: dict[str, Array]) -> None:
    """Call a Python `step` directly: the engine would hide a write to an input, and convert another dtype."""
    plan = build_plan(graph._wiring)
    step = plan.steps["block"]
    if step.ports.compiled or not data or not step.outputs or type(step.block).connect is not Block.connect:
        return
    checked_plan(plan)
    seconds = min(len(data[port]) / signal.rate for port, signal in step.input_types.items())
    arrays = {
        port: data[port][: int(seconds * signal.rate)].astype(signal.dtype) for port, signal in step.input_types.items()
    }
    positional, named = step.ports.arrange(arrays)
    rows = step.ports.counts({port: int(seconds * signal.rate) for port, signal in step.outputs.items()})
    returned: Any = step.block.step(*positional, **named, **rows)
    for port, array in arrays.items():
        _same(array, data[port][: len(array)].astype(array.dtype), f"step writes to its input {port}")
    if not isinstance(returned, Mapping):
        returned = dict(zip(step.outputs, returned if isinstance(returned, tuple) else [returned], strict=True))
    for port, signal in step.outputs.items():
        if np.size(returned[port]) and (found := np.asarray(returned[port]).dtype) != signal.dtype:
            raise AssertionError(f"output {port} is declared as {signal.dtype}, but step returns {found}")


def _same(found: Array, wanted: Array, complaint: str) -> None:
    np.testing.assert_array_equal(found, wanted, complaint, strict=True)
