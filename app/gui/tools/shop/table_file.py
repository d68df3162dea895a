"""The shop table that a page is editing: its file, its unsaved changes, and undo."""

import copy
import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QPushButton, QWidget

from app.gui import dialogs
from app.gui.errors import sentence
from app.gui.task import Task
from app.gui.widgets import button
from app.inputs.shop_files import EXAMPLES, read_table, write_table
from app.inputs.shop_table import Layout, ShopTable
from app.report.apart import apart
from app.report.pdf import Document

KINDS = "Tables (*.csv *.toml *.txt *.tsv)"
UNDO_STEPS = 50
Result = TypeVar("Result")


class TableFile(QObject):
    """`example` is a file that ships with Heavyspot. `defaults` fill the settings that it leaves out."""

    changed = Signal()
    replaced = Signal()  # by another table; follows `changed`
    said = Signal(str, str)  # a sentence and its tone

    def __init__(
        self, page: QWidget, layout: Layout, rows: int, example: str, defaults: dict[str, str] | None = None
    ) -> None:
        super().__init__(page)
        self._page, self._blank_rows, self._example, self._defaults = page, rows, example, defaults or {}
        self.table = ShopTable(layout, [{} for _ in range(rows)])
        self.path: Path | None = None
        self._saved = copy.deepcopy(self.table)
        self._history: list[ShopTable] = []
        self.printing = Task(self)
        self.printing.done.connect(self._tell_saved)
        self.printing.failed.connect(self._tell_failure)

    @property
    def unsaved(self) -> bool:
        return self.table != self._saved and any(self.table.rows)

    @contextmanager
    def editing(self, undoable: bool = True) -> Iterator[ShopTable]:
        before = copy.deepcopy(self.table)
        yield self.table
        self.table.rows = [{name: text for name, text in row.items() if text} for row in self.table.rows]
        self.table.settings = {name: text for name, text in self.table.settings.items() if text}
        if self.table != before:
            if undoable:
                self._history = [*self._history[-UNDO_STEPS:], before]
            self.changed.emit()

    def undo(self) -> None:
        if self._history:
            self.table = self._history.pop()
            self.changed.emit()

    def buttons(self) -> list[QPushButton]:
        return [
            button("New", self.new),
            button("Open…", self.open),
            button("Save…", self.save),
            button("Example", self.open_example),
        ]

    def new(self) -> None:
        self._replace(ShopTable(self.table.layout, [{} for _ in range(self._blank_rows)]), None)

    def open(self) -> None:
        if path := dialogs.open_path(self._page, "Open a table", KINDS, self.path and self.path.parent):
            self.load(path)

    def load(self, path: Path) -> None:
        try:
            table = read_table(path, self.table.layout)
            # Settings that were typed first, for a file that is to bring only the rows.
            if not any(self.table.rows):
                table.settings = self.table.settings | table.settings
            self._replace(table, path)
        except (ValueError, OSError) as error:
            self.said.emit(sentence(error), "bad")

    def open_example(self) -> None:
        table = read_table(EXAMPLES / self._example, self.table.layout)
        table.settings = self._defaults | table.settings
        self._replace(table, None)

    def save(self) -> None:
        # Comments and unused columns are not kept, so the shop's own file is not the one suggested.
        name = self._beside(f"-heavyspot{Path(self._example).suffix}")
        if path := dialogs.save_path(self._page, "Save the table", KINDS, name):
            try:
                write_table(self.table, path, True)
            except OSError as error:
                self.said.emit(sentence(error), "bad")
                return
            self.path, self._saved = path, copy.deepcopy(self.table)
            self._tell_saved(path)

    def save_sheet(self, make: Callable[[Result], Document], result: Result) -> None:
        suggestion = self._beside("-sheet.pdf")
        if path := dialogs.save_path(self._page, "Save the build sheet", "PDF (*.pdf)", suggestion):
            self.printing.wait()
            self.said.emit("Writing the build sheet…", "neutral")
            self.printing.start(lambda _: apart(functools.partial(_print, make, result, path)))

    def _beside(self, ending: str) -> Path:
        path = self.path or Path.home() / f"{self.table.layout.row_name}s"
        return path.with_name(path.stem.removesuffix("-heavyspot") + ending)

    def _tell_saved(self, path: Path) -> None:
        self.said.emit(f"Saved {path}.", "good")

    def _tell_failure(self, text: str) -> None:
        self.said.emit(text, "bad")

    def _replace(self, table: ShopTable, path: Path | None) -> None:
        if self.unsaved and not dialogs.confirm(
            self._page, "The table has changes that are not saved.", "Discard"
        ):
            return
        table.source, table.lines = "", []
        table.rows = [{name: text for name, text in row.items() if text} for row in table.rows]
        self.table, self.path, self._saved, self._history = table, path, copy.deepcopy(table), []
        self.changed.emit()
        self.replaced.emit()


def _print(make: Callable[[Result], Document], result: Result, path: Path) -> Path:
    make(result).save(path, overwrite=True)
    return path
