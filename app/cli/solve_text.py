"""A solution as `heavyspot solve` prints it for people."""

import json
import textwrap
from collections.abc import Sequence

from app.cli.output import print_table
from app.inputs.job_file_saving import influence_rows
from balancing import Instruction, Job, Result, Solution
from balancing.conventions import figures, format_degrees
from balancing.solution import Estimate, PlaneVerdict
from balancing.tolerance import VERDICT_WORDS

WIDTH = 100
MOST_COEFFICIENTS_SHOWN = 48


def show(job: Job, solution: Solution, step: Instruction | Result) -> None:
    if job.name:
        print(f"{job.name}\n")
    _parts(job, solution)
    if solution.corrections:
        _corrections(job, solution)
        # Once the work is done, its instructions would invite drilling the same holes twice.
        done = solution.checked or job.mounted is not None
        if not done and not (isinstance(step, Instruction) and step.kind in ("correction", "trim")):
            _metal(job, solution)
        _prediction(job, solution)
        _verdicts(job, solution)
        _coefficients(job, solution)
    _next(step)
    if solution.warnings:
        print()


def _say(text: str, indent: str = "") -> None:
    print(textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent + "  " * bool(indent)))


def _vector(job: Job, vector: complex, u95: float | None = None, *, floor: float = 0.0) -> str:
    """What lies under `floor` is rounding, and has no angle worth reading."""
    habits = job.conventions
    if abs(vector) <= floor:
        return "0"
    amplitude, phase = habits.reading_out(vector)
    text = figures(amplitude) + ("" if job.tach_on == "none" else f" at {format_degrees(phase)}")
    return text if u95 is None else f"{text} ± {figures(habits.amplitude_out(u95), 2)}"


def _parts(job: Job, solution: Solution) -> None:
    habits = job.conventions
    columns: dict[str, Sequence[Estimate] | None] = {
        "Unbalance": solution.informative,
        "Drive runout": solution.drive_runout,
        "Other units": solution.foreign,
    }
    if solution.drive_runout is None and solution.foreign is None:
        columns["The rest"] = solution.rest
    parts = {name: part for name, part in columns.items() if part}
    floor = 1e-6 * max(abs(found.value) for part in parts.values() for found in part)
    rows = [
        [name, *(_vector(job, part[sensor].value, part[sensor].u95, floor=floor) for part in parts.values())]
        for sensor, name in enumerate(job.sensors)
    ]
    speed = f" at {solution.rpm:.0f} rpm" if solution.rpm else ""
    phase = "" if job.tach_on == "none" else f", phase {habits.phase}"
    print_table(
        ["Sensor", *parts], rows, f"The 1x{speed} with no added weights ({habits.vibration_label}{phase})"
    )
    _say(solution.summary)


def _corrections(job: Job, solution: Solution) -> None:
    habits = job.conventions
    mark = "the tach mark" if job.tach_on == "rotor" else "the rotor's 0° mark"
    floor = 1e-6 * max(abs(correction.total) for correction in solution.corrections)
    header, rows = ["Plane", "Total, with no other weight on"], []
    for correction in solution.corrections:
        error = "" if correction.u95 is None else f" ± {habits.format_mass(correction.u95)}"
        rows.append([job.plane_name(correction.plane), habits.format_weight(correction.total) + error])
        if job.fitted:
            rows[-1].append(
                habits.format_weight(correction.to_add) if abs(correction.to_add) > floor else "0"
            )
    if job.fitted:
        header.append("Or add to the weights now on")
    print()
    print_table(header, rows, f"Corrections (angles from {mark}, {habits.angle_sense})")
    if solution.static_and_couple:
        static, couple = map(habits.format_weight, solution.static_and_couple)
        _say(f"That is a static {static}, and a couple of {couple} in the first plane.")


def _metal(job: Job, solution: Solution) -> None:
    """The totals as holes and weights, where the next step does not spell them out."""
    for correction in solution.corrections:
        plane = job.planes[correction.plane]
        if (plane.holes or plane.box or plane.remove) and correction.placement.pieces:
            print(f"To make the total in {job.plane_name(correction.plane)}:")
            for line in correction.placement.instructions(job.conventions):
                _say(line, "  ")


def _prediction(job: Job, solution: Solution) -> None:
    floor = 1e-6 * max(map(abs, solution.before))
    columns = {"Before": solution.before, "Corrected": solution.residual}
    if any(
        abs(a - b) > 1e3 * floor for a, b in zip(solution.residual, solution.residual_placed, strict=True)
    ):
        columns["As placed"] = solution.residual_placed
    if job.mounted is not None or solution.checked:
        columns["As it is now"] = solution.residual_now
    speeds = len({point.rpm for point in solution.points}) > 1
    rows = [
        [
            job.sensors[point.sensor] + (f", {point.rpm:.0f} rpm" if speeds and point.rpm else ""),
            *(_vector(job, column[index], floor=floor) for column in columns.values()),
        ]
        for index, point in enumerate(solution.points)
    ]
    what = "the unbalance's 1x" if job.target == "informative" else "the 1x"
    print()
    print_table(["Point", *columns], rows, f"Prediction of {what} ({job.conventions.vibration_label})")


def _verdicts(job: Job, solution: Solution) -> None:
    habits = job.conventions

    def cell(found: PlaneVerdict) -> str:
        error = "" if found.u95 is None else f" ± {figures(habits.unbalance_out(found.u95), 2)}"
        return f"{figures(habits.unbalance_out(abs(found.residual)))}{error}: {VERDICT_WORDS[found.verdict]}"

    if not solution.as_found:
        return
    columns = {"As found": solution.as_found}
    if solution.verdicts:
        columns["Now" if solution.checked else "Predicted"] = solution.verdicts
    rows = [
        [job.plane_name(own[0].plane), figures(habits.unbalance_out(own[0].permissible)), *map(cell, own)]
        for own in zip(*columns.values(), strict=True)
    ]
    print()
    print_table(
        ["Plane", "Allowed", *columns], rows, f"Unbalance against G {job.grade:g} ({habits.unbalance_unit})"
    )


def _coefficients(job: Job, solution: Solution) -> None:
    rows = solution.influence
    if rows and job.influence is None and len(rows) * len(rows[0]) <= MOST_COEFFICIENTS_SHOWN:
        print("\nTo balance this machine again with no trial runs, put this in its job file:")
        print(f"influence = {json.dumps(influence_rows(rows, job.conventions, 4))}")


def _next(step: Instruction | Result) -> None:
    if isinstance(step, Result):
        print(f"\n{step.title}")
        _say(step.text, "  ")
        return
    print(f"\nNext: {step.title}")
    for line in filter(None, (step.reason, *step.actions, step.running)):
        _say(line, "  ")
