"""The machine profile on the left, and the live signals it gives on the right."""

from pathlib import Path

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from app.folders import profiles_folder
from app.gui import dialogs
from app.gui.connection import Connection, file_stem
from app.gui.errors import sentence
from app.gui.setup.editor import ProfileEditor, starting_profile
from app.gui.setup.signals import SensorSignals, TachSignal
from app.gui.task import Task
from app.gui.widgets import Banner, ElidedLabel, button, column, row
from app.inputs.profile import Profile, load_profile, save_profile
from drivers import Device, list_devices
from dsp.trigger import Trigger

PROFILES = "Machine profiles (*.toml)"


class SetupPage(QWidget):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self.connection = connection
        self.editor, self.sensors, self.tach = (
            ProfileEditor(),
            SensorSignals(connection),
            TachSignal(connection),
        )
        self.banner, self.file = Banner(closable=True), ElidedLabel(role="muted")
        self.apply_button = button("Connect", self.apply, "primary", "Ctrl+Enter")
        self.apply_button.setMinimumWidth(100)
        self.save_button = button("Save", self.save, tip="Ctrl+S")
        self.path: Path | None = None
        self._devices: list[Device] = []
        self._typed = False  # since the forms were loaded
        self._saved = True
        self._is_blank = self._applying = False
        self._searching, self._triggering = Task(self), Task(self)

        actions = row(
            button("New", self.new_for_card),
            button("Open…", self.open),
            self.save_button,
            button("Save as…", self.save_as),
            self.file,
            self.apply_button,
        )
        actions.setStretch(4, 1)
        left = column(self.editor, self.banner, actions)
        right = column(self.sensors, self.tach)
        right.setStretch(0, 1)
        right.setStretch(1, 1)
        layout = row(left, right, margin=8, spacing=10)
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.editor.setMinimumWidth(580)

        for key, action in (("Ctrl+S", self.save), ("Ctrl+Return", self.apply), ("Ctrl+Enter", self.apply)):
            QShortcut(QKeySequence(key), self, action)
        self.editor.edited.connect(self._edited)
        self.editor.refused.connect(self.banner.show_error)
        self.editor.search.clicked.connect(self.search)
        self._searching.done.connect(self._found)
        self._searching.failed.connect(self.editor.found.setText)
        self.tach.plot.level_moved.connect(self._move_level)
        self.tach.automatic.clicked.connect(lambda: self._set_trigger(None))
        self._triggering.done.connect(self._set_trigger)
        self._triggering.failed.connect(self.banner.show_error)
        self._triggering.finished.connect(self._answered)
        connection.profile_changed.connect(self._follow)
        connection.replaced.connect(self._forget)
        connection.changed.connect(self._describe)
        connection.said.connect(self._describe)
        self.load(connection.profile, connection.profile_path)
        if connection.profile.channel == [] and connection.engine is None and not connection.opening.running:
            self.new_for_card()

    def unsaved(self) -> bool:
        return not (self._saved or self._applying)

    def load(self, profile: Profile, path: Path | None, problem: str = "") -> None:
        self.path, self._typed, self._is_blank = path, False, False
        self.editor.load(profile)
        self.banner.show_error(problem)
        self._describe()

    def new_for_card(self) -> None:
        if self._may_replace():
            self._load_blank()
            self.editor.setCurrentIndex(0)
            self.search()

    def search(self) -> None:
        if not self._searching.running:
            self.editor.found.setText("Looking…")
            self._searching.start(lambda _: list_devices())

    def open(self) -> None:
        if self._may_replace() and (
            path := dialogs.open_path(self, "Open a profile", PROFILES, profiles_folder())
        ):
            try:
                self.load(load_profile(path), path)
            except (ValueError, OSError) as error:
                self.banner.show_error(sentence(error))
                return
            if self.apply():
                self._remember(path)

    def apply(self) -> bool:
        self._applying = True
        try:
            profile = self.editor.profile()
            # A profile made for a card leaves a replay, and one edited beside it serves the replay.
            connect = self.connection.connect_to if self._leaves_replay() else self.connection.apply
            if not connect(profile, self.path):
                return False
        except (ValueError, OSError) as error:
            self.banner.show_error(sentence(error))
            return False
        finally:
            self._applying = False
        self.load(profile, self.path)
        return True

    def save(self) -> None:
        self._save(self.path)

    def save_as(self) -> None:
        self._save(None)

    def _save(self, path: Path | None) -> None:
        """A profile may be saved before its wiring is complete, or with its card far away."""
        try:
            profile = self.editor.profile()
            suggestion = self.path or profiles_folder() / f"{file_stem(profile.name)}.toml"
            path = path or dialogs.save_path(self, "Save the profile", PROFILES, suggestion)
            if path is None:
                return
            save_profile(profile, path, overwrite=True)
        except (ValueError, OSError) as error:
            self.banner.show_error(sentence(error))
            return
        self.path, self._saved = path, True
        self._remember(path)
        self._describe()
        if self.connection.engine is None or self.apply():
            self.banner.show_message(f"Saved as {path.name}. Heavyspot will open with this machine.", "good")

    def _remember(self, path: Path) -> None:
        self.connection.preferences.profile = str(path)
        self.connection.preferences.add_recent(str(path))

    def _may_replace(self) -> bool:
        if not self._saved:
            self._saved = dialogs.confirm(self, "The changes to this profile are not saved.", "Discard them")
        return self._saved

    def _leaves_replay(self) -> bool:
        player = self.connection.player
        return player is not None and (self._is_blank or self.path != self.connection.profile_path)

    def _load_blank(self) -> None:
        device = self._devices[0] if self._devices else None
        self.load(self.connection.in_usual_units(starting_profile(device)), None)
        self._is_blank = True
        self._describe()

    def _found(self, found: tuple[list[Device], list[str]]) -> None:
        self._devices = found[0]
        self.editor.show_devices(*found)
        if self._is_blank and not self._typed:
            self._load_blank()

    def _edited(self) -> None:
        self._typed, self._saved = True, False
        self._describe()

    def _forget(self) -> None:
        if not self._applying:
            self._saved, self._typed, self._is_blank = True, False, False

    def _follow(self) -> None:
        """The profile was changed elsewhere. What is typed here and not yet applied is kept."""
        connection = self.connection
        if not (self._typed or self._is_blank):
            self.load(connection.profile, connection.profile_path)

    def _describe(self) -> None:
        connection = self.connection
        engine = connection.engine
        replay = engine is not None and connection.player is not None and not self._leaves_replay()
        self.editor.show_file_channels(
            [channel.name for channel in engine.info.channels] if engine and replay else []
        )
        running = engine is not None and engine.state != "failed" and not self._is_blank
        self.apply_button.setText("Apply" if running else "Connect")
        name = self.path.name if self.path else "Not saved"
        self.file.setText(
            "Not applied"
            if running and self._typed
            else name + " (changed)" * bool(self.path and not self._saved)
        )

    def _move_level(self, level: float) -> None:
        if engine := self.connection.engine:
            edge = engine.trigger.edge if engine.trigger else None
            self._triggering.start(lambda _: engine.trigger_at(level, edge))
            self.tach.is_asking = True

    def _answered(self) -> None:
        self.tach.is_asking = False

    def _set_trigger(self, trigger: Trigger | None) -> None:
        connection = self.connection
        try:
            connection.adjust(connection.profile.with_trigger(trigger), connection.profile_path)
        except ValueError as error:
            self.banner.show_error(str(error))
            return
        if self.path == connection.profile_path and not self._is_blank:
            self.editor.tables["tach"].load(connection.profile.tach.model_dump())
            self._saved = self._saved and self.path is None
        self.banner.clear()
        self._describe()
