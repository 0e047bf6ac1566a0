"""Placing boxes and arrows in layers, top to bottom. Lengths are in points, and y grows downwards."""

from __future__ import annotations

import textwrap
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from ..compile.plan import Plan, Step
from ..model.block import Display
from ..model.chart import Chart
from ..model.signal import Signal
from ..model.wiring import Wire

FONT = 9.0
LINE = 12.0
_CHARACTER = 0.6 * FONT
_GAP_X, _GAP_Y, _MARGIN = 16.0, 16.0, 12.0
Point = tuple[float, float]


@dataclass(eq=False)
class Box:
    """A block or a state. The first line is its name."""

    name: str
    lines: list[str]
    role: str  # source, device, block, sink, display, state or initial
    x: float = 0  # the centre
    y: float = 0
    width: float = 0
    height: float = 0


@dataclass(eq=False)
class Arrow:
    source: str
    target: str
    label: str
    wire: Wire | None = None
    points: list[Point] = field(default_factory=list)  # from source to target
    label_at: Point = (0, 0)  # the middle of the label's left edge

    def curve(self) -> list[Point]:
        """The start, then two control points and an end for each cubic segment."""
        path = self.points[:1]
        for (x0, y0), (x1, y1) in pairwise(self.points):
            path += [(x0, (y0 + y1) / 2), (x1, (y0 + y1) / 2), (x1, y1)]
        return path


@dataclass
class Drawing:
    title: str
    boxes: list[Box]
    arrows: list[Arrow]
    width: float = 0
    height: float = 0


def lay_out(plan: Plan, *, spare_lines: int = 0) -> Drawing:
    """The graph's diagram. `spare_lines` leaves room at the bottom of each box."""
    boxes = [Box(name, [name, "input"], "source") for name in plan.inputs]
    boxes += [Box(step.name, [step.name, step.kind], _role(step)) for step in plan.steps.values()]
    arrows, typed = [], set()
    ends = [(wire, step.name, port if _names_matter(step) else "") for wire, step, port in plan.edges()]
    for name, wire in plan.outputs.items():
        boxes.append(Box(f"output {name}", [name, "output"], "sink"))
        ends.append((wire, boxes[-1].name, ""))
    for wire, target, port in ends:
        start = wire.port if len(plan.ports_of(wire.block)) > 1 else ""
        route = f"{start} → {port}".strip() if port and port != start else start
        label = "\n".join(filter(None, [route, "" if wire in typed else short_type(plan.signals[wire])]))
        typed.add(wire)
        arrows.append(Arrow(wire.block, target, label, wire))
    return _placed(Drawing(plan.wiring.name, boxes, arrows), spare_lines)


def lay_out_chart(title: str, chart: Chart) -> Drawing:
    order = [chart.initial]
    for state in order:
        order += dict.fromkeys(b for a, b, _ in chart.transitions if a == state and b not in order)
    boxes = [
        Box(name, [name, *_wrapped(chart.states[name])], "initial" if name == chart.initial else "state")
        for name in dict.fromkeys([*order, *chart.states])
    ]
    arrows = [Arrow(source, target, "\n".join(_wrapped(caption))) for source, target, caption in chart.transitions]
    return _placed(Drawing(title, boxes, arrows), 0)


def short_type(signal: Signal) -> str:
    units = "/".join(dict.fromkeys(filter(None, signal.units)))
    what = "enum" if signal.labels else units or ("" if signal.dtype == float else signal.dtype.name)
    width = f"{signal.width}×{len(signal.axis.values)}" if signal.axis else f"{signal.width} ch"
    return f"{width} {what}".strip() + f", {float(signal.rate):g} Hz"


def _names_matter(step: Step) -> bool:
    """The ports of a figure or a file are only titles."""
    return len(step.inputs) > 1 and bool(step.outputs or not step.ports.extra)


def _wrapped(text: str) -> list[str]:
    return [part for line in text.splitlines() for part in textwrap.wrap(line, 32)]


def _role(step: Step) -> str:
    if step.traits.live:
        return "device"
    if isinstance(step.block, Display):
        return "display"
    return "source" if not step.inputs else "block" if step.outputs else "sink"


@dataclass(eq=False)
class _Slot:
    """A place in a layer, for a box or for an arrow that passes."""

    left: float
    right: float
    height: float
    x: float = 0
    y: float = 0
    above: list[_Slot] = field(default_factory=list)
    below: list[_Slot] = field(default_factory=list)


def _placed(drawing: Drawing, spare_lines: int) -> Drawing:
    """Boxes take the even layers, in the order given; the odd ones hold the labels."""
    rank = {box.name: at for at, box in enumerate(drawing.boxes)}
    spans = {arrow: sorted((arrow.source, arrow.target), key=rank.__getitem__) for arrow in drawing.arrows}
    depth = _depths(list(rank), [(upper, lower) for upper, lower in spans.values() if upper != lower])
    layers: list[list[_Slot]] = [[] for _ in range(max(depth.values(), default=0) + 2)]
    slots = {}
    for box in drawing.boxes:
        box.width = max(*(len(line) * _CHARACTER * 1.1 for line in box.lines), 72 if spare_lines else 40) + 16
        box.height = (len(box.lines) + spare_lines) * LINE + 10
        slots[box.name] = _Slot(box.width / 2, box.width / 2, box.height)
        layers[depth[box.name]].append(slots[box.name])
    routes = {}
    trunks: dict[object, list[_Slot]] = {}  # the arrows of one wire run together until they part
    for arrow, (upper, lower) in spans.items():
        trunk = trunks.setdefault(arrow.wire if arrow.wire and upper == arrow.source else arrow, [])
        length = max(depth[lower] - depth[upper] - 2, 0)
        while len(trunk) < length:
            trunk.append(_Slot(0, 0, 0))
            layers[depth[upper] + len(trunk)].append(trunk[-1])
        lines = arrow.label.splitlines()
        label = _Slot(0, 5 + max(map(len, lines), default=0) * _CHARACTER * 0.85, len(lines) * LINE)
        layers[depth[upper] + length + 1].append(label)
        routes[arrow] = [slots[upper], *trunk[:length], label, slots[lower]]
        for high, low in pairwise(routes[arrow][: 2 if upper == lower else None]):
            if low not in high.below:
                high.below.append(low)
                low.above.append(high)
    drawing.width, drawing.height = _arrange(layers, list(trunks.values()))
    for box in drawing.boxes:
        box.x, box.y = slots[box.name].x, slots[box.name].y
    for arrow, route in routes.items():
        arrow.points, arrow.label_at = _points(route), (route[-2].x + 5, route[-2].y)
        if spans[arrow][0] != arrow.source:
            arrow.points.reverse()
    return drawing


def _depths(names: list[str], edges: list[tuple[str, str]]) -> dict[str, int]:
    below: dict[str, list[str]] = {name: [] for name in names}
    for upper, lower in edges:
        below[upper].append(lower)
    depth, fed = dict.fromkeys(names, 0), Counter(lower for _, lower in edges)
    for name in names:
        for lower in below[name]:
            depth[lower] = max(depth[lower], depth[name] + 2)
    for name in names:
        if below[name] and not fed[name]:  # a source sits just above its first reader
            depth[name] = min(depth[lower] for lower in below[name]) - 2
    return depth


def _arrange(layers: list[list[_Slot]], trunks: list[list[_Slot]]) -> tuple[float, float]:
    """Sweep down and up, moving each slot towards the middle of its neighbours."""
    for layer in layers:
        _spread(layer, [0.0] * len(layer))
    for sweep in range(21):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            wanted = {}
            for slot in layer:
                near = slot.above + slot.below if sweep > 8 else (slot.below if sweep % 2 else slot.above)
                wanted[slot] = sum(other.x for other in near) / len(near) if near else slot.x
            layer.sort(key=wanted.__getitem__)
            _spread(layer, [wanted[slot] for slot in layer])
    _straighten(layers, trunks)
    everything = [slot for layer in layers for slot in layer]
    shift, top = _MARGIN - min((slot.x - slot.left for slot in everything), default=0), _MARGIN
    for layer in filter(None, layers):
        height = max(slot.height for slot in layer)
        for slot in layer:
            slot.x, slot.y = slot.x + shift, top + height / 2
            slot.height = slot.height if slot.left else height
        top += height + _GAP_Y
    return max((slot.x + slot.right for slot in everything), default=0) + _MARGIN, top


def _straighten(layers: list[list[_Slot]], trunks: list[list[_Slot]]) -> None:
    """Pull each long wire, and each plain chain of blocks, onto one vertical line."""
    lines = [trunk for trunk in trunks if trunk]
    chained = {slot: trunk for trunk in lines for slot in trunk}
    for slot in (slot for layer in layers for slot in layer if slot not in chained):
        plain = len(slot.above) == 1 and len(slot.above[0].below) == 1
        chained[slot] = chained[slot.above[0]] if plain else []
        lines += [] if plain else [chained[slot]]
        chained[slot].append(slot)
    for _ in range(40):
        wanted = {
            slot: middle for line in lines for middle in [sum(each.x for each in line) / len(line)] for slot in line
        }
        for layer in layers:
            _spread(layer, [wanted[slot] for slot in layer])


def _spread(layer: list[_Slot], wanted: list[float]) -> None:
    """The nearest positions to `wanted` that keep the order and do not overlap: neighbours that collide move as one."""
    offsets = [0.0]
    for before, slot in pairwise(layer):
        offsets.append(offsets[-1] + before.right + _GAP_X + slot.left)
    runs: list[tuple[float, int]] = []
    for x, offset in zip(wanted, offsets, strict=False):
        total, count = x - offset, 1
        while runs and runs[-1][0] / runs[-1][1] > total / count:
            total, count = total + runs[-1][0], count + runs.pop()[1]
        runs.append((total, count))
    starts = [total / count for total, count in runs for _ in range(count)]
    for slot, start, offset in zip(layer, starts, offsets, strict=False):
        slot.x = start + offset


def _points(route: list[_Slot]) -> list[Point]:
    first, *passing, last = route

    def port(box: _Slot, others: list[_Slot], slot: _Slot) -> float:
        at = sum(other.x < slot.x for other in others)
        return box.x + box.left * 1.6 * ((at + 0.5) / len(others) - 0.5)

    start = (port(first, first.below, passing[0]), first.y + first.height / 2)
    if first is last:
        x, y = passing[0].x, passing[0].y
        return [start, (x, y), (x - 4, y + 5), (x - 8, y), (start[0] - 8, start[1])]
    through = [(slot.x, slot.y + side * slot.height / 2) for slot in passing for side in (-1, 1)]
    return [start, *through, (port(last, last.above, passing[-1]), last.y - last.height / 2)]
