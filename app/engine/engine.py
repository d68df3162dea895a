"""Runs a source through the pipeline.

    with Engine(source, profile) as engine:
        engine.record(path)
        print(engine.snapshot().rpm)

One thread reads the source, one takes the readings, one surveys the spectra, and the recorder has its own.
With `threads=False` nothing moves until `step` or `wait` is called, so a simulated job always runs the same.
"""

import importlib
import math
import queue
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from app.engine.measuring import Measuring
from app.engine.pipeline import Pipeline
from app.engine.sensors import Sensors
from app.engine.snapshot import Snapshot
from app.engine.survey import Survey
from app.inputs.profile import Profile
from drivers.source import Block, Gap, Source, SourceInfo
from dsp.errors import NoReading
from dsp.tracker import Goal, warm_up
from dsp.trigger import Edge, Trigger, find_trigger
from dsp.units import Quantity

if TYPE_CHECKING:
    from app.session import Recorder

QUEUE_BLOCKS = 64  # when it is full the reader waits, and the card's own buffer takes over
_PUBLISH_SECONDS = 0.02
_TRIGGER_HELD = "The tach setting stays fixed through a job, so that the phase cannot shift between runs."


class Engine:
    """Any thread may call any method. `watch=False` leaves out the monitor, for jobs nobody looks at."""

    def __init__(
        self, source: Source, profile: Profile | None = None, *, threads: bool = True, watch: bool = True
    ) -> None:
        self.source = source
        self.threads = threads
        self.state: Literal["running", "ended", "failed"] = "running"
        self.error: Exception | None = None
        self.trigger_held = False  # by a job that has runs
        self._profile, self._watch = profile or Profile(), watch
        self._lock = threading.RLock()
        self._advanced = threading.Condition()
        self._stopping = threading.Event()
        self._queue: queue.Queue[Block | Gap | Exception | None] = queue.Queue(QUEUE_BLOCKS)
        self._workers: list[threading.Thread] = []
        self._surveyor: threading.Thread | None = None
        self._snapshot: Snapshot | None = None
        self._last_sample = math.inf
        self._pipeline: Pipeline

    def open(self) -> Self:
        """Open the source and load the kernels. No sample is taken yet, so a recording can have them all."""
        if not hasattr(self, "_pipeline"):
            try:
                warm_up()
                if self._watch:
                    importlib.import_module("scipy.fft")
                self._pipeline = Pipeline(self.source.open(), self._profile, self._later, watch=self._watch)
            except BaseException:
                self.source.close()
                raise
            self._publish()
        return self

    def start(self, seconds: float | None = None) -> Self:
        """Begin to take samples: for so many seconds, or until the source ends or `close` is called."""
        self.open()
        if seconds is not None:
            self._last_sample = max(1, round(seconds * self.info.rate))
        if self.threads and not self._workers:
            for name, work in (("source", self._read), ("dsp", self._work)):
                self._workers.append(threading.Thread(target=work, name=name, daemon=True))
                self._workers[-1].start()
        return self

    def close(self) -> None:
        """Stop, work off all that was read, and close the recording and the source. Safe to call twice."""
        self._stopping.set()
        if self._workers:
            reader, dsp = self._workers
            reader.join(5)
            if reader.is_alive() and dsp.is_alive():
                self._queue.put(None)  # a driver that hangs must not keep the file open
            dsp.join()
        else:
            self.source.close()
        if hasattr(self, "_pipeline"):
            self._end(None)
            self.stop_recording()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def info(self) -> SourceInfo:
        return self._pipeline.info

    @property
    def profile(self) -> Profile:
        return self._pipeline.profile if hasattr(self, "_pipeline") else self._profile

    @property
    def sensors(self) -> Sensors:
        return self._pipeline.sensors

    @property
    def seconds(self) -> float:
        """The source's own time."""
        return self._pipeline.seconds

    @property
    def recorder(self) -> "Recorder | None":
        return self._pipeline.recorder

    @property
    def backlog(self) -> int:
        """Blocks that are read but not worked off."""
        return self._queue.qsize()

    def snapshot(self) -> Snapshot:
        """The latest state. With threads it is ready made, and never waits."""
        snapshot = self._snapshot
        if snapshot is None:
            with self._lock:
                snapshot = self._snapshot = replace(self._pipeline.snapshot(), state=self.state)
        return snapshot

    def speed(self) -> tuple[float, bool]:
        """The rpm (0 with no pulses) and whether it is steady, without the cost of a snapshot."""
        now = self.snapshot() if self.threads else self._pipeline.live()
        return now.rpm, now.steady

    def step(self) -> bool:
        """Let one block go by, or a moment. False once the source has ended."""
        if self.state != "running":
            return False
        if self.threads:
            with self._advanced:
                self._advanced.wait(0.1)
        else:
            self._take(self._next())
        return self.state == "running"

    def wait(self, condition: Callable[[], object], seconds: float = math.inf) -> bool:
        """Go on until `condition` holds, for at most so many seconds of the source's time."""
        limit = self.seconds + seconds
        while not condition():
            if self.seconds >= limit or not self.step():
                return bool(condition())
        return True

    def record(self, path: Path, *, resume: bool = False, **options: Any) -> "Recorder":
        """Record from now on, in place of any other recording. `options` go to the `Recorder`."""
        from app.session import Recorder

        self.open()
        self.stop_recording()
        options = {"profile": self.profile.to_toml(), "wait": not self.source.live, **options}
        recorder = (Recorder.resume if resume else Recorder)(path, self.info, **options)
        with self._acting() as pipeline:
            pipeline.attach(recorder)
        return recorder

    def stop_recording(self) -> None:
        with self._acting() as pipeline:
            recorder = pipeline.recorder
            pipeline.attach(None)
        if recorder is not None:
            recorder.close()
            with self._acting() as pipeline:
                for sentence in recorder.messages():
                    pipeline.tell(sentence)

    def log(self, kind: str, data: dict[str, Any]) -> None:
        """Add an event to the recording, if there is one."""
        with self._lock:
            self._pipeline.log(kind, data)

    def measure(
        self, goal: Goal | None = None, quantity: Quantity | None = None, *, use_tach: bool = True
    ) -> Measuring:
        """Start a measurement, which comes in SI of `quantity`, or of each sensor's shown one."""
        with self._lock:
            measuring = self._pipeline.measure(goal or Goal(), quantity, use_tach=use_tach)
            if self.state != "running":
                self._pipeline.refuse("The source has stopped. Connect again.")
            return measuring

    def cancel_measurement(self) -> None:
        with self._lock:
            self._pipeline.refuse("The measurement was cancelled.")

    def set_profile(self, profile: Profile) -> None:
        """Take new names, units, limits, planes or a tach setting. New wiring needs a new engine."""
        with self._acting() as pipeline:
            if self.trigger_held and profile.tach.trigger() not in (
                self.profile.tach.trigger(),
                self.trigger,
            ):
                raise ValueError(_TRIGGER_HELD)
            pipeline.configure(profile, keep_trigger=self.trigger_held)

    @property
    def trigger(self) -> Trigger | None:
        tracker = self._pipeline.tracker
        return tracker.trigger if tracker else None

    def set_trigger(self, trigger: Trigger | None) -> None:
        """Fix the trigger, or with None have it found from the signal."""
        with self._acting() as pipeline:
            if self.trigger_held and trigger != self.trigger:
                raise ValueError(_TRIGGER_HELD)
            if pipeline.tracker is not None:
                if trigger != self.trigger:
                    pipeline.monitor.baseline = None
                pipeline.tracker.trigger = trigger

    def trigger_at(self, level: float | None, edge: Edge | None = None) -> Trigger:
        """The setting for this level or edge that suits the present signal. Raises NoReading."""
        with self._lock:
            ring, row = self._pipeline.ring, self.sensors.tach
            if row is None:
                raise NoReading("No channel is the tach.")
            signal = ring.last(ring.capacity)[row]
        pulses = self.profile.tach.pulses_per_revolution
        return find_trigger(signal, self.info.rate, edge=edge, level=level, pulses_per_revolution=pulses)

    def acknowledge_alarms(self) -> None:
        with self._acting() as pipeline:
            pipeline.log_alarms(pipeline.monitor.panel.acknowledge(pipeline.seconds))

    def reset_baseline(self) -> None:
        """Take the next steady 1x as what the alarm on a change of the vector compares with."""
        with self._acting() as pipeline:
            pipeline.monitor.baseline = None

    def clear_sweep(self) -> None:
        with self._acting() as pipeline:
            pipeline.monitor.sweeps.forget()
            pipeline.monitor.sweeps.criticals = ()

    @contextmanager
    def _acting(self) -> Iterator[Pipeline]:
        with self._lock:
            yield self._pipeline
            self._publish()

    def _later(self, work: Callable[[], None]) -> None:
        if self.threads:
            threading.Thread(target=work, name="criticals", daemon=True).start()
        else:
            work()

    def _publish(self) -> None:
        self._snapshot = replace(self._pipeline.snapshot(), state=self.state) if self.threads else None

    def _next(self) -> Block | Gap | Exception | None:
        try:
            return None if self._stopping.is_set() else self.source.read()
        except Exception as error:  # the DSP thread tells of it, after the blocks that came before
            return error

    def _read(self) -> None:
        try:
            while isinstance(item := self._next(), Block | Gap):
                self._queue.put(item)
            self._queue.put(item)
        finally:
            self.source.close()

    def _work(self) -> None:
        published = 0.0
        while isinstance(item := self._queue.get(), Block | Gap):
            self._take(item)
            if self._queue.empty() or time.monotonic() - published > _PUBLISH_SECONDS:
                published = time.monotonic()
                self._guarded(self._publish)
            with self._advanced:
                self._advanced.notify_all()
            if self.state == "running" and self._pipeline.survey_is_due:
                self._await_survey()  # none is left out, however fast a file is read
                self._guarded(self._begin_survey)
        self._take(item)

    def _begin_survey(self) -> None:
        if survey := self._pipeline.begin_survey():
            surveyor = threading.Thread(target=self._examine, args=(survey,), name="survey", daemon=True)
            surveyor.start()
            self._surveyor = surveyor

    def _examine(self, survey: Survey) -> None:
        with self._own_faults():
            found = survey.examine()
            with self._lock:
                if self.state == "running":
                    self._pipeline.conclude(survey, found)
                    self._publish()

    def _await_survey(self) -> None:
        if self._surveyor is not None:
            self._surveyor.join()

    def _take(self, item: Block | Gap | Exception | None) -> None:
        if not isinstance(item, Block | Gap):
            self._end(item)
        elif self.state == "running":
            if isinstance(item, Block) and item.stop > self._last_sample:
                kept = max(0, int(self._last_sample) - item.start)
                item = replace(item, samples=item.samples[:, :kept].copy())
            self._guarded(lambda: self._pipeline.process(item))
            if not self.threads:
                if self._pipeline.survey_is_due:
                    self._guarded(self._pipeline.survey)
                self._snapshot = None
            if item.stop >= self._last_sample:
                self._end(None)

    def _guarded(self, work: Callable[[], None]) -> None:
        with self._own_faults(), self._lock:
            work()

    @contextmanager
    def _own_faults(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self.threads:
                raise
            traceback.print_exc()  # leave a trace for the report, and keep the file
            self._end(error)

    def _end(self, error: Exception | None) -> None:
        if error is None:
            self._await_survey()
        with self._lock:
            if self.state != "running":
                return
            pipeline = self._pipeline
            self._stopping.set()
            if error is not None:
                pipeline.fail(error)
            elif self._watch:
                pipeline.survey()
            pipeline.refuse("The source ended before the measurement was done.")
            self.error, self.state = error, "failed" if error else "ended"
            self._publish()
