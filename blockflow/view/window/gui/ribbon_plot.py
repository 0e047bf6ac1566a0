"""Several channels of states or switches: a ribbon a channel, with each state's name on it."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ..messages import Message
from .history import History
from .plot import Plot
from .style import INK, PAPER, channel_colour, font
from .time_plot import MOST_CHANNELS, value_names
from .wires import Wires

_MOST_STRETCHES = 4000  # that can be painted in a frame


class _Ribbons(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self, names: tuple[str, ...]) -> None:
        super().__init__()
        self._names = names
        self._colours = [QColor(channel_colour(code - 1) if code else PAPER) for code in range(len(names))]
        for colour in self._colours[1:]:
            colour.setAlpha(100)
        self.stretches: list[tuple[QRectF, int]] = []

    def boundingRect(self) -> QRectF:
        room: QRectF = box.viewRect() if (box := self.getViewBox()) else QRectF()
        return room

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels, shown = painter.transform(), self.boundingRect()
        painter.resetTransform()
        painter.setFont(font(12))
        painter.setPen(QColor(INK))
        for stretch, code in self.stretches:
            area = to_pixels.mapRect(stretch.intersected(shown))
            area.setWidth(max(area.width(), 1))
            painter.fillRect(area, self._colours[code])
            if area.width() > 20 and area.width() > painter.fontMetrics().horizontalAdvance(self._names[code]) + 4:
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, self._names[code])


class RibbonPlot(Plot):
    def __init__(self, wanted: Message, span: float, wires: Wires) -> None:
        super().__init__(wanted["name"], -span, 0)
        self.show_unit_below("s")
        signal = wires.signals[wanted["wire"]]
        channels, self._names = signal.channels[:MOST_CHANNELS], value_names(signal)
        self._live.append(History(float(signal.rate), span, (len(channels),)))
        wires.listen(wanted["wire"], self._live[0], self)
        self._ribbons = _Ribbons(self._names)
        self.box.addItem(self._ribbons, ignoreBounds=True)
        self.weight = min(1 + len(channels) // 2, 8)
        self._name_ticks({-at: name for at, name in enumerate(channels)}, 17)
        self._set_heights(0.5 - len(channels), 0.5)
        self._set_caption("", [])

    def draw(self, now: float) -> None:
        left, right = self.box.viewRange()[0]
        times, channels = self.histories[0].line(now + left, now + right, max(int(self.box.width()), 50))
        edges = np.append(times - now, 0)  # a state holds until the next
        self._ribbons.stretches = []
        for lane, values in enumerate(channels):
            codes = np.where((values >= 0) & (values < len(self._names)), values, -1).astype(int)
            starts = np.flatnonzero(np.diff(codes, prepend=-2))[-_MOST_STRETCHES // len(channels) :]
            for start, end in zip(starts, [*starts[1:], len(codes)], strict=False):
                if codes[start] >= 0:
                    area = QRectF(edges[start], -lane - 0.44, max(edges[end] - edges[start], 1e-9), 0.88)
                    self._ribbons.stretches.append((area, codes[start]))
        self._ribbons.update()
