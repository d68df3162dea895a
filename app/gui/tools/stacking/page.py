"""Rotor stacking: a wizard from the list of parts to the final check."""

from dataclasses import replace

from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from app.gui.task import Task
from app.gui.tools.shop.table_file import TableFile
from app.gui.tools.stacking.steps import FinalStep, PartsStep, PositionsStep, ReadingsStep, Step
from app.gui.widgets import Banner, TaskBar, button, column, row
from app.inputs.shop_table import EntryError
from app.inputs.stack_table import STACK, StackJob, dial_columns, read_final, read_stack
from app.report.stack_result import StackResult
from app.report.stack_sheet import stack_sheet

TITLES = ("Parts", "Reference runout", "First trial", "Second trial", "Bolt positions", "Final check")
POSITIONS, FINAL = 4, 5


class Page(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.file = file = TableFile(self, STACK, 4, "compressor-stack.toml")
        self.task = Task(self)
        self.result: StackResult | None = None
        self._searched: StackJob | None = None
        self.steps: list[Step] = [
            PartsStep(file),
            *(ReadingsStep(file, assembly) for assembly in ("reference", "first", "second")),
            PositionsStep(file),
            FinalStep(file),
        ]
        self.tabs, self._pages = QTabBar(expanding=False), QStackedWidget()
        for number, (title, step) in enumerate(zip(TITLES, self.steps, strict=True), 1):
            self.tabs.addTab(f"{number}  {title}")
            self._pages.addWidget(step)
        self.banner, self.doubts = Banner(), Banner()
        self.back = button("&Previous", lambda: self.tabs.setCurrentIndex(self.tabs.currentIndex() - 1))
        self.next = button("&Next", self.go_on, "primary")
        self.sheet = button(
            "Build sheet…", self.save_sheet, tip="A PDF for the bench, once the result is shown"
        )
        self._again = button("Search", self._refresh)
        bottom = row(*file.buttons(), self.sheet, None, self._again, self.back, self.next)
        parts = (self.tabs, self.banner, self.doubts, TaskBar(self.task, "Searching…"), self._pages, bottom)
        layout = column(*parts, margin=10)
        layout.setStretchFactor(self._pages, 1)
        self.setLayout(layout)

        self.tabs.currentChanged.connect(self._refresh)
        file.changed.connect(self._refresh)
        file.replaced.connect(self._start_over)
        file.said.connect(self.banner.show_message)
        self.task.done.connect(self._found)
        self.task.failed.connect(self.banner.show_error)
        self.task.finished.connect(self._show_buttons)
        self._refresh()

    def unsaved(self) -> bool:
        return self.file.unsaved

    def go_on(self) -> None:
        try:
            self.steps[self.tabs.currentIndex()].check()
        except ValueError as error:
            self._point_at(error)
        else:
            self.tabs.setCurrentIndex(self.tabs.currentIndex() + 1)

    def shut_down(self) -> None:
        self.file.printing.wait()

    def save_sheet(self) -> None:
        if self.result:
            self.file.save_sheet(stack_sheet, self.result)

    def _start_over(self) -> None:
        self.tabs.setCurrentIndex(0)
        self.doubts.show_message(" ".join(self.file.table.warnings), "warning")

    def _point_at(self, error: ValueError) -> None:
        if isinstance(error, EntryError) and error.row is not None:
            for number, step in enumerate(self.steps):
                if step.editor and step.editor.go_to(error.row, error.name):
                    self.tabs.setCurrentIndex(number)
                    step.editor.setFocus()
                    break
        self.banner.show_error(str(error))

    def _refresh(self) -> None:
        at, problem = self.tabs.currentIndex(), None
        self._pages.setCurrentIndex(at)
        self.banner.clear()
        self.doubts.clear()
        try:
            job: StackJob | None = read_stack(self.file.table)
        except ValueError as error:
            job, problem = None, error
        if job != self._searched:
            self.task.cancel()
            self.result, self._searched = None, job
        if job and at >= POSITIONS and not (self.result or self.task.running):
            self.task.start(lambda progress: StackResult.search(job, progress))
        if self.result:
            self._report(self.result, at)
        for step in self.steps:
            step.show_result(self.result)
        self._show_buttons()
        if problem and at >= POSITIONS:
            self._point_at(problem)

    def _report(self, result: StackResult, at: int) -> None:
        table, missing = self.file.table, ""
        try:
            self.result = result = result.checked(read_final(table, result.stack))
        except ValueError as error:
            self.result, missing = replace(result, check=None), str(error)
        if at == POSITIONS:
            best = result.best
            self.banner.show_message(
                result.headline, "bad" if not best.within_limits else "good" if best.optimal else "warning"
            )
        elif at == FINAL and missing:
            self.banner.show_message(missing if table.has(*dial_columns("final")) else "", "info")
        elif at == FINAL and result.check:
            self.banner.show_message(result.verdict, "good" if result.check.passed else "bad")
        if at >= POSITIONS:
            self.doubts.show_message(" ".join(self.result.warnings), "warning")

    def _found(self, result: StackResult) -> None:
        self.result = result
        # A saved table remembers the positions, unless it tells of a rotor that is built already.
        if not (self.file.table.has(*dial_columns("final")) and self.file.table.has("position")):
            with self.file.editing(undoable=False) as table:
                for entries, position in zip(table.rows, (*result.best.positions, ""), strict=True):
                    entries["position"] = str(position)
        self._refresh()

    def _show_buttons(self) -> None:
        at = self.tabs.currentIndex()
        self.back.setEnabled(at > 0)
        self.next.setEnabled(at < FINAL)
        self.sheet.setEnabled(self.result is not None)
        self._again.setVisible(
            at >= POSITIONS and bool(self._searched) and not (self.result or self.task.running)
        )
