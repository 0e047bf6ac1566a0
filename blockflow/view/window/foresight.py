"""A target that depends on time alone is computed ahead, so that the patient sees it coming."""

from __future__ import annotations

from fractions import Fraction
from time import perf_counter

import numpy as np

from ...compile.build import build_plan, set_up
from ...compile.plan import Plan, Step
from ...model.block import Block
from ...model.signal import Array, Signal
from ...model.wiring import Node, Wire, Wiring
from ...runtime.scheduler import Scheduler, Views
from ...runtime.session import Session
from ...runtime.timebase import Timebase
from .messages import Message

_RATE = 25  # rows a second are enough for the eye
_HORIZON, _STRIDE = 3600, 10  # seconds of signal
_PATIENCE = 1.5  # seconds of computing
_CHANNELS = 4


class _Zeros(Block):
    """Stands for an input from which a repeatable block takes only the rate."""

    like: Signal

    def output_type(self) -> Signal:
        return self.like

    def step(self, *, rows: int) -> Array:
        return np.zeros(self.like.shape(rows), self.like.dtype)


def foresee(session: Session, wire: Wire) -> Message | None:
    """The wire's future, a list a channel, with the blocks whose tuning would change it. None if it is not known."""
    steps = _makers(session.plan, wire)
    if steps is None:
        return None
    rate = session.plan.signals[wire].rate
    every = max(int(rate / _RATE), 1)
    try:
        rows = _run(_copy(session.plan, steps), wire, every)
    except Exception:  # the run itself will meet and report whatever went wrong
        return None
    values = rows.real.astype(float).T.tolist()
    return {"first": float(1 / rate), "period": float(every / rate), "values": values, "blocks": list(steps)}


def _makers(plan: Plan, wire: Wire) -> dict[str, Step] | None:
    """The blocks behind a wire, if they start at repeatable ones and reach nothing outside."""
    found: dict[str, Step] = {}
    waiting = [wire.block]
    while waiting:
        if (name := waiting.pop()) in found:
            continue
        step = plan.steps.get(name)
        if step is None or step.traits.live or step.traits.hardware or step.traits.whole:
            return None
        if type(step.block).connect is not Block.connect or not (step.inputs or step.traits.repeatable):
            return None
        found[name] = step
        waiting += [] if step.traits.repeatable else [each.block for each in step.inputs.values()]
    return found


def _copy(plan: Plan, steps: dict[str, Step]) -> Plan:
    wiring = Wiring(plan.wiring.name, plan.wiring.frame)
    for name, step in steps.items():
        inputs = dict(step.inputs)
        for port in inputs if step.traits.repeatable else ():
            inputs[port] = Wire(f"{name} {port}")
            wiring.nodes[inputs[port].block] = Node(_Zeros(like=step.input_types[port]), {}, step.place)
        wiring.nodes[name] = Node(plan.wiring.nodes[name].block, inputs, step.place)
    return build_plan(wiring)


def _run(plan: Plan, wire: Wire, every: int) -> Array:
    set_up(plan)
    base, pieces = Timebase(plan), []
    scheduler = Scheduler(plan, base, large_frames=True)
    deadline = perf_counter() + _PATIENCE

    def keep(views: Views) -> None:
        first = scheduler.ticker.since // base.period(wire)
        pieces.append(views[wire][-first % every :: every, :_CHANNELS].copy())
        if perf_counter() > deadline:
            plan.state.stopping = True

    scheduler.after_tick.append(keep)
    for seconds in range(_STRIDE, _HORIZON + 1, _STRIDE):
        scheduler.run(base.units(Fraction(seconds)))
    return np.concatenate(pieces)
