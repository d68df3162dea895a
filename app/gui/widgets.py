"""Small parts that every page uses. All of them show text as it was typed, never as markup."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from app.gui.task import Task
from app.gui.theme import SIGNS, Tone, restyle
from app.gui.turns import take_turn

Part = QWidget | QLayout | None  # None is stretch
Widget = TypeVar("Widget", bound=QWidget)


def plain(text: str) -> str:
    """`text` made safe for whatever insists on reading HTML: tooltips, and pyqtgraph's labels."""
    return f"<span>{html.escape(text)}</span>".replace("\n", "<br>") if text else ""


def named(widget: Widget, name: str) -> Widget:
    """What a screen reader calls a widget that has no caption."""
    widget.setAccessibleName(name)
    return widget


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` is title, heading, big or muted."""
    take_turn()
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    return made


def button(
    text: str, action: Callable[[], object] | None = None, role: str = "", tip: str = ""
) -> QPushButton:
    """`role` is primary or danger. `&` marks the Alt key, so double it in a user's name. Enter presses it."""
    made = QPushButton(text, autoDefault=True)
    made.setProperty("role", role)
    made.setToolTip(plain(tip))
    if action:
        made.clicked.connect(action)
    return made


class _OnePress(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        held = isinstance(event, QKeyEvent) and event.isAutoRepeat()
        return held or event.type() == QEvent.Type.MouseButtonDblClick


def one_press(widget: Widget) -> Widget:
    """For a button whose place the next step's takes: a double click or a held key counts once."""
    widget.installEventFilter(_OnePress(widget))
    return widget


def chooser(options: Mapping[Any, str], name: str = "") -> QComboBox:
    """A drop-down list of value -> text, which a long name cannot make wide."""
    box = named(QComboBox(minimumContentsLength=8, maxVisibleItems=20), name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    set_options(box, options)
    return box


def set_options(box: QComboBox, options: Mapping[Any, str]) -> None:
    """The choice stays where it is still on offer."""
    chosen = box.currentData()
    with QSignalBlocker(box):
        box.clear()
        for value, text in options.items():
            box.addItem(text, value)
        box.setCurrentIndex(max(0, box.findData(chosen)))


def _filled(layout: QBoxLayout, parts: Iterable[Part], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        take_turn()
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: Part, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing)


def card(*parts: Part, margin: int = 12, spacing: int = 8) -> QFrame:
    """A raised panel that holds its parts in a column."""
    frame = QFrame()
    frame.setProperty("role", "card")
    frame.setLayout(column(*parts, margin=margin, spacing=spacing))
    return frame


def boxed(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QWidget | QLayout) -> QScrollArea:
    """Scrolls up and down where the screen is too small, so the window never has to grow."""
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(boxed(content) if isinstance(content, QLayout) else content)
    return area


class ElidedLabel(QLabel):
    """One line that ends in dots where it does not fit, for names of any length."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setText(text)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(plain(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(20, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment() | Qt.TextFlag.TextSingleLine, text)


class Badge(QLabel):
    """A word or two with a sign and a colour: a health light, a zone, a verdict."""

    def __init__(self, text: str = "", tone: Tone = "neutral") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.set(text, tone)

    def set(self, text: str, tone: Tone) -> None:
        self.setText(f"{SIGNS[tone]} {text}")
        restyle(self, role="badge", tone=tone)


class Banner(QFrame):
    """A message in the page. It is hidden while it has none."""

    def __init__(self, closable: bool = False) -> None:
        super().__init__()
        self._sign = label()
        self._text = label(wrap=True)
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.row = row(self._sign, self._text, margin=6)
        self.row.setContentsMargins(10, 5, 6, 5)
        self.row.setStretch(1, 1)
        if closable:
            self.row.addWidget(button("Dismiss", self.clear))
        self.setLayout(self.row)
        self.hide()

    def text(self) -> str:
        return self._text.text()

    def show_message(self, text: str, tone: Tone = "info") -> None:
        self._sign.setText(SIGNS[tone])
        self._text.setText(text)
        restyle(self._sign, tone=tone)
        restyle(self, role="banner", tone=tone)
        self.setVisible(bool(text))

    def show_error(self, text: str) -> None:
        self.show_message(text, "bad")

    def clear(self) -> None:
        self.show_message("")


class TaskBar(QWidget):
    """Shows while its task runs."""

    def __init__(self, task: Task, text: str = "Working…", *, can_cancel: bool = True) -> None:
        super().__init__()
        self.label = label(text)
        self._bar = QProgressBar(textVisible=False)
        self.setLayout(row(self.label, self._bar, *([button("Cancel", task.cancel)] if can_cancel else [])))
        self.hide()
        task.started.connect(self._start)
        task.progressed.connect(self._advance)
        task.finished.connect(self.hide)

    def _start(self) -> None:
        self._bar.setRange(0, 0)
        self.show()

    def _advance(self, fraction: float) -> None:
        self._bar.setRange(0, 1000)
        self._bar.setValue(round(1000 * fraction))


class Table(QTableWidget):
    """Rows of text to read and choose from. Tab leaves it; the arrows move in it."""

    def __init__(self, header: Sequence[str] = (), name: str = "", *, wrap: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(wrap)
        if wrap:
            self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            self.verticalHeader().setMinimumSectionSize(30)
        self.verticalHeader().hide()
        top = self.horizontalHeader()
        top.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        top.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        top.setResizeContentsPrecision(50)
        top.setMaximumSectionSize(420)
        top.setHighlightSections(False)
        top.setStretchLastSection(True)
        self.set_header(header)

    def set_header(self, header: Sequence[str]) -> None:
        self.setColumnCount(len(header))
        self.setHorizontalHeaderLabels(list(header))

    def set_rows(self, rows: Sequence[Sequence[str]]) -> None:
        """Only cells that changed are touched, so the selection stays and live tables are cheap."""
        self.setRowCount(len(rows))
        for r, cells in enumerate(rows):
            for c, text in enumerate(cells):
                item = self.item(r, c)
                if item is None:
                    self.setItem(r, c, item := QTableWidgetItem())
                if item.text() != text:
                    item.setText(text)
                    item.setToolTip(plain(text) if len(text) > 30 else "")

    def fit_height(self, most_rows: int) -> None:
        """Just tall enough for its rows, and with no column so wide that it hides the others."""
        self.horizontalHeader().setMaximumSectionSize(240)
        rows = min(self.rowCount(), most_rows) * self.verticalHeader().defaultSectionSize()
        bar = self.horizontalScrollBar().height() if self.horizontalScrollBar().maximum() else 0
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows + bar + 4)

    def rows(self) -> list[list[str]]:
        items = ([self.item(r, c) for c in range(self.columnCount())] for r in range(self.rowCount()))
        return [[item.text() if item else "" for item in cells] for cells in items]
