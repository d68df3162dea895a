"""Pages that are imported and built only when first shown, which keeps the start quick."""

import importlib
from collections.abc import Callable

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from app.gui.errors import sentence
from app.gui.widgets import Banner, column


class Lazy(QWidget):
    """`path` is "module:Class". A page that cannot be built shows why, and the others still work."""

    def __init__(
        self, path: str, *arguments: object, on_built: Callable[[QWidget], None] | None = None
    ) -> None:
        super().__init__()
        self._path, self._arguments, self._on_built = path, arguments, on_built
        self.built: QWidget | None = None
        self.banner = Banner()
        self._column = column(self.banner, None, spacing=0)
        self.setLayout(self._column)

    def page(self) -> QWidget:
        if self.built is None:
            module, name = self._path.split(":")
            page: QWidget = getattr(importlib.import_module(module), name)(*self._arguments)
            self.built = page
            self.banner.clear()
            self._column.takeAt(1)
            self._column.addWidget(page, 1)
            if self._on_built:
                self._on_built(page)
        return self.built

    def showEvent(self, event: QShowEvent) -> None:
        try:
            self.page().show()
        except Exception as error:
            self.banner.show_error(f"This page cannot open. {sentence(error)}")
