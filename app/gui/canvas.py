"""A drawing as a widget."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from app.gui import theme
from app.report.drawing import Drawing, Pad


class Canvas(QWidget):
    """Shows a drawing, or else `waiting`."""

    def __init__(self, name: str, waiting: str = "", drawing: Drawing | None = None) -> None:
        super().__init__()
        self.drawing, self._waiting = drawing, waiting
        self.setAccessibleName(name)
        self.setMinimumSize(260, 120)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def draw(self, drawing: Drawing | None) -> None:
        self.drawing = drawing
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            pad = Pad(painter, theme.colours())
            painter.fillRect(self.rect(), QColor(pad.colours.card))
            if self.drawing:
                self.drawing(pad, QRectF(self.rect()))
            else:
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                pad.pen(pad.colours.muted).drawText(self.rect(), flags, self._waiting)
