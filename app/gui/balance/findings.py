"""The tabs beside the instruction: the rotor, the reading, the vector diagram, the runs and the figures."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QTabWidget

from app.engine.guide import Guide
from app.gui.balance.reading_view import ReadingView
from app.gui.balance.sketches import Sketch
from app.gui.canvas import Canvas
from app.gui.plots.polar import PolarPlot
from app.gui.widgets import Table, boxed, button, card, chooser, column, label, row, scrolling, set_options
from app.report import job_tables
from app.report.rotor_drawing import RotorDrawing
from app.report.vector_diagram import show_diagram
from balancing import Instruction, Job, Result, Run, Solution

_FIGURES = 5


class Findings(QTabWidget):
    drop_wanted = Signal(int, bool)
    target_wanted = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._job, self._clockwise = Job(), True
        self._solution: Solution | None = None
        self.rotor, self.sketch = Canvas("Where the weights go"), Canvas("What to turn")
        self.reading = ReadingView()

        self.diagram, self.sensor = PolarPlot(), chooser({}, "The sensor that the diagram shows")
        self.sensor.currentIndexChanged.connect(self._draw_diagram)
        self.summary = label(wrap=True)
        self.whole = QCheckBox("Cancel the whole 1x at the sensors instead")
        self.whole.clicked.connect(lambda on: self.target_wanted.emit("whole" if on else "informative"))

        self.runs, self.runs_title = (
            Table(["Run", "State and readings"], "The runs", wrap=True),
            label(role="muted", wrap=True),
        )
        self.runs.itemSelectionChanged.connect(self._offer_drop)
        self.drop = button("Drop or redo this run", self._drop, tip="If it is needed, it is asked for again.")

        self.figures = [(label(role="heading", wrap=True), label(wrap=True)) for _ in range(_FIGURES)]
        self.pages = {
            "Rotor": card(self.sketch, self.rotor, margin=4),
            "Reading": self.reading,
            "Vectors": card(self.sensor, self.diagram, self.summary, self.whole, margin=8, spacing=4),
            "Runs": boxed(column(self.runs_title, self.runs, row(self.drop, None), spacing=4)),
            "Figures": scrolling(column(*(part for pair in self.figures for part in pair), None, spacing=4)),
        }
        for title, page in self.pages.items():
            self.addTab(page, title)

    def turn_to(self, title: str) -> None:
        self.setCurrentWidget(self.pages[title])

    def show_job(self, guide: Guide, clockwise: bool) -> None:
        self._job, self._solution = job, solution = guide.job, guide.step.solution
        self._clockwise = clockwise
        self.reading.plot.face(clockwise, job.conventions.phase)
        self._draw_rotor(guide, clockwise)
        set_options(self.sensor, dict(enumerate(job.sensors)))
        self.sensor.setVisible(len(job.sensors) > 1)
        self._draw_diagram()
        self.summary.setText(
            solution.summary if solution else "The parts of the 1x show once the runs fix them."
        )
        self.whole.setVisible(job.target == "whole" or bool(solution and solution.rest))
        with QSignalBlocker(self.whole):
            self.whole.setChecked(job.target == "whole")
        _, rows, title = job_tables.runs(job, solution)
        self.runs_title.setText(title)
        grown = len(rows) > self.runs.rowCount()
        self.runs.set_rows([[number, f"{state}\n{readings}"] for number, state, readings in rows])
        if grown:
            self.runs.scrollToBottom()
        self._offer_drop()
        self._show_figures(job, guide.step)
        self.setTabVisible(self.indexOf(self.reading), guide.engine is not None)

    def _draw_rotor(self, guide: Guide, clockwise: bool) -> None:
        job, step = guide.job, guide.instruction
        turns: tuple[str, ...] = ()
        drawing = RotorDrawing(job, clockwise, kept=guide.pieces)
        if step is not None and guide.stage in ("stop", "lock_out", "hands_on"):
            off = {plane: each for plane, each in job.fitted_pieces.items() if plane in step.take_off}
            kept = {plane: each for plane, each in job.fitted_pieces.items() if plane not in off}
            drawing = RotorDrawing(job, clockwise, step.placements, kept, off, doubted=step.kind == "mistake")
            now = job.runs[-1] if job.runs else Run(())
            turns = ("turn_rotor",) * (step.rotor_turned != now.rotor_turned)
            turns += ("elements",) * (step.elements_turned != now.elements_turned)
        self.rotor.draw(drawing)
        self.sketch.draw(Sketch(turns))
        self.sketch.setVisible(bool(turns))
        self.rotor.setVisible(not turns or bool(drawing.new or drawing.off))

    def _draw_diagram(self) -> None:
        show_diagram(
            self.diagram, self._job, self._solution, max(0, self.sensor.currentIndex()), self._clockwise
        )

    def _show_figures(self, job: Job, step: Instruction | Result) -> None:
        listings, solution = [], step.solution
        if solution is not None:
            listings += [job_tables.verdicts(job, solution), job_tables.before_and_after(job, solution)]
            if solution.corrections:
                listings += [
                    job_tables.corrections(job, solution, step),
                    job_tables.prediction(job, solution),
                ]
            listings.append(job_tables.parts(job, solution))
        found = list(filter(None, listings))
        for place, pair in enumerate(self.figures):
            for part in pair:
                part.setVisible(place < len(found))
        # Lines rather than tables, which would be cut off beside the instruction.
        for (header, rows, heading), (title, text) in zip(found, self.figures, strict=False):
            lines = []
            for name, *cells in rows:
                lines += [
                    name,
                    *(f"     {key}:  {cell}" for key, cell in zip(header[1:], cells, strict=True)),
                ]
            if solution and heading.startswith("Corrections"):
                lines.append(job_tables.static_and_couple(job, solution))
            title.setText(heading)
            text.setText("\n".join(lines).replace("± ", "±\N{NO-BREAK SPACE}").rstrip() + "\n")
        self.setTabEnabled(self.indexOf(self.pages["Figures"]), bool(found))

    def _offer_drop(self) -> None:
        index = self.runs.currentRow() if self.runs.selectedItems() else -1
        chosen = 0 <= index < len(self._job.runs)
        self.drop.setEnabled(chosen)
        dropped = chosen and self._job.runs[index].dropped
        self.drop.setText("Take this run back in" if dropped else "Drop or redo this run")

    def _drop(self) -> None:
        index = self.runs.currentRow()
        self.drop_wanted.emit(index, not self._job.runs[index].dropped)
