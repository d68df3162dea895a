"""A solution as `heavyspot solve` prints it for people."""

import json
import textwrap

from app.cli.output import print_table
from app.inputs.job_file_saving import influence_rows
from app.report import job_tables
from balancing import Instruction, Job, Result, Solution

WIDTH = 100
MOST_COEFFICIENTS_SHOWN = 48


def show(job: Job, solution: Solution, step: Instruction | Result) -> None:
    if job.name:
        print(f"{job.name}\n")
    print_table(*job_tables.parts(job, solution))
    _say(solution.summary)
    if solution.corrections:
        _table(job_tables.corrections(job, solution, step))
        if sentence := job_tables.static_and_couple(job, solution):
            _say(sentence)
        # Once the work is done, its instructions would invite drilling the same holes twice.
        done = solution.checked or job.mounted is not None
        if not done and not (isinstance(step, Instruction) and step.kind in ("correction", "trim")):
            _metal(job, solution)
        _table(job_tables.prediction(job, solution))
        _table(job_tables.verdicts(job, solution))
        _coefficients(job, solution)
    _next(step)
    if solution.warnings:
        print()


def _say(text: str, indent: str = "") -> None:
    print(textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent + "  " * bool(indent)))


def _table(listing: job_tables.Listing | None) -> None:
    if listing:
        print()
        print_table(*listing)


def _metal(job: Job, solution: Solution) -> None:
    """The totals as holes and weights, where the next step does not spell them out."""
    for correction in solution.corrections:
        plane = job.planes[correction.plane]
        if (plane.holes or plane.box or plane.remove) and correction.placement.pieces:
            print(f"To make the total in {job.plane_name(correction.plane)}:")
            for line in correction.placement.instructions(job.conventions):
                _say(line, "  ")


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
    for line in filter(None, (step.reason, *step.actions, step.running, step.caution)):
        _say(line, "  ")
