"""What a session holds in brief, and its state before and after. There is no widget here."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from app.engine.sensors import Sensors
from app.gui.errors import sentence
from app.gui.task import Progress
from app.inputs.profile import Profile, stored_profile
from app.session import Session
from balancing import Job, NoAnswer, Result, Run, next_step, solve
from balancing.conventions import Conventions
from dsp.units import parse_unit

SAME_SPEED = 0.03
_STEADY = 0.01  # from one row of the trend to the next


@dataclass(frozen=True)
class Entry:
    """A line of the list. A file that cannot be read has only its `problem`."""

    path: Path
    started: datetime
    name: str = ""
    seconds: float = 0.0
    simulated: bool = False
    runs: int | None = None  # None with no job
    problem: str = ""


@dataclass(frozen=True)
class State:
    """The 1x of each sensor by name, in SI, with the units to show it in."""

    label: str
    rpm: float | None
    vectors: dict[str, tuple[complex, Conventions]]
    has_phase: bool = True
    u95: dict[str, float] = field(default_factory=dict)
    what: str = "The whole 1x at each sensor"


@dataclass(frozen=True)
class Summary:
    entry: Entry
    profile: Profile
    job: Job | None
    states: tuple[State, ...]  # the first and the last, where there are such
    facts: tuple[str, ...]
    has_samples: bool
    unbalance: tuple[State, ...]  # its own share before and after, where the job separated it


@dataclass(frozen=True)
class Change:
    sensor: str
    before: complex
    after: complex
    habits: Conventions

    @property
    def percent(self) -> float | None:
        return 100 * (abs(self.after) / abs(self.before) - 1) if self.before else None


def list_sessions(folder: Path, progress: Progress) -> list[Entry]:
    """The newest first."""
    paths = [
        p for p in folder.iterdir() if p.suffix.lower() in (".h5", ".hdf5") and not p.name.startswith(".")
    ]
    entries = []
    for done, path in enumerate(filter(Path.is_file, paths)):
        progress(done / len(paths))
        try:
            session = Session(path)
            entries.append(_entry(session, stored_profile(session)))
        except (ValueError, OSError) as error:
            changed = datetime.fromtimestamp(path.stat().st_mtime).astimezone()
            entries.append(Entry(path, changed, path.name, problem=sentence(error)))
    return sorted(entries, key=lambda entry: entry.started.timestamp(), reverse=True)


def summarise(path: Path) -> Summary:
    session = Session(path)
    profile = stored_profile(session)
    stored = session.job_keys
    job = Job.from_dict(stored) if stored else None
    facts = [_progress_of(job)] if job else []
    alarms = sum(event.kind == "alarm" and event.data.get("change") == "raised" for event in session.events)
    facts += [f"{alarms} alarm{'s were' if alarms > 1 else ' was'} raised."] if alarms else []
    if reasons := list(dict.fromkeys(gap.reason.rstrip(".") for gap in session.gaps if gap.reason)):
        facts.append(f"The recording is broken off in places: {'; '.join(reasons[:3])}.")
    elif session.gaps:
        facts.append("The recording is broken off in places.")
    states = _job_states(job) if job and job.runs else _trend_states(session, profile)
    has_samples = bool(session.length and session.info.channels)
    unbalance = _unbalance_states(job) if job else ()
    return Summary(
        _entry(session, profile), profile, job, states, (*facts, *session.warnings), has_samples, unbalance
    )


def compare(before: State, after: State) -> tuple[list[Change], str]:
    """For the sensors that both have in one quantity; and a caution, where one is due."""
    changes = [
        Change(name, before.vectors[name][0], vector, habits)
        for name, (vector, habits) in after.vectors.items()
        if name in before.vectors and _quantity(before.vectors[name][1]) == _quantity(habits)
    ]
    if not changes:
        return [], "The two have no sensor with the same name and kind of unit."
    if before.rpm and after.rpm and abs(after.rpm / before.rpm - 1) > SAME_SPEED:
        return (
            changes,
            f"The speeds differ ({before.rpm:.0f} and {after.rpm:.0f} rpm), which alone changes the 1x.",
        )
    return changes, ""


def _quantity(habits: Conventions) -> str:
    unit = parse_unit(habits.vibration_unit)
    return unit.quantity if unit else habits.vibration_unit


def _entry(session: Session, profile: Profile) -> Entry:
    job = session.job_keys
    runs = len(job.get("runs", ())) if isinstance(job, dict) else None
    name = profile.name or session.info.name
    return Entry(session.path, session.started, name, session.seconds, session.info.simulated, runs)


def _progress_of(job: Job) -> str:
    try:
        step = next_step(job)
    except NoAnswer as error:
        return str(error)
    starts = f"{job.starts} start{'s' * (job.starts != 1)}"
    if isinstance(step, Result):
        return f"The job ended after {starts}: {step.title.rstrip('.')}."
    return f"The job is not finished, after {starts}. Next: {step.title.rstrip('.')}."


def _job_states(job: Job) -> tuple[State, ...]:
    """The first run, and the last one at its speed."""

    def state(number: int, run: Run) -> State:
        vectors = {
            name: (value, job.conventions) for name, value in zip(job.sensors, run.readings, strict=True)
        }
        u95 = dict(zip(job.sensors, run.u95 or (), strict=False))
        trial = " (trial weight on)" * (run.purpose == "trial")
        return State(f"run {number}{trial}", run.rpm, vectors, job.tach_on != "none", u95)

    runs = [(number, run) for number, run in enumerate(job.runs, 1) if not run.dropped]
    first = runs[0][1].rpm if runs else None
    alike = [
        (n, run) for n, run in runs if not (first and run.rpm) or math.isclose(run.rpm, first, rel_tol=0.1)
    ]
    return tuple(state(*each) for each in alike[:1] + alike[1:][-1:])


def _unbalance_states(job: Job) -> tuple[State, ...]:
    """Where other causes shake at 1x too, the whole 1x says little about the balance."""
    try:
        solution = solve(job)
    except NoAnswer:
        return ()
    if not (solution.rest and solution.checked and job.target == "informative"):
        return ()

    def state(label: str, values: tuple[complex, ...]) -> State:
        vectors = {name: (value, job.conventions) for name, value in zip(job.sensors, values, strict=False)}
        return State(
            label, solution.points[0].rpm, vectors, what="The unbalance's share of the 1x, as estimated"
        )

    return state("as found", solution.before), state("as left", solution.residual_now)


def _trend_states(session: Session, profile: Profile) -> tuple[State, ...]:
    """The first and the last moment of steady running."""
    trends = session.trends
    if not len(trends):
        return ()
    usable = (trends.rpm > 0) & np.isfinite(trends.vectors).any(axis=1)
    held = np.abs(np.diff(trends.rpm, prepend=0)) < _STEADY * trends.rpm
    rows = np.flatnonzero(usable & held).tolist() or np.flatnonzero(usable).tolist()
    sensors = Sensors(session.info, profile)
    states = []
    for at in rows[:1] + rows[1:][-1:]:
        shown = (trends.vectors[at] * sensors.to_shown(trends.rpm[at])).tolist()
        vectors = {s.name: (v, s.conventions) for s, v in zip(sensors, shown, strict=True) if np.isfinite(v)}
        states.append(
            State(f"at {trends.sample[at] / session.info.rate:.0f} s", float(trends.rpm[at]), vectors)
        )
    return tuple(states)


def latest_state(summary: Summary) -> State | None:
    """Named by its session, for a comparison between two."""
    if not summary.states:
        return None
    return replace(summary.states[-1], label=f"{summary.entry.started.astimezone():%d %b %Y %H:%M}")
