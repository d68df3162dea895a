"""The sessions in a folder, and what can be done with one."""

import functools
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QHeaderView, QMenu, QSizePolicy, QWidget

from app.gui import dialogs
from app.gui.connection import Connection
from app.gui.live import duration
from app.gui.sessions.comparison import Comparison
from app.gui.sessions.summary import Entry, Summary, latest_state, list_sessions, summarise
from app.gui.task import Progress, Task
from app.gui.widgets import (
    Badge,
    Banner,
    ElidedLabel,
    Table,
    TaskBar,
    button,
    card,
    chooser,
    column,
    label,
    plain,
    row,
    set_options,
)
from app.report import write_report
from app.report.apart import apart
from app.session.export import Exported, What, export

EXPORTS: dict[str, tuple[What, str]] = {
    "Samples as CSV": ("samples", ".csv"),
    "Samples as WAV": ("samples", ".wav"),
    "Samples as UFF 58": ("samples", ".uff"),
    "Trends as CSV": ("trends", ".csv"),
    "Runs as CSV": ("runs", ".csv"),
    "The log as CSV": ("events", ".csv"),
}


class SessionsPage(QWidget):
    replay_wanted = Signal(Path)
    resume_wanted = Signal(Path)

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self.connection = connection
        self.entries: list[Entry] = []
        self.summary: Summary | None = None
        self.listing, self.reading, self.writing = Task(self), Task(self), Task(self)
        self.printing = Task(self)
        self.table = Table(["Started", "Machine", "Holds"], "Sessions")
        self.table.horizontalHeader().setStretchLastSection(False)
        self.table.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.folder, self.banner = ElidedLabel(role="muted"), Banner(closable=True)
        self.open_button = button("Open a file…", tip="Replay a recording in any format (Ctrl+O)")
        self.title, self.simulated = ElidedLabel(role="title"), Badge("SIMULATED DATA", "warning")
        self.facts, self.comparison = label(wrap=True), Comparison()
        self.other = chooser({}, "Compare with")
        self.other.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.only_unbalance = QCheckBox("Unbalance only")
        self.only_unbalance.setChecked(True)
        self.only_unbalance.toggled.connect(self._read)
        self.replay = button("Replay", self._replay, "primary")
        self.resume, self.report = button("Resume the job", self._resume), button("Report…", self._report)
        self.export = button("Export…")
        menu = QMenu(self)
        self.exports = {name: menu.addAction(name, functools.partial(self._export, name)) for name in EXPORTS}
        menu.addSeparator()
        self.decimal_comma = menu.addAction("CSV with decimal commas")
        self.decimal_comma.setCheckable(True)
        self.export.setMenu(menu)

        tools = row(self.open_button, button("Folder…", self._choose_folder), self.folder)
        tools.setStretch(2, 1)
        heading = row(self.title, self.simulated)
        heading.setStretch(0, 1)
        self._compare_with = label("Compare with")
        inside = column(
            heading,
            self.facts,
            row(self._compare_with, self.other, self.only_unbalance),
            self.comparison,
            None,
            row(self.replay, self.resume, self.report, self.export, None),
        )
        inside.setStretch(3, 100)
        details = card(inside)
        details.setMinimumWidth(660)
        bars = TaskBar(self.writing, "Exporting…"), TaskBar(self.printing, "Saving…", can_cancel=False)
        layout = row(column(self.table, *bars, self.banner, tools), details, margin=8)
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        self.setLayout(layout)

        self.table.itemSelectionChanged.connect(self._select)
        self.table.itemActivated.connect(self.replay.click)
        self.other.activated.connect(self._read)
        self.listing.done.connect(self._list)
        self.reading.done.connect(self._show)
        self.writing.done.connect(self._exported)
        self.printing.done.connect(lambda text: self.banner.show_message(text, "good"))
        for task in (self.listing, self.reading, self.writing, self.printing):
            task.failed.connect(self.banner.show_error)
        connection.recording.finished.connect(self.refresh)
        self._blank("", "")

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if self.isVisible():
            folder = self.connection.sessions_folder
            self.folder.setText(f"Folder: {folder.name}")
            self.folder.setToolTip(plain(str(folder)))
            self.listing.start(functools.partial(list_sessions, folder))

    def _entry(self) -> Entry | None:
        at = self.table.currentRow()
        return self.entries[at] if 0 <= at < len(self.entries) else None

    def _list(self, entries: list[Entry]) -> None:
        was = self._entry()
        self.entries = entries
        with QSignalBlocker(self.table):
            self.table.set_rows([[_when(e), _machine(e), _holds(e)] for e in entries])
            self.table.selectRow(next((n for n, e in enumerate(entries) if was and e.path == was.path), 0))
        self._select()

    def _select(self) -> None:
        entry = self._entry()
        self.reading.cancel()
        if entry is None:
            self._blank(
                "No sessions yet", "Press Record, or do a balancing job, and its session is listed here."
            )
            return
        self._blank(entry.name, entry.problem)
        if not entry.problem:
            others = {
                str(e.path): f"{_when(e)}, {_machine(e)}"
                for e in self.entries
                if e != entry and not e.problem
            }
            set_options(self.other, {"": "Its own beginning", **others})
            self.other.setCurrentIndex(0)
            self._read()

    def _blank(self, title: str, text: str) -> None:
        self.summary = None
        self.title.setText(title)
        self.facts.setText(text)
        for widget in (self.simulated, self.only_unbalance, self.comparison, self.other, self._compare_with):
            widget.hide()
        for action in (self.replay, self.resume, self.report, self.export):
            action.setEnabled(False)

    def _read(self) -> None:
        if entry := self._entry():
            other = self.other.currentData()
            self.reading.start(lambda _: (summarise(entry.path), summarise(Path(other)) if other else None))

    def _show(self, pair: tuple[Summary, Summary | None]) -> None:
        summary, other = pair
        self.summary = summary
        self.facts.setText(f"{summary.entry.path.name}\n{' '.join(summary.facts)}".strip())
        self.simulated.setVisible(any(each and each.entry.simulated for each in pair))
        for widget in (self.comparison, self.other, self._compare_with):
            widget.show()
        if other:
            earlier, later = sorted((summary, other), key=lambda each: each.entry.started.timestamp())
            self.comparison.show_states(latest_state(earlier), latest_state(later), summary.profile)
        else:
            states = (
                summary.unbalance if self.only_unbalance.isChecked() and summary.unbalance else summary.states
            )
            first, last = (states[0], states[-1]) if states else (None, None)
            self.comparison.show_states(first, last, summary.profile)
        self.only_unbalance.setVisible(bool(summary.unbalance) and not other)
        has_runs, recording = bool(summary.job and summary.job.runs), self.connection.snapshot.recording
        self.replay.setEnabled(summary.has_samples)
        self.resume.setEnabled(
            summary.job is not None and not (recording and recording.path == summary.entry.path)
        )
        self.report.setEnabled(has_runs or summary.has_samples)
        self.export.setEnabled(True)
        for name, (what, _) in EXPORTS.items():
            self.exports[name].setEnabled({"runs": has_runs, "events": True}.get(what, summary.has_samples))

    def _choose_folder(self) -> None:
        if folder := dialogs.folder_path(self, "The folder for sessions", self.connection.sessions_folder):
            self.connection.preferences.sessions_folder = str(folder)
            self.connection.preferences.save()
            self.refresh()

    def _replay(self) -> None:
        if self.summary:
            self.replay_wanted.emit(self.summary.entry.path)

    def _resume(self) -> None:
        if summary := self.summary:
            self.resume_wanted.emit(summary.entry.path)

    def _report(self) -> None:
        if self.summary is None or self.printing.running:
            return
        path = self.summary.entry.path
        if out := dialogs.save_path(self, "Save the report", "PDF (*.pdf)", path.with_suffix(".pdf")):

            def write(_: Progress) -> str:
                apart(functools.partial(write_report, path, out, overwrite=True))
                return f"The report is saved as {out}."

            self.banner.clear()
            self.printing.start(write)

    def _export(self, name: str) -> None:
        if self.summary is None:
            return
        path, (what, suffix) = self.summary.entry.path, EXPORTS[name]
        comma = self.decimal_comma.isChecked() and suffix == ".csv"
        if out := dialogs.save_path(
            self, "Export", f"{name} (*{suffix})", path.with_name(f"{path.stem} {what}{suffix}")
        ):
            self.banner.clear()
            self.writing.start(
                lambda progress: export(
                    path, out, what=what, decimal_comma=comma, overwrite=True, progress=progress
                )
            )

    def _exported(self, done: Exported) -> None:
        more = f" and {len(done.paths) - 1} more" if len(done.paths) > 1 else ""
        self.banner.show_message(" ".join((f"Saved as {done.paths[0]}{more}.", *done.warnings)), "good")


def _when(entry: Entry) -> str:
    return f"{entry.started.astimezone():%Y-%m-%d %H:%M}"


def _machine(entry: Entry) -> str:
    unmarked = entry.simulated and not entry.name.startswith("Simulated")
    return f"Simulated: {entry.name}" if unmarked else entry.name


def _holds(entry: Entry) -> str:
    if entry.problem:
        return "Unreadable"
    return duration(entry.seconds) if entry.runs is None else f"{entry.runs} run{'s' * (entry.runs != 1)}"
