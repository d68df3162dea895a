"""The window's one engine: opened and closed off the window's thread, and read on a timer."""

import math
import re
import threading
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from app.engine.engine import Engine
from app.engine.snapshot import Snapshot
from app.engine.sources import machine_profile, make_source
from app.gui.player import Player, Tape
from app.gui.preferences import Preferences
from app.gui.task import UNKNOWN, Cancelled, Progress, Task
from app.inputs.profile import Profile
from drivers import SimulatedSource, Source
from dsp.tracker import is_compiled
from hardware_sim import Machine, demo_machine

FRAME_MILLISECONDS = 27
TEXT_SECONDS = 0.25  # figures that change faster cannot be read
BLOCKS_A_SECOND = 40  # of the simulator: each frame gets new data
COMPILING = "Compiling the signal processing. This happens once, and can take a minute…"

Action = Callable[[], object]


class Connection(QObject):
    changed = Signal()  # another engine, or none
    replaced = Signal()  # the profile that comes next is not an edit of the last
    profile_changed = Signal()
    frame = Signal()  # there is a new `snapshot`
    text = Signal()  # likewise, but only a few times a second
    said = Signal(str, str)  # a sentence and its tone
    busy = Signal(str)  # what `opening` is at

    def __init__(self, preferences: Preferences, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.preferences = preferences
        self.engine: Engine | None = None
        self.snapshot = Snapshot()
        self.profile = self.in_usual_units(Profile())
        self.profile_path: Path | None = None
        self.began = datetime.now()
        # The window's say before an engine is dropped, with whatever it records or measures.
        self.may_leave: Callable[[], bool] = lambda: True
        self.opening, self.recording, self._closing = Task(self), Task(self), Task(self)
        self.reading: Path | None = None  # the file that `opening` was last at, if it was at one
        self.opening.done.connect(self._go_on)
        self.recording.done.connect(self._recorded)
        for task in (self.recording, self._closing):
            task.failed.connect(self._failed)
        self._retired: list[Engine] = []  # to be closed, which is harmless twice
        self._opener, self._closer = threading.Lock(), threading.Lock()
        self._texted, self._told = 0.0, 0
        self._timer = QTimer(self, interval=FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.pull)
        self._timer.start()

    @property
    def machine(self) -> Machine | None:
        source = self.engine and self.engine.source
        return source.machine if isinstance(source, SimulatedSource) else None

    @property
    def player(self) -> Player | None:
        source = self.engine and self.engine.source
        return source if isinstance(source, Player) else None

    @property
    def sessions_folder(self) -> Path:
        return self.preferences.folder_for_sessions()

    def in_usual_units(self, profile: Profile) -> Profile:
        return with_units(profile, True) if self.preferences.imperial and not profile.imperial else profile

    def simulate(self, name: str) -> bool:
        return self.connect_to(self.in_usual_units(machine_profile(demo_machine(name))))

    def connect_to(self, profile: Profile, path: Path | None = None, then: Action | None = None) -> bool:
        """False where the user chose to stay. A simulated machine runs, unless there is a `then` to do."""
        if profile.device.kind != "sim":
            return self.open(make_source(profile), profile, path, then=then)
        machine = demo_machine(profile.device.name or "fan", profile.device.seed)
        rpm = min(profile.speeds[0], machine.spec.max_rpm) if profile.speeds else None
        source = SimulatedSource(machine, block=math.ceil(machine.rate / BLOCKS_A_SECOND))
        return self.open(source, profile, path, then=then or (lambda: machine.start(rpm, at_once=True)))

    def open(
        self, source: Source, profile: Profile, path: Path | None = None, then: Action | None = None
    ) -> bool:
        """`then` is called once the source is open, just before its first sample."""
        if not self.may_leave():
            return False
        self._drop()
        self.replaced.emit()
        self._set_profile(profile, path)
        self._start(Engine(source, profile), f"Opening {profile.name or 'the source'}…", then)
        return True

    def replay(self, path: Path, rate: float | None = None, then: Action | None = None) -> None:
        """The file is read first, so that a bad one costs the present source nothing."""

        def load(progress: Progress) -> Action:
            tape = Tape.load(path, rate, progress)
            profile = self.in_usual_units(tape.profile())
            return lambda: self.open(Player(tape), profile, then=then)

        self._begin(f"Reading {path.name}…", load)
        self.reading = path

    def seek(self, position: int, *, paused: bool) -> None:
        """The old picture stays until the new engine has one."""
        if self.engine and (player := self.player):
            self._retired.append(self.engine)
            cued = Player(player.tape, position, paused=paused, speed=player.speed)
            self._start(Engine(cued, self.profile))

    def close(self) -> bool:
        if not self.may_leave():
            return False
        self.opening.cancel()
        self._drop()
        engines = list(self._retired)
        self._closing.start(lambda _: self._close(engines))
        return True

    def shut_down(self) -> None:
        """Returns when all that was read is on the disk."""
        self._timer.stop()
        self.opening.cancel()
        self._drop()
        self._close(self._retired)

    def needs_reconnecting(self, profile: Profile) -> bool:
        old = self.profile
        if self.engine is None or self.engine.state == "failed":
            return True
        if self.player:
            return profile.tach.name != old.tach.name
        return profile.device != old.device or (not self.machine and profile.inputs() != old.inputs())

    def apply(self, profile: Profile, path: Path | None) -> bool:
        """Take an edited profile, on the running engine where the wiring is the same."""
        if not self.needs_reconnecting(profile):
            self.adjust(profile, path)
        elif player := self.player:
            self._set_profile(profile, path)
            self.seek(0 if player.position >= player.tape.length else player.position, paused=player.paused)
        else:
            return self.connect_to(profile, path)
        return True

    def adjust(self, profile: Profile, path: Path | None) -> None:
        """Take a profile whose wiring is unchanged."""
        retrigger = profile.tach != self.profile.tach
        if self.engine:
            self.engine.set_profile(profile)
            self.snapshot = self.engine.snapshot()
        self._set_profile(profile, path)
        if retrigger and (player := self.player):
            self.seek(player.position, paused=player.paused)

    def record(self, *, trends_only: bool = False) -> None:
        if engine := self.engine:
            path = new_session_path(self.sessions_folder, self.profile.name)
            options: dict[str, Any] = {"raw": "alarms", "rollover_seconds": 86_400} if trends_only else {}
            self.recording.start(lambda _: self._while_open(engine, lambda: engine.record(path, **options)))

    def stop_recording(self) -> None:
        if (engine := self.engine) and (recording := self.snapshot.recording):

            def stop(_: Progress) -> Path:
                self._while_open(engine, engine.stop_recording)
                return recording.path

            self.recording.start(stop)

    def pull(self) -> None:
        if self.engine and self.engine.profile is not self.profile and not self.player:
            self._set_profile(self.engine.profile, self.profile_path)  # a job has stored what it learnt
        if self.engine and (snapshot := self.engine.snapshot()) is not self.snapshot:
            self.snapshot = snapshot
            self.frame.emit()
            if new := [message for message in snapshot.messages if message.number > self._told]:
                self._told = new[-1].number
                sentences = " ".join(dict.fromkeys(message.text for message in new[-3:]))
                self.said.emit(sentences, "bad" if snapshot.state == "failed" else "warning")
        if time.monotonic() - self._texted >= TEXT_SECONDS:
            self._texted = time.monotonic()
            self.text.emit()

    def _set_profile(self, profile: Profile, path: Path | None) -> None:
        self.profile, self.profile_path = profile, path
        self.profile_changed.emit()

    def _drop(self) -> None:
        if self.engine:
            self._retired.append(self.engine)
            self.engine, self.snapshot = None, Snapshot()
            self.changed.emit()

    def _while_open(self, engine: Engine, action: Callable[[], object]) -> None:
        with self._closer:
            if engine is self.engine:
                action()

    def _close(self, engines: list[Engine]) -> None:
        with self._closer:
            for engine in engines:
                engine.close()

    def _begin(self, words: str, work: Callable[[Progress], Action]) -> None:
        """`work` runs on another thread, and returns what is then done on the window's."""
        self.reading = None
        self.opening.start(work)
        self.busy.emit(words)

    def _go_on(self, action: Action) -> None:
        action()

    def _start(self, engine: Engine, words: str = "", then: Action | None = None) -> None:
        earlier = list(self._retired)
        self._retired.append(engine)  # until the window takes it, for the user may cancel

        def work(progress: Progress) -> Action:
            with self._opener:  # a card serves one engine at a time
                self._close(earlier)
                progress(UNKNOWN)
                if not is_compiled():
                    self.busy.emit(COMPILING)
                try:
                    engine.open()
                    progress(UNKNOWN)
                except Cancelled:
                    self._close([engine])
                    raise
            return adopt

        def adopt() -> None:
            self._retired.clear()
            if engine.profile is not self.profile:  # the units were changed while it opened
                engine.set_profile(self.profile)
            self.engine, self.snapshot = engine, engine.snapshot()
            self.began, self._told = datetime.now(), 0 if words else len(engine.info.warnings)
            try:
                self.changed.emit()
                if then:
                    then()
            finally:
                engine.start()

        self._begin(words, work)

    def _recorded(self, path: Path | None) -> None:
        if path:
            self.said.emit(f"The recording is saved as {path}. It is listed under Sessions.", "good")

    def _failed(self, text: str) -> None:
        self.said.emit(text, "bad")


def with_units(profile: Profile, imperial: bool) -> Profile:
    mass, length = ("oz", "in") if imperial else ("g", "mm")
    return profile.with_habits(mass_unit=mass, length_unit=length, unit=None)


def file_stem(name: str) -> str:
    """A machine's name as part of a file's name, on any system."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*\s]+', " ", name).strip(" .")[:60].strip() or "Machine"


def new_session_path(folder: Path, name: str) -> Path:
    stem = f"{datetime.now():%Y-%m-%d %H.%M.%S} {file_stem(name)}"
    paths = (folder / f"{stem}{f' ({n})' if n > 1 else ''}.h5" for n in range(1, 10_000))
    return next(path for path in paths if not path.exists())
