"""The TOML file that a page is editing: opening, saving, and not losing its changes."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QObject
from PySide6.QtWidgets import QBoxLayout, QWidget

from app.folders import settings_folder
from app.gui import dialogs
from app.gui.errors import sentence
from app.gui.widgets import Banner, ElidedLabel, button, row
from app.inputs.toml_file import MAX_BYTES
from app.saving import new_file
from drivers.text import decode, is_binary

KINDS = "TOML files (*.toml)"


class ModelFile(QObject):
    """`read` gives the page's content as text. `show` puts a file's text into the page, or raises."""

    def __init__(
        self,
        page: QWidget,
        example: Path,
        banner: Banner,
        read: Callable[[], str],
        show: Callable[[str, Path], None],
    ) -> None:
        super().__init__(page)
        self._page, self._example, self._banner, self._read, self._show = page, example, banner, read, show
        self.path, self._saved = example, ""
        self._name = ElidedLabel(role="muted")
        if application := QCoreApplication.instance():
            application.aboutToQuit.connect(self.keep_draft)

    def buttons(self) -> QBoxLayout:
        line = row(
            button("Open…", self.open),
            button("Save…", self.save),
            button("Example", lambda: self.load(self._example)),
            self._name,
        )
        line.setStretch(3, 1)
        return line

    @property
    def unsaved(self) -> bool:
        return self._read() != self._saved

    @property
    def draft(self) -> Path:
        return settings_folder() / f"unsaved-{self._example.name}"

    def start(self) -> None:
        """With what was left unsaved when the window last closed, or else with the example."""
        self._saved = self._read()
        if self.draft.exists() and self.load(self.draft):
            self.path, self._saved = self._example, ""
            self._name.setText("Unsaved, from last time")
        else:
            self.load(self._example)

    def keep_draft(self) -> None:
        with contextlib.suppress(OSError):
            if self.unsaved:
                self.draft.write_text(self._read(), encoding="utf-8")
            else:
                self.draft.unlink(missing_ok=True)

    def open(self) -> None:
        if path := dialogs.open_path(self._page, "Open", KINDS, self.suggestion(".toml").parent):
            self.load(path)

    def load(self, path: Path) -> bool:
        if self.unsaved and not dialogs.confirm(self._page, "Your changes are not saved.", "Discard"):
            return False
        try:
            with path.open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
            text, _ = decode(raw)
            if len(raw) > MAX_BYTES or is_binary(text):
                raise ValueError(f"{path.name} is not a text file of at most {MAX_BYTES // 10**6} MB.")
            self._show(text, path)
        except (ValueError, OSError) as error:
            self._banner.show_error(sentence(error))
            return False
        self._now_is(path)
        return True

    def suggestion(self, suffix: str) -> Path:
        """Beside the open file, but never inside the installation."""
        return (Path.home() / self.path.name if self.path == self._example else self.path).with_suffix(suffix)

    def save(self) -> None:
        if path := dialogs.save_path(self._page, "Save", KINDS, self.suggestion(".toml")):
            try:
                with new_file(path, overwrite=True) as scratch:
                    scratch.write_text(self._read(), encoding="utf-8")
            except OSError as error:
                self._banner.show_error(sentence(error))
            else:
                self._now_is(path)

    def _now_is(self, path: Path) -> None:
        self.path, self._saved = path, self._read()
        self._name.setText("The example" if path == self._example else path.name)
