"""Small drawings of a machine train, one for each question of the wizard and for turning by hand."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPolygonF

from app.report.drawing import Pad

WIDTH, HEIGHT = 460.0, 230.0
_AXIS = 115.0
_MOTOR, _COUPLING, _PULLEY, _ROTOR = 70.0, 165.0, 215.0, 335.0


@dataclass(frozen=True)
class Sketch:
    """`topics` are keys of the questions. What they ask about is drawn bold, and named."""

    topics: tuple[str, ...]

    def __call__(self, pad: Pad, area: QRectF) -> None:
        scale = min(area.width() / WIDTH, area.height() / HEIGHT, 1.5)
        pad.painter.save()
        pad.painter.translate(area.center() - QPointF(WIDTH, HEIGHT) * scale / 2)
        pad.painter.scale(scale, scale)
        self._train(pad)
        for topic in self.topics:
            getattr(self, f"_{topic}")(pad)
        pad.painter.restore()

    def _part(self, pad: Pad, x: float, width: float, height: float, *topics: str) -> None:
        colours = pad.colours
        asked = any(topic in self.topics for topic in topics)
        colour = colours.accent if asked else colours.muted
        box = QRectF(x - width / 2, _AXIS - height / 2, width, height)
        pad.pen(colour, 3 if asked else 1.5, fill=colours.tint(colour, 0.2)).drawRoundedRect(box, 3, 3)

    def _train(self, pad: Pad) -> None:
        muted = pad.colours.muted
        pad.pen(muted, 6).drawLine(QPointF(_MOTOR, _AXIS), QPointF(425, _AXIS))
        pad.pen(muted, 2).drawLine(QPointF(15, 175), QPointF(445, 175))
        for x in (_MOTOR - 25, _MOTOR + 25, 262, 408):
            stand = QPolygonF([QPointF(x, _AXIS), QPointF(x - 14, 175), QPointF(x + 14, 175)])
            pad.pen(muted, 1.5, fill=pad.colours.card).drawPolygon(stand)
        self._part(pad, _MOTOR, 100, 74, "others", "speed")
        for side in (-8, 8):
            self._part(pad, _COUPLING + side, 12, 44, "slips")
        if "elements" in self.topics:
            self._part(pad, _PULLEY, 22, 76, "elements")
        self._part(pad, _ROTOR, 90, 100, "turn_rotor")
        pad.text(QPointF(_MOTOR, _AXIS), "Drive")
        pad.text(QPointF(_ROTOR, _AXIS), "This rotor")

    def _turn(self, pad: Pad, x: float, reach: float, words: str) -> None:
        """An arrow half-way round the shaft."""
        angles = [math.radians(degrees) for degrees in range(-100, 81, 10)]
        arc = [
            QPointF(x + 18 * math.cos(angle), _AXIS + reach * math.sin(angle)) for angle in reversed(angles)
        ]
        pad.pen(pad.colours.accent, 3).drawPolyline(arc)
        head = [arc[-1] + step for step in (QPointF(-11, 1), QPointF(2, -7), QPointF(2, 7))]
        pad.pen(pad.colours.accent, fill=pad.colours.accent).drawPolygon(QPolygonF(head))
        pad.text(QPointF(x, _AXIS - reach - 20), words)

    def _name(self, pad: Pad, x: float, words: str) -> None:
        pad.text(QPointF(x, 195), words)

    def _others(self, pad: Pad) -> None:
        for x in (_MOTOR, _ROTOR + 40):
            self._turn(pad, x + (45 if x == _MOTOR else 0), 62, "same rpm")

    def _slips(self, pad: Pad) -> None:
        self._turn(pad, _COUPLING + 8, 40, "a new angle at each start")
        self._name(pad, _COUPLING, "Clutch")

    def _turn_rotor(self, pad: Pad) -> None:
        self._turn(pad, _ROTOR + 40, 66, "180°")
        self._name(pad, _MOTOR, "stays as it is")

    def _elements(self, pad: Pad) -> None:
        self._turn(pad, _PULLEY + 6, 54, "180° on the shaft")
        self._name(pad, _PULLEY + 10, "Pulley, gear or coupling half")

    def _speed(self, pad: Pad) -> None:
        centre = QPointF(_MOTOR, 62)
        pad.pen(pad.colours.accent, 2).drawArc(QRectF(_MOTOR - 38, 24, 76, 76), 0, 180 * 16)
        for degrees, dashed in ((35, False), (100, True)):
            tip = QPointF(32 * math.cos(math.radians(degrees)), -32 * math.sin(math.radians(degrees)))
            pad.pen(pad.colours.accent, 3, dashed=dashed).drawLine(centre, centre + tip)
        pad.text(QPointF(_MOTOR + 150, 35), "full speed, and a third slower")

    def _tach(self, pad: Pad) -> None:
        for x, words in ((135, "on the drive"), (278, "on this rotor")):
            pad.pen(pad.colours.accent, fill=pad.colours.accent).drawRect(QRectF(x - 5, _AXIS - 7, 10, 14))
            pad.pen(pad.colours.accent, 2, dashed=True).drawLine(QPointF(x, 56), QPointF(x, _AXIS - 8))
            pad.pen(pad.colours.accent, 2, fill=pad.colours.card).drawRect(QRectF(x - 8, 32, 16, 24))
            pad.text(QPointF(x, 18), words)
