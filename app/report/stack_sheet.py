"""The build sheet of a stacked rotor."""

from datetime import date

from PySide6.QtCore import QRectF

from app.report.drawing import Pad, picture
from app.report.pdf import Document
from app.report.stack_drawing import draw_centre_lines
from app.report.stack_result import HOW_TO_SET, MOUNTINGS, SIGNATURES, StackResult


def draw_prediction(result: StackResult, pad: Pad, area: QRectF) -> None:
    draw_centre_lines(pad, area, [(1, "Before: first trial", result.before), (0, "After", result.best.line)])


def draw_final_check(result: StackResult, pad: Pad, area: QRectF) -> None:
    assert result.check is not None
    draw_centre_lines(
        pad, area, [(0, "Predicted", result.check.predicted), (2, "Measured", result.check.measured)]
    )


def stack_sheet(result: StackResult) -> Document:
    stack = result.stack
    rear = [part.name for part in stack.parts if part.face_side == "rear"]
    sides = (
        f"On the faces that look {'away from' if len(rear) == len(stack.parts) else 'towards'} the first part"
    )
    if 0 < len(rear) < len(stack.parts):
        sides += f"; on the other face for {', '.join(rear)}"
    sheet = Document(f"Build sheet: {stack.name or 'stacked rotor'}")
    sheet.facts(
        [("Date", date.today().isoformat()), ("Mounting", MOUNTINGS[stack.mounting]), ("Face dials", sides)]
    )
    if result.best.within_limits:
        sheet.paragraph(result.headline, bold=True)
    else:
        sheet.warning(result.headline)
    for sentence in result.warnings:
        sheet.warning(sentence)
    sheet.heading("Bolt positions")
    sheet.paragraph(HOW_TO_SET)
    header, rows = result.joints()
    sheet.table([*header, "Set by"], [[*row, ""] for row in rows])
    sheet.heading("Predicted centre line")
    sheet.picture(picture(lambda pad, area: draw_prediction(result, pad, area), 720, 360))
    sheet.heading("Predicted runout (µm, total indicator reading)")
    sheet.table(*result.runouts())
    sheet.heading("Dial readings to expect (µm)")
    sheet.paragraph("Zero at mark 1 and read at 3; zero at mark 2 and read at 4. Plunger pushed in is plus.")
    header, rows = result.expected_dials()
    sheet.table(
        [header[0], *(cell for name in header[1:] for cell in (name, "Measured"))],
        [[row[0], *(cell for due in row[1:] for cell in (due, ""))] for row in rows],
    )
    if result.check:
        sheet.heading("Final check (µm)")
        sheet.paragraph(result.verdict, bold=True)
        sheet.table(*result.final_runouts())
    sheet.paragraph(SIGNATURES)
    return sheet
