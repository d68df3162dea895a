"""The shaft line's input on the left, and what becomes of it on the right."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QKeySequence, QShortcut
from PySide6.QtWidgets import QPlainTextEdit, QSplitter, QTabWidget, QWidget

from app.gui import dialogs
from app.gui.errors import sentence
from app.gui.lazy import Lazy
from app.gui.task import Progress, Task
from app.gui.theme import Tone
from app.gui.tools.model_file import ModelFile
from app.gui.widgets import Banner, TaskBar, boxed, button, column, row
from app.inputs.shaft_line import EXAMPLE, read_shaft_line
from app.session.transient import save_study
from hardware_sim.shaftline import summary
from hardware_sim.shaftline.study import Study, study

VIEWS = {
    "History": "History",
    "Loads": "Loads",
    "Contact": "Contact",
    "Modes": "Modes",
    "Unbalance": "Response",
    "Stability": "Stability",
    "Figures": "Figures",
}


class Page(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.study: Study | None = None
        self._source = ""
        self.banner, self.task = Banner(), Task(self)
        self.editor = QPlainTextEdit(tabChangesFocus=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.editor.setAccessibleName("The shaft line, as TOML")
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPixelSize(13)
        self.editor.setFont(font)
        self.file = ModelFile(self, EXAMPLE, self.banner, self.editor.toPlainText, self._open)
        self.run_button = button("Run", self.run, "primary", "Ctrl+Enter")
        self.save_button = button("Save results…", self.save_results, tip="Everything, as an HDF5 file")
        self.save_button.setEnabled(False)

        self.views = {
            title: Lazy(f"{__package__}.views:{name}.drawn", lambda: self.study, on_built=self._show_in)
            for title, name in VIEWS.items()
        }
        self.tabs = QTabWidget()
        for title, view in self.views.items():
            self.tabs.addTab(view, title)
        self.tabs.hide()  # until there is a study, so that the first view is drawn as it is built
        splitter = QSplitter(childrenCollapsible=False, handleWidth=10)
        splitter.addWidget(
            boxed(column(self.file.buttons(), self.editor, row(self.run_button, self.save_button)))
        )
        results = column(TaskBar(self.task, "Integrating…"), self.banner, self.tabs, None, spacing=4)
        results.setStretch(2, 1000)
        splitter.addWidget(boxed(results))
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([420, 900])
        self.setLayout(column(splitter, margin=8))

        for keys in ("Ctrl+Return", "Ctrl+Enter"):
            QShortcut(
                QKeySequence(keys), self, self.run, context=Qt.ShortcutContext.WidgetWithChildrenShortcut
            )
        self.editor.textChanged.connect(self._edited)
        self.task.done.connect(self._show)
        self.task.failed.connect(self.banner.show_error)
        self.file.start()

    def _open(self, text: str, path: Path) -> None:
        self.editor.setPlainText(text)
        self._run(path)

    def run(self) -> None:
        self._run(self.file.path)

    def _run(self, path: Path) -> None:
        text = self.editor.toPlainText()

        def work(progress: Progress) -> tuple[Study, str, list[str]]:
            case = read_shaft_line(path, text)
            return study(case.line, case.event, case.top_rpm, progress), text, case.warnings

        self.task.start(work)

    def _edited(self) -> None:
        if self.study is not None:
            self.banner.show_message("The plots are of the last run, without your changes.", "neutral")

    def _show(self, outcome: tuple[Study, str, list[str]]) -> None:
        result, self._source, warnings = outcome
        self.study = result
        for view in self.views.values():
            self._show_in(view.built)
        self.tabs.show()
        self.save_button.setEnabled(True)
        warnings = [*warnings, *result.warnings]
        tone: Tone = "warning" if result.transient.contact or warnings else "good"
        if not result.stable or result.transient.verdict in ("persists", "grows"):
            tone = "bad"
        sentences = [summary.contact_sentence(result), summary.disturbance_sentence(result), *warnings]
        self.banner.show_message(" ".join(filter(None, sentences)), tone)
        if self._source != self.editor.toPlainText():
            self._edited()

    def _show_in(self, view: Any) -> None:
        if view is not None and self.study is not None:
            view.show_study(self.study)

    def save_results(self) -> None:
        path = dialogs.save_path(self, "Save the results", "HDF5 files (*.h5)", self.file.suggestion(".h5"))
        if path and self.study:
            try:
                save_study(path, self.study, self._source, overwrite=True)
            except OSError as error:
                self.banner.show_error(sentence(error))
            else:
                self.banner.show_message(f"Saved {path}.", "good")
