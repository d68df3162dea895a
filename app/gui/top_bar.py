"""The bar above every page: navigation, the mark on simulated data, recording, and the menu with its keys."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame, QMenu, QTabBar

from app import __version__
from app.gui import dialogs, theme
from app.gui.connection import with_units
from app.gui.focus import focus_into
from app.gui.widgets import Badge, button, named, row

if TYPE_CHECKING:
    from app.gui.window import MainWindow

PAGES = ("Start", "Set-up", "Monitor", "Balance", "Sessions", "Tools")
THEMES = {"system": "As the desktop", "light": "Light", "dark": "Dark"}
KEYS = f"""Heavyspot {__version__}

Ctrl+1 to Ctrl+6\tGo to a page
Tab, arrows\tMove within a page
Ctrl+O\t\tOpen a file
Ctrl+R\t\tStart or stop recording
F5\t\tStart or stop the simulator or replay
F8\t\tAcknowledge alarms
F9\t\tShow or hide the simulator's panel
F10\t\tThe menu

In the wizard: Alt+N goes on, Alt+K goes back, Alt+L confirms the lock-out, and 1, 2, 3 answer.
In a plot: + and - zoom, Home shows everything.
In a spectrum: Left and Right move the cursor, Page Up and Page Down go from peak to peak.
On the tach signal: Up and Down move the trigger level."""


class TopBar(QFrame):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self._connection = window, window.connection
        self.setProperty("role", "bar")
        self.tabs = named(QTabBar(expanding=False, usesScrollButtons=False), "Pages")
        self.tabs.setProperty("role", "navigation")
        for index, name in enumerate(PAGES):
            self.tabs.addTab(name)
            self.tabs.setTabToolTip(index, f"Ctrl+{index + 1}")
            QShortcut(QKeySequence(f"Ctrl+{index + 1}"), window, functools.partial(self._go, name))
        self.simulated = Badge("SIMULATED DATA", "warning")
        self.simulated.setFixedHeight(32)
        self.simulator = button("Simulator", tip="Show or hide the simulator's panel (F9)")
        self.simulator.setCheckable(True)
        self.simulator.setChecked(True)
        self.record = button("Record", self.toggle_recording, tip="Ctrl+R")
        self.menu = button("Menu", tip="F10")
        self.menu.setMenu(self._build_menu())
        for key, action in (
            ("F5", window.play_or_pause),
            ("F8", window.acknowledge),
            ("F9", self.simulator.toggle),
            ("F10", self.menu.showMenu),
            ("Ctrl+R", self.record.click),
        ):
            QShortcut(QKeySequence(key), window, action)
        layout = row(self.tabs, None, self.simulated, self.simulator, self.record, self.menu)
        layout.setContentsMargins(8, 0, 8, 0)
        self.setLayout(layout)
        for signal in (self._connection.text, self._connection.changed, self._connection.profile_changed):
            signal.connect(self._refresh)
        self._refresh()

    def toggle_recording(self, *, trends_only: bool = False) -> None:
        connection = self._connection
        if connection.recording.running:
            return
        if not connection.snapshot.recording:
            connection.record(trends_only=trends_only)
        elif not self._window.in_job() or dialogs.confirm(
            self,
            "The balancing job is kept in this recording. Later runs will not be saved.",
            "Stop recording",
        ):
            connection.stop_recording()

    def set_theme(self, name: str) -> None:
        theme.apply(name)
        self._connection.preferences.theme = name
        self._connection.preferences.save()

    def set_imperial(self, imperial: bool) -> None:
        connection = self._connection
        connection.preferences.imperial = imperial
        connection.preferences.save()
        connection.adjust(with_units(connection.profile, imperial), connection.profile_path)
        self._window.units_changed(imperial)

    def _go(self, name: str) -> None:
        self._window.go(name)
        pages = self._window.pages
        QTimer.singleShot(0, self, lambda: focus_into(pages.currentWidget() or pages))

    def _build_menu(self) -> QMenu:
        menu, window = QMenu(self), self._window

        def add(
            text: str, action: Callable[[], object], key: str = "", group: QActionGroup | None = None
        ) -> QAction:
            made = menu.addAction(text, QKeySequence(key), lambda: action())
            window.addAction(made)
            if group:
                made.setCheckable(True)
                group.addAction(made)
            return made

        add("&Open a file…", window.choose_file, "Ctrl+O")
        self.long_recording = add(
            "&Record for days: trends, and samples around alarms",
            lambda: self.toggle_recording(trends_only=True),
        )
        self.leave = add("&Disconnect", self._connection.close)
        menu.addSeparator()
        units, themes = QActionGroup(self), QActionGroup(self)
        self.metric_units = add("&Metric units", lambda: self.set_imperial(False), group=units)
        self.imperial_units = add("&Imperial units", lambda: self.set_imperial(True), group=units)
        menu.addSeparator()
        for name, text in THEMES.items():
            choice = add(f"Colours: {text.lower()}", functools.partial(self.set_theme, name), group=themes)
            choice.setChecked(name == self._connection.preferences.theme)
        menu.addSeparator()
        add("&Keys", lambda: dialogs.inform(window, KEYS), "F1")
        add("&Quit", window.close, "Ctrl+Q")
        return menu

    def _refresh(self) -> None:
        connection = self._connection
        engine, recording = connection.engine, connection.snapshot.recording is not None
        can_record = engine is not None and engine.state == "running" and not connection.player
        self.simulated.setVisible(engine is not None and engine.info.simulated)
        self.simulator.setVisible(connection.machine is not None)
        self.record.setEnabled(can_record or recording)
        self.record.setText("■ Stop recording" if recording else "● Record")
        theme.restyle(self.record, role="danger" if recording else "")
        self.long_recording.setEnabled(can_record and not recording)
        self.leave.setEnabled(engine is not None)
        (self.imperial_units if connection.profile.imperial else self.metric_units).setChecked(True)
