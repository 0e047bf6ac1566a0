"""What every plot of a scope has: a caption, two axes, pause and zoom."""

from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from .history import History
from .style import GREY, column, font, label

AXIS_WIDTH = 62


class _Box(pg.ViewBox):  # type: ignore[misc]
    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        """The wheel zooms sideways; with Ctrl, or over the left axis, up and down."""
        upright = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        super().wheelEvent(event, int(upright) if axis is None else axis)


class Plot(QWidget):
    over_time = True
    weight = 3  # its share of the scope's height

    def __init__(self, name: str, left: float, right: float) -> None:
        super().__init__()
        self._name, self._whole = name, (left, right)
        self._live: list[History] = []
        self._held: list[History] | None = None
        self.caption = label(pixels=12, clips=True)
        self.caption.setTextFormat(Qt.TextFormat.RichText)
        self.caption.setIndent(AXIS_WIDTH)
        self.box = _Box(enableMenu=False, defaultPadding=0)
        self.canvas = pg.PlotWidget(viewBox=self.box, enableMenu=False)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setMinimumHeight(34)
        self.canvas.hideButtons()
        self.canvas.plotItem.layout.setContentsMargins(0, 5, 10, 5)
        self.left, self.bottom = self.canvas.getAxis("left"), self.canvas.getAxis("bottom")
        for axis in (self.left, self.bottom):
            axis.setStyle(tickFont=font(11), maxTickLevel=0, tickLength=0, hideOverlappingLabels=False)
            axis.setPen("#b4bdc6")
            axis.setTickPen("#b4bdc6")
            axis.setGrid(70)
            axis.setZValue(-1000)
        self.left.setWidth(AXIS_WIDTH)
        self.left.setTickDensity(1.6)
        self.bottom.setTickDensity(1.6)
        self.box.setLimits(xMin=left, xMax=right, minXRange=(right - left) * 1e-5)
        self.box.setRange(xRange=self._whole, yRange=(0, 1))
        self.box.sigRangeChangedManually.connect(self._moved)
        self._heights, self._by_hand = (0.0, 1.0), False
        layout = column(self, spacing=0)
        layout.addWidget(self.caption)
        layout.addWidget(self.canvas, 1)

    @property
    def histories(self) -> list[History]:
        return self._live if self._held is None else self._held

    def draw(self, now: float) -> None:
        raise NotImplementedError

    def pause(self, paused: bool) -> None:
        self._held = [history.frozen() for history in self._live] if paused else None

    def zoom(self, factor: float) -> None:
        """About the present while it runs, or else about the middle."""
        left, right = self.box.viewRange()[0]
        fixed = left if not self.over_time else right if self._held is None else (left + right) / 2
        self.box.setXRange(fixed + (left - fixed) * factor, fixed + (right - fixed) * factor)

    def fit(self) -> None:
        self._by_hand = False
        self.box.setRange(xRange=self._whole, yRange=self._heights)

    def show_unit_below(self, unit: str) -> None:
        self.bottom.tickStrings = lambda values, *_: [f"{value + 0.0:g} {unit}" for value in values]

    def show_ticks_below(self, shown: bool) -> None:
        self.bottom.setStyle(showValues=shown)

    def _set_heights(self, low: float, high: float) -> None:
        self._heights = low, high
        if not self._by_hand:
            self.box.setYRange(low, high)

    def _set_caption(self, remark: str, legend: list[tuple[str, str]]) -> None:
        """`legend` has a colour and a text for each line."""
        parts = [f"<b>{escape(self._name)}</b>", f'<span style="color:{GREY}">{escape(remark)}</span>' * bool(remark)]
        parts += [f'<span style="color:{colour}">{escape(text)}</span>' for colour, text in legend]
        self.caption.setText(" &nbsp; ".join(filter(None, parts)))

    def _moved(self, axes: list[bool]) -> None:
        self._by_hand = self._by_hand or tuple(self.box.viewRange()[1]) != self._heights
