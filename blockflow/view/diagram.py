"""A graph's diagram as a picture or as Mermaid text, with the charts of its state machines beside it."""

from __future__ import annotations

import io
import re
from typing import TYPE_CHECKING

from ..compile.plan import Plan
from .layout import FONT, LINE, Drawing, lay_out, lay_out_chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FILLS = {
    "source": "#e5f4ec",
    "device": "#fdebd3",
    "block": "#e8f0f9",
    "sink": "#efeaf6",
    "display": "#f4f5f6",
    "state": "#fff8dc",
    "initial": "#ffe9a8",
}
_INK, _GREY = "#1c2730", "#55626d"
_TITLE = 28
_MOST_PIXELS = 8000


def drawings(plan: Plan) -> list[Drawing]:
    charts = {name: chart for name, step in plan.steps.items() if (chart := step.block.chart())}
    return [lay_out(plan), *(lay_out_chart(f"{name}: states", chart) for name, chart in charts.items())]


def mermaid(plan: Plan) -> str:
    def quoted(text: str) -> str:
        safe = re.sub(r'[#"<>&`|\\%]', lambda match: f"#{ord(match[0])};", text)
        return '"' + safe.replace("\n", "<br/>") + '"'

    lines = ["flowchart TD"]
    for number, drawing in enumerate(drawings(plan)):
        ids = {box.name: f"n{number}_{at}" for at, box in enumerate(drawing.boxes)}
        body = [f"{ids[box.name]}[{quoted(chr(10).join(box.lines))}]" for box in drawing.boxes]
        body += [f"start{number}(( )) --> {ids[box.name]}" for box in drawing.boxes if box.role == "initial"]
        for arrow in drawing.arrows:
            label = f"|{quoted(arrow.label)}|" if arrow.label else ""
            body.append(f"{ids[arrow.source]} -->{label} {ids[arrow.target]}")
        lines += [f"subgraph chart{number} [{quoted(drawing.title)}]", *body, "end"] if number else body
    return "\n  ".join(lines) + "\n"


def picture(plan: Plan, kind: str) -> bytes:
    """`kind` is svg or png."""
    import matplotlib.style
    from matplotlib.figure import Figure

    parts = drawings(plan)
    widths = [max(part.width, len(part.title) * 7.5 + 24) for part in parts]
    width, height = sum(widths), max(part.height for part in parts) + _TITLE
    with matplotlib.style.context(["default", {"text.parse_math": False, "svg.fonttype": "none", "font.size": FONT}]):
        figure = Figure(figsize=(width / 72, height / 72))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height - _TITLE, -_TITLE))
        axes.set_axis_off()
        for at, part in enumerate(parts):
            _draw(axes, part, sum(widths[:at]))
        data = io.BytesIO()
        figure.savefig(data, format=kind, dpi=min(144, 72 * _MOST_PIXELS / max(width, height)))
    return data.getvalue()


def _draw(axes: Axes, drawing: Drawing, left: float) -> None:
    from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
    from matplotlib.path import Path

    axes.text(left + 12, -8, re.sub(r"[\x00-\x1f]", " ", drawing.title), size=FONT + 2, weight="bold", color=_INK)
    for arrow in drawing.arrows:
        curve = [(left + x, y) for x, y in arrow.curve()]
        codes = [Path.MOVETO] + [Path.CURVE4] * (len(curve) - 1)
        axes.add_artist(PathPatch(Path(curve, codes), fill=False, color=_GREY, linewidth=0.9))
        (x, y), back = curve[-1], -5 if curve[-1][1] > curve[-2][1] else 5
        axes.add_artist(Polygon([(x, y), (x - 2.5, y + back), (x + 2.5, y + back)], color=_GREY, linewidth=0))
        axes.text(left + arrow.label_at[0], arrow.label_at[1], arrow.label, size=FONT * 0.85, color=_GREY, va="center")
    for box in drawing.boxes:
        top = box.y - box.height / 2
        corner, line = (left + box.x - box.width / 2, top), 2 if box.role == "initial" else 0.8
        style = "round,pad=0,rounding_size=4"
        axes.add_artist(FancyBboxPatch(corner, box.width, box.height, style, fc=FILLS[box.role], ec=_GREY, lw=line))
        for at, text in enumerate(box.lines):
            weight, colour = ("normal", _GREY) if at else ("bold", _INK)
            axes.text(
                left + box.x, top + 5 + (at + 0.55) * LINE, text, ha="center", va="center", weight=weight, color=colour
            )
