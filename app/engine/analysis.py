"""One reading over the whole revolutions of a recording, streamed in constant memory."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.engine.analysis_tach import TachSearch, tach_row
from drivers.files.base import part
from drivers.source import Block, Channel, Gap, Source, SourceInfo
from dsp.errors import NoReading
from dsp.plateau import Plateaus
from dsp.reading import Reading
from dsp.revolutions import FAULT_WORDS, NOT_FINITE
from dsp.stretches import Stretches
from dsp.tracker import Tracker
from dsp.trigger import NO_PULSES, Edge, Trigger, check_choices
from dsp.units import input_correction

# Seconds read around a span, so that its first and last edges are found as they were live.
_LEAD_IN, _LEAD_OUT = 2.0, 0.1


@dataclass(frozen=True, eq=False)
class Analysis:
    """`channels` are the reading's sensors, without the tach; `tach` is its row in the source.

    A sensor that is clipped or flat has a u95 of NaN. `warnings` include the reading's own.
    """

    reading: Reading
    channels: tuple[Channel, ...]
    trigger: Trigger
    tach: int
    tach_name: str
    rate: float
    seconds: float
    warnings: tuple[str, ...]


def analyze_source(
    source: Source,
    *,
    tach: int | str | None = None,
    edge: Edge | None = None,
    level: float | None = None,
    trigger: Trigger | None = None,
    pulses: int | None = None,
    span: tuple[int, int] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """Open `source`, read it to its end or over `span` (in samples), and close it.

    `tach` is a row, or as text a name or a number from 1. What is not given comes from the source
    (its tach channel, a session's trigger), or else from the signal. `edge` and `level` win over
    any trigger.
    """
    check_choices(edge, level, 1 if pulses is None else pulses)
    with source:
        info = source.info
        search = _search(source, tach, edge, level, trigger, pulses)
        run: _Run | None = None
        gaps, first, end = _Gaps(span), None, 0
        for item in _items(source, span):
            first, end = item.start if first is None else first, item.stop
            if isinstance(item, Gap):
                gaps.add(item)
            if run is not None:
                run.take(item)
            else:
                search.take(item)
                run = _Run.after(search, info, span)
            length = min(source.info.length or math.inf, span[1] if span else math.inf)
            if progress is not None and length < math.inf:
                progress(min((end - first) / max(length - first, 1), 1.0))
        if run is None:
            search.end()
            run = _Run.after(search, info, span)
        info = source.info  # a file learns of its length and its damage on the way
    if run is None:
        where = "any channel" if search.row is None else info.channels[search.row].name
        raise NoReading(str(search.failure).replace("were found", f"were found on {where}") + gaps.hint())
    try:
        reading = run.reading()
    except NoReading as failure:
        raise NoReading(f"{failure}{gaps.hint() if str(failure) == NO_PULSES else ''}") from None
    warnings = (*info.warnings, *gaps.warnings(info.rate), *reading.warnings)
    seconds = ((info.length or end) if span else end - (first or 0)) / info.rate
    name = info.channels[run.tach].name
    return Analysis(reading, run.sensors, run.trigger, run.tach, name, info.rate, seconds, warnings)


def _search(
    source: Source,
    tach: int | str | None,
    edge: Edge | None,
    level: float | None,
    trigger: Trigger | None,
    pulses: int | None,
) -> TachSearch:
    channels = source.info.channels
    row = tach_row(channels, tach)
    if len(channels) < 2:
        raise NoReading(
            f"{source.info.name} has one channel, so no tach pulses beside the vibration. "
            "A reading needs both."
        )
    stored = getattr(source, "trigger", None)
    if trigger is None and stored and row == tach_row(channels, None):
        trigger = Trigger.from_dict(stored)
    pulses = pulses or (trigger.pulses_per_revolution if trigger else 1)
    if trigger is not None:
        stands = level is None and edge in (None, trigger.edge)
        edge, trigger = (
            edge or trigger.edge,
            replace(trigger, pulses_per_revolution=pulses) if stands else None,
        )
    return TachSearch(source.info.rate, row, edge, level, pulses, trigger)


def _items(source: Source, span: tuple[int, int] | None) -> Iterator[Block | Gap]:
    """The source's items, cut to the span, with a gap for any jump that the source did not announce."""
    start, stop = 0, math.inf
    if span is not None:
        if not 0 <= span[0] < span[1]:
            raise ValueError("The part to analyze must start at 0 or later, and end after it starts.")
        start = max(span[0] - round(_LEAD_IN * source.info.rate), 0)
        stop = span[1] + round(_LEAD_OUT * source.info.rate) + 2
        if start and hasattr(source, "seek"):
            source.seek(start)
    expected = None
    for item in source:
        if item.start >= stop:
            return
        if item.stop <= max(start, item.start):
            continue
        if expected is not None and item.start != expected:
            yield Gap(expected, item.start, "samples are missing")
        expected = item.stop
        yield part(item, start, int(min(item.stop, stop))) if isinstance(item, Block) else item


class _Gaps:
    def __init__(self, span: tuple[int, int] | None) -> None:
        self._span: tuple[float, float] = span or (0, math.inf)
        self._count = self._samples = 0
        self._first: Gap | None = None
        self._last_stop = -1

    def add(self, gap: Gap) -> None:
        if gap.stop > self._span[0] and gap.start < self._span[1]:
            self._first = self._first or gap
            self._count += gap.start != self._last_stop
            self._samples += gap.stop - gap.start
            self._last_stop = gap.stop

    def hint(self) -> str:
        return f" Gaps ({self._count}) break the recording into shorter parts." if self._count else ""

    def warnings(self, rate: float) -> list[str]:
        if self._first is None:
            return []
        gaps = "a gap" if self._count == 1 else f"{self._count} gaps, the first"
        lost = "1 sample is" if self._samples == 1 else f"{self._samples} samples are"
        when, why = self._first.start / rate, self._first.reason.rstrip(".")
        return [
            f"The recording has {gaps} at {when:.2f} s ({why}); {lost} missing. The reading spans no gap."
        ]


class _Run:
    """The tracker and what watches beside it, once the tach is known."""

    def __init__(self, info: SourceInfo, tach: int, trigger: Trigger, span: tuple[int, int] | None) -> None:
        self.tach, self.trigger, self._channels = tach, trigger, info.channels
        self._rows = [row for row in range(len(info.channels)) if row != tach]
        self.sensors = tuple(info.channels[row] for row in self._rows)
        self._tracker = Tracker(
            info.rate,
            len(info.channels),
            tach,
            trigger,
            limits=[channel.limits for channel in self.sensors],
            names=[channel.name for channel in self.sensors],
        )
        self._stretches = Stretches(self._tracker.layout, *(span or ()))
        self._tracker.listen(self._stretches.take)
        self._plateaus = {row: Plateaus() for row in self._rows if info.channels[row].limits is None}
        self._flagged: set[str] = set()

    @classmethod
    def after(cls, search: TachSearch, info: SourceInfo, span: tuple[int, int] | None) -> "_Run | None":
        if search.row is None or search.trigger is None:
            return None
        run = cls(info, search.row, search.trigger, span)
        held, search.held = search.held, []
        for block in held:
            run.take(block)
        return run

    def take(self, item: Block | Gap) -> None:
        if isinstance(item, Gap):
            self._tracker.gap()
            return
        samples = item.samples
        for row, plateaus in self._plateaus.items():
            plateaus.add(samples[row])
        if faults := [(row, fault) for row, fault in item.faults if row != self.tach]:
            samples = samples.copy()
            samples[[row for row, _ in faults]] = np.nan
            self._flagged.update(fault for _, fault in faults)
        self._tracker.feed(item.start, samples)

    def reading(self) -> Reading:
        self._tracker.gap()
        words = dict(FAULT_WORDS)
        if self._flagged:
            words[NOT_FINITE] = f"was flagged by the card ({', '.join(sorted(self._flagged))})"
        reading = self._stretches.reading(self._tracker.setup, words)
        clipped = [
            f"{self._channels[row].name} looks clipped at {' and '.join(f'{at:.4g}' for at in levels)}, "
            "so its amplitude may read low."
            for row, plateaus in self._plateaus.items()
            if (levels := plateaus.clipped_at())
        ]
        hz = reading.rpm / 60 * np.arange(1, reading.harmonics.shape[1] + 1)
        coupling = np.array([[channel.coupling_hz] for channel in self.sensors])
        delay = np.array([[channel.delay - self._channels[self.tach].delay] for channel in self.sensors])
        factor = input_correction(hz, coupling, delay)
        return replace(
            reading,
            vectors=reading.vectors * factor[:, 0],
            u95=reading.u95 * np.abs(factor[:, 0]),
            harmonics=reading.harmonics * factor,
            warnings=(*clipped, *reading.warnings),
        )
