"""A session's trends, runs and events as a header and rows."""

import cmath
import math
from collections.abc import Iterator
from datetime import datetime

from app.session.events import as_json
from app.session.layout import overall_unit, sensors
from app.session.reader import Session

Row = list[str | float | None]
Table = tuple[list[str], Iterator[Row]]

_SI = {"displacement": "m", "velocity": "m/s", "acceleration": "m/s²"}


def _titled(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _date(seconds: float) -> str:
    try:
        return datetime.fromtimestamp(seconds).astimezone().isoformat(" ", "milliseconds")
    except (ValueError, OverflowError, OSError):
        return ""


def _polar(vector: complex) -> Row:
    return [math.hypot(vector.real, vector.imag), round(math.degrees(cmath.phase(vector)), 4) % 360]


def trends(session: Session, start: float, stop: float) -> Table:
    header = ["time [s]", "date", "speed [rpm]"]
    for sensor in sensors(session.info):
        header += [
            _titled(f"{sensor.name} 1x pk", sensor.unit),
            f"{sensor.name} 1x lag [deg]",
            _titled(f"{sensor.name} overall rms", overall_unit(sensor)),
        ]

    def rows() -> Iterator[Row]:
        stored = session.trends
        for n, seconds in enumerate(stored.sample / session.info.rate):
            if start <= seconds <= stop:
                row: Row = [seconds, _date(stored.time[n]), stored.rpm[n]]
                for vector, overall in zip(stored.vectors[n].tolist(), stored.overall[n], strict=True):
                    row += [*_polar(vector), overall]
                yield row

    return header, rows()


def runs(session: Session, start: float, stop: float) -> Table:
    """Of the job as it last stood, whatever the time asked for."""
    from balancing.job import Job

    if not (stored := session.job_keys):
        raise ValueError(f"{session.path.name} holds no balancing job, so it has no runs.")
    job = Job.from_dict(stored)
    unit = _SI.get(job.quantity or "", "")
    header = ["run", "label", "speed [rpm]", "dropped", "rotor turned", "elements turned"]
    for plane in job.planes:
        header += [f"{plane.name} mass [g]", f"{plane.name} angle against rotation [deg]"]
    for name in job.sensors:
        header += [_titled(f"{name} 1x pk", unit), f"{name} 1x lag [deg]", _titled(f"{name} u95", unit)]

    def rows() -> Iterator[Row]:
        for number, run in enumerate(job.runs, 1):
            flags = (run.dropped, run.rotor_turned, run.elements_turned)
            row: Row = [number, run.label, run.rpm, *("yes" if flag else "no" for flag in flags)]
            for plane in range(len(job.planes)):
                row += _polar(1000 * run.weights[plane]) if plane in run.weights else [0, None]
            for n, reading in enumerate(run.readings):
                amplitude, lag = _polar(reading)
                row += [amplitude, None if job.tach_on == "none" else lag, run.u95[n] if run.u95 else None]
            yield [*row, " ".join(run.warnings)]

    return [*header, "warnings"], rows()


def events(session: Session, start: float, stop: float) -> Table:
    def rows() -> Iterator[Row]:
        for event in session.events:
            if start <= (seconds := event.sample / session.info.rate) <= stop:
                yield [seconds, _date(event.time), event.kind, as_json(event.data, ascii=False)]

    return ["time [s]", "date", "kind", "data"], rows()
