"""The graph's diagram, with each block's latency. A click on a wire probes it."""

from collections.abc import Callable

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPen,
    QPolygonF,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QApplication,
    QGraphicsItem,
    QGraphicsPathItem,
    QGraphicsScene,
    QGraphicsSimpleTextItem,
    QGraphicsView,
)

from ..messages import Message
from .scale import number_text
from .style import BLUE, GREY, INK, font, tooltip
from .wires import Wires

_WIRE = 0  # the key of an item's data
_REACH = 10  # how wide a wire is to the mouse
_OVERSIZE = 4  # text is set large and scaled down, since fonts come in whole pixels
_SMALLEST, _LARGEST = 1.1, 1.2  # of the scale that fits the width


class Diagram(QGraphicsView):
    def __init__(self, drawing: Message, wires: Wires, probe: Callable[[int], None]) -> None:
        super().__init__()
        self._drawing, self._wires, self._probe = drawing, wires, probe
        self._scene = QGraphicsScene(0, 0, drawing["width"], drawing["height"], self)
        self._lines: dict[int, list[QGraphicsPathItem]] = {}
        self._latencies: dict[str, tuple[QGraphicsSimpleTextItem, Message]] = {}
        self._lit: int | None = None
        self._pressed, self._zoomed = QPoint(), False
        for arrow in drawing["arrows"]:
            self._add_arrow(arrow)
        for box in drawing["boxes"]:
            self._add_box(box)
        self.setScene(self._scene)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setBackgroundBrush(QColor("white"))
        self.setDragMode(QGraphicsView.DragMode.ScrollHandDrag)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or fitting would toggle it for ever
        self.setMouseTracking(True)

    def show_latency(self, figures: dict[str, list[float]]) -> None:
        for name, (calls, median, p99, delay) in figures.items():
            item, box = self._latencies[name]
            if calls:
                item.setText(
                    number_text(round(median, 1), "us") + f" · {number_text(round(delay, 1), 'ms')}" * (delay >= 0.05)
                )
                times = f"Computing: median {median:.1f} µs, 99% within {p99:.1f} µs"
                item.setToolTip(tooltip(f"{times}\nSignal delay: {delay:.1f} ms"))
                self._centre(item, box, len(box["lines"]))

    def _add_arrow(self, arrow: Message) -> None:
        points = [QPointF(*point) for point in arrow["curve"]]
        path = QPainterPath(points[0])
        for at in range(1, len(points), 3):
            path.cubicTo(points[at], points[at + 1], points[at + 2])
        line = self._scene.addPath(path, QPen(QColor(GREY), 0.9))
        self._lines.setdefault(arrow["wire"], []).append(line)
        tip, back = points[-1], -5 if points[-1].y() > points[-2].y() else 5
        head = QPolygonF([tip, tip + QPointF(-2.5, back), tip + QPointF(2.5, back)])
        self._scene.addPolygon(head, Qt.PenStyle.NoPen, QColor(GREY))
        stroker = QPainterPathStroker()
        stroker.setWidth(_REACH)
        self._mark(self._scene.addPath(stroker.createStroke(path), Qt.PenStyle.NoPen), arrow["wire"])
        text = self._text(arrow["label"], 0.85, GREY)
        text.setPos(arrow["label_at"][0], arrow["label_at"][1] - text.sceneBoundingRect().height() / 2)
        self._mark(text, arrow["wire"])

    def _add_box(self, box: Message) -> None:
        path = QPainterPath()
        path.addRoundedRect(QRectF(-box["width"] / 2, -box["height"] / 2, box["width"], box["height"]), 4, 4)
        item = self._scene.addPath(path.translated(box["x"], box["y"]), QPen(QColor(GREY), 0.8), QColor(box["fill"]))
        if box["wire"] is not None:
            self._mark(item, box["wire"])
        for at, line in enumerate(box["lines"]):
            self._centre(self._text(line, 1, GREY if at else INK, bold=not at), box, at)
        self._latencies[box["name"]] = self._text("", 0.9, BLUE), box

    def _text(self, text: str, size: float, colour: str, *, bold: bool = False) -> QGraphicsSimpleTextItem:
        item = self._scene.addSimpleText(text, font(self._drawing["font"] * size * _OVERSIZE, bold=bold))
        item.setScale(1 / _OVERSIZE)
        item.setBrush(QColor(colour))
        return item

    def _centre(self, item: QGraphicsSimpleTextItem, box: Message, line: int) -> None:
        size, middle = item.sceneBoundingRect(), box["y"] - box["height"] / 2 + 5 + (line + 0.5) * self._drawing["line"]
        item.setPos(box["x"] - size.width() / 2, middle - size.height() / 2)

    def _mark(self, item: QGraphicsItem, wire: int) -> None:
        signal = self._wires.signals[wire]
        item.setData(_WIRE, wire)
        item.setCursor(Qt.CursorShape.PointingHandCursor)
        item.setToolTip(tooltip(f"{self._wires.names[wire]}: {signal}\n{', '.join(signal.channels[:16])}"))

    def _wire_at(self, place: QPoint) -> int | None:
        return next((wire for item in self.items(place) if (wire := item.data(_WIRE)) is not None), None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if (wire := self._wire_at(event.position().toPoint())) != self._lit:
            for each, pen in ((self._lit, QPen(QColor(GREY), 0.9)), (wire, QPen(QColor(BLUE), 2.2))):
                for line in self._lines.get(-1 if each is None else each, []):
                    line.setPen(pen)
            self._lit = wire

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position().toPoint()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        dragged = (event.position().toPoint() - self._pressed).manhattanLength() > QApplication.startDragDistance()
        if not dragged and (wire := self._wire_at(self._pressed)) is not None:
            self._probe(wire)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._zoomed = True
            self.setTransformationAnchor(QGraphicsView.ViewportAnchor.AnchorUnderMouse)
            self._scale_to(min(max(self.transform().m11() * 1.0015 ** event.angleDelta().y(), 0.1), 4))
        else:
            super().wheelEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if not self._zoomed:
            self._scale_to(min(max((self.viewport().width() - 4) / self._drawing["width"], _SMALLEST), _LARGEST))
            room = self.mapToScene(self.viewport().rect()).boundingRect()
            top = [box["x"] for box in self._drawing["boxes"] if box["y"] < room.height()] or [0]
            # One that is too wide gets margins, so that its top can stand in the middle.
            margin = room.width() / 3 * (self._drawing["width"] > room.width())
            self.setSceneRect(self._scene.sceneRect().adjusted(-margin, 0, margin, 0))
            self.centerOn(sum(top) / len(top), 0)

    def _scale_to(self, factor: float) -> None:
        self.setTransform(QTransform.fromScale(factor, factor))
