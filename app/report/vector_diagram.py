"""One sensor's readings, their circles and the parts of its 1x, on a polar plot."""

import math

import numpy as np

from app.gui.plots.polar import PolarPlot, Trace, Vector
from app.report.job_tables import named_parts, reading_unit
from balancing import Job, Solution
from balancing.conventions import polar

_SERIES = {"Unbalance": 0, "Drive runout": 1, "Other units": 2, "The rest": 2}
_READINGS = 7
_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 121))


def shown(job: Job, vector: complex) -> complex:
    """In the job's unit and phase habit."""
    return polar(*job.conventions.reading_out(vector))


def show_diagram(plot: PolarPlot, job: Job, solution: Solution | None, sensor: int) -> None:
    """With no solution yet, it shows the readings alone."""
    habits = job.conventions
    readings = {index: run.readings[sensor] for index, run in enumerate(job.runs) if not run.dropped}
    vectors, traces = [], []
    if solution is not None and solution.diagrams:
        readings = dict(solution.diagrams[sensor].readings)
    if job.drive == "clutch":  # every state has several starts, and all together would hide the circles
        readings = {index: reading for index, reading in readings.items() if not job.runs[index].weights}
    if solution is not None and solution.diagrams:
        for circle in solution.diagrams[sensor].circles:
            if not job.runs[circle.run].weights:
                ring = shown(job, circle.centre) + habits.amplitude_out(circle.radius) * _CIRCLE
                traces.append(Trace(ring, _READINGS, dashed=True))
        tail = 0j
        for name, part in named_parts(solution).items():
            value, u95 = shown(job, part[sensor].value), part[sensor].u95
            vectors.append(Vector(value, name, u95 and habits.amplitude_out(u95), _SERIES[name], tail))
            tail += value
    dots = []
    for index, reading in readings.items():
        u95 = habits.amplitude_out(spread[sensor]) if (spread := job.runs[index].u95) else None
        dots.append(Vector(shown(job, reading), "Runs", u95, _READINGS, line=False, note=str(index + 1)))
    plot.title = job.sensors[sensor]
    plot.show_vectors([*dots, *vectors], reading_unit(job), traces)
