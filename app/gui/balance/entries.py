"""What the operator types: the weights that really went on, and readings where there is no card."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from app.gui.widgets import ElidedLabel, column, label, named
from app.inputs import job_file_units
from app.report.job_tables import point_names, reading_unit
from balancing import Instruction, Job
from balancing.conventions import figures
from balancing.pieces import Pieces, hole_at, total
from drivers.text import parse_number

_MOST_PREDICTED = 4


class _Line(QLineEdit):
    """Text too long for it is repeated in `whole`, so that no weight is confirmed unseen."""

    _PADDING = 18

    def __init__(self, text: str, hint: str) -> None:
        super().__init__(text, placeholderText=hint)
        self.whole = label(wrap=True)
        self.whole.hide()
        self.setCursorPosition(0)
        self.textChanged.connect(self._repeat)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._repeat()

    def _repeat(self) -> None:
        self.whole.setText("; ".join(item.strip().replace(" ", "\xa0") for item in self.text().split(";")))
        fits = self.fontMetrics().horizontalAdvance(self.text()) <= self.width() - self._PADDING
        self.whole.setVisible(not fits)


class _Lines(QWidget):
    """A heading, a line to type in for each name, and a remark."""

    edited = Signal()
    entered = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.heading, self.remark = label(role="heading", wrap=True), label(role="muted", wrap=True)
        self.lines: list[QLineEdit] = []
        self._form = QFormLayout(verticalSpacing=4)
        self.setLayout(column(self.heading, self._form, self.remark, spacing=4))

    def _offer(self, entries: list[tuple[str, str, str]]) -> None:
        """Name, text and hint of each line."""
        while self._form.rowCount():
            self._form.removeRow(0)
        self.lines = []
        widest = max((self.fontMetrics().horizontalAdvance(name) for name, _, _ in entries), default=0)
        for name, text, hint in entries:
            line = named(_Line(text, hint), name)
            line.textChanged.connect(self.edited)
            line.returnPressed.connect(self._next)
            title = ElidedLabel(name)
            title.setFixedWidth(min(widest + 6, 180))
            self._form.addRow(title, column(line, line.whole, spacing=2))
            self.lines.append(line)

    def _next(self) -> None:
        self.entered.emit()


class WeightsEntry(_Lines):
    """Each plane's line lists all the added weights on it, so that any departure can be entered."""

    def __init__(self) -> None:
        super().__init__()
        self._job = Job()
        self._step: Instruction | None = None
        self._offered: dict[int, tuple[str, Pieces]] = {}
        self.edited.connect(self._predict)

    def load(self, job: Job, step: Instruction, pieces: Mapping[int, Pieces]) -> None:
        self._job, self._step = job, step
        habits = job.conventions
        self._offered = {p: (self._text(p, pieces.get(p, ())), pieces.get(p, ())) for p in job.usable_planes}
        self.heading.setText(f"On the rotor after this ({habits.mass_unit} @ degrees)")
        hints = {step.plane or 0: "the trial weight, as 12@90"} if step.needs_weight else {}
        usual = "nothing; or as 12@90; 5@hole 3"
        self._offer(
            [(job.plane_name(p), text, hints.get(p, usual)) for p, (text, _) in self._offered.items()]
        )
        self._predict()

    def _text(self, plane: int, pieces: Pieces) -> str:
        habits, items = self._job.conventions, []
        for mass, angle in pieces:
            hole = hole_at(self._job.planes[plane], angle)
            where = f"{habits.angle_out(angle):.1f}" if hole is None else f"hole {hole + 1}"
            items.append(f"{'remove ' * (mass < 0)}{figures(habits.mass_out(abs(mass)))}@{where}")
        return "; ".join(items)

    def pieces(self) -> dict[int, Pieces]:
        """Raises ValueError. A line that was not touched gives its weights unrounded."""
        job, pieces = self._job, {}
        for (plane, (offered, exact)), line in zip(self._offered.items(), self.lines, strict=True):
            items = [item for item in line.text().split(";") if item.strip()]
            with job_file_units.about(job.plane_name(plane)):
                typed = job_file_units.pieces({str(plane + 1): items}, job.planes, job.conventions)[plane]
            pieces[plane] = exact if line.text() == offered else typed
        return pieces

    def weights(self) -> dict[int, complex]:
        return {plane: weight for plane, pieces in self.pieces().items() if (weight := total(pieces))}

    def _predict(self) -> None:
        job, solution = self._job, self._step.solution if self._step else None
        try:
            weights = self.weights()
        except ValueError as error:
            self.remark.setText(str(error))
            return
        chosen = self._step is not None and self._step.needs_weight
        text = "Type what you fitted." if chosen else "If you fitted something else, change it here."
        if solution is not None and (left := solution.predict(weights)):
            # Less than a thousandth of the 1x as found is rounding.
            floor = 1e-3 * max(map(abs, solution.before))
            sizes = (abs(vector) * (abs(vector) > floor) for vector in left)
            rows = sorted(zip(sizes, point_names(job, solution), strict=True), key=lambda row: -row[0])
            shown = job.conventions.format_amplitude
            told = "; ".join(f"{shown(size)} at {name}" for size, name in rows[:_MOST_PREDICTED])
            told = told if rows[0][0] else "close to nothing at every sensor"
            what = "unbalance's 1x" if job.target == "informative" else "1x"
            text += f" With these, the {what} should be {told}."
        self.remark.setText(text)


class ReadingsEntry(_Lines):
    def __init__(self) -> None:
        super().__init__()
        self._job = Job()

    def load(self, job: Job, step: Instruction) -> None:
        self._job = job
        hint = "as 4.2" if job.tach_on == "none" else "as 4.2@135"
        self.heading.setText(f"The 1x readings ({reading_unit(job)})")
        speed = ("Speed (rpm)", f"{step.rpm:g}" if step.rpm else "", "may be left out")
        self._offer([*((name, "", hint) for name in job.sensors), speed])

    def _next(self) -> None:
        """Enter goes on to the next sensor that has no reading yet."""
        if empty := [line for line in self.lines[:-1] if not line.text()]:
            empty[0].setFocus()
        else:
            self.entered.emit()

    def is_begun(self) -> bool:
        return any(line.text() for line in self.lines[:-1])

    def readings(self) -> tuple[list[complex], float | None]:
        """Raises ValueError."""
        job, readings = self._job, []
        for name, line in zip(job.sensors, self.lines, strict=False):
            with job_file_units.about(name):
                if not line.text().strip():
                    raise ValueError("type its reading.")
                has_phase = job.tach_on != "none"
                readings.append(job_file_units.reading(line.text(), job.conventions, needs_phase=has_phase))
        with job_file_units.about("Speed"):
            speed = self.lines[-1].text().strip()
            return readings, parse_number(speed) if speed else None
