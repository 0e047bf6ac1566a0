"""The frequency response between two wires."""

import numpy as np

from ..model.errors import GraphError, located, refusal
from ..model.signal import Array
from ..model.wiring import Wire
from .plan import Plan, Step


def path_steps(plan: Plan, start: Wire, end: Wire) -> list[Step]:
    """The blocks on any path from `start` to `end`, in running order."""
    before, waiting = set(), [end.block]
    while waiting:
        if (name := waiting.pop()) in plan.steps and name not in before and name != start.block:
            before.add(name)
            waiting += [wire.block for wire in plan.steps[name].inputs.values()]
    reached, found = {start}, set()
    while more := [
        step
        for step in plan.steps.values()
        if step not in found and step.name in before and not reached.isdisjoint(step.inputs.values())
    ]:
        found.update(more)
        reached.update(wire for step in more for wire in step.wires)
    if end not in reached or start == end:
        fix = "FROM is a block's output, and TO that of a block downstream; `blockflow check` shows the order."
        raise GraphError(f"no path leads from {plan.label(start)} to {plan.label(end)}", fix)
    return [step for step in plan.steps.values() if step in found]


def path_response(plan: Plan, start: Wire, end: Wire, frequencies: Array) -> Array:
    """The complex gain when a signal is fed in at `start`. Paths that meet add up, and loops are closed."""
    steps = path_steps(plan, start, end)
    index = {step.wires[0]: at for at, step in enumerate(steps)}
    if end not in index:
        raise GraphError(f"{end} is not a linear output", "Choose the block's first output.")
    gains = [dict(zip(step.inputs, _gains(step, frequencies), strict=True)) for step in steps]
    # Each block's output is the sum of its inputs times their gains: one linear system a frequency.
    system = np.tile(np.eye(len(steps), dtype=complex), (len(frequencies), 1, 1))
    fed = np.zeros((len(frequencies), len(steps), 1), complex)
    for row, step in enumerate(steps):
        for port, wire in step.inputs.items():
            if wire == start:
                fed[:, row, 0] += gains[row][port]
            elif wire in index:
                system[:, row, index[wire]] -= gains[row][port]
    return np.linalg.solve(system, fed)[:, index[end], 0]


def _gains(step: Step, frequencies: Array) -> Array:
    try:
        gain = step.block.frequency_response(frequencies, next(iter(step.input_types.values())))
        if gain is None:
            raise GraphError("it is not linear, so the path has no frequency response", "End the path before it.")
    except GraphError as error:
        raise refusal(located(error, step.place)) from None
    return np.broadcast_to(gain, (len(step.inputs), len(frequencies)))
