"""A recording that plays like a live source, and can be paused and sped up while it does."""

import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.engine.analysis import analyze_source
from app.engine.sensors import Sensors
from app.engine.snapshot import Trend
from app.engine.sources import recording_profile
from app.gui.task import UNKNOWN, Progress
from app.inputs.profile import Profile
from app.session import SessionSource, Trends, open_recording
from drivers.files import Replay
from drivers.source import Block, Gap, Source, SourceInfo
from dsp import NoReading

RUN_IN_SECONDS = 4.5  # played flat out before a new position, which fills the longest spectrum
_PAUSE_SECONDS = 0.05
_SHORT_SECONDS = 10.0


@dataclass(frozen=True)
class Tape:
    path: Path
    given_rate: float | None
    rate: float
    length: int
    trends: Trends | None  # of a session

    @classmethod
    def load(cls, path: Path, rate: float | None, progress: Progress) -> "Tape":
        with open_recording(path, rate=rate) as source:
            length = source.info.length
            if length is None:  # a text file tells its length only at its end
                length = 0
                for item in source:
                    length = item.stop
                    progress(UNKNOWN)
            if not length:
                raise ValueError(f"{path.name} holds no samples to replay.")
            trends = source.session.trends if isinstance(source, SessionSource) else None
            return cls(path, rate, source.info.rate, length, trends)

    def profile(self) -> Profile:
        """A short capture would end before the live search had found its trigger, so that is found here."""
        profile = recording_profile(self.path, self.given_rate)
        if (
            self.length < _SHORT_SECONDS * self.rate
            and profile.tach_on != "none"
            and not profile.tach.trigger()
        ):
            with suppress(NoReading, ValueError):
                source = open_recording(self.path, rate=self.given_rate)
                return profile.with_trigger(analyze_source(source, tach=profile.tach.name).trigger)
        return profile

    def trend(self, sensors: Sensors) -> Trend | None:
        """The whole of it as it was recorded, also where no samples were kept."""
        if not self.trends or self.trends.vectors.shape[1] != len(sensors):
            return None
        rpm = self.trends.rpm
        with np.errstate(invalid="ignore"):
            vectors = self.trends.vectors * sensors.to_shown(np.where(rpm > 0, rpm, np.nan))
        return Trend(self.trends.sample / self.rate, rpm, vectors, self.trends.overall)


class Player(Source):
    def __init__(self, tape: Tape, position: int = 0, *, paused: bool = False, speed: float = 1.0) -> None:
        self.tape, self.paused, self.speed = tape, paused, speed
        # Paused at the very start, there would be nothing to look at.
        self._cue = max(position, min(tape.length, round(tape.rate))) if paused else position
        self._ahead = 0.0  # of the wall clock
        start = max(0, position - round(RUN_IN_SECONDS * tape.rate))
        source = open_recording(tape.path, rate=tape.given_rate)
        self._replay = Replay(source, start, clock=lambda: time.monotonic() + self._ahead, sleep=self._sleep)

    @property
    def position(self) -> int:
        return max(self._cue, self._replay.position)

    def open(self) -> SourceInfo:
        self.info = self._replay.open()
        return self.info

    def read(self) -> Block | Gap | None:
        if self.paused and self._cue <= self._replay.position < self.tape.length:
            # An empty block, for the engine must get its turn to notice a close.
            time.sleep(_PAUSE_SECONDS)
            return Block(self.position, np.empty((len(self.info.channels), 0), np.float32))
        return self._replay.read()

    def close(self) -> None:
        self._replay.close()

    def _sleep(self, seconds: float) -> None:
        waited = 0.0 if self._replay.position < self._cue else seconds / self.speed
        self._ahead += seconds - waited
        time.sleep(waited)
