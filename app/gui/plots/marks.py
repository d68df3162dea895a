"""Dashed lines across a plot, with labels. pyqtgraph's own cost a millisecond each to move."""

from collections.abc import Hashable, Sequence
from typing import Any

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen
from PySide6.QtWidgets import QGraphicsRectItem, QStyleOptionGraphicsItem, QWidget

from app.gui import theme
from app.gui.theme import Tone

Mark = tuple[float, str]


class Marks(QGraphicsRectItem):
    def __init__(self, view: Any, font: QFont) -> None:
        super().__init__(view)
        self._view, self._font = view, font
        self.sets: dict[Hashable, tuple[Sequence[Mark], bool, Tone]] = {}  # marks, vertical, tone
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.setZValue(1)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        width, height = self.rect().width(), self.rect().height()
        (left, right), (bottom, top) = self._view.viewRange()
        painter.setFont(self._font)
        written: list[QRectF] = []

        def write(x: float, y: float, text: str, away: float) -> None:
            """A label that would cover another goes a line further."""
            box = QRectF(x, y - 12, painter.fontMetrics().horizontalAdvance(text) + 2, 15)
            while any(box.intersects(other) for other in written):
                box.translate(0, away)
            written.append(box)
            painter.drawText(QPointF(x, box.top() + 12), text)

        for marks, vertical, tone in self.sets.values():
            painter.setPen(QPen(QColor(theme.colours().tone(tone)), 0, Qt.PenStyle.DashLine))
            for position, text in marks:
                if vertical and left <= position <= right:
                    x = width * (position - left) / (right - left)
                    painter.drawLine(QLineF(x, 0, x, height))
                    if text:
                        room = painter.fontMetrics().horizontalAdvance(text) + 4
                        write(x + 4 if x + room < width else x - room, 14, text, 15)
                elif not vertical and bottom <= position <= top:
                    y = height * (top - position) / (top - bottom)
                    painter.drawLine(QLineF(0, y, width, y))
                    if text:
                        write(6, y - 4 if y > 16 else y + 14, text, -15 if y > 46 else 15)
