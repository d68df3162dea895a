"""Starts Qt and the window, so that no failure ends in an abort or a silent traceback."""

import os
import signal
import sys
import threading
from pathlib import Path

from PySide6.QtCore import QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from app.cli.output import note
from app.gui.collector import Collector

BAD_INPUT = 2


def application() -> QApplication:
    """Qt aborts where it cannot reach the display, and offers no way back; so we leave first."""
    if isinstance(existing := QApplication.instance(), QApplication):
        return existing
    said: list[str] = []

    def listen(kind: QtMsgType, context: QMessageLogContext, text: str) -> None:
        if kind != QtMsgType.QtFatalMsg:
            said.append(text)
            return
        cause = (said or [text])[0].strip().rstrip(".")
        note(
            f"The window cannot open: {cause}. Check that the display is there. `python3 run.py` "
            "says which system libraries are missing, and `heavyspot demo` needs no window."
        )
        os._exit(BAD_INPUT)

    qInstallMessageHandler(listen)
    made = QApplication(["heavyspot"])
    qInstallMessageHandler(None)
    made.setApplicationName("Heavyspot")
    return made


def run(file: Path | None, machine: str | None) -> None:
    qt = application()
    Collector(qt)
    from app.gui.window import MainWindow

    window = MainWindow()
    sys.excepthook = lambda kind, error, trace: window.report_fault(error)
    threading.excepthook = lambda caught: window.report_fault(caught.exc_value or RuntimeError())
    # Ctrl-C and a shutdown close the recording as the Close button does.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, lambda: qt.exit(0)))
    window.begin(file, machine)
    window.show_fitted()
    try:
        qt.exec()
    finally:
        window.shut_down()
