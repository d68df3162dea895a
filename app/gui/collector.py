"""Keeps Python's housekeeping from stalling the window, or from crashing it."""

import gc
import sys

from PySide6.QtCore import QObject, QTimer

_TICKS_TO_SETTLE, _TICKS_TO_FULL = 10, 120


class Collector(QObject):
    """Collects garbage on the window's thread only: a plot's items must not be destroyed on another."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        # Painting takes the interpreter's lock hundreds of times a frame, and may wait this long for each.
        sys.setswitchinterval(0.0005)
        self._modules = self._ticks = 0
        self._timer = QTimer(self, interval=500)
        self._timer.timeout.connect(self.collect)
        self._timer.start()

    def collect(self) -> None:
        if len(sys.modules) != self._modules:
            self._modules, self._ticks = len(sys.modules), 0
        self._ticks += 1
        if self._ticks > 1:
            gc.collect(1 if self._ticks % _TICKS_TO_FULL else 2)
        if self._ticks <= _TICKS_TO_SETTLE:
            # Libraries stay for good, whenever they are loaded, and would take 200 ms to look through.
            gc.freeze()
