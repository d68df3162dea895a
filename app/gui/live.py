"""The base of every widget that shows the engine's snapshot, and the words they share."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from app.engine.health import Health
from app.engine.snapshot import Snapshot
from app.gui.connection import Connection
from app.gui.theme import Tone

_HEALTH_TONES: dict[str, Tone] = {"good": "good", "wait": "warning", "bad": "bad"}


class LiveView(QWidget):
    """`draw` is called only while it is on screen: for each frame if `fast`, else at the pace of text."""

    def __init__(self, connection: Connection, *, fast: bool = False) -> None:
        super().__init__()
        self.connection = connection
        self._drawn: tuple[object, ...] = ()
        (connection.frame if fast else connection.text).connect(self.refresh)
        connection.changed.connect(self.redraw)
        connection.profile_changed.connect(self.redraw)

    def draw(self, snapshot: Snapshot) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        if self.isVisible():
            self.draw(self.connection.snapshot)

    def redraw(self, *_: object) -> None:
        self._drawn = ()
        self.refresh()

    def is_new(self, *parts: object) -> bool:
        """Whether any of these parts of the snapshot was renewed since the last call."""
        same = len(parts) == len(self._drawn) and all(a is b for a, b in zip(parts, self._drawn, strict=True))
        self._drawn = parts
        return not same

    def showEvent(self, event: QShowEvent) -> None:
        self.redraw()


def health_tone(health: Health) -> Tone:
    return _HEALTH_TONES[health.light]


def duration(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes}:{rest:02}"


def titled(what: str, unit: str) -> str:
    return f"{what} ({unit})" if unit else what
