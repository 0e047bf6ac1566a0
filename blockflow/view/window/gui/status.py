"""Everything that the blocks report, and the run's messages."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ..messages import Message
from .quality import Quality
from .scale import number_text
from .style import font, tooltip


class Status(QTreeWidget):
    def __init__(self, qualities: list[Quality]) -> None:
        super().__init__()
        self._qualities = qualities
        self._items: dict[tuple[str, str | None], QTreeWidgetItem] = {}
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def show_status(self, status: Message, frame_rate: float) -> None:
        self._set("The run", "ticks", str(status["ticks"]))
        self._set("The run", "overruns", str(status["overruns"]))
        self._set("The run", "frames a second", f"{frame_rate:.0f}")
        for quality in self._qualities:
            for channel, text in quality.channels().items():
                self._set(quality.name, f"channel {channel}", text)
        for block, texts in status["texts"].items():
            for key, text in texts.items():
                self._set(block, key, str(text))
        for block, counters in status["counters"].items():
            for key, value in counters.items():
                self._set(block, key.replace("_", " "), number_text(value))

    def log(self, now: float, text: str) -> None:
        parent = self._group("Messages so far")
        QTreeWidgetItem(parent, [f"{now:.1f} s", text]).setToolTip(1, tooltip(text))
        if parent.childCount() > 500:
            parent.takeChild(0)

    def _group(self, name: str) -> QTreeWidgetItem:
        if (name, None) not in self._items:
            self._items[name, None] = item = QTreeWidgetItem(self, [name])
            item.setFont(0, font(13, bold=True))
            item.setExpanded(True)
        return self._items[name, None]

    def _set(self, group: str, key: str, text: str) -> None:
        if (group, key) not in self._items:
            self._items[group, key] = QTreeWidgetItem(self._group(group), [key])
        self._items[group, key].setText(1, text)
