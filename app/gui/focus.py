"""The order in which Tab goes through the window."""

import itertools

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget


def tab_last(*panels: QWidget) -> None:
    """Put these panels' controls after all others."""
    moved = [stop for panel in panels for stop in _tab_stops(panel)]
    last = [stop for stop in _tab_stops(panels[0].window()) if stop not in moved][-1]
    for before, after in itertools.pairwise([last, *moved]):
        QWidget.setTabOrder(before, after)


def focus_into(page: QWidget) -> None:
    """On its first control, unless the focus is in it already. A page that is not built yet holds it."""
    stops = [stop for stop in _tab_stops(page) if stop.isVisible() and stop.isEnabled()]
    if not stops:
        page.setFocus(Qt.FocusReason.ShortcutFocusReason)
    elif not any(stop.hasFocus() for stop in stops):
        stops[0].setFocus(Qt.FocusReason.ShortcutFocusReason)


def _tab_stops(within: QWidget) -> list[QWidget]:
    stops, widget = [], within.window().nextInFocusChain()
    while widget is not None and widget is not within.window():
        takes_tab = widget.focusPolicy() & Qt.FocusPolicy.TabFocus and widget.focusProxy() is None
        if takes_tab and within.isAncestorOf(widget):
            stops.append(widget)
        widget = widget.nextInFocusChain()
    return stops
