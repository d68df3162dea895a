"""Forms over the keys of a profile's tables. They gather text; the profile's own rules judge it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QSizePolicy, QWidget

from app.gui.setup.units import shown_in, typed_in
from app.gui.widgets import button, chooser, column, label, plain, row, set_options

Keys = dict[str, Any]


@dataclass(frozen=True)
class Field:
    """`offer` is text with suggestions; `list` takes values apart at ";", and `rows` at "|" first."""

    key: str
    title: str
    kind: Literal["text", "offer", "list", "one_or_list", "rows", "check"] | Mapping[Any, str] = "text"
    hint: str = ""
    unit: str = ""  # the word of `Form.use_units` that it is shown in, where a profile keeps it in metric


def _text(value: Any) -> str:
    if isinstance(value, list):
        return (" | " if value and isinstance(value[0], list) else "; ").join(map(_text, value))
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def _items(text: str) -> list[str]:
    # A comma with no space after it is a decimal comma.
    return [item.strip() for item in re.split(r";|,\s", text) if item.strip()]


class Form(QWidget):
    edited = Signal(str)  # the key

    def __init__(self, fields: Sequence[Field]) -> None:
        super().__init__()
        self.fields = {field.key: field for field in fields}
        self.editors: dict[str, Any] = {}
        self._titles = {field.key: label(field.title) for field in fields if field.kind != "check"}
        self._units: dict[str, str] = {}
        self._loaded: Keys = {}
        self._shown: Keys = {}
        self._layout = QFormLayout(self, verticalSpacing=6, horizontalSpacing=12)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for field in fields:
            self.editors[field.key] = editor = self._editor(field)
            editor.setAccessibleName(field.title)
            editor.setToolTip(plain(field.hint))
            if field.kind == "check":
                self._layout.addRow(editor)
            else:
                self._titles[field.key].setMinimumWidth(190)
                self._layout.addRow(self._titles[field.key], editor)

    def load(self, keys: Mapping[str, Any]) -> None:
        with QSignalBlocker(self):
            for key, editor in self.editors.items():
                value = shown_in(keys.get(key), self._unit(key))
                if isinstance(editor, QCheckBox):
                    editor.setChecked(bool(value))
                elif isinstance(editor, QLineEdit):
                    editor.setText(_text(value))
                    editor.setCursorPosition(0)
                elif editor.isEditable():
                    editor.setEditText(_text(value))
                else:
                    editor.setCurrentIndex(max(0, editor.findData(value)))
        self._loaded = {key: keys[key] for key in self.fields if keys.get(key) is not None}
        self._shown = {key: self._state(key) for key in self.fields}

    def values(self) -> Keys:
        """Empty fields are left out. An untouched one gives back just what was loaded."""
        values = dict(self._loaded)
        for key, field in self.fields.items():
            if (state := self._state(key)) == self._shown.get(key):
                continue
            if field.kind == "rows":
                state = [_items(line) for line in state.split("|") if line.strip()]
            elif field.kind == "list" or (field.kind == "one_or_list" and _items(state) != [state]):
                state = _items(state)
            values[key] = typed_in(state, self._unit(key))
            if state in (None, "", []):
                del values[key]
        return values

    def offer(self, key: str, suggestions: Sequence[str]) -> None:
        box = self.editors[key]
        with QSignalBlocker(box):
            typed = box.currentText()
            set_options(box, {text: text for text in suggestions})
            box.setEditText(typed)

    def show_only(self, keys: Sequence[str], visible: bool) -> None:
        for key in keys:
            self._layout.setRowVisible(self.editors[key], visible)

    def use_units(self, words: Mapping[str, str]) -> None:
        """Before `load`. Titles and hints may name units, as in "Radius ({length})"."""
        self._units = {key: words[field.unit] for key, field in self.fields.items() if field.unit}
        for key, title in self._titles.items():
            title.setText(self.fields[key].title.format(**words))
            self.editors[key].setAccessibleName(title.text())
            editor = self.editors[key]
            if line := editor if isinstance(editor, QLineEdit) else editor.lineEdit():
                line.setPlaceholderText(self.fields[key].hint.format(**words))
                line.setToolTip(plain(line.placeholderText()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # Scrolling down a form must not change the lists that pass under the pointer.
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
            return True
        return False

    def _unit(self, key: str) -> str | None:
        """A plain voltage's limits are volts in any system."""
        is_voltage = "sensor" in self.editors and self._state("sensor") == "voltage"
        return None if is_voltage else self._units.get(key)

    def _state(self, key: str) -> Any:
        editor = self.editors[key]
        if isinstance(editor, QCheckBox):
            return editor.isChecked()
        if isinstance(editor, QLineEdit):
            return editor.text().strip()
        return editor.currentText().strip() if editor.isEditable() else editor.currentData()

    def _editor(self, field: Field) -> QWidget:
        def tell(*_: object) -> None:
            self.edited.emit(field.key)

        if field.kind == "check":
            check = QCheckBox(field.title)
            check.toggled.connect(tell)
            return check
        if isinstance(field.kind, str) and field.kind != "offer":
            line = QLineEdit(placeholderText=field.hint, maxLength=1_000_000)
            line.textChanged.connect(tell)
            return line
        box = chooser({} if isinstance(field.kind, str) else field.kind)
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        box.installEventFilter(self)
        if field.kind == "offer":
            box.setEditable(True)
            if typing := box.lineEdit():
                typing.setPlaceholderText(field.hint)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            box.setCompleter(None)  # type: ignore[arg-type]
        box.currentTextChanged.connect(tell)
        return box


class ListForm(QWidget):
    """One form for several tables, such as the sensors: choose one to edit, add one, remove one.

    `extras` are keys that few need, with their defaults. They show when asked for, or where they are set.
    """

    edited = Signal(str)

    def __init__(
        self,
        noun: str,
        fields: Sequence[Field],
        blank: Callable[[list[Keys]], Keys],
        extras: Keys | None = None,
    ) -> None:
        super().__init__()
        self._extras = {field.key: extras[field.key] for field in fields if extras and field.key in extras}
        self.more = QCheckBox("Show all settings")
        self.more.toggled.connect(self._fold)
        self._noun, self._blank = noun, blank
        self._tables: list[Keys] = []
        self._index = 0
        self.form, self.which = Form(fields), chooser({}, noun)
        self.which.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.add, self.remove = button(f"Add a {noun.lower()}", self._add), button("Remove", self._remove)
        self.which.currentIndexChanged.connect(lambda index: self.load(self.values(), index))
        self.form.edited.connect(self._edited)
        self.setLayout(column(row(self.which, self.add, self.remove), self.form, self.more))

    def load(self, tables: Sequence[Keys], index: int | None = None) -> None:
        self._tables = list(tables)
        self._index = max(0, min(self._index if index is None else index, len(tables) - 1))
        self.form.load(tables[self._index] if tables else {})
        self.form.setVisible(bool(tables))
        self.remove.setEnabled(bool(tables))
        self.more.setVisible(bool(tables and self._extras))
        self._fold()
        self._list()

    def values(self) -> list[Keys]:
        return [self.form.values() if n == self._index else table for n, table in enumerate(self._tables)]

    def _fold(self) -> None:
        values = self.form.values()
        for key, default in self._extras.items():
            self.form.show_only([key], self.more.isChecked() or values.get(key, default) != default)

    def _list(self) -> None:
        tables = self.values()
        names = (f"{self._noun} {n} of {len(tables)}: {t.get('name', '')}" for n, t in enumerate(tables, 1))
        set_options(self.which, dict(enumerate(name.removesuffix(": ") for name in names)) or {0: "None yet"})
        with QSignalBlocker(self.which):
            self.which.setCurrentIndex(self._index)

    def _edited(self, key: str) -> None:
        if key == "name":
            self._list()
        self.edited.emit(key)

    def _add(self) -> None:
        tables = self.values()
        self.load([*tables, self._blank(tables)], len(tables))
        self.form.editors["name"].setFocus()
        self.edited.emit("")

    def _remove(self) -> None:
        self.load([table for n, table in enumerate(self.values()) if n != self._index])
        self.edited.emit("")
