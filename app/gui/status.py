"""The line under every page: the source, the speed, the recording and the alarms."""

from PySide6.QtWidgets import QApplication

from app.engine.snapshot import Snapshot
from app.gui.connection import Connection
from app.gui.live import LiveView, duration
from app.gui.widgets import Badge, ElidedLabel, button, label, row


class StatusLine(LiveView):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.state, self.recording, self.alarm = Badge(), Badge(), Badge()
        self.again = button(
            "Connect again", lambda: connection.apply(connection.profile, connection.profile_path)
        )
        self._new_alarms = 0
        self.source, self.speed = ElidedLabel(role="muted"), label(role="heading")
        layout = row(self.state, self.again, self.source, self.alarm, self.recording, self.speed, spacing=10)
        layout.setStretch(2, 1)
        layout.setContentsMargins(8, 3, 12, 5)
        self.setLayout(layout)

    def draw(self, snapshot: Snapshot) -> None:
        connection = self.connection
        engine, player = connection.engine, connection.player
        if engine is None:
            self.state.set("Opening" if connection.opening.running else "Not connected", "neutral")
            self.source.setText("")
        else:
            if snapshot.state == "failed":
                self.state.set("Stopped: these values are old", "bad")
            else:
                self.state.set("Replay" if player else "Live", "info" if player else "good")
            name = player.tape.path.name if player else connection.profile.name or engine.info.name
            self.source.setText(
                f"{name} · {len(engine.info.channels)} channels at {engine.info.rate:,.6g} S/s"
            )
        self.speed.setText(f"{snapshot.rpm:.0f} rpm" if snapshot.rpm else "No pulses" if engine else "")

        self.again.setVisible(snapshot.state == "failed" and not player)

        recording = snapshot.recording
        self.recording.setVisible(recording is not None)
        if recording and (recording.failed or snapshot.state != "running"):
            self.recording.set("Recording has stopped", "bad")
        elif recording:
            self.recording.set(f"Recording {duration(recording.seconds)}", "info")

        alarms = snapshot.alarms
        self.alarm.setVisible(bool(alarms))
        new = sum(not alarm.acknowledged for alarm in alarms)
        if new > self._new_alarms:
            QApplication.alert(self.window())  # where the window is behind others
        self._new_alarms = new
        words = f"{len(alarms)} alarm{'s' * (len(alarms) > 1)}"
        self.alarm.set(
            f"{words}: F8 acknowledges" if new else f"{words}, acknowledged", "bad" if new else "warning"
        )
