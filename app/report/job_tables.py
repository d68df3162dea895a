"""A job and its solution as tables of text, for the terminal, the window and the report alike."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from balancing import Instruction, Job, Result, Run, Solution, next_step, solve
from balancing.conventions import figures, format_degrees
from balancing.pieces import Pieces, describe, pieces_of, total
from balancing.solution import Estimate, PlaneVerdict
from balancing.tolerance import VERDICT_WORDS


class Listing(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    title: str


def assess(job: Job) -> tuple[Solution, Instruction | Result]:
    """All that the runs tell, and what comes next. Raises NoAnswer."""
    step = next_step(job)
    solution = step.solution
    # The procedure's own solution serves unless it stopped short of weights, or chose another separation.
    if solution is None or not solution.corrections or job.separate:
        solution = solve(job)
    return solution, step


def vector_text(job: Job, vector: complex, u95: float | None = None, *, floor: float = 0.0) -> str:
    """What lies under `floor` is rounding, and has no angle worth reading."""
    habits = job.conventions
    if abs(vector) <= floor:
        return "0"
    amplitude, phase = habits.reading_out(vector)
    error = "" if u95 is None else f" ± {figures(habits.amplitude_out(u95), 2)}"
    return figures(amplitude) + error + ("" if job.tach_on == "none" else f" at {format_degrees(phase)}")


def reading_unit(job: Job) -> str:
    phase = "" if job.tach_on == "none" else f", phase {job.conventions.phase}"
    return job.conventions.vibration_label + phase


def angle_habit(job: Job) -> str:
    mark = "the tach mark" if job.tach_on == "rotor" else "the rotor's 0° mark"
    return f"angles from {mark}, {job.conventions.angle_sense}"


def weight_lines(job: Job, pieces: Mapping[int, Pieces], *, with_total: bool = False) -> list[str]:
    habits = job.conventions
    return [
        f"{job.plane_name(plane)}: {describe(each, job.planes[plane], habits)}"
        + f", together {habits.format_weight(total(each))}" * (with_total and len(each) > 1)
        for plane, each in pieces.items()
    ]


def state_lines(job: Job, run: Run) -> list[str]:
    turned = ["Rotor turned"] * run.rotor_turned + ["Elements turned"] * run.elements_turned
    return [*weight_lines(job, pieces_of(run.weights, run.pieces)), *turned]


def runs(job: Job, solution: Solution | None) -> Listing:
    rows = []
    for index, run in enumerate(job.runs):
        odd = solution is not None and index in solution.odd_runs
        marks = ["DROPPED"] * run.dropped + ["ODD: it does not fit the others"] * odd
        speed = [f"{run.rpm:.0f} rpm"] if run.rpm else []
        u95 = run.u95 or [None] * len(run.readings)
        readings = zip(job.sensors, run.readings, u95, strict=True)
        rows.append(
            [
                str(index + 1),
                "\n".join([*marks, *filter(None, [run.label]), *state_lines(job, run)]) or "As found",
                "\n".join([*(f"{name}: {vector_text(job, v, u)}" for name, v, u in readings), *speed]),
            ]
        )
    return Listing(["Run", "State", "Readings"], rows, f"Runs ({reading_unit(job)})")


def named_parts(solution: Solution) -> dict[str, Sequence[Estimate]]:
    columns = {
        "Unbalance": solution.informative,
        "Drive runout": solution.drive_runout,
        "Other units": solution.foreign,
    }
    if solution.drive_runout is None and solution.foreign is None:
        columns["The rest"] = solution.rest
    return {name: part for name, part in columns.items() if part}


def parts(job: Job, solution: Solution) -> Listing:
    found = named_parts(solution)
    floor = 1e-6 * max(abs(estimate.value) for part in found.values() for estimate in part)
    rows = [
        [name, *(vector_text(job, part[row].value, part[row].u95, floor=floor) for part in found.values())]
        for row, name in enumerate(job.sensors)
    ]
    speed = f" at {solution.rpm:.0f} rpm" if solution.rpm else ""
    return Listing(["Sensor", *found], rows, f"The 1x{speed} with no added weights ({reading_unit(job)})")


def corrections(job: Job, solution: Solution, step: Instruction | Result | None = None) -> Listing:
    habits = job.conventions
    floor = 1e-6 * max(abs(correction.total) for correction in solution.corrections)
    is_done = isinstance(step, Result) and step.outcome == "balanced"
    header, rows = ["Plane", "Total, with no other weight on"], []
    for correction in solution.corrections:
        error = "" if correction.u95 is None else f" ± {habits.format_mass(correction.u95)}"
        rows.append([job.plane_name(correction.plane), habits.format_weight(correction.total) + error])
        if job.fitted and not is_done:
            more = correction.to_add
            rows[-1].append(habits.format_weight(more) if abs(more) > floor else "0")
    if job.fitted and not is_done:
        header.append("Or add to the weights now on")
    done = ": nothing more needs to be fitted" * is_done
    return Listing(header, rows, f"Corrections{done} ({angle_habit(job)})")


def static_and_couple(job: Job, solution: Solution) -> str:
    if not solution.static_and_couple:
        return ""
    static, couple = map(job.conventions.format_weight, solution.static_and_couple)
    return f"That is a static {static}, and a couple of {couple} in the first plane."


def point_names(job: Job, solution: Solution) -> list[str]:
    speeds = len({point.rpm for point in solution.points}) > 1
    return [
        job.sensors[p.sensor] + (f", {p.rpm:.0f} rpm" if speeds and p.rpm else "") for p in solution.points
    ]


def prediction(job: Job, solution: Solution) -> Listing:
    floor = 1e-6 * max(map(abs, solution.before))
    columns = {"Before": solution.before, "Corrected": solution.residual}
    placed = zip(solution.residual, solution.residual_placed, strict=True)
    if any(abs(ideal - real) > 1e3 * floor for ideal, real in placed):
        columns["As placed"] = solution.residual_placed
    if job.mounted is not None or solution.checked:
        columns["As it is now"] = solution.residual_now
    rows = [
        [name, *(vector_text(job, column[index], floor=floor) for column in columns.values())]
        for index, name in enumerate(point_names(job, solution))
    ]
    what = "the unbalance's 1x" if job.target == "informative" else "the 1x"
    return Listing(["Point", *columns], rows, f"Prediction of {what} ({job.conventions.vibration_label})")


def before_and_after(job: Job, solution: Solution) -> Listing | None:
    """What the sensors really read, in the first run and in the last check run at its speed."""
    read = sorted(solution.diagrams[0].readings) if solution.diagrams else []
    if not solution.checked or len(read) < 2:
        return None
    first, last = job.runs[read[0]], job.runs[read[-1]]
    rows = [
        [name, vector_text(job, was), vector_text(job, now), f"{abs(now) / abs(was) - 1:+.0%}" if was else ""]
        for name, was, now in zip(job.sensors, first.readings, last.readings, strict=True)
    ]
    header = ["Sensor", f"Before (run {read[0] + 1})", f"After (run {read[-1] + 1})", "Change"]
    others = ", other causes included" * bool(solution.rest)
    return Listing(header, rows, f"The whole 1x at the sensors{others} ({reading_unit(job)})")


def verdicts(job: Job, solution: Solution) -> Listing | None:
    habits = job.conventions

    def cell(found: PlaneVerdict) -> str:
        error = "" if found.u95 is None else f" ± {figures(habits.unbalance_out(found.u95), 2)}"
        return f"{figures(habits.unbalance_out(abs(found.residual)))}{error}: {VERDICT_WORDS[found.verdict]}"

    if not solution.as_found:
        return None
    columns = {"As found": solution.as_found}
    if solution.verdicts:
        columns["Now" if solution.checked else "Predicted"] = solution.verdicts
    rows = [
        [job.plane_name(own[0].plane), figures(habits.unbalance_out(own[0].permissible)), *map(cell, own)]
        for own in zip(*columns.values(), strict=True)
    ]
    title = f"Unbalance against G {job.grade:g} ({habits.unbalance_unit})"
    return Listing(["Plane", "Allowed", *columns], rows, title)
