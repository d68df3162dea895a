"""One sensor's readings, their circles and the parts of its 1x, on a polar plot."""

import math

import numpy as np

from app.gui.plots.polar import PolarPlot, Trace, Vector
from app.report.job_tables import named_parts, reading_unit
from balancing import Job, Solution
from balancing.conventions import polar
from balancing.observations import nearest_speed, same_state

_BARE, _LATEST = "Runs, no weights", "Runs, last weights"
_SERIES = {
    "Unbalance": 0,
    "Drive runout": 1,
    "Other units": 2,
    "The rest": 2,
    _LATEST: 3,
    _BARE: 7,
    "Runs": 7,
}
_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 121))


def shown(job: Job, vector: complex) -> complex:
    """In the job's unit and phase habit."""
    return polar(*job.conventions.reading_out(vector))


def show_diagram(plot: PolarPlot, job: Job, solution: Solution | None, sensor: int, clockwise: bool) -> None:
    """With no solution yet, it shows the readings alone."""
    habits, kinds = job.conventions, _runs_shown(job)
    vectors, traces = [], []
    if solution is not None and solution.diagrams:
        for circle in solution.diagrams[sensor].circles:
            if circle.run in kinds:
                ring = shown(job, circle.centre) + habits.amplitude_out(circle.radius) * _CIRCLE
                traces.append(Trace(ring, _SERIES[kinds[circle.run]], dashed=True))
        tail = 0j
        for name, part in named_parts(solution).items():
            value, u95 = shown(job, part[sensor].value), part[sensor].u95
            vectors.append(Vector(value, name, u95 and habits.amplitude_out(u95), _SERIES[name], tail))
            tail += value
    dots = []
    for index, kind in kinds.items():
        run = job.runs[index]
        u95 = habits.amplitude_out(run.u95[sensor]) if run.u95 else None
        if (
            not (solution and solution.rpm)
            or nearest_speed(run.rpm or solution.rpm, [solution.rpm]) is not None
        ):
            value = shown(job, run.readings[sensor])
            dots.append(Vector(value, kind, u95, _SERIES[kind], line=False, note=str(index + 1)))
    plot.title = job.sensors[sensor]
    plot.face(clockwise, habits.phase)
    plot.show_vectors([*dots, *vectors], reading_unit(job), traces)


def _runs_shown(job: Job) -> dict[int, str]:
    """Behind a clutch every state has several starts, and all of them together would hide the circles."""
    kept = {index: run for index, run in enumerate(job.runs) if not run.dropped}
    if job.drive != "clutch":
        return dict.fromkeys(kept, "Runs")
    return {
        index: _LATEST if run.weights else _BARE
        for index, run in kept.items()
        if not run.weights or same_state(run, kept[max(kept)])
    }
