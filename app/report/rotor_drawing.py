"""The planes of a rotor, face on: the mark, the rotation, the holes and where each weight goes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPolygonF

from app.report.drawing import LINE, Pad
from balancing import Job
from balancing.pieces import Pieces, describe, total
from balancing.weights import Piece, Placement

MOST_PLANES = 6
_MOST_NUMBERED = 24
_HOLES, _NUMBERS, _INNER = 0.84, 0.66, 0.47  # of the rim's radius


@dataclass(frozen=True)
class RotorDrawing:
    """`new` goes on now, `kept` is on and stays, `off` comes off."""

    job: Job
    clockwise: bool = True
    new: Mapping[int, Placement] = field(default_factory=dict)
    kept: Mapping[int, Pieces] = field(default_factory=dict)
    off: Mapping[int, Pieces] = field(default_factory=dict)
    doubted: bool = False  # the last run says that `kept` is not what is on

    @property
    def planes(self) -> list[int]:
        touched = sorted({*self.new, *self.off}) or sorted(self.kept)
        every = self.job.usable_planes
        return (every if len(every) <= 2 else touched or every)[:MOST_PLANES]

    def __call__(self, pad: Pad, area: QRectF) -> None:
        planes = self.planes
        sense = "clockwise" if self.clockwise else "counterclockwise"
        foot = QPointF(area.center().x(), area.bottom() - LINE)
        pad.text(foot, f"Seen from where it turns {sense}.", colour=pad.colours.muted, width=area.width())
        area = area.adjusted(0, 4, 0, -1.6 * LINE)

        def size(columns: int) -> float:
            rows = math.ceil(len(planes) / columns)
            return self._radius(area.width() / columns, area.height() / rows)

        columns = max(range(1, len(planes) + 1), key=size)
        width, height = area.width() / columns, area.height() / math.ceil(len(planes) / columns)
        for place, plane in enumerate(planes):
            left, top = area.left() + width * (place % columns), area.top() + height * (place // columns)
            if place >= columns:
                pad.pen(pad.colours.line).drawLine(QPointF(left + 8, top), QPointF(left + width - 8, top))
            self._plane(pad, QRectF(left, top + 3, width, height - 3), plane)

    def place(self, centre: QPointF, radius: float, angle: float) -> QPointF:
        """`angle` is in radians against rotation, from the mark at the top."""
        side = -1 if self.clockwise else 1
        return centre + QPointF(side * radius * math.sin(angle), -radius * math.cos(angle))

    def _radius(self, width: float, height: float) -> float:
        return min(width / 2 - 42, (height - self._caption_height) / 2 - 26)

    @property
    def _caption_height(self) -> float:
        return LINE * (1 + max(len(self._captions(plane)) for plane in self.planes))

    def _captions(self, plane: int) -> list[str]:
        habits, lines = self.job.conventions, []
        if off := self.off.get(plane):
            lines.append(f"✕ Take off {self._in_brief(plane, off)}")
        if placement := self.new.get(plane):
            verb = "■ Remove" if placement.removed else "● Add"
            for piece in placement.pieces[:3]:
                where = (
                    f"hole {piece.hole + 1}" if piece.hole is not None else habits.format_angle(piece.angle)
                )
                lines.append(f"{verb} {habits.format_mass(piece.mass)} at {where}")
            lines += [f"and {len(placement.pieces) - 3} more"] * (len(placement.pieces) > 3)
        if kept := self.kept.get(plane):
            lines.append(f"◆ {'Should carry' if self.doubted else 'Carries'} {self._in_brief(plane, kept)}")
        return lines or ["Nothing to do here"] * bool(self.new or self.off)

    def _in_brief(self, plane: int, pieces: Pieces) -> str:
        habits = self.job.conventions
        if len(pieces) == 1:
            return describe(pieces, self.job.planes[plane], habits)
        return f"{len(pieces)} pieces, together {habits.format_weight(total(pieces))}"

    def _plane(self, pad: Pad, area: QRectF, plane: int) -> None:
        colours, caption = pad.colours, self._caption_height
        radius = max(self._radius(area.width(), area.height()), 20.0)
        top = area.center().y() - (2 * radius + 52 + caption) / 2
        centre = QPointF(area.center().x(), top + caption + 28 + radius)
        # What to do stands under its plane's name: under the disc, it could be taken for the next plane's.
        pad.heading(QPointF(centre.x(), top + LINE / 2), self.job.plane_name(plane), area.width() - 8)
        for line, text in enumerate(self._captions(plane), 1):
            pad.text(QPointF(centre.x(), top + LINE * (line + 0.5)), text, width=area.width() - 4)
        pad.pen(colours.muted, 2, fill=colours.tint(colours.muted, 0.08)).drawEllipse(centre, radius, radius)
        self._scale(pad, centre, radius)
        self._rotation(pad, centre, 0.36 * radius)
        pieces = self.new[plane].pieces if plane in self.new else ()
        self._holes(pad, centre, radius, plane, pieces)
        dot = min(max(0.11 * radius, 6), 11)

        def spot(angle: float) -> QPointF:
            """What a new weight would hide stands further in."""
            gaps = (abs(math.remainder(piece.angle - angle, math.tau)) * _HOLES * radius for piece in pieces)
            hidden = any(gap < 2 * dot for gap in gaps)
            return self.place(centre, (_INNER if hidden else _HOLES) * radius, angle)

        for _, angle in self.kept.get(plane, ()):
            pad.symbol(spot(angle), 3, 0.9 * dot)
        for _, angle in self.off.get(plane, ()):
            _cross(pad, spot(angle), 0.8 * dot, colours.bad, 3)
        for piece in pieces:
            at = self.place(centre, _HOLES * radius, piece.angle)
            if piece.hole is None:
                pad.pen(colours.accent, 2).drawLine(centre, self.place(centre, radius, piece.angle))
            pad.symbol(at, 1 if self.new[plane].removed else 0, dot)
        pad.pen(colours.muted, 1, fill=colours.line).drawEllipse(centre, 0.09 * radius, 0.09 * radius)

    def _scale(self, pad: Pad, centre: QPointF, radius: float) -> None:
        habits, colours = self.job.conventions, pad.colours
        for degrees in range(0, 360, 10):
            angle, length = habits.angle_in(degrees), 6 if degrees % 30 == 0 else 3
            rim, out = self.place(centre, radius, angle), self.place(centre, radius + length, angle)
            pad.pen(colours.muted).drawLine(rim, out)
            if degrees and degrees % (30 if radius > 95 else 90) == 0:
                reach = radius + 15 + 8 * abs(math.sin(angle))
                pad.text(self.place(centre, reach, angle), f"{degrees}°", colour=colours.muted)
        tip = self.place(centre, radius - 5, 0)
        mark = QPolygonF([tip, tip + QPointF(-7, -14), tip + QPointF(7, -14)])
        pad.pen(colours.text, fill=colours.text).drawPolygon(mark)
        pad.text(tip + QPointF(0, -23), "Mark, 0°")

    def _rotation(self, pad: Pad, centre: QPointF, radius: float) -> None:
        arc = [self.place(centre, radius, math.radians(degrees)) for degrees in range(70, -56, -5)]
        pad.pen(pad.colours.muted, 2).drawPolyline(arc)
        head = [self.place(centre, radius + side, math.radians(-50)) for side in (-5, 5)]
        tip = self.place(centre, radius, math.radians(-50) - 12 / radius)
        pad.pen(pad.colours.muted, fill=pad.colours.muted).drawPolygon(QPolygonF([*head, tip]))

    def _holes(self, pad: Pad, centre: QPointF, radius: float, plane: int, pieces: Sequence[Piece]) -> None:
        holes, blocked = self.job.planes[plane].holes, self.job.planes[plane].blocked
        used = {piece.hole for piece in pieces}
        size = min(4.0, 2.2 * radius / max(len(holes), 1))
        room = min(_MOST_NUMBERED, math.tau * _NUMBERS * radius / 20)
        every = math.ceil(len(holes) / room) or 1
        for hole, angle in enumerate(holes):
            at = self.place(centre, _HOLES * radius, angle)
            pad.pen(pad.colours.muted, fill=pad.colours.card).drawEllipse(at, size, size)
            if hole in blocked:
                _cross(pad, at, size + 1, pad.colours.muted, 1.5)
            crowded = any(other is not None and abs(other - hole) < every for other in used)
            if hole in used or (hole % every == 0 and not crowded):
                colour = pad.colours.text if hole in used else pad.colours.muted
                pad.text(self.place(centre, _NUMBERS * radius, angle), str(hole + 1), colour=colour)


def _cross(pad: Pad, at: QPointF, size: float, colour: str, width: float) -> None:
    painter = pad.pen(colour, width)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for slope in (1, -1):
        painter.drawLine(at + QPointF(-size, -slope * size), at + QPointF(size, slope * size))
