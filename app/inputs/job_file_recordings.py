"""Runs whose readings come from samples: a job file's recordings, or a session read again."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.engine.analysis import Analysis, analyze_source
from app.engine.analysis_tach import tach_row
from app.inputs.job_file_tables import JobTable, RunTable
from app.inputs.job_file_units import about, habits
from app.session import Session, open_recording
from balancing.conventions import Conventions
from balancing.job import Job, Quantity, Run
from balancing.observations import SAME_SPEED
from dsp.errors import NoReading
from dsp.trigger import Edge, Trigger
from dsp.units import convert, parse_unit

Progress = Callable[[float], None] | None


class Recordings:
    """Reads them all with the first one's tach setting, since another would shift a run's phases."""

    def __init__(self, table: JobTable, folder: Path, progress: Progress = None) -> None:
        self._table = table
        self._analyses: dict[int, Analysis] = {}
        self.warnings: list[str] = []
        if table.tach_on == "none":
            raise ValueError('A recording needs tach pulses. With tach_on = "none", type the amplitudes.')
        for index, run in enumerate(table.run):
            if run.recording is not None:
                with about(_where(index, run)):
                    try:
                        self._analyses[index] = self._analyze(
                            folder, run, _part(progress, index, len(table.run))
                        )
                    except NoReading as error:
                        if not run.dropped:
                            raise NoReading(f"{_where(index, run)}: {error}{self._hint()}") from None
        if not self._analyses:
            raise NoReading("None of the recordings gives a reading, and all their runs are dropped.")
        first = self._first
        with about("channels"):
            self._rows = [_row(first, name) for name in table.channels or ()] or range(len(first.channels))
        self.sensors = [first.channels[row].name for row in self._rows]

    @property
    def _first(self) -> Analysis:
        return next(iter(self._analyses.values()))

    def _hint(self) -> str:
        if not self._analyses:
            return ""
        return (
            f" All runs use one tach setting ({self._first.trigger.describe()}): set a level that suits all."
        )

    def _analyze(self, folder: Path, run: RunTable, progress: Progress) -> Analysis:
        table = self._table
        path = folder / str(run.recording)
        if not path.exists():  # A job written on Windows.
            path = folder / str(run.recording).replace("\\", "/")
        if not path.is_file():
            raise FileNotFoundError(
                f"The recording {path} does not exist. Paths count from the job file's folder."
            )
        source = open_recording(path, rate=table.rate)
        with source:
            info = source.info
        span = (
            None if run.span is None else (int(run.span[0] * info.rate), math.ceil(run.span[1] * info.rate))
        )
        source = open_recording(path, rate=table.rate)
        if not self._analyses:
            return analyze_source(
                source, tach=table.tach, edge=table.edge, level=table.level, span=span, progress=progress
            )
        first, names = self._first, [channel.name for channel in info.channels]
        tach = names.index(first.tach_name) if names.count(first.tach_name) == 1 else first.tach
        return analyze_source(source, tach=tach, trigger=first.trigger, span=span, progress=progress)

    def habits(self) -> tuple[Conventions, Quantity | None]:
        """The job's own, or with no `unit` the recordings'."""
        table, own = self._table, self._first.channels[self._rows[0]].unit
        if table.unit is None:
            return habits(table, "mm/s" if table.scale else own)
        conventions, quantity = habits(table, table.unit)
        typed = table.runout or table.influence or table.max_residual or len(self._analyses) < len(table.run)
        if not own or table.scale or typed or parse_unit(own) or not parse_unit(conventions.vibration_unit):
            return conventions, quantity
        self.warnings.append(
            f"The recordings are in {own}, so the vibration is given in {own}. The weights do not depend on "
            f"it. Set scale to see {conventions.vibration_unit}."
        )
        return replace(conventions, vibration_unit=own, vibration_scale=1.0), quantity

    def run(self, index: int, conventions: Conventions, quantity: Quantity | None) -> Run:
        typed = self._table.run[index]
        if index not in self._analyses:
            return Run((0j,) * len(self._rows), warnings=("The recording gives no reading.",))
        analysis = self._analyses[index]
        with about(_where(index, typed)):
            rows, notes = self._rows_in(analysis)
            scale = self._table.scale
            if isinstance(scale, list) and len(scale) != len(rows):
                raise ValueError(f"scale has {len(scale)} values for {len(rows)} sensors.")
            if scale:
                factors = np.broadcast_to(scale, len(rows)) * complex(conventions.vibration_scale)
            else:
                factors = np.array([_to_si(analysis, row, conventions, quantity) for row in rows])
        rpm = analysis.reading.rpm
        if typed.rpm and abs(rpm / typed.rpm - 1) > SAME_SPEED:
            notes.append(
                f"The recording shows {rpm:.0f} rpm, not {typed.rpm:.0f}. Check its rate and the tach mark."
            )
        return _measured(analysis, rows, factors, None if typed.dropped else _where(index, typed), notes)

    def _rows_in(self, analysis: Analysis) -> tuple[list[int], list[str]]:
        """The first recording's sensors, by name wherever their columns are, or else by their order."""
        names, first = [c.name for c in analysis.channels], [c.name for c in self._first.channels]
        if names == first:
            return list(self._rows), []
        if all(names.count(name) == 1 for name in self.sensors):
            return [names.index(name) for name in self.sensors], []
        if len(names) != len(first):
            raise ValueError(
                f"It has {len(names)} channels beside the tach, and the first recording {len(first)}. "
                "Name the sensors' channels in channels."
            )
        return list(self._rows), [
            "Its channels are named unlike the first recording's, and are taken in order."
        ]


def read_again(session: Session, job: Job, edge: Edge | None, level: float | None, progress: Progress) -> Job:
    """The job with each run's span read again at another tach setting."""
    if job.tach_on == "none" or any(run.span is None and not run.dropped for run in job.runs):
        raise ValueError(
            "Some runs were typed in or made with no tach, so another tach setting cannot apply."
        )
    if job.influence is not None or job.runout is not None:
        raise ValueError(
            "The job's stored coefficients or runout hold for the old tach setting only. Solve it as it is."
        )
    trigger: Trigger | None = None
    for index, run in enumerate(job.runs):
        if run.span is None or run.dropped:
            continue
        where = f"run {index + 1}"
        try:
            analysis = analyze_source(
                session.source(),
                edge=None if trigger else edge,
                level=None if trigger else level,
                trigger=trigger,
                span=run.span,
                progress=_part(progress, index, len(job.runs)),
            )
        except NoReading as error:
            raise NoReading(f"{where}: {error}") from None
        trigger = analysis.trigger
        # As the job chose them: by place, since a profile may have renamed them.
        every = range(len(analysis.channels))
        rows = [row for row in every if parse_unit(analysis.channels[row].unit)] or list(every)
        if len(rows) != len(job.sensors):
            rows = [_row(analysis, name) for name in job.sensors]
        factors = np.array([_to_si(analysis, row, job.conventions, job.quantity) for row in rows])
        new = _measured(analysis, rows, factors, where, [])
        own = tuple(text for text in new.warnings if text not in session.warnings)
        job = job.replace_run(
            index, replace(run, readings=new.readings, u95=new.u95, rpm=new.rpm, warnings=own)
        )
    return job


def _where(index: int, run: RunTable) -> str:
    return f"run {index + 1} ({run.recording})"


def _part(progress: Progress, index: int, count: int) -> Progress:
    return progress and (lambda fraction: progress((index + fraction) / count))


def _row(analysis: Analysis, name: str) -> int:
    """A channel's place among the sensors. Its number counts the tach too, as in `analyze`."""
    channels = list(analysis.channels)
    channels.insert(analysis.tach, replace(channels[0], name=analysis.tach_name))
    row = tach_row(channels, name)
    if row is None or row == analysis.tach:
        raise ValueError(f"{name} is the tach, not a sensor.")
    return row - (row > analysis.tach)


def _to_si(analysis: Analysis, row: int, conventions: Conventions, quantity: Quantity | None) -> complex:
    """A channel with no unit is taken to be in the job's."""
    channel = analysis.channels[row]
    own = parse_unit(channel.unit)
    if own and quantity and parse_unit(conventions.vibration_unit):
        return convert(complex(own.scale), analysis.reading.rpm, own.quantity, quantity)
    if (
        channel.unit.casefold() in ("", conventions.vibration_unit.casefold())
        or not conventions.vibration_unit
    ):
        return complex(conventions.vibration_scale)
    raise ValueError(
        f"{channel.name} is in {channel.unit}, which cannot be converted to {conventions.vibration_unit}. "
        f"Set scale, the {conventions.vibration_unit} for each {channel.unit}, or leave it out with channels."
    )


def _measured(
    analysis: Analysis, rows: Sequence[int], factors: np.ndarray, where: str | None, notes: list[str]
) -> Run:
    """`where` is None for a dropped run, which may be as bad as it likes."""
    reading = analysis.reading
    vectors, u95 = reading.vectors[rows] * factors, reading.u95[rows] * np.abs(factors)
    sound = np.isfinite(vectors) & np.isfinite(u95)
    if where and not (sound.all() and reading.phase_usable):
        faulty = ", ".join(analysis.channels[row].name for row in np.array(rows)[~sound]) or "The tach"
        raise NoReading(
            f"{where}: {faulty} gives nothing to balance on. {' '.join(analysis.warnings)} Record the run "
            "again, or name the sound channels in channels."
        )
    return Run(
        tuple(np.where(sound, vectors, 0)),
        tuple(np.where(sound, u95, 0)),
        reading.rpm,
        warnings=(*analysis.warnings, *notes),
    )
