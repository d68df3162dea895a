"""A table's settings as input fields, and a result as a table."""

from collections.abc import Mapping

from PySide6.QtWidgets import QBoxLayout, QComboBox, QLineEdit

from app.gui.tools.shop.table_file import TableFile
from app.gui.widgets import Table, label, plain, row
from app.inputs.shop_files import typed_entry
from app.report.stack_result import Rows


class SettingEdit(QLineEdit):
    def __init__(self, file: TableFile, name: str, placeholder: str = "", width: int = 90) -> None:
        super().__init__(placeholderText=placeholder)
        self._file, self.field = file, file.table.layout.setting[name]
        self.setFixedWidth(width)
        self.editingFinished.connect(self._store)
        file.changed.connect(self._show)

    def _store(self) -> None:
        with self._file.editing() as table:
            table.settings[self.field.name] = typed_entry(self.text(), self.field)

    def _show(self) -> None:
        self.setText(self._file.table.text(None, self.field.name))
        self.setCursorPosition(0)


class SettingChoice(QComboBox):
    """`choices` map each stored word to what is shown. The first is the default."""

    def __init__(self, file: TableFile, name: str, choices: Mapping[str, str]) -> None:
        super().__init__()
        self._file, self.field, self._words = file, file.table.layout.setting[name], list(choices)
        self.addItems(list(choices.values()))
        self.activated.connect(self._store)
        file.changed.connect(self._show)

    def _store(self, index: int) -> None:
        with self._file.editing() as table:
            table.settings[self.field.name] = self._words[index]

    def _show(self) -> None:
        text = self._file.table.text(None, self.field.name) or self._words[0]
        self.setCurrentIndex(-1 if self.field.problem(text) else self._words.index(self.field.choice(text)))


def labelled(*inputs: SettingEdit | SettingChoice) -> QBoxLayout:
    line = row()
    for widget in inputs:
        widget.setAccessibleName(widget.field.title)
        widget.setToolTip(plain(widget.field.tip))
        line.addWidget(label(widget.field.title, "muted"))
        line.addWidget(widget)
        line.addSpacing(6)
    line.addStretch(1)
    return line


def fill(table: Table, content: Rows | None) -> None:
    header, rows = content or ([], [])
    table.set_header(header)
    table.set_rows(rows)
    table.setStyleSheet("QTableView::item { padding: 0 5px; }")
