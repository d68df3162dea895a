"""Writing a job as a job file, in the job's own units and angle habits."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from app.inputs.job_file_tables import JobTable, RunTable
from app.inputs.plane_table import plane_keys, short
from app.saving import new_file
from balancing.conventions import LARGEST_AMPLITUDE, Conventions
from balancing.job import Job, Run
from balancing.pieces import Pieces
from dsp.units import parse_unit, usual_unit

VERSION = 1


def save_job(job: Job, path: Path | str, *, overwrite: bool = False) -> None:
    """Measured runs are written as their readings, so the file stands alone."""
    with new_file(Path(path), overwrite) as scratch:
        scratch.write_text(job_text(job), encoding="utf-8", errors="replace", newline="\n")


def job_text(job: Job) -> str:
    habits = _habits(job)
    limits = job.max_residual
    top = {
        "name": job.name,
        "unit": habits.vibration_unit,
        "amplitude": habits.amplitude,
        "quantity": None if parse_unit(habits.vibration_unit) else job.quantity,
        **{key: getattr(habits, key) for key in ("phase", "weight_angles", "mass_unit", "length_unit")},
        "sensors": job.sensors,
        "sensor_angles": job.sensor_angles and [short(math.degrees(a) % 360) for a in job.sensor_angles],
        "rotor_mass": job.rotor_mass and f"{short(job.rotor_mass)} kg",
        **_same(
            job, "grade speeds above_critical drive tach_on can_turn_rotor has_elements can_turn_elements"
        ),
        **_same(job, "separate target solver only point_weights keep_trials"),
        "max_residual": limits and ["none" if v is None else short(habits.amplitude_out(v)) for v in limits],
        "critical_points": job.critical_points and [point + 1 for point in job.critical_points],
        "runout": job.runout and [_vector(*habits.reading_out(vector)) for vector in job.runout],
        "influence": job.influence and influence_rows(job.influence, habits),
        "fitted": None if job.mounted is None else _weights(job.mounted, habits),
    }
    lines = [f"version = {VERSION}", *_lines(top, JobTable())]
    for plane in job.planes:
        lines += ["", "[[plane]]", *_lines(plane_keys(plane, habits), None)]
    for run in job.runs:
        lines += ["", "[[run]]", *_lines(_run_keys(run, habits, job.tach_on != "none"), RunTable())]
    return "\n".join(lines) + "\n"


def influence_rows(
    rows: Iterable[Iterable[complex]], habits: Conventions, digits: int = 12
) -> list[list[str]]:
    return [[_vector(*habits.influence_out(value), digits) for value in row] for row in rows]


def _habits(job: Job) -> Conventions:
    """The job's, with a unit that reads back as the same quantity and size."""
    habits, known = job.conventions, parse_unit(job.conventions.vibration_unit)
    if known is None and habits.vibration_scale == 1:
        return habits
    if job.quantity is None:
        return replace(habits, vibration_unit="", vibration_scale=1.0)
    unit = known if known and known.quantity == job.quantity else usual_unit(job.quantity)
    return replace(habits, vibration_unit=unit.symbol, vibration_scale=unit.scale)


def _run_keys(run: Run, habits: Conventions, has_phase: bool) -> dict[str, Any]:
    readings = [habits.reading_out(reading) for reading in run.readings]
    return {
        **_same(run, "label purpose rpm rotor_turned elements_turned same_start dropped"),
        "weights": _weights(run.weights, habits)
        | {p + 1: _pieces(each, habits) for p, each in run.pieces.items()},
        "readings": [_vector(size, angle) if has_phase else short(size) for size, angle in readings],
        "u95": run.u95 and [short(habits.amplitude_out(u95)) for u95 in run.u95],
        "warnings": run.warnings,
    }


def _same(source: object, keys: str) -> dict[str, Any]:
    return {key: getattr(source, key) for key in keys.split()}


def _weights(weights: Mapping[int, complex], habits: Conventions) -> dict[int, str]:
    return {plane + 1: _vector(*habits.weight_out(weight)) for plane, weight in weights.items()}


def _pieces(pieces: Pieces, habits: Conventions) -> list[str]:
    return [
        "remove " * (mass < 0) + _vector(habits.mass_out(abs(mass)), habits.angle_out(angle))
        for mass, angle in pieces
    ]


def _vector(size: float, degrees: float, digits: int = 12) -> str:
    return f"{size:.{digits}g}@{degrees:.{digits}g}" if size * LARGEST_AMPLITUDE > 1 else "0@0"


def _lines(keys: Mapping[str, Any], defaults: object) -> list[str]:
    plain = {key: list(value) if isinstance(value, tuple) else value for key, value in keys.items()}
    return [
        f"{key} = {_toml(value)}"
        for key, value in plain.items()
        if value is not None and value != getattr(defaults, key, None)
    ]


def _toml(value: Any) -> str:
    """Inline throughout, as people write these files; a TOML library would spread a run over many tables."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        if value and isinstance(value[0], list):
            return "[\n" + "".join(f"    {_toml(row)},\n" for row in value) + "]"
        return "[" + ", ".join(map(_toml, value)) + "]"
    # JSON's strings, numbers and booleans are TOML's too, but for the one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
