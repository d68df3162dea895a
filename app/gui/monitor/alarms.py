"""What is wrong now, the limits, and the log of alarms and gaps."""

from datetime import timedelta

from app.engine.snapshot import Snapshot
from app.gui.live import LiveView, duration
from app.gui.monitor.page import notices
from app.gui.monitor.readouts import Readouts
from app.gui.theme import SIGNS
from app.gui.widgets import Table, button, column, label, row

LOG_ROWS = 100  # the session holds them all


class AlarmView(LiveView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts.connection)
        self.now = Table(["State", "What"], "Alarms now", wrap=True)
        self.log = Table(["Time", "Event", "What"], "Log", wrap=True)
        self.acknowledge = button("Acknowledge", self._acknowledge, "primary", "F8")
        self.baseline = button(
            "New baseline", self._rebase, tip="Judge changes of the 1x from where it is now"
        )
        note = "Limits are under Set-up. Alarms inform you: they do not stop or protect the machine."
        layout = column(
            row(label("Now", "heading"), None, self.baseline, self.acknowledge),
            self.now,
            label("Log", "heading"),
            self.log,
            label(note, "muted", wrap=True),
            spacing=6,
        )
        layout.setStretch(1, 2)
        layout.setStretch(3, 3)
        self.setLayout(layout)

    def draw(self, snapshot: Snapshot) -> None:
        rows = [
            [
                f"{SIGNS['bad' if alarm.active else 'good']} {'Active' if alarm.active else 'Cleared'}, "
                + ("acknowledged" if alarm.acknowledged else "new"),
                alarm.text,
            ]
            for alarm in snapshot.alarms
        ]
        listed = {alarm.text for alarm in snapshot.alarms}
        rows += [[f"{SIGNS[tone]} Notice", text] for tone, text in notices(snapshot) if text not in listed]
        self.now.set_rows(rows or [[f"{SIGNS['good']} Quiet", "There is no alarm."]])
        if self.is_new(*snapshot.alarm_log[-1:], *snapshot.messages[-1:], None):
            events = [(alarm.seconds, alarm.change.capitalize(), alarm.text) for alarm in snapshot.alarm_log]
            events += [(message.seconds, "Message", message.text) for message in snapshot.messages]
            latest = sorted(events, key=lambda event: event[0])[::-1][:LOG_ROWS]
            self.log.set_rows([[self._time(seconds), event, text] for seconds, event, text in latest])

    def _time(self, seconds: float) -> str:
        if self.connection.player:
            return duration(seconds)
        return f"{self.connection.began + timedelta(seconds=seconds):%d %b %H:%M:%S}"

    def _acknowledge(self) -> None:
        if self.connection.engine:
            self.connection.engine.acknowledge_alarms()

    def _rebase(self) -> None:
        if self.connection.engine:
            self.connection.engine.reset_baseline()
