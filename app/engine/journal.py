"""Keeps a guided job in a session, so that it resumes at the step where it stopped."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.engine.engine import Engine
from balancing import Job
from balancing.pieces import Pieces, pieces_of
from drivers.source import SourceInfo
from dsp.trigger import Trigger

if TYPE_CHECKING:
    from app.session import Recorder


@dataclass(frozen=True)
class Work:
    """Hands-on work that is done, though no run shows it yet."""

    asked_of: Job  # the job whose next step it was
    weights: Mapping[int, complex]
    pieces: Mapping[int, Pieces] = field(default_factory=dict)


@dataclass(frozen=True)
class Stored:
    job: Job
    trigger: Trigger | None
    work: Work | None

    @property
    def on_rotor(self) -> dict[int, Pieces]:
        return pieces_of(self.work.weights, self.work.pieces) if self.work else self.job.fitted_pieces


def read_stored(path: Path) -> Stored:
    from app.session import Session

    data = Session(path).last("job")
    if data is None:
        raise ValueError(f"{Path(path).name} holds no balancing job.")
    try:
        job, work = Job.from_dict(data["job"]), data.get("work")
        if work is not None:
            weights = {int(plane): complex(*pair) for plane, pair in work["weights"].items()}
            pieces = {
                int(p): tuple((float(m), float(a)) for m, a in each)
                for p, each in work.get("pieces", {}).items()
            }
            work = Work(Job.from_dict(work["asked_of"]) if "asked_of" in work else job, weights, pieces)
        return Stored(job, Trigger.from_dict(data["trigger"]) if data.get("trigger") else None, work)
    except (KeyError, TypeError, AttributeError):
        raise ValueError(f"The job in {Path(path).name} is damaged.") from None


class Journal:
    """Writes to the engine's recording, whichever that is; with no engine, to a session of its own."""

    def __init__(self, engine: Engine | None) -> None:
        self._engine = engine
        self._own: Recorder | None = None
        self._saved_to: Recorder | None = None
        self._saved: Job | None = None
        self._last_used: Recorder | None = None

    @property
    def recorder(self) -> "Recorder | None":
        return self._engine.recorder if self._engine else self._own

    @property
    def is_behind(self) -> bool:
        """A recording began since the job was last saved."""
        return self.recorder is not None and self.recorder is not self._saved_to

    def holds(self, job: Job) -> bool:
        """Whether a session has the job as it is now."""
        return job is self._saved and not (self._last_used and self._last_used.failed)

    def open(
        self, path: Path, name: str, *, resume: bool, overwrite: bool = False, profile: str = ""
    ) -> None:
        from app.session import Recorder

        if self._engine is not None:
            self._engine.record(path, resume=resume, **({} if resume else {"overwrite": overwrite}))
            return
        self.close()
        if resume:
            self._own = Recorder.resume(path)
        else:
            info = SourceInfo(name or "Typed readings", 1.0, ())
            self._own = Recorder(path, info, profile=profile, overwrite=overwrite)

    def close(self) -> None:
        if self._own is not None:
            self._own.close()
            self._own = None

    def span(self, start: int, stop: int) -> tuple[int, int] | None:
        """Samples of the source as the session counts them, if it holds them all."""
        if self.recorder is None:
            return None
        first, last = self.recorder.index(start), self.recorder.index(stop)
        return (first, last) if last - first == stop - start else None

    def log(self, kind: str, data: dict[str, Any]) -> None:
        if self._engine is not None:
            self._engine.log(kind, data)
        elif self._own is not None:
            self._own.log(kind, 0, data)

    def save(self, stored: Stored) -> None:
        self._saved_to = self.recorder
        if self._saved_to is None:
            return
        self._saved, self._last_used = stored.job, self._saved_to
        data: dict[str, Any] = {"job": stored.job.to_dict()}
        if stored.trigger is not None:
            data["trigger"] = stored.trigger.to_dict()
        if (work := stored.work) is not None:
            data["work"] = {"weights": {str(p): [w.real, w.imag] for p, w in work.weights.items()}}
            data["work"]["pieces"] = {str(plane): each for plane, each in work.pieces.items()}
            if work.asked_of is not stored.job:
                data["work"]["asked_of"] = work.asked_of.to_dict()
        self.log("job", data)
