"""The scrubber under a replay."""

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSlider, QStyle

from app.engine.snapshot import Snapshot
from app.gui.connection import Connection
from app.gui.live import LiveView, duration
from app.gui.widgets import button, chooser, label, row

STEPS = 10_000
_SETTLE_MILLISECONDS = 120  # a drag or a held key asks for one position, not for each on the way


class _Scrubber(QSlider):
    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setValue(QStyle.sliderValueFromPosition(0, STEPS, round(event.position().x()), self.width()))
        super().mousePressEvent(event)


class Transport(LiveView):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.play = button("Pause", self.toggle, "primary", "F5")
        self.play.setMinimumWidth(96)
        self.scrubber = _Scrubber(Qt.Orientation.Horizontal)
        self.scrubber.setAccessibleName("Position in the recording")
        self.scrubber.setRange(0, STEPS)
        self.scrubber.setSingleStep(STEPS // 100)
        self.scrubber.setPageStep(STEPS // 10)
        self.scrubber.valueChanged.connect(self._moved)
        self.time = label()
        self.speed = chooser({speed: f"{speed:g}× speed" for speed in (1.0, 2.0, 4.0, 16.0, 0.25)}, "Speed")
        self.speed.activated.connect(self._set_speed)
        self._pending = QTimer(self, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self._pending.timeout.connect(self._seek)
        layout = row(
            self.play, self.scrubber, self.time, self.speed, button("Close", connection.close), spacing=12
        )
        layout.setContentsMargins(8, 0, 8, 8)
        self.setLayout(layout)

    def toggle(self) -> None:
        if player := self.connection.player:
            if self.connection.snapshot.state == "running":
                player.paused = not player.paused
            else:
                self.connection.seek(0, paused=False)
            self.refresh()

    def draw(self, snapshot: Snapshot) -> None:
        if player := self.connection.player:
            tape = player.tape
            self.play.setText("Play" if player.paused or snapshot.state != "running" else "Pause")
            self.speed.setCurrentIndex(self.speed.findData(player.speed))
            if not (
                self.scrubber.isSliderDown() or self._pending.isActive() or self.connection.opening.running
            ):
                with QSignalBlocker(self.scrubber):
                    self.scrubber.setValue(round(STEPS * player.position / tape.length))
            seconds = tape.length / tape.rate
            now = seconds * self.scrubber.value() / STEPS
            self.time.setText(
                f"{now:.1f} / {seconds:.1f} s" if seconds < 60 else f"{duration(now)} / {duration(seconds)}"
            )

    def _moved(self) -> None:
        self._pending.start()
        self.refresh()

    def _seek(self) -> None:
        if player := self.connection.player:
            paused = player.paused or self.connection.snapshot.state != "running"
            self.connection.seek(player.tape.length * self.scrubber.value() // STEPS, paused=paused)

    def _set_speed(self) -> None:
        if player := self.connection.player:
            player.speed = self.speed.currentData()
