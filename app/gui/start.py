"""The first page: one click to a simulated machine, a card or a file."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon, QShowEvent
from PySide6.QtWidgets import QLabel, QListWidget, QListWidgetItem, QPushButton, QSizePolicy, QWidget

from app import __version__
from app.gui import theme
from app.gui.preferences import Preferences
from app.gui.widgets import boxed, button, card, column, label, named, row


class StartPage(QWidget):
    chosen = Signal(Path)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self.simulate = button("Try a simulated machine", role="primary")
        self.connect_card = button("Connect a card")
        self.open_file = button("Open a file…")
        self.recent = named(QListWidget(), "Recent files")
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.setMaximumHeight(140)
        self.recent.itemActivated.connect(self._open_recent)
        self._recent_box = boxed(column(label("Recent", "heading"), self.recent))

        logo = QLabel()
        logo.setPixmap(QIcon(str(theme.ICONS / "heavyspot.svg")).pixmap(76))
        name = column(
            label("Heavyspot", "big"),
            label("Balance a rotor where it sits, and watch its vibration.", "muted"),
            spacing=0,
        )
        ways = row(
            _way(
                "Learn",
                "A fan that is out of balance, already running. No hardware is needed.",
                self.simulate,
            ),
            _way("Measure", "Sensors and a tach on an NI card, or on a sound card.", self.connect_card),
            _way(
                "Look back",
                "A session, a recording (CSV, WAV, TDMS, LVM, UFF), a job or a profile.",
                self.open_file,
            ),
            spacing=16,
        )
        footer = f"Version {__version__}. Heavyspot is not a machinery protection system. F1 lists the keys."
        body = boxed(
            column(
                None,
                row(logo, name, None, spacing=18),
                ways,
                self._recent_box,
                None,
                label(footer, "muted"),
                spacing=24,
            )
        )
        body.setMaximumWidth(1020)
        centred = row(None, body, None, margin=20)
        centred.setStretch(1, 100)
        self.setLayout(centred)

    def showEvent(self, event: QShowEvent) -> None:
        self.recent.clear()
        self.recent.addItems(self._preferences.recent)
        self._recent_box.setVisible(bool(self._preferences.recent))

    def _open_recent(self, item: QListWidgetItem) -> None:
        self.chosen.emit(Path(item.text()))


def _way(title: str, text: str, action: QPushButton) -> QWidget:
    action.setMinimumHeight(46)
    way = card(label(title, "title"), label(text, "muted", wrap=True), None, action, margin=20, spacing=12)
    way.setMinimumWidth(240)
    way.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    way.setFixedHeight(210)
    return way
