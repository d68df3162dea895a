"""Long work on a thread of its own, with progress and cancel.

    self.task = Task(self)
    self.task.done.connect(self.show_result)
    self.task.failed.connect(self.banner.show_error)
    self.task.start(lambda progress: compute(model, progress=progress))

Signals arrive on the window's thread. `widgets.TaskBar` shows a task's progress with a Cancel button.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from app.gui.errors import sentence

Progress = Callable[[float], None]
UNKNOWN = -1.0  # a fraction for work that only looks whether it is cancelled


class Cancelled(Exception):
    """Raised by `progress` inside the work, to unwind it."""


@dataclass
class _Work:
    outcome: Future[Any] = field(default_factory=Future)
    fraction: float = UNKNOWN
    cancelled: bool = False

    def report(self, fraction: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.fraction = fraction

    def cancel(self) -> None:
        self.cancelled = True

    def run(self, function: Callable[[Progress], Any]) -> None:
        try:
            self.outcome.set_result(function(self.report))
        except Exception as error:
            self.outcome.set_exception(error)


class Task(QObject):
    started = Signal()
    progressed = Signal(float)
    done = Signal(object)
    failed = Signal(str)
    finished = Signal()  # first, however the work ended

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._work: _Work | None = None
        # The worker is polled and never touches Qt, so it may outlive the widget that started it.
        self._timer = QTimer(self, interval=20)
        self._timer.timeout.connect(self._poll)

    @property
    def running(self) -> bool:
        return self._work is not None

    def start(self, function: Callable[[Progress], Any]) -> None:
        """Run `function(progress)`. Work that is still running is cancelled and its result dropped."""
        if self._work:
            self._work.cancel()
        self._work = work = _Work()
        threading.Thread(target=work.run, args=(function,), name="task", daemon=True).start()
        self._timer.start()
        self.started.emit()

    def cancel(self) -> None:
        if self._work:
            self._work.cancel()
            self._finish()

    def wait(self) -> None:
        """Until the work has ended and its signals are sent: for what closing must not cut short."""
        if self._work:
            self._work.outcome.exception()
            self._poll()

    def _finish(self) -> None:
        self._work = None
        self._timer.stop()
        self.finished.emit()

    def _poll(self) -> None:
        work = self._work
        if work is None:
            return
        if not work.outcome.done():
            if work.fraction >= 0:
                self.progressed.emit(work.fraction)
            return
        self._finish()
        if error := work.outcome.exception():
            self.failed.emit(sentence(error))
        else:
            self.done.emit(work.outcome.result())
