"""Spectra and spectrograms, of samples or of a wire that carries spectra."""

import math
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from ....model.signal import Array
from ..messages import Message
from .history import History
from .plot import Plot
from .scale import Scale, extremes, unit_text
from .spectra import MOST_COLUMNS, Spectra
from .style import channel_colour, font
from .wires import Listener, Wires

MOST_CHANNELS = 8
_DEPTH, _IMAGE_DEPTH = 90, 50  # dB below the peak that are shown


@dataclass
class _Feed:
    listener: Listener
    history: History
    places: Array
    place_unit: str
    unit: str
    decibels: int  # for a factor of ten


def _feed(wanted: Message, span: float, wires: Wires, channels: int) -> _Feed:
    signal = wires.signals[wanted["wire"]]
    unit = unit_text(signal.units[channels - 1])
    if signal.axis:
        history = History(float(signal.rate), span, (channels, len(signal.axis.values)), means=MOST_COLUMNS)
        decibels = 20 if signal.info.get("spectrum") == "magnitude" else 10
        return _Feed(history, history, np.array(signal.axis.values), signal.axis.unit, unit, decibels)
    spectra = Spectra(signal, span, channels, wanted.get("segment"))
    return _Feed(spectra, spectra.history, spectra.frequencies, "Hz", f"{unit}²/Hz" if unit else "per Hz", 10)


def _in_decibels(values: Array, feed: _Feed, depth: float) -> Array:
    levels: Array = feed.decibels * np.log10(np.maximum(values, 1e-60))
    return np.maximum(levels, extremes(levels)[1] - depth)


class SpectrumPlot(Plot):
    """Samples show as their mean spectrum over the span, in dB. A wire of spectra shows its newest row as it is."""

    over_time = False
    weight = 4

    def __init__(self, inputs: list[Message], span: float, wires: Wires) -> None:
        signals = [wires.signals[each["wire"]] for each in inputs]
        self._as_given = signals[0].axis is not None
        self._feeds = [
            _feed(each, float(1 / signal.rate) if self._as_given else span, wires, min(signal.width, MOST_CHANNELS))
            for each, signal in zip(inputs, signals, strict=True)
        ]
        left, right = extremes(np.concatenate([feed.places for feed in self._feeds]))
        super().__init__(inputs[0]["name"] if len(inputs) == 1 else "", left, right if right > left else left + 1)
        self.show_unit_below(self._feeds[0].place_unit)
        self._scale, self._curves = Scale(), []
        legend: list[tuple[str, str]] = []
        for each, signal, feed in zip(inputs, signals, self._feeds, strict=True):
            wires.listen(each["wire"], feed.listener, self)
            self._live.append(feed.history)
            for channel, unit in zip(signal.channels[:MOST_CHANNELS], signal.units, strict=False):
                words = [each["name"]] * (len(inputs) > 1) + [channel] * (signal.width > 1)
                words += [f"({unit_text(unit)})"] * (len(set(signal.units)) > 1)
                legend.append((channel_colour(len(legend)), " ".join(words)))
                self._curves.append(self._add_curve(legend[-1][0]))
        unit = self._feeds[0].unit if len(set(signals[0].units)) == 1 else "unit²/Hz" * (not self._as_given)
        self._set_caption(unit if self._as_given else f"dB re 1 {unit}", legend)
        self._drawn: list[int] = []

    def draw(self, now: float) -> None:
        if self._drawn == (counts := [history.count for history in self.histories]):
            return
        self._drawn, lines = counts, []
        for feed, history in zip(self._feeds, self.histories, strict=True):
            heights = history.newest
            if not self._as_given:
                known = np.isfinite(history.values[:, :1])
                total = np.where(known, history.values, 0).sum(axis=2)
                heights = _in_decibels(total / np.where(known.any(axis=2), known.sum(axis=2), np.nan), feed, _DEPTH)
            lines += [(feed.places, values.copy()) for values in heights]
        for curve, (places, values) in zip(self._curves, lines, strict=True):
            curve.setData(places, values, connect="finite", antialias=len(places) < 600)
        if self._scale.follow(*extremes(np.concatenate([values for _, values in lines])), now):
            self._show_scale(self._scale)


class SpectrogramPlot(Plot):
    """One channel's spectra over time."""

    weight = 6

    def __init__(self, wanted: Message, channel: int, span: float, wires: Wires) -> None:
        signal = wires.signals[wanted["wire"]]
        super().__init__(wanted["name"] + f" {signal.channels[channel]}" * (signal.width > 1), -span, 0)
        self.show_unit_below("s")
        self._channel, self._feed = channel, _feed(wanted, span, wires, channel + 1)
        wires.listen(wanted["wire"], self._feed.listener, self)
        self._live.append(self._feed.history)
        self._image = pg.ImageItem()
        self.box.addItem(self._image, ignoreBounds=True)
        self._bar = pg.ColorBarItem(colorMap="viridis", interactive=False, width=10, colorMapMenu=False, pen="w")
        self._bar.axis.setStyle(tickFont=font(11), maxTickLevel=0)
        self._bar.axis.setWidth(32)
        self._bar.setImageItem(self._image, insert_in=self.canvas.plotItem)
        low, high = extremes(self._feed.places)
        half = (high - low) / max(len(self._feed.places) - 1, 1) / 2 or 0.5
        self._edges = low - half, high + half
        self._set_heights(*self._edges)
        self._set_caption(f"{self._feed.place_unit}; colour in dB re 1 {self._feed.unit}", [])
        self._drawn: tuple[int, int] | None = None
        self._top = np.nan

    def _rows_shown(self) -> int:
        """How many pixels high the whole image is."""
        low, high = self.box.viewRange()[1]
        return int(self.box.height() * (self._edges[1] - self._edges[0]) / (high - low))

    def draw(self, now: float) -> None:
        history = self.histories[0]
        if history.count and (history.count, self._rows_shown()) != self._drawn:
            self._drawn = history.count, self._rows_shown()
            levels = _in_decibels(history.values[self._channel], self._feed, 2 * _IMAGE_DEPTH)
            if not self._top - 12 < (peak := extremes(levels)[1]) <= self._top and np.isfinite(peak):
                self._top = np.ceil(peak / 5) * 5
                self._bar.setLevels((self._top - _IMAGE_DEPTH, self._top))
            # Shrinking an image skips rows, and would lose a narrow line.
            rows = np.arange(0, len(levels), math.ceil(len(levels) / max(self._rows_shown(), 1)))
            self._image.setImage(np.fmax.reduceat(levels, rows).astype(np.float32), autoLevels=False)
        if self._drawn:
            width, (low, high) = history.values.shape[-1] * history.period, self._edges
            self._image.setRect(QRectF(history.count * history.period - now - width, low, width, high - low))
