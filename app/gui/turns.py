"""Lets the window answer and redraw while a page is built, which Qt allows on no other thread.

    with taking_turns():
        page = Page()    # its parts call `take_turn` as they are made

The page must stay hidden meanwhile, so that nobody can work it before it is whole.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QCoreApplication

TURN_SECONDS = 0.015


class _Turn(threading.local):
    ends: float | None = None  # None while nothing is being built


_turn = _Turn()


@contextmanager
def taking_turns() -> Iterator[None]:
    outer, _turn.ends = _turn.ends, time.monotonic()
    try:
        yield
    finally:
        _turn.ends = outer


def take_turn() -> None:
    """Does nothing outside `taking_turns`."""
    if _turn.ends is not None and time.monotonic() >= _turn.ends:
        _turn.ends = None  # what the window does meanwhile is no part of the building
        QCoreApplication.processEvents()
        _turn.ends = time.monotonic() + TURN_SECONDS
