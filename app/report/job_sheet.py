"""The balancing report, and the report of a session that holds no job."""

import functools
from datetime import datetime
from pathlib import Path

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from app.engine.sensors import Sensors
from app.gui.plots.polar import PolarPlot
from app.inputs.job_file import read_job
from app.inputs.profile import Profile, stored_profile
from app.report import job_tables
from app.report.drawing import Pad, picture
from app.report.job_tables import Listing
from app.report.pdf import Document
from app.report.rotor_drawing import RotorDrawing
from app.report.vector_diagram import show_diagram
from app.saving import check_free
from app.session import Session, is_session
from balancing import Instruction, Job, NoAnswer, Result, Solution, plan
from balancing.conventions import MASS_UNITS
from dsp.levels import zone

MOST_DIAGRAMS = 12
MOST_EVENTS = 200
SIMULATED = "This is simulated data. No real machine was measured."
NOT_THE_MEASURE = (
    "The whole 1x is no measure of the balance here. It can even rise, where the unbalance had been "
    "cancelling part of the other causes."
)
SMALL_PRINT = (
    "± is the radius around a value that holds the true one 95 times in 100; it is left out where nothing "
    "tells the scatter. Grade and zone limits follow ISO 21940-11 and ISO 20816-3 as secondary sources give "
    "them. This report is no certificate."
)

Facts = list[tuple[str, str]]


def report_on(source: Path, out: Path, overwrite: bool) -> list[str]:
    if out.exists() and source.exists() and out.samefile(source):
        raise ValueError(f"The report would replace {source.name} itself. Give it another name.")
    check_free(out, overwrite)
    if not is_session(source):
        job, warnings = read_job(source)
        return write_job_report(job, out, [("Job file", source.name)], warnings, overwrite=overwrite)
    session = Session(source)
    profile = stored_profile(session)
    facts = [("Session", source.name), ("Begun", f"{session.started:%Y-%m-%d %H:%M %z}")]
    warnings = [SIMULATED] * session.info.simulated + list(session.warnings)
    stored = session.job_keys
    job_or_none = Job.from_dict(stored) if stored else None
    if job_or_none is None or not job_or_none.runs:
        return _write_watch_report(session, profile, out, facts, warnings, overwrite)
    return write_job_report(job_or_none, out, facts, warnings, profile.clockwise, overwrite)


def write_job_report(
    job: Job, out: Path, facts: Facts, warnings: list[str], clockwise: bool = True, overwrite: bool = False
) -> list[str]:
    """A job that gives no answer still gets its report: its runs, and the reason."""
    solution: Solution | None = None
    step: Instruction | Result | None = None
    found = [*warnings, plan(job).warning or ""]
    try:
        solution, step = job_tables.assess(job)
        found += solution.warnings
    except NoAnswer as error:
        found.append(str(error))
    said = " ".join(found)
    for number, run in enumerate(job.runs, 1):
        found += [f"Run {number}: {text}" for text in run.warnings if not run.dropped and text not in said]
    found = list(dict.fromkeys(filter(None, found)))

    document = Document(f"Balancing report: {job.name}" if job.name else "Balancing report")
    if SIMULATED in found:
        document.warning(SIMULATED)
    document.facts([*facts, *_machine(job)])
    _outcome(document, job, solution, step)
    for text in found:
        if text != SIMULATED:
            document.warning(text)
    if job.fitted:
        document.heading("Weights on the rotor")
        document.paragraph(f"At each plane's radius; {job_tables.angle_habit(job)}.")
        for line in job_tables.weight_lines(job, job.fitted_pieces, with_total=True):
            document.paragraph(line, bold=True)
        drawing = RotorDrawing(job, clockwise, kept=job.fitted_pieces)
        document.picture(picture(drawing, 680, 270 if len(drawing.planes) <= 3 else 520))
    if solution is not None:
        _findings(document, job, solution, step, clockwise)
    _table(document, job_tables.runs(job, solution))
    document.paragraph(SMALL_PRINT)
    document.save(out, overwrite)
    return found


def _machine(job: Job) -> Facts:
    habits = job.conventions
    planes = [
        job.plane_name(index)
        + (f", radius {habits.format_length(plane.radius)}" if plane.radius else "")
        + (f", {len(plane.holes)} holes" if plane.holes else "")
        for index, plane in enumerate(job.planes)
    ]
    speeds = job.speeds or [run.rpm for run in job.runs[:1] if run.rpm]
    mass = job.rotor_mass and (
        f"{job.rotor_mass / MASS_UNITS['lb']:.4g} lb" if habits.in_pounds else f"{job.rotor_mass:g} kg"
    )
    facts = [
        ("Printed", f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}"),
        ("Speed", ", ".join(f"{rpm:.0f} rpm" for rpm in speeds)),
        ("Rotor mass", mass or ""),
        ("Grade", f"G {job.grade:g}" if job.grade else ""),
        ("Sensors", "; ".join(job.sensors)),
        ("Planes", "; ".join(planes)),
        ("Procedure", f"{plan(job).title}, {job.starts} start{'s' * (job.starts != 1)}"),
    ]
    return [(name, value) for name, value in facts if value]


def _outcome(
    document: Document, job: Job, solution: Solution | None, step: Instruction | Result | None
) -> None:
    if isinstance(step, Instruction):
        document.heading("The job is not finished")
        document.paragraph(f"Next: {step.title}. {step.text}")
    else:
        document.heading(step.title if step else "No answer")
        document.paragraph(step.text if step else "The runs so far do not fix the weights.")
    if solution is not None:
        document.paragraph(solution.summary)


def _findings(
    document: Document, job: Job, solution: Solution, step: Instruction | Result | None, clockwise: bool
) -> None:
    _table(document, job_tables.verdicts(job, solution))
    _table(document, whole := job_tables.before_and_after(job, solution))
    if whole and solution.rest and job.target == "informative":
        document.paragraph(NOT_THE_MEASURE)
    if solution.corrections:
        _table(document, job_tables.corrections(job, solution, step))
        _table(document, job_tables.prediction(job, solution))
    _table(document, job_tables.parts(job, solution))
    if job.tach_on != "none":
        sensors = range(min(len(job.sensors), MOST_DIAGRAMS))
        images = [_diagram(job, solution, sensor, clockwise) for sensor in sensors]
        for first in range(0, len(images), 2):
            pair = images[first : first + 2]
            document.picture(*pair, width=len(pair) / 2)


def _diagram(job: Job, solution: Solution, sensor: int, clockwise: bool) -> QImage:
    plot = PolarPlot()
    show_diagram(plot, job, solution, sensor, clockwise)
    return picture(functools.partial(_paint, plot), 340, 350)


def _paint(plot: PolarPlot, pad: Pad, area: QRectF) -> None:
    plot.paint(pad.painter, area, pad.colours)


def _table(document: Document, listing: Listing | None) -> None:
    if listing and listing.rows:
        document.heading(listing.title)
        document.table(listing.header, listing.rows)


def _write_watch_report(
    session: Session, profile: Profile, out: Path, facts: Facts, warnings: list[str], overwrite: bool
) -> list[str]:
    warnings = [*warnings, "The session holds no balancing runs, so this reports its vibration alone."]
    document = Document(f"Vibration report: {profile.name or session.info.name}")
    document.facts([*facts, ("Length", f"{session.seconds:.1f} s at {session.info.rate:g} samples a second")])
    for text in warnings:
        document.warning(text)
    trends, rows = session.trends, []
    sensors = Sensors(session.info, profile)
    for index, sensor in enumerate(sensors):
        cells = [sensor.name, "", "", ""]
        if (turning := np.flatnonzero(np.isfinite(trends.vectors[:, index]) & (trends.rpm > 0))).size:
            rpm = float(trends.rpm[turning[-1]])
            vector = trends.vectors[turning[-1], index] * sensors.to_shown(rpm)[index]
            cells[1] = f"{sensor.conventions.format_vibration(vector)}, {rpm:.0f} rpm"
        if np.isfinite(trends.overall[:, index]).any():
            highest = float(np.nanmax(trends.overall[:, index]))
            cells[2] = f"{sensor.overall_scale.text(highest)} rms"
            cells[3] = zone(highest, profile.zones.in_si()) if sensor.overall_quantity == "velocity" else ""
        rows.append(cells)
    _table(document, Listing(["Sensor", "Last 1x", "Highest overall", "Its zone"], rows, "Levels"))
    told = [(e.sample, str(e.data.get("text", ""))) for e in session.events if e.kind == "alarm"]
    told += [(gap.start, f"A gap in the samples: {gap.reason}") for gap in session.gaps]
    events = [[f"{sample / session.info.rate:.1f}", text] for sample, text in sorted(set(told))]
    title = "Alarms and gaps" + f" (the last {MOST_EVENTS} of {len(events)})" * (len(events) > MOST_EVENTS)
    _table(document, Listing(["Second", "What happened"], events[-MOST_EVENTS:], title))
    document.paragraph(SMALL_PRINT)
    document.save(out, overwrite)
    return warnings
