"""Edits some columns of a shop table, as a spreadsheet would."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QApplication,
    QBoxLayout,
    QTableView,
    QWidget,
)

from app.gui import theme
from app.gui.tools.shop.table_file import TableFile
from app.gui.widgets import button, plain, row
from app.inputs.shop_files import is_header, table_from_rows, typed_entry
from app.inputs.shop_table import YES_NO, Field, squash
from drivers.text import Row, find_separator, split_line

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
NO_PARENT = QModelIndex()


def _two_lines(title: str) -> str:
    words = re.split(r" (?!\d)", title)
    cuts = ([" ".join(words[:k]), " ".join(words[k:])] for k in range(1, len(words)))
    return "\n".join(min(cuts, key=lambda lines: max(map(len, lines)), default=[title]))


class _Cells(QAbstractTableModel):
    def __init__(self, file: TableFile, names: Callable[[], Sequence[str]], joints: Sequence[str]) -> None:
        super().__init__(file)
        self._file, self._names, self._joints = file, names, joints
        self.fields: list[Field] = []
        self._rows = 0
        self.refresh()
        file.changed.connect(self.refresh)

    def refresh(self) -> None:
        table = self._file.table
        shape = [table.layout.column[name] for name in self._names()], len(table.rows)
        if shape == (self.fields, self._rows):
            self.dataChanged.emit(self.index(0, 0), self.index(self._rows - 1, len(self.fields) - 1))
            return
        self.beginResetModel()
        self.fields, self._rows = shape
        self.endResetModel()

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return self._rows

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return len(self.fields)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(section + 1) if role == Role.DisplayRole else None
        field = self.fields[section]
        if role == Role.DisplayRole:
            return _two_lines(field.title)
        return plain(field.tip) if role == Role.ToolTipRole else None

    def _unused(self, index: Index) -> bool:
        """The last part has no joint after it."""
        return index.row() == self._rows - 1 and self.fields[index.column()].name in self._joints

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid() or self._unused(index):
            return Qt.ItemFlag.NoItemFlags
        ticked = self.fields[index.column()].choices is YES_NO
        return super().flags(index) | (
            Qt.ItemFlag.ItemIsUserCheckable if ticked else Qt.ItemFlag.ItemIsEditable
        )

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if index.row() >= len(self._file.table.rows):
            return None
        field = self.fields[index.column()]
        text = self._file.table.text(index.row(), field.name)
        problem = field.problem(text) if text else ""
        if field.choices is YES_NO and not problem and role in (Role.DisplayRole, Role.CheckStateRole):
            state = Qt.CheckState.Checked if field.choice(text or "no") == "yes" else Qt.CheckState.Unchecked
            return state if role == Role.CheckStateRole else None
        if role == Role.DisplayRole:
            return "—" if self._unused(index) else f"{theme.SIGNS['bad']} {text}" if problem else text
        if role == Role.BackgroundRole and problem:
            return QColor(theme.colours().tint(theme.colours().bad, 0.25))
        if role == Role.TextAlignmentRole and field.kind != "text":
            return Qt.AlignmentFlag.AlignCenter
        return {Role.EditRole: text, Role.ToolTipRole: plain(problem or field.tip)}.get(Role(role))

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        field = self.fields[index.column()]
        if role == Role.CheckStateRole:
            value = "yes" if Qt.CheckState(value) == Qt.CheckState.Checked else ""
        with self._file.editing() as table:
            table.rows[index.row()][field.name] = typed_entry(str(value), field)
        return True


class TableEditor(QTableView):
    """`names` gives the columns to show. Those in `joints` belong between two rows."""

    def __init__(
        self, file: TableFile, names: Callable[[], Sequence[str]], joints: Sequence[str] = ()
    ) -> None:
        super().__init__()
        self._file, self.cells = file, _Cells(file, names, joints)
        self.setModel(self.cells)
        self.setAccessibleName(f"Table with a row for each {file.table.layout.row_name}")
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.verticalHeader().setDefaultSectionSize(30)
        self.horizontalHeader().setHighlightSections(False)
        self.cells.modelReset.connect(self._share_width)
        file.replaced.connect(self._share_width)

    def buttons(self) -> QBoxLayout:
        kind = self._file.table.layout.row_name
        return row(
            button(f"Add {kind}", self.add_row, tip="After the selected row"),
            button("Remove", self.remove_rows, tip="The selected rows"),
            button("Paste", self.paste, tip="Cells from a spreadsheet, or a whole table with its header"),
            button("Undo", self._file.undo),
            None,
        )

    def go_to(self, number: int, name: str) -> bool:
        """Put the cursor on a cell, if its column is shown here."""
        names = [field.name for field in self.cells.fields]
        if name in names:
            self.setCurrentIndex(self.cells.index(number, names.index(name)))
            self.setFocus()
        return name in names

    def add_row(self) -> None:
        at = self.currentIndex().row() + 1 or self.cells.rowCount()
        if self._has_room(self.cells.rowCount() + 1):
            with self._file.editing() as table:
                table.rows.insert(at, {})
            self.go_to(at, self.cells.fields[0].name)

    def remove_rows(self) -> None:
        chosen = {index.row() for index in self.selectedIndexes()}
        with self._file.editing() as table:
            table.rows = [entries for number, entries in enumerate(table.rows) if number not in chosen]

    def copy(self) -> None:
        chosen = self.selectedIndexes()
        rows, columns = sorted({i.row() for i in chosen}), sorted({i.column() for i in chosen})
        lines = ("\t".join(self.cells.index(r, c).data(Role.EditRole) for c in columns) for r in rows)
        QApplication.clipboard().setText("\n".join(lines))

    def paste(self) -> None:
        """At the cursor; or by column names, from the first row, where the text has a header."""
        lines, layout = QApplication.clipboard().text().rstrip("\r\n").splitlines(), self._file.table.layout
        if not self._has_room(len(lines) // 2):  # spares reading a huge text; titles may fill some lines
            return
        named = [
            Row(split_line(line, s), k) for s in [find_separator(lines)] for k, line in enumerate(lines, 1)
        ]
        top, left = max(self.currentIndex().row(), 0), max(self.currentIndex().column(), 0)
        try:
            if any(is_header(cells, layout) for cells in named):
                pasted = table_from_rows([r for r in named if squash("".join(r))], layout, "The pasted table")
                top, entries, notes = 0, pasted.rows, pasted.warnings
                if any(self._file.table.rows[len(entries) :]):
                    notes.append(
                        f"Only {len(entries)} rows were pasted. The rows below them are the old ones."
                    )
            else:
                entries, notes = [self._entries(line.split("\t"), left) for line in lines], []
        except ValueError as error:
            self._file.said.emit(str(error), "bad")
            return
        if self._has_room(top + len(entries)):
            with self._file.editing() as table:
                table.rows += [{} for _ in range(top + len(entries) - len(table.rows))]
                for target, new in zip(table.rows[top:], entries, strict=False):
                    target.update(new)
                while len(table.rows) > top + len(entries) and not table.rows[-1] and len(entries) > 1:
                    table.rows.pop()
            if notes:
                self._file.said.emit(" ".join(notes), "warning")

    def _entries(self, cells: list[str], left: int) -> dict[str, str]:
        fields = self.cells.fields[left:]
        if any(cells[len(fields) :]):
            raise ValueError(f"{len(cells)} columns do not fit from here. Select the cell where they start.")
        return {field.name: typed_entry(cell, field) for field, cell in zip(fields, cells, strict=False)}

    def _has_room(self, rows: int) -> bool:
        layout = self._file.table.layout
        if rows > layout.max_rows:
            self._file.said.emit(f"A table holds at most {layout.max_rows} {layout.row_name}s.", "bad")
        return rows <= layout.max_rows

    def _clear(self) -> None:
        with self._file.editing() as table:
            for index in self.selectedIndexes():
                table.rows[index.row()][self.cells.fields[index.column()].name] = ""

    def _share_width(self) -> None:
        """Each column gets what its title and entries need, and an equal share of the rest."""
        header, columns = self.horizontalHeader(), range(len(self.cells.fields))
        needed = [max(header.sectionSizeHint(k), min(self.sizeHintForColumn(k), 200), 56) for k in columns]
        spare = max(0, self.viewport().width() - sum(needed)) // len(needed)
        for k, width in enumerate(needed):
            self.setColumnWidth(k, width + spare)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = QKeySequence.StandardKey
        actions = {
            keys.Paste: self.paste,
            keys.Copy: self.copy,
            keys.Undo: self._file.undo,
            keys.Delete: self._clear,
        }
        for key, action in actions.items():
            if event.matches(key):
                action()
                return
        super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Enter moves on along the row, in the order that the dials are read."""
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            index = self.moveCursor(self.CursorAction.MoveNext, Qt.KeyboardModifier.NoModifier)
            if self.cells.fields[index.column()].name == "name" and index.data(Role.EditRole):
                index = index.siblingAtColumn(index.column() + 1)
            self.setCurrentIndex(index)
