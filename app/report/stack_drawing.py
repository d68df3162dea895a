"""A stacked rotor from the side, its marks, and its centre line."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from app.gui.plots.scale import round_up
from app.report.drawing import LEFT, LINE, RIGHT, Pad
from balancing.assembly import Part
from balancing.assembly.centre_line import CentreLine, part_turns

Series = tuple[int, str, CentreLine]  # the theme's series number, a name, the line


def _stations(parts: Sequence[Part], area: QRectF) -> list[float]:
    z = np.cumsum([0.0, *(part.length for part in parts[:-1])])
    return list(area.left() + 18 + (area.width() - 36) * z / z[-1])


def draw_rotor(
    pad: Pad, area: QRectF, parts: Sequence[Part], positions: Sequence[int] | None, on_v_blocks: bool
) -> None:
    """Parts are numbered as the table's rows. With `positions`, a dot shows where each mark 1 stands."""
    colours, xs = pad.colours, _stations(parts, area)
    body = area.adjusted(0, LINE + 8 if positions else 6, 0, -LINE - 4)
    y, scale = body.center().y(), body.height() / 2 / max(part.face_radius for part in parts)
    width = min(26.0, 0.7 * float(np.diff(xs).min()))
    core = min(part.face_radius for part in parts) * scale * 0.6
    pad.pen(colours.line, fill=colours.grid).drawRect(QRectF(xs[0], y - core, xs[-1] - xs[0], 2 * core))
    turns = part_turns([part.bolts for part in parts[:-1]], positions) if positions else None
    last_number = -math.inf
    for k, (x, part) in enumerate(zip(xs, parts, strict=True)):
        radius = part.face_radius * scale
        painter = pad.pen(colours.muted, fill=colours.tint(colours.accent))
        painter.drawRect(QRectF(x - width / 2, y - radius, width, 2 * radius))
        if turns is not None:
            pad.symbol(QPointF(x, y - radius * turns[k].real), 0)
        if x - last_number > 18:
            pad.text(QPointF(x, area.bottom() - LINE / 2), str(k + 1), colour=colours.muted)
            last_number = x
    if turns is not None:
        pad.legend(QPointF(area.center().x(), area.top() + LINE / 2), [(0, "Mark 1")])
    painter = pad.pen(colours.muted, fill=colours.muted)
    if not on_v_blocks:
        painter.drawRect(QRectF(xs[0] - width / 2 - 5, body.top(), 4, body.height()))
    for k in (0, -1) if on_v_blocks else ():
        tip = QPointF(xs[k], min(y + parts[k].face_radius * scale + 5, body.bottom() - 4))
        painter.drawPolygon([tip, tip + QPointF(-8, 9), tip + QPointF(8, 9)])


def draw_marks(pad: Pad, area: QRectF) -> None:
    """A part from the end, with what to do at each mark."""
    centre, radius = area.center(), min(area.height() / 2 - LINE - 8, area.width() / 2 - 62)
    pad.pen(pad.colours.muted, fill=pad.colours.tint(pad.colours.accent)).drawEllipse(centre, radius, radius)
    for k, action in enumerate(("zero", "zero", "read", "read")):
        way = cmath.rect(1, math.pi / 2 * (k - 1))
        pad.symbol(centre + QPointF(way.real, way.imag) * radius, k % 2)
        pad.text(centre + QPointF(way.real * (radius + 34), way.imag * (radius + 15)), f"{k + 1}: {action}")
    for k, way_point in enumerate((QPointF(0, radius - 8), QPointF(radius - 8, 0))):
        pad.pen(pad.colours.of_series(k), dashed=True).drawLine(centre - way_point, centre + way_point)


def draw_centre_lines(pad: Pad, area: QRectF, lines: Sequence[Series]) -> None:
    """The rotor, and beneath it the lines in two views at right angles. The first line is dashed."""
    stack, colours = lines[0][2].stack, pad.colours
    inner = area.adjusted(46, LINE + 6, -8, -4)
    pad.legend(QPointF(area.center().x(), area.top() + LINE / 2 + 3), [line[:2] for line in lines])
    rotor = QRectF(inner.left(), inner.top(), inner.width(), 0.24 * inner.height())
    draw_rotor(pad, rotor, stack.parts, None, stack.mounting == "v_blocks")
    xs = _stations(stack.parts, inner)
    reach = round_up(1e6 * max(np.abs(line.axes[0].copy().view(float)).max() for *_, line in lines) + 0.05)
    height = (inner.bottom() - rotor.bottom()) / 2
    for view in (0, 1):
        top = rotor.bottom() + view * height
        plot = QRectF(inner.left(), top + LINE + 4, inner.width(), height - LINE - 10)
        title = f"Centre line towards mark {view + 1} of part 1 (µm)"
        pad.text(QPointF(plot.left(), top + LINE / 2 + 2), title, LEFT, colours.muted, plot.width())
        for x in xs:
            pad.pen(colours.grid).drawLine(QPointF(x, plot.top()), QPointF(x, plot.bottom()))
        for level in (-1, 0, 1):
            y = plot.center().y() - level * plot.height() / 2
            pad.pen(colours.grid if level else colours.muted).drawLine(
                QPointF(plot.left(), y), QPointF(plot.right(), y)
            )
            pad.text(QPointF(plot.left() - 5, y), f"{level * reach:g}", RIGHT, colours.muted)
        for k, (series, _, line) in enumerate(lines):
            offsets = (line.axes[0].imag if view else line.axes[0].real) * 1e6 / reach * plot.height() / 2
            points = [QPointF(x, plot.center().y() - offset) for x, offset in zip(xs, offsets, strict=True)]
            pad.pen(colours.of_series(series), 2, dashed=k == 0).drawPolyline(points)
            for point in points:
                pad.symbol(point, series, 4)
