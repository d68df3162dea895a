"""The drawing and the build sheet of a bladed wheel."""

import cmath
import math
from datetime import date

from PySide6.QtCore import QPointF, QRectF

from app.report.drawing import LINE, Pad, picture
from app.report.pdf import Document
from app.report.stack_result import SIGNATURES
from app.report.wheel_result import ANGLES, WheelResult, model_rows

HUB = 0.56  # of the tip radius


def _point(centre: QPointF, vector: complex) -> QPointF:
    """Slot 1 is at the top, and the slots run clockwise."""
    return centre + QPointF(vector.imag, -vector.real)


def _draw_blades(result: WheelResult, pad: Pad, centre: QPointF, radius: float) -> None:
    wheel, colours = result.built, pad.colours
    pitch = math.tau / len(wheel.blades)
    half = cmath.rect(1, min(0.42 * pitch, 0.22))
    numbered = next(step for step in (1, 2, 5, 10, 20, 50, 500) if step * pitch * radius > 22 or step == 500)
    for slot, (blade, way) in enumerate(zip(wheel.blades, wheel.slots, strict=True)):
        moved = result.ordering is not None and result.ordering.order[slot] != slot
        fill = colours.tint(colours.accent, 0.3) if moved else colours.grid
        corners = (HUB / half, 1 / half, half, HUB * half)
        painter = pad.pen(colours.text if blade.locked else colours.line, 2 if blade.locked else 1, fill=fill)
        painter.drawPolygon([_point(centre, radius * way * corner) for corner in corners])
        if slot % numbered == 0 and len(wheel.blades) - slot >= numbered:
            pad.text(_point(centre, way * (radius + 13)), str(slot + 1), colour=colours.muted)
        if pitch * radius * HUB > 11:
            painter.save()
            painter.translate(_point(centre, way * radius * (1 + HUB) / 2))
            painter.rotate(math.degrees(slot * pitch) % 180 - 90)
            pad.text(QPointF(), blade.name, width=radius * (1 - HUB) - 4)
            painter.restore()


def draw_wheel(result: WheelResult, pad: Pad, area: QRectF) -> None:
    """The blades as they are to be built, with the unbalances in the hub and the weight on its rim."""
    dial = area.adjusted(0, 0, 0, -2 * LINE - 4)
    centre, radius = dial.center(), max(30.0, min(dial.width(), dial.height()) / 2 - 26)
    _draw_blades(result, pad, centre, radius)
    pad.pen(pad.colours.muted, fill=pad.colours.card).drawEllipse(centre, HUB * radius, HUB * radius)

    gas, mass = result.built.aerodynamic_unbalance(result.rpm), result.built.mass_unbalance()
    # On the scale of the table's order, so that a better order looks better.
    before = result.wheel.aerodynamic_unbalance(result.rpm), result.wheel.mass_unbalance()
    largest = max(*map(abs, (gas, mass, gas + mass, *before, sum(before))), 1e-9)
    for series, vector in ((0, gas), (2, mass), (3, gas + mass)):
        tip = _point(centre, vector / largest * HUB * radius * 0.85)
        pad.pen(pad.colours.of_series(series), 2).drawLine(centre, tip)
        pad.symbol(tip, series)
    if result.needs_weight:
        pad.symbol(_point(centre, result.correction / abs(result.correction) * HUB * radius), 1, 8)
    below = QPointF(area.center().x(), dial.bottom() + LINE / 2)
    pad.legend(below, [(0, "Aerodynamic"), (2, "Mass"), (3, "Together"), (1, "Weight")])
    notes = ["Tinted blades move."] * bool(result.ordering)
    notes += ["Outlined ones are locked."] * any(blade.locked for blade in result.wheel.blades)
    pad.text(below + QPointF(0, LINE), " ".join(notes), colour=pad.colours.muted, width=area.width())


def wheel_sheet(result: WheelResult) -> Document:
    wheel = result.wheel
    sheet = Document(f"Build sheet: {wheel.name or 'bladed wheel'}")
    sheet.facts(
        [
            ("Date", date.today().isoformat()),
            ("Blades", str(len(wheel.blades))),
            (
                "Gas forces",
                f"{wheel.model.name}; y points to the {'previous' if wheel.y_reversed else 'next'} slot",
            ),
        ]
    )
    sheet.paragraph(result.headline, bold=True)
    sheet.paragraph(ANGLES)
    for sentence in result.warnings:
        sheet.warning(sentence)
    sheet.picture(picture(lambda pad, area: draw_wheel(result, pad, area), 720, 460))
    sheet.table(*result.unbalances())
    sheet.heading("At other speeds")
    sheet.paragraph(
        "A gas force grows about as the speed and a weight's as its square, so they cancel at one speed."
    )
    sheet.table(*result.other_speeds())
    sheet.heading("Blades by slot", new_page=True)
    header, rows = result.slots()
    sheet.table([*header, "Fitted by"], [[*row, ""] for row in rows])
    if result.ordering and result.ordering.swaps:
        sheet.heading("On a wheel that is bladed already, make these swaps in turn")
        sheet.table(*result.swaps())
    sheet.heading(wheel.model.name)
    sheet.table(*model_rows(wheel.model))
    sheet.paragraph(SIGNATURES)
    return sheet
