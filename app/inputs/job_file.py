"""Job files, and the job in a session.

job = load_job(Path("fan.toml"))
save_job(job, Path("copy.toml"))
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from app.inputs import job_file_units as units
from app.inputs.job_file_saving import save_job
from app.inputs.job_file_tables import JobTable, RunTable
from app.inputs.job_file_units import about
from app.inputs.toml_file import load_toml
from balancing.conventions import Conventions, read_typed
from balancing.job import MAX_PLANES, Job, Run, TachOn
from balancing.pieces import Pieces, total
from balancing.plane import Plane
from drivers.text import decode

if TYPE_CHECKING:
    from app.inputs.job_file_recordings import Recordings

__all__ = ["load_job", "read_job", "save_job"]

Edge = Literal["rising", "falling"]
Progress = Callable[[float], None] | None
_HDF5 = b"\x89HDF"


def load_job(path: Path | str, progress: Progress = None) -> Job:
    """The job in a job file or a session. Raises ValueError or OSError, or NoReading for a recording."""
    return read_job(path, progress=progress)[0]


def read_job(
    path: Path | str, *, edge: Edge | None = None, level: float | None = None, progress: Progress = None
) -> tuple[Job, list[str]]:
    """The job, and warnings about its file. `edge` and `level` read the samples at another tach setting."""
    path = Path(path)
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give a job file or a session.")
    with path.open("rb") as file:
        is_session = file.read(len(_HDF5)) == _HDF5
    if is_session:
        return _from_session(path, edge, level, progress)
    table = load_toml(path, JobTable)
    with about(path.name):
        _check_runs(table)
        recordings = None
        if any(run.recording is not None for run in table.run):
            from app.inputs.job_file_recordings import Recordings

            setting = {"edge": edge or table.edge, "level": table.level if level is None else level}
            recordings = Recordings(table.model_copy(update=setting), path.parent, progress)
        elif edge is not None or level is not None:
            raise ValueError("The readings are typed, so there is no tach signal for an edge or a level.")
        job = _job(table, recordings)
    warnings = [*decode(path.read_bytes())[1], *(recordings.warnings if recordings else ())]
    if job.separate and table.unit is None and not recordings:
        warnings.append(
            "The file gives no unit, so two speeds are separated as for velocity in mm/s. Set unit."
        )
    return job, warnings


def _from_session(
    path: Path, edge: Edge | None, level: float | None, progress: Progress
) -> tuple[Job, list[str]]:
    from app.engine.journal import read_stored
    from app.session import Session

    session = Session(path)
    if session.last("job") is None:
        raise ValueError(f"{path.name} holds no balancing job. For its 1x, use heavyspot analyze.")
    stored = read_stored(path)
    # A session that broke off after the hands-on work has weights on the rotor that no run shows.
    job = stored.job if stored.work is None else replace(stored.job, mounted=stored.work.weights)
    with about(path.name):
        if edge is not None or level is not None:
            from app.inputs.job_file_recordings import read_again

            job = read_again(session, job, edge, level, progress)
    return job, list(session.warnings)


def _check_runs(table: JobTable) -> None:
    if not table.run and not table.sensors:
        raise ValueError('There is no run. Add [[run]], and under it readings = ["4.2@135"].')
    for number, run in enumerate(table.run, 1):
        if run.recording is not None and (run.readings is not None or run.u95 is not None):
            raise ValueError(f"Run {number} has both a recording and typed readings or u95. Keep one.")
        if run.recording is None and not run.readings:
            hint = " For weights that have not been run yet, use the key fitted." if run.weights else ""
            raise ValueError(f"Run {number} has neither readings nor a recording.{hint}")
        if run.span is not None and (run.recording is None or run.span[0] >= run.span[1]):
            raise ValueError(
                f"Run {number}: span is the start and the end of a recording's part, in seconds."
            )


def _job(table: JobTable, recordings: "Recordings | None") -> Job:
    conventions, quantity = (
        recordings.habits()
        if recordings
        else units.habits(table, "mm/s" if table.unit is None else table.unit)
    )
    planes, tach_on = _planes(table, conventions), _tach_on(table)

    def vectors(texts: Sequence[str]) -> tuple[complex, ...]:
        return tuple(units.reading(text, conventions, needs_phase=tach_on != "none") for text in texts)

    runs = []
    for index, typed in enumerate(table.run):
        if recordings and typed.recording is not None:
            run = recordings.run(index, conventions, quantity)
        else:
            with about(f"run {index + 1}, readings"):
                readings = vectors(typed.readings or ())
            with about(f"run {index + 1}"):
                u95 = _u95(typed, len(readings), conventions)
                run = Run(readings, u95, typed.rpm)
        with about(f"run {index + 1}, weights"):
            runs.append(_in_state(run, typed, units.pieces(typed.weights, planes, conventions)))

    count = len(runs[0].readings) if runs else 0
    sensors = (
        table.sensors or (recordings and recordings.sensors) or [f"Sensor {n + 1}" for n in range(count)]
    )
    with about("runout"):
        runout = vectors(table.runout) if table.runout else None
    with about("influence"):
        per_kg = 1 / conventions.mass_in(1.0)
        influence = [tuple(value * per_kg for value in vectors(row)) for row in table.influence or ()]
    with about("fitted"):
        mounted = None if table.fitted is None else units.weights(table.fitted, planes, conventions)
    with about("rotor_mass"):
        rotor_mass = None if table.rotor_mass is None else units.rotor_mass(table.rotor_mass, conventions)
    with about("grade"):
        grade = None if table.grade is None else units.grade(table.grade)
    if tach_on == "none" and (runout or influence):
        raise ValueError("runout and influence need phases, and so a tach. Leave them out.")
    given = [table.max_residual] if isinstance(table.max_residual, float) else table.max_residual or []
    limits = tuple(None if limit == "none" else conventions.amplitude_in(limit) for limit in given)
    return Job(
        name=table.name,
        sensors=tuple(sensors),
        quantity=quantity,
        planes=tuple(planes),
        speeds=tuple(table.speeds),
        drive=table.drive,
        tach_on=tach_on,
        can_turn_rotor=table.can_turn_rotor or any(run.rotor_turned for run in runs),
        has_elements=table.has_elements,
        can_turn_elements=table.can_turn_elements or any(run.elements_turned for run in runs),
        separate=table.separate,
        target=table.target,
        solver=table.solver,
        point_weights=tuple(table.point_weights) if table.point_weights else None,
        max_residual=limits or None,
        critical_points=tuple(point - 1 for point in table.critical_points)
        if table.critical_points
        else None,
        runout=runout,
        influence=tuple(influence) if influence else None,
        only=table.only,
        keep_trials=table.keep_trials,
        mounted=mounted,
        sensor_angles=tuple(map(math.radians, table.sensor_angles)) if table.sensor_angles else None,
        above_critical=table.above_critical,
        rotor_mass=rotor_mass,
        grade=grade,
        conventions=conventions,
        runs=tuple(runs),
    )


def _in_state(run: Run, typed: RunTable, pieces: dict[int, Pieces]) -> Run:
    return replace(
        run,
        weights={plane: total(listed) for plane, listed in pieces.items()},
        pieces=pieces,
        rotor_turned=typed.rotor_turned,
        elements_turned=typed.elements_turned,
        dropped=typed.dropped,
        same_start=typed.same_start,
        purpose=typed.purpose,
        label=typed.label,
        warnings=(*typed.warnings, *run.warnings),
    )


def _u95(run: RunTable, count: int, conventions: Conventions) -> tuple[float, ...] | None:
    if run.u95 is None:
        return None
    return tuple(map(conventions.amplitude_in, run.u95 if isinstance(run.u95, list) else [run.u95] * count))


def _tach_on(table: JobTable) -> TachOn:
    """Readings that all lack an angle were taken with no tach."""
    if table.tach_on or table.influence or any(run.recording is not None for run in table.run):
        return table.tach_on or "rotor"
    for number, run in enumerate(table.run, 1):
        with about(f"run {number}, readings"):
            if any(read_typed(text).angle is not None for text in run.readings or ()):
                return "rotor"
    return "none" if table.run else "rotor"


def _planes(table: JobTable, conventions: Conventions) -> list[Plane]:
    """With no [[plane]] tables, as many plain ones as the rest of the file speaks of."""
    planes = []
    for number, typed in enumerate(table.plane, 1):
        with about(f"plane {number}"):
            planes.append(typed.to_plane(conventions, f"Plane {number}"))
    limits = table.max_weight
    if not planes:
        keys = [key for given in (table.fitted or {}, *(run.weights for run in table.run)) for key in given]
        count = max([1, *(units.plane_number(key) or 1 for key in keys)])
        count = len(table.influence[0]) if table.influence else count
        if isinstance(limits, list) and not table.influence:
            count = max(count, len(limits))
        count = max(count, 2) if table.only else count
        if count > MAX_PLANES:
            raise ValueError(f"A job takes at most {MAX_PLANES} planes; this one has {count}.")
        planes = [Plane(f"Plane {number + 1}") for number in range(count)]
    if limits is None:
        return planes
    limits = limits if isinstance(limits, list) else [limits] * len(planes)
    if len(limits) != len(planes):
        raise ValueError(f"max_weight has {len(limits)} values, but needs {len(planes)}: one for each plane.")
    for index, limit in enumerate(limits):
        if limit != "none":
            own = planes[index].max_weight
            tighter = min(conventions.mass_in(limit), math.inf if own is None else own)
            planes[index] = replace(planes[index], max_weight=tighter)
    return planes
