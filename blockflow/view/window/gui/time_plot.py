"""Signals against time: on one scale, or in a lane a channel."""

from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from ....model.signal import Array, Signal
from ..messages import Message
from .history import History
from .plot import Plot
from .scale import Scale, extremes, number_text, round_step, unit_text
from .style import channel_colour
from .wires import Wires

MOST_CHANNELS = 32
_FAST = 200  # Hz: above it a signal is a band of ink, and its newest value says nothing
_CAPTION_EVERY = 0.25
_MOST_LEGEND = 8
_MOST_SMOOTHED = 2100  # points in a plot that can be antialiased in time


def value_names(signal: Signal) -> tuple[str, ...]:
    return signal.labels or (("off", "on") if signal.dtype.kind == "b" else ())


def needs_lanes(signal: Signal) -> bool:
    crowded = signal.rate >= _FAST or signal.width > 4
    return signal.width > 1 and (crowded or len(set(signal.units)) > 1)


@dataclass
class _Trace:
    name: str
    unit: str
    colour: str
    fast: bool
    curve: Any
    centre: float = 0.0  # of its lane


class TimePlot(Plot):
    """All channels of `inputs` on one scale."""

    def __init__(self, inputs: list[Message], span: float, wires: Wires) -> None:
        super().__init__(inputs[0]["name"] if len(inputs) == 1 else "", -span, 0)
        self.show_unit_below("s")
        self._signal = wires.signals[inputs[0]["wire"]]
        self._names = value_names(self._signal)
        self._fixed = inputs[0].get("low"), inputs[0].get("high")
        self._traces: list[_Trace] = []
        for each in inputs:
            signal = wires.signals[each["wire"]]
            self._live.append(History(float(signal.rate), span, (min(signal.width, MOST_CHANNELS),)))
            wires.listen(each["wire"], self._live[-1], self)
            for channel, unit in zip(signal.channels[:MOST_CHANNELS], signal.units, strict=False):
                name = " ".join([each["name"]] * (len(inputs) > 1) + [channel] * (signal.width > 1))
                self._add_trace(name, unit, signal.rate >= _FAST and not self._names)
        self._captioned = 0.0
        self._lay_out()

    def _add_trace(self, name: str, unit: str, fast: bool) -> None:
        colour = channel_colour(len(self._traces))
        self._traces.append(
            _Trace(name, unit, colour, fast, self._add_curve(colour, 1 if fast else 2 if self._names else 1.6))
        )

    def _lay_out(self) -> None:
        self._scale = Scale(*self._fixed)
        if self._names:
            self.weight = 2
            self._name_ticks(dict(enumerate(self._names)))
            self._set_heights(-0.3, len(self._names) - 0.7)
        else:
            self.weight = 3 if len(self._live) == 1 else 6
            self._show_scale(self._scale)

    def draw(self, now: float) -> None:
        (left, right), lines = self.box.viewRange()[0], []
        for history in self.histories:
            times, channels = history.line(now + left, now + right, max(int(self.box.width()), 50))
            times = times - now
            if self._names and len(times):  # a state holds until the next
                times, channels = np.append(np.repeat(times, 2)[1:], 0), np.repeat(channels, 2, axis=1)
            lines += [(times, values) for values in channels]
        heights = self._placed([values for _, values in lines], now)
        for trace, (times, _), values in zip(self._traces, lines, heights, strict=True):
            smooth = not (trace.fast or self._names) and len(times) * len(self._traces) <= _MOST_SMOOTHED
            trace.curve.setData(times, values, connect="finite", antialias=smooth)
        if perf_counter() - self._captioned > _CAPTION_EVERY:
            self._captioned = perf_counter()
            self._update_caption()

    def _placed(self, channels: list[Array], now: float) -> list[Array]:
        if not self._names and self._scale.follow(*extremes(np.concatenate(channels)), now):
            self._show_scale(self._scale)
        return channels

    def _update_caption(self) -> None:
        newest, legend = np.concatenate([history.newest for history in self.histories]), []
        for trace, value in zip(self._traces[:_MOST_LEGEND], newest, strict=False):
            named = self._names[int(value)] if 0 <= value < len(self._names) else ""
            reading = "" if trace.fast else named or number_text(value, trace.unit)
            legend.append((trace.colour, f"{trace.name} {reading}".strip()))
        self._set_caption(unit_text(self._traces[0].unit) if self._traces[0].fast else "", legend)


class LanePlot(TimePlot):
    """Channels of one unit share a scale, so that a quiet one looks quiet. Each has its own offset."""

    def _lay_out(self) -> None:
        self._halves = {trace.unit: Scale(low=0.0) for trace in self._traces}
        self.weight = min(2 + len(self._traces), 10)
        self._name_ticks({-at: trace.name for at, trace in enumerate(self._traces)})
        self._set_heights(0.5 - len(self._traces), 0.5)

    def _placed(self, channels: list[Array], now: float) -> list[Array]:
        low, high = self._fixed
        if low is not None and high is not None:
            return [np.clip((values - low) / (high - low), 0, 1) - 0.5 - at for at, values in enumerate(channels)]
        reach = dict.fromkeys(self._halves, 0.0)
        for trace, values in zip(self._traces, channels, strict=True):
            least, most = extremes(values)
            if least <= most:
                half = self._halves[trace.unit].high
                if least <= 0 <= most:
                    trace.centre = 0.0
                elif abs((least + most) / 2 - trace.centre) > half / 4:
                    step = round_step(half / 10)
                    trace.centre = round((least + most) / 2 / step) * step
                reach[trace.unit] = max(reach[trace.unit], most - trace.centre, trace.centre - least)
        for unit, scale in self._halves.items():
            scale.follow(0.0, reach[unit], now)
        return [
            (values - trace.centre) / (2 * self._halves[trace.unit].high) - at
            for at, (trace, values) in enumerate(zip(self._traces, channels, strict=True))
        ]

    def _update_caption(self) -> None:
        low, high = self._fixed
        if low is not None and high is not None:
            remark = f"each lane {number_text(low)} to {number_text(high, self._traces[0].unit)}"
        else:
            remark = "each lane " + ", ".join(f"±{number_text(s.high, unit)}" for unit, s in self._halves.items())
            remark += " about its offset" * any(trace.centre for trace in self._traces)
        if self._signal.width > MOST_CHANNELS:
            remark += f"; the first {MOST_CHANNELS} of {self._signal.width} channels"
        readings = zip(self._traces[:_MOST_LEGEND], self.histories[0].newest, strict=False)
        self._set_caption(remark, [(t.colour, f"{t.name} {number_text(v, t.unit)}") for t, v in readings if not t.fast])
