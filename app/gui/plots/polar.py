"""A polar plot of vectors with their error circles, with 0° at the top.

    polar.show_vectors([Vector(4.2 * cmath.exp(1j), "Bearing 1", u95=0.1)], unit="mm/s pk")

Values are in the unit shown. `paint` draws the same picture on any painter, a PDF page too.
"""

import cmath
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QPixmap, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from app.gui import theme
from app.gui.plots.scale import round_up
from app.gui.theme import Colours

_LINE = 19  # height of a line of text
_SHAPES = ((16, 0.0), (4, 0.5), (3, 0.0), (4, 0.0), (3, 0.5), (5, 0.0), (10, 0.0), (6, 0.0))  # corners, turn
_CENTRED = Qt.AlignmentFlag.AlignCenter


@dataclass(frozen=True)
class Vector:
    """Drawn from `origin` to `origin + value`. A label puts it in the legend; a note stands at its tip."""

    value: complex
    label: str = ""
    u95: float | None = None
    series: int = 0
    origin: complex = 0j
    line: bool = True
    dashed: bool = False
    note: str = ""


@dataclass(frozen=True, eq=False)
class Trace:
    points: NDArray[np.complex128]
    series: int = 0
    dashed: bool = False


class PolarPlot(QWidget):
    def __init__(self, title: str = "", *, clockwise: bool = True) -> None:
        super().__init__()
        self.title = title
        self.clockwise = clockwise
        self.unit = ""
        self.vectors: Sequence[Vector] = ()
        self.traces: Sequence[Trace] = ()
        self.full_scale = 1.0
        self._backdrop: tuple[object, QPixmap] = (None, QPixmap())
        self.setAccessibleName(title or "Polar plot")
        self.setMinimumSize(180, 180)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def sizeHint(self) -> QSize:
        return QSize(320, 320)

    def face(self, turns_clockwise: bool, phase: str) -> None:
        """A lag is drawn against rotation, so the plot looks like the rotor seen from the same end."""
        self.clockwise = turns_clockwise != (phase == "lag")

    def show_vectors(self, vectors: Sequence[Vector], unit: str = "", traces: Sequence[Trace] = ()) -> None:
        self.vectors = [v for v in vectors if cmath.isfinite(v.value + v.origin)]
        self.traces = [Trace(t.points[np.isfinite(t.points)], t.series, t.dashed) for t in traces]
        self.unit = unit
        reach = [max(abs(v.origin), abs(v.origin + v.value)) for v in self.vectors]
        reach += [float(np.abs(t.points).max()) for t in self.traces if len(t.points)]
        reach += [v.u95 for v in self.vectors if v.u95 and math.isfinite(v.u95)]
        largest = max(reach, default=0.0)
        if largest and not 0.5 * self.full_scale < largest <= self.full_scale:
            self.full_scale = round_up(1.08 * largest)
        self.update()

    def position(self, value: complex, area: QRectF | None = None) -> QPointF:
        """Where `value` is drawn."""
        centre, radius, _ = self._layout(area or QRectF(self.rect()))
        return self._point(value / self.full_scale * radius, centre)

    def paint(self, painter: QPainter, area: QRectF, colours: Colours = theme.LIGHT) -> None:
        self._paint_grid(painter, area, colours)
        self._paint_data(painter, area, colours)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area, ratio = theme.colours(), QRectF(self.rect()), self.devicePixelRatioF()
        # The grid and its text cost more than the data, and seldom change.
        key = (
            self.size(),
            ratio,
            colours,
            self.full_scale,
            self.unit,
            self.title,
            self.clockwise,
            self._legend(),
        )
        if key != self._backdrop[0]:
            pixmap = QPixmap(self.size() * ratio)
            pixmap.setDevicePixelRatio(ratio)
            pixmap.fill(QColor(colours.card))
            with QPainter(pixmap) as painter:
                self._paint_grid(painter, area, colours)
            self._backdrop = (key, pixmap)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop[1])
            self._paint_data(painter, area, colours)

    def _legend(self) -> list[tuple[int, str]]:
        return list(dict.fromkeys((v.series, v.label) for v in self.vectors if v.label))

    def _layout(self, area: QRectF) -> tuple[QPointF, float, int]:
        """The centre, the radius and the number of columns in the legend."""
        entries = len(self._legend())
        columns = max(1, min(entries, int(area.width() // 150)))
        dial = area.adjusted(0, _LINE + 6, 0, -_LINE * math.ceil(entries / columns) - 4)
        return dial.center(), max(10.0, min(dial.width() / 2 - 40, dial.height() / 2 - _LINE - 2)), columns

    def _point(self, pixels: complex, centre: QPointF) -> QPointF:
        return QPointF(
            centre.x() + (pixels.imag if self.clockwise else -pixels.imag), centre.y() - pixels.real
        )

    def _prepare(self, painter: QPainter) -> None:
        font = QFont(self.font())
        font.setPixelSize(13)
        painter.setFont(font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _rings(self, radius: float) -> int:
        return 3 if f"{self.full_scale:e}"[:3] in ("1.5", "3.0", "6.0") else 4 if radius > 110 else 2

    def _figures(self, painter: QPainter, centre: QPointF, radius: float) -> list[tuple[QRectF, str]]:
        """The angles round the rim, and the rings' sizes."""
        figures, rings = [], self._rings(radius)
        for degrees in range(0, 360, 30 if radius > 90 else 90):
            way, box = cmath.rect(1, math.radians(degrees)), _box(painter, f"{degrees}°")
            box.moveCenter(self._point(complex(way.real * (radius + 11), way.imag * (radius + 21)), centre))
            figures.append((box, f"{degrees}°"))
        for ring in range(1, rings + 1):
            text = f"{self.full_scale * ring / rings:.4g}"
            figures.append(
                (_box(painter, text).translated(centre + QPointF(3, 1 - radius * ring / rings)), text)
            )
        return figures

    def _paint_grid(self, painter: QPainter, area: QRectF, colours: Colours) -> None:
        self._prepare(painter)
        centre, radius, columns = self._layout(area)
        rings = self._rings(radius)
        painter.setPen(QColor(colours.grid))
        for degrees in range(0, 360, 30):
            painter.drawLine(centre, self._point(cmath.rect(radius, math.radians(degrees)), centre))
        for ring in range(1, rings + 1):
            size = radius * ring / rings
            painter.setPen(QColor(colours.line if ring == rings else colours.grid))
            painter.drawEllipse(centre, size, size)
        painter.setPen(QColor(colours.muted))
        for box, text in self._figures(painter, centre, radius):
            painter.drawText(box, _CENTRED, text)

        def write(box: QRectF, text: str) -> None:
            fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
            painter.setPen(QColor(colours.text))
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, fitted)

        heading = f"{self.title} ({self.unit})" if self.title and self.unit else self.title or self.unit
        write(QRectF(area.left() + 8, area.top() + 4, area.width() - 16, _LINE), heading)
        entries, width = self._legend(), (area.width() - 16) / columns
        top = area.bottom() - 4 - _LINE * math.ceil(len(entries) / columns)
        for index, (series, text) in enumerate(entries):
            x, y = area.left() + 8 + width * (index % columns), top + _LINE * (index // columns)
            draw_symbol(painter, QPointF(x + 7, y + _LINE / 2), series, colours)
            write(QRectF(x + 18, y, width - 22, _LINE), text)

    def _paint_data(self, painter: QPainter, area: QRectF, colours: Colours) -> None:
        self._prepare(painter)
        centre, radius, _ = self._layout(area)
        scale = radius / self.full_scale
        for trace in self.traces:
            dash = Qt.PenStyle.DashLine if trace.dashed else Qt.PenStyle.SolidLine
            painter.setPen(QPen(QColor(colours.of_series(trace.series)), 1, dash))
            painter.drawPolyline([self._point(z, centre) for z in (trace.points * scale).tolist()])
        for vector in self.vectors:
            colour = QColor(colours.of_series(vector.series))
            tip = self._point((vector.origin + vector.value) * scale, centre)
            if vector.line:
                painter.setPen(
                    QPen(colour, 2, Qt.PenStyle.DashLine if vector.dashed else Qt.PenStyle.SolidLine)
                )
                painter.drawLine(self._point(vector.origin * scale, centre), tip)
            if vector.u95 and math.isfinite(vector.u95):
                painter.setPen(QPen(colour, 1))
                colour.setAlpha(45)
                painter.setBrush(colour)
                painter.drawEllipse(tip, vector.u95 * scale, vector.u95 * scale)
            draw_symbol(painter, tip, vector.series, colours)
        if any(vector.note for vector in self.vectors):
            backing = QColor(colours.card)
            backing.setAlpha(220)
            painter.setPen(QColor(colours.text))
            for box, note in self.notes(painter, area):
                painter.fillRect(box, backing)
                painter.drawText(box, _CENTRED, note)

    def notes(self, painter: QPainter, area: QRectF) -> list[tuple[QRectF, str]]:
        """Each goes to that corner of its tip where it hides the least."""
        centre, radius, _ = self._layout(area)
        tips = [self.position(vector.origin + vector.value, area) for vector in self.vectors]
        taken = [box.adjusted(-4, -4, 4, 4) for box, _ in self._figures(painter, centre, radius)]
        taken += [QRectF(tip.x() - 5, tip.y() - 5, 10, 10) for tip in tips]

        def hidden(box: QRectF) -> float:
            overlaps = (box.intersected(other) for other in taken)
            return sum(part.width() * part.height() for part in overlaps) if area.contains(box) else math.inf

        notes = []
        for vector, tip in zip(self.vectors, tips, strict=True):
            if vector.note:
                box = _box(painter, vector.note).translated(tip)
                corners = (box.translated(x, y) for y in (-21, 5) for x in (6, -6 - box.width()))
                taken.append(min(corners, key=hidden))
                notes.append((taken[-1], vector.note))
        return notes


def _box(painter: QPainter, text: str) -> QRectF:
    return QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 2, 16)


def draw_symbol(painter: QPainter, at: QPointF, series: int, colours: Colours, size: float = 5.5) -> None:
    """The series' own shape, as in `theme.SYMBOLS`."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colours.of_series(series)))
    painter.drawPolygon(_shape(series % len(_SHAPES), size).translated(at))
    painter.setBrush(Qt.BrushStyle.NoBrush)


@functools.lru_cache(maxsize=64)
def _shape(index: int, size: float) -> QPolygonF:
    corners, turn = _SHAPES[index]
    size *= 1.2 if corners in (3, 4, 10) else 0.95
    points = (
        cmath.rect(size * (0.45 if corners == 10 and k % 2 else 1), math.tau * (k + turn) / corners)
        for k in range(corners)
    )
    return QPolygonF([QPointF(z.imag, -z.real) for z in points])
