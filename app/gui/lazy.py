"""Pages that are imported and built only when first shown, which keeps the start quick."""

import importlib
import sys
from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from app.gui.errors import sentence
from app.gui.focus import focus_into
from app.gui.task import Task
from app.gui.turns import take_turn, taking_turns
from app.gui.widgets import Banner, column


class Lazy(QWidget):
    """`path` is "module:maker". A page that cannot be built shows why, and the others still work.

    The window goes on answering while a shown page is built. `needs` names large modules without Qt that
    the page imports: they are loaded first, on another thread.
    """

    def __init__(
        self,
        path: str,
        *arguments: object,
        on_built: Callable[[QWidget], None] | None = None,
        needs: Sequence[str] = (),
    ) -> None:
        super().__init__()
        self._path, self._arguments, self._on_built, self._needs = path, arguments, on_built, needs
        self.built: QWidget | None = None
        self._is_building = False
        self._waiting: list[Callable[[Any], object]] = []
        self.banner = Banner()
        self._column = column(self.banner, None, spacing=0)
        self.setLayout(self._column)
        self._loading = Task(self)
        self._loading.done.connect(self._open_soon)
        self._loading.failed.connect(self._refuse)

    def page(self) -> QWidget:
        """Built at once, if need be. An event may come during the building, so it uses `when_built`."""
        if self.built is not None:
            return self.built
        if self._is_building:
            raise RuntimeError(f"{self._path} is being built.")
        self._loading.wait()
        return self._adopt(self._build())

    def when_built(self, action: Callable[[Any], object]) -> None:
        if self._is_building:
            self._waiting.append(action)
        else:
            action(self.page())

    def showEvent(self, event: QShowEvent) -> None:
        if self.built is None and not self._loading.running:
            if missing := [name for name in self._needs if name not in sys.modules]:
                self._loading.start(lambda _: [importlib.import_module(name) for name in missing])
            else:
                self._open_soon()

    def _open_soon(self, *_: object) -> None:
        QTimer.singleShot(0, self, self._open)  # not from within Qt's own switching of pages

    def _open(self) -> None:
        if self.built is not None or self._is_building or not self.isVisible():
            return
        try:
            with taking_turns():
                page = self._build()
        except Exception as error:
            self._refuse(sentence(error))
        else:
            self.setUpdatesEnabled(False)  # laying out and painting each get a turn of their own
            QTimer.singleShot(5, self, lambda: self.setUpdatesEnabled(True))
            self._adopt(page)

    def _build(self) -> QWidget:
        self._is_building = True
        try:
            make = resolve_name(self._path)
            take_turn()
            page: QWidget = make(*self._arguments)
            take_turn()
            page.setParent(self)
            take_turn()
            return page
        finally:
            self._is_building = False

    def _adopt(self, page: QWidget) -> QWidget:
        self.built = page
        self.banner.clear()
        self._column.takeAt(1)
        self._column.addWidget(page, 1)
        if self._on_built:
            self._on_built(page)
        page.show()
        if self.hasFocus():
            focus_into(page)
        while self._waiting:
            self._waiting.pop(0)(page)
        return page

    def _refuse(self, cause: str) -> None:
        self._waiting.clear()
        self.banner.show_error(f"This page cannot open. {cause}")
