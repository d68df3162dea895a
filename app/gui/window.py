"""The main window: the pages, the bars around them, and what may not be lost on the way."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QIcon
from PySide6.QtWidgets import QStackedWidget, QWidget

from app.folders import profiles_folder
from app.gui import dialogs, plots, theme  # noqa: F401  (plots would stall a shown window for 0.3 s to load)
from app.gui.connection import Connection
from app.gui.errors import sentence
from app.gui.focus import tab_last
from app.gui.lazy import Lazy
from app.gui.preferences import Preferences
from app.gui.reminder import Reminder, weights_question
from app.gui.simulator import SimulatorPanel
from app.gui.start import StartPage
from app.gui.status import StatusLine
from app.gui.theme import Tone
from app.gui.top_bar import PAGES, TopBar
from app.gui.transport import Transport
from app.gui.widgets import Banner, TaskBar, column, row
from app.inputs.profile import load_profile, stored_profile
from app.inputs.toml_file import MAX_BYTES
from drivers.text import decode

FILE_KINDS = (
    "Sessions, recordings, jobs and profiles (*.h5 *.toml *.csv *.txt *.wav *.tdms *.lvm *.uff *.unv)"
)
GOOD_NEWS_MILLISECONDS = 8000
USUAL_SIZE, FRAME = QSize(1366, 768), 60


class MainWindow(QWidget):
    _fault = Signal(str)

    def __init__(self) -> None:
        preferences = Preferences.load()
        theme.apply(preferences.theme)  # first, or the window would hand the desktop's font to its parts
        super().__init__()
        self.preferences = preferences
        theme.dress(self)
        self.connection = connection = Connection(self.preferences, self)
        connection.may_leave = self._may_leave
        self._faults: set[str] = set()

        self.start = StartPage(self.preferences)
        self.lazy = {
            "Set-up": Lazy("app.gui.setup.page:SetupPage", connection),
            "Monitor": Lazy("app.gui.monitor.page:MonitorPage", connection, on_built=self._wire_monitor),
            "Balance": Lazy("app.gui.balance:BalancePage", on_built=self._wire_balance),
            "Sessions": Lazy("app.gui.sessions.page:SessionsPage", connection, on_built=self._wire_sessions),
            "Tools": Lazy("app.gui.tools.host:ToolsPage"),
        }
        self.pages = QStackedWidget()
        for name in PAGES:
            self.pages.addWidget(self.lazy.get(name, self.start))
        self.bar = TopBar(self)
        self.banner, self.progress = Banner(closable=True), TaskBar(connection.opening)
        self.reminder = Reminder(self.preferences)
        self.simulator, self.transport = SimulatorPanel(connection), Transport(connection)
        self.status = StatusLine(connection)
        middle = row(self.pages, self.simulator, spacing=0)
        notices = column(self.reminder, self.banner, self.progress, spacing=4)
        notices.setContentsMargins(8, 4, 8, 0)
        layout = column(self.bar, notices, middle, self.transport, self.status, spacing=0)
        layout.setStretch(2, 1)
        self.setLayout(layout)

        self.bar.tabs.currentChanged.connect(self.pages.setCurrentIndex)
        self.bar.simulator.toggled.connect(self._show_panels)
        self.start.simulate.clicked.connect(lambda: self.simulate("fan"))
        self.start.connect_card.clicked.connect(self.connect_card)
        self.start.open_file.clicked.connect(self.choose_file)
        self.start.chosen.connect(self.open_file)
        self.reminder.resume_wanted.connect(self.resume)
        connection.changed.connect(self._source_changed)
        connection.profile_changed.connect(self._show_title)
        connection.said.connect(self.say)
        connection.busy.connect(self._show_busy)
        connection.opening.failed.connect(self._opening_failed)
        self._fault.connect(self.banner.show_error)
        self.setWindowIcon(QIcon(str(theme.ICONS / "heavyspot.svg")))
        self.resize(self.screen().availableSize().boundedTo(USUAL_SIZE))
        self._source_changed()
        self.start.simulate.setFocus()

    def begin(self, file: Path | None = None, machine: str | None = None) -> None:
        remembered = Path(self.preferences.profile)
        if machine:
            self.simulate(machine)
        elif file or remembered.is_file():
            self.open_file(file or remembered)

    def go(self, name: str) -> None:
        self.bar.tabs.setCurrentIndex(PAGES.index(name))

    def page(self, name: str) -> Any:
        return self.lazy[name].page()

    def say(self, text: str, tone: Tone = "info") -> None:
        self.banner.show_message(text, tone)
        if tone == "good":  # needs no answer, so it gives its room back
            QTimer.singleShot(GOOD_NEWS_MILLISECONDS, self, lambda: self._unsay(text))

    def report_fault(self, error: BaseException) -> None:
        """From any thread. A fault that comes back with every frame is told once."""
        if isinstance(error, ValueError | OSError) or repr(error) not in self._faults:
            self._faults.add(repr(error))
            self._fault.emit(sentence(error))

    def simulate(self, machine: str) -> None:
        if self.connection.simulate(machine):
            self.bar.simulator.setChecked(True)
            self.go("Monitor")

    def connect_card(self) -> None:
        self._go_and("Set-up", lambda page: page.new_for_card())

    def choose_file(self) -> None:
        recent = self.preferences.recent
        folder = Path(recent[0]).parent if recent else profiles_folder().parent
        if path := dialogs.open_path(self, "Open", FILE_KINDS, folder):
            self.open_file(path)

    def open_file(self, path: Path) -> None:
        """A profile, a job file or any recording."""
        self.banner.clear()
        path = path.absolute()
        try:
            if path.suffix.lower() != ".toml":
                self.replay(path)
            elif _is_job(path):
                self._go_and("Balance", lambda page: page.open_job(path))
                self.preferences.add_recent(str(path))
            else:
                self._open_profile(path)
        except (ValueError, OSError) as error:
            self.banner.show_error(sentence(error))

    def replay(self, path: Path, rate: float | None = None) -> None:
        def show() -> None:
            self.preferences.add_recent(str(path))
            self.go("Monitor")

        self.connection.replay(path, rate, show)

    def resume(self, path: Path) -> None:
        """Go on with the job in a session, on the source that it was begun with."""
        from app.session import Session

        connection = self.connection
        try:
            profile, question = stored_profile(Session(path)), weights_question(path)
        except (ValueError, OSError) as error:
            self.banner.show_error(sentence(error))
            return
        if question and not dialogs.confirm(self, question, "They are on"):
            return

        def go_on() -> None:
            self._go_and("Balance", lambda page: page.resume(path))

        try:
            connection.connect_to(profile, then=go_on)
        except ValueError:  # typed readings need no wiring
            if connection.close():
                go_on()

    def play_or_pause(self) -> None:
        self.transport.toggle()
        self.simulator.toggle_drive()

    def acknowledge(self) -> None:
        if self.connection.engine:
            self.connection.engine.acknowledge_alarms()

    def units_changed(self, imperial: bool) -> None:
        if self.lazy["Balance"].built:
            self.page("Balance").set_imperial(imperial)

    def show_fitted(self) -> None:
        """On a small screen its frame would push the status line over the edge."""
        room = self.screen().availableSize()
        if room.width() < USUAL_SIZE.width() + FRAME or room.height() < USUAL_SIZE.height() + FRAME:
            self.showMaximized()
        else:
            self.show()

    def in_job(self) -> bool:
        return any(ask() for ask in self._page_methods("in_job"))

    def shut_down(self) -> None:
        self.connection.shut_down()
        for stop in self._page_methods("shut_down"):
            stop()

    def focusNextPrevChild(self, next: bool) -> bool:
        """Tab reaches a page before the panels beside it, though the page was built after them."""
        tab_last(self.transport, self.simulator)
        return super().focusNextPrevChild(next)

    def closeEvent(self, event: QCloseEvent) -> None:
        # A recording needs no question: it is closed whole, and a job in it can be resumed.
        losses = [str(warn()) for warn in self._page_methods("trial_warning")]
        for name, lazy in self.lazy.items():
            if any(unsaved() for unsaved in self._page_methods("unsaved", lazy)):
                losses.append(f"What you changed under {name} is not saved to a file, and will be lost.")
        if any(losses) and not dialogs.confirm(self, "\n\n".join(filter(None, losses)), "Close"):
            event.ignore()
            return
        self.shut_down()

    def _go_and(self, name: str, action: Callable[[Any], object]) -> None:
        self.go(name)
        self.lazy[name].when_built(action)

    def _unsay(self, text: str) -> None:
        if self.banner.text() == text:
            self.banner.clear()

    def _page_methods(self, name: str, under: Lazy | None = None) -> list[Callable[..., object]]:
        pages = (lazy.built for lazy in (*filter(None, [under]), *(under or self).findChildren(Lazy)))
        return [getattr(page, name) for page in pages if hasattr(page, name)]

    def _open_profile(self, path: Path) -> None:
        profile = load_profile(path)
        try:
            if not self.connection.connect_to(profile, path):
                return
            self.go("Monitor")
        except ValueError as error:  # its wiring is not complete yet
            problem = str(error)
            self._go_and("Set-up", lambda page: page.load(profile, path, problem))
        self.preferences.profile = str(path)
        self.preferences.add_recent(str(path))

    def _may_leave(self) -> bool:
        engine, setup = self.connection.engine, self.lazy["Set-up"].built
        losses = self.page("Balance").losses() if self.lazy["Balance"].built else []
        if engine and engine.recorder and not losses:
            losses.append("This ends the recording. What was recorded is kept.")
        if setup and self.page("Set-up").unsaved():
            losses.append("The changes to the profile under Set-up are not saved, and will be lost.")
        return not losses or dialogs.confirm(self, "\n\n".join(losses), "Go on")

    def _show_busy(self, words: str) -> None:
        self.progress.label.setText(words)
        self.progress.setVisible(bool(words) and self.connection.opening.running)
        if words:
            self.banner.clear()

    def _opening_failed(self, text: str) -> None:
        path = self.connection.reading
        if path and "--rate" in text:
            if rate := dialogs.sample_rate(self):
                self.replay(path, rate)
            return
        self.banner.show_error(text)
        if not path and self.connection.engine is None:
            self.go("Set-up")

    def _source_changed(self) -> None:
        self._show_title()
        self._show_panels()
        self._hand_over_engine()

    def _show_title(self) -> None:
        connection = self.connection
        engine = connection.engine
        name = connection.profile.name or engine.info.name if engine else ""
        simulated = " (simulated data)" if engine and engine.info.simulated else ""
        # Qt takes "[*]" in a title for its own mark of a changed document.
        self.setWindowTitle(
            f"{name}{simulated} – Heavyspot".replace("[*]", "[*][*]") if name else "Heavyspot"
        )

    def _show_panels(self) -> None:
        self.simulator.setVisible(self.connection.machine is not None and self.bar.simulator.isChecked())
        self.transport.setVisible(self.connection.player is not None)

    def _hand_over_engine(self) -> None:
        """A replay cannot take weights, so the wizard never gets one."""
        for set_engine in self._page_methods("set_engine"):
            set_engine(None if self.connection.player else self.connection.engine)

    def _wire_monitor(self, page: Any) -> None:
        page.start_wanted.connect(lambda: self.go("Start"))

    def _wire_balance(self, page: Any) -> None:
        page.unfinished.connect(self.reminder.remember)
        self._hand_over_engine()

    def _wire_sessions(self, page: Any) -> None:
        page.replay_wanted.connect(self.replay)
        page.resume_wanted.connect(self.resume)
        page.open_button.clicked.connect(self.choose_file)


def _is_job(path: Path) -> bool:
    with path.open("rb") as file:
        text, _ = decode(file.read(MAX_BYTES))
    return re.search(r"(^|[\r\n])[^\S\r\n]*(\[\[\s*run\s*\]\]|run\s*=)", text, re.IGNORECASE) is not None
