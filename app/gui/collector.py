"""Keeps Python's housekeeping from stalling the window, or from crashing it."""

import gc
import sys

from PySide6.QtCore import QObject, QTimer

_TICKS_TO_FREEZE, _TICKS_TO_FULL = 10, 120


class Collector(QObject):
    """Collects garbage on the window's thread only: a plot's items must not be destroyed on another."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        # Painting takes the interpreter's lock hundreds of times a frame, and may wait this long for each.
        sys.setswitchinterval(0.0005)
        self._ticks = 0
        self._timer = QTimer(self, interval=500)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def _collect(self) -> None:
        self._ticks += 1
        if self._ticks == _TICKS_TO_FREEZE:
            gc.freeze()  # the libraries loaded by now stay for good, and would take 100 ms to look through
        elif self._ticks > _TICKS_TO_FREEZE:
            gc.collect(1 if self._ticks % _TICKS_TO_FULL else 2)
