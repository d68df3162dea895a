"""Large figures on the left, plots of the chosen sensor on the right, and what to heed below them."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QStackedLayout, QTabWidget

from app.engine.health import NO_INDEX, REPAIRING
from app.engine.snapshot import Snapshot
from app.gui.connection import Connection
from app.gui.lazy import Lazy
from app.gui.live import LiveView
from app.gui.monitor.readouts import Readouts
from app.gui.theme import Tone
from app.gui.widgets import Banner, boxed, button, column, label, row

VIEWS = {
    "Overview": "overview:Overview",
    "Spectrum": "spectrum:SpectrumPage",
    "Polar": "vectors:VectorPage",
    "Trends": "trends:TrendView",
    "Orbit": "orbits:OrbitView",
    "Run-up": "run_up:BodeView",
    "Waterfall": "run_up:WaterfallView",
    "Alarms": "alarms:AlarmView",
}
MOST_NOTICES = 3
FEW_SENSORS = 2  # leave room for notices under their tiles, so that the plots keep their size
HOLD_SECONDS = 5.0  # a notice that comes and goes must still be read, and not shake the page


class MonitorPage(LiveView):
    start_wanted = Signal()

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.readouts = Readouts(connection)
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName("Plots")
        self.views = {name: Lazy(f"app.gui.monitor.{path}", self.readouts) for name, path in VIEWS.items()}
        for name, view in self.views.items():
            view.setContentsMargins(0, 6, 0, 0)
            self.tabs.addTab(view, name)
        self.notices = Banner()
        self._noticed, self._noticed_at = 0, 0.0
        self._idle = label(role="title")
        self._idle.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._choose = button("Choose a source", self.start_wanted.emit, "primary")
        live = row(self.readouts, column(self.tabs, self.notices), margin=8)
        live.setStretch(1, 1)
        self._stack = QStackedLayout(self)
        self._stack.addWidget(
            boxed(column(None, self._idle, row(None, self._choose, None), None, spacing=16))
        )
        self._stack.addWidget(boxed(live))

    def draw(self, snapshot: Snapshot) -> None:
        self._stack.setCurrentIndex(self.connection.engine is not None)
        opening = self.connection.opening.running
        self._idle.setText("Starting…" if opening else "Nothing is connected")
        self._choose.setVisible(not opening)
        count = len(snapshot.alarms)
        title, index = f"Alarms ({count})" if count else "Alarms", self.tabs.count() - 1
        if self.tabs.tabText(index) != title:
            self.tabs.setTabText(index, title)
        found = notices(snapshot)
        held = 0 <= snapshot.seconds - self._noticed_at < HOLD_SECONDS and snapshot.state == "running"
        if self.is_new(self.connection.engine) or not held or len(found) > self._noticed:
            self._noticed, self._noticed_at = len(found), snapshot.seconds
            self._show_notices(found, len(snapshot.levels) <= FEW_SENSORS)

    def _show_notices(self, found: list[tuple[Tone, str]], beside: bool) -> None:
        lines = [text for _, text in found]
        tone: Tone = "bad" if any(tone == "bad" for tone, _ in found) else "warning"
        self.readouts.notices.show_message("\n\n".join(lines) * beside, tone)
        if len(lines) > MOST_NOTICES:
            lines[MOST_NOTICES - 1 :] = [f"And {len(lines) - MOST_NOTICES + 1} more: see Alarms."]
        self.notices.show_message("\n".join(lines) * (not beside), tone)


def notices(snapshot: Snapshot) -> list[tuple[Tone, str]]:
    """Sensors with the same news share a line. Alarms come last, since the status line shows them too."""
    found: list[tuple[Tone, str]] = []
    names: dict[tuple[Tone, str], list[str]] = {}
    for level in snapshot.levels:
        if level.health.light == "bad":
            names.setdefault(("bad", level.health.advice), []).append(level.sensor.name)
        for hint in level.hints:
            names.setdefault(("warning", hint), []).append(level.sensor.name)
    for (tone, text), sensors in names.items():
        who = "All sensors" if 1 < len(sensors) == len(snapshot.levels) else ", ".join(sensors)
        found.append((tone, f"{who}: {text}"))
    if snapshot.rpm and snapshot.tach_health in (REPAIRING, NO_INDEX):
        found.append(("warning", f"Tach: {snapshot.tach_health.advice}"))
    if snapshot.critical_warning:
        found.append(("warning", snapshot.critical_warning))
    found.sort(key=lambda notice: notice[0] != "bad")
    return found + [
        ("bad", alarm.text) for alarm in snapshot.alarms if alarm.active and not alarm.acknowledged
    ]
