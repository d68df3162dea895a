"""Drawings that look the same in the window and on paper."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen

from app.gui.plots.polar import draw_symbol
from app.gui.theme import LIGHT, Colours
from app.report.pdf import ensure_application

LINE = 19  # height of a line of text
LEFT, CENTRE, RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignRight


class Pad:
    """A painter with the theme's colours and the few strokes that the drawings need."""

    def __init__(self, painter: QPainter, colours: Colours) -> None:
        self.painter, self.colours = painter, colours
        font = QFont(painter.font())
        font.setPixelSize(13)
        painter.setFont(font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def pen(self, colour: str, width: float = 1, *, dashed: bool = False, fill: str = "") -> QPainter:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        self.painter.setPen(QPen(QColor(colour), width, style))
        self.painter.setBrush(QColor(fill) if fill else Qt.BrushStyle.NoBrush)
        return self.painter

    def text(
        self, at: QPointF, text: str, align: Qt.AlignmentFlag = CENTRE, colour: str = "", width: float = 400
    ) -> None:
        """One line, level with `at`, cut short beyond `width`."""
        left = at.x() - {LEFT: 0, CENTRE: width / 2, RIGHT: width}[align]
        fitted = self.painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(width))
        flags = align | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine
        self.pen(colour or self.colours.text).drawText(
            QRectF(left, at.y() - LINE, width, 2 * LINE), flags, fitted
        )

    def heading(self, at: QPointF, text: str, width: float) -> None:
        self.painter.save()
        font = QFont(self.painter.font())
        font.setPixelSize(15)
        font.setBold(True)
        self.painter.setFont(font)
        self.text(at, text, width=width)
        self.painter.restore()

    def symbol(self, at: QPointF, series: int, size: float = 4.5) -> None:
        draw_symbol(self.painter, at, series, self.colours, size)

    def legend(self, at: QPointF, entries: Sequence[tuple[int, str]]) -> None:
        """Series and their names, in a row that is centred on `at`."""
        widths = [self.painter.fontMetrics().horizontalAdvance(name) + 30 for _, name in entries]
        x = at.x() - sum(widths) / 2 + 12
        for (series, name), width in zip(entries, widths, strict=True):
            self.symbol(QPointF(x, at.y()), series)
            self.text(QPointF(x + 10, at.y()), name, LEFT)
            x += width


Drawing = Callable[[Pad, QRectF], None]


def picture(drawing: Drawing, width: int, height: int) -> QImage:
    """For paper, at three times the screen's resolution."""
    ensure_application()
    image = QImage(3 * width, 3 * height, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(3)
    image.fill(QColor(LIGHT.card))
    with QPainter(image) as painter:
        drawing(Pad(painter, LIGHT), QRectF(0, 0, width, height))
    image.setDevicePixelRatio(1)
    return image
