"""Reads a session as far as it is whole."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from app.session import events, layout
from app.session.layout import HDF5_ERRORS, TREND_COLUMNS, Committed
from app.session.view import View
from drivers.source import Block, Gap

if TYPE_CHECKING:
    from app.session.source import SessionSource

DAMAGED = "the file is damaged here"
_LONGEST = 1 << 53


@dataclass(frozen=True, eq=False)
class Trends:
    """One row for each moment; `vectors` and `overall` have a column for each channel but the tach."""

    sample: NDArray[np.int64]
    time: NDArray[np.float64]  # seconds since 1970
    rpm: NDArray[np.float64]
    vectors: NDArray[np.complex128]
    overall: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.sample)


class Session:
    """`Session(path)` reads the header and the log, which is quick for any length, and holds nothing open.

    It is the session as it was at that moment, and may be one that is still being recorded.
    Samples count from 0, gaps included.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        with closing(View(self.path)) as view:
            try:
                if not (refusal := layout.refusal(view.file)):
                    self._load(view)
            except HDF5_ERRORS:
                refusal = "is damaged or cut short within its header, and nothing in it can be read."
        if refusal:
            raise ValueError(f"{self.path.name} {refusal}")

    def _load(self, view: View) -> None:
        file = view.file
        self.header = layout.read_header(file)
        self.profile, self.started = self.header.profile, self.header.started
        # Read before any dataset is opened: a live writer's datasets are never shorter than this.
        self.committed = committed = Committed(*view.read(file["committed"], ()).tolist())
        self.is_closed = committed.closed == 1
        # After a failed write HDF5 states an end that it never reached; the committed part is whole.
        self.is_damaged = self.is_closed and view.is_cut

        raw = self._rows(view, "events", committed.events, skip=True)
        self.events, bad_lines = events.decode(raw.tobytes())
        self._segments = self._find_segments(view)
        stop = self._segments[-1][1] if self._segments else 0
        self.length = max(stop, committed.length if 0 <= committed.length < _LONGEST else 0)
        self.seconds = self.length / self.header.info.rate
        self.gaps = self._find_gaps()

        name = self.path.name
        self.warnings: list[str] = []
        if not self.is_closed:
            self.warnings.append(
                f"{name} was not closed: it was interrupted, or is still being recorded. "
                f"It is read up to its last save, at {self.seconds:.1f} s."
            )
        if self.is_damaged:
            self.warnings.append(f"{name} is cut short or damaged, and is read as far as it is whole.")
        if bad_lines:
            self.is_damaged = True
            self.warnings.append(f"Part of the log of {name} is damaged and left out. Check the last steps.")
        self.info = replace(self.header.info, length=self.length, warnings=tuple(self.warnings))

    def _trusted(self, count: int, stored: int) -> int:
        """A closed file's datasets have their true lengths, and those lie under a checksum."""
        self.is_damaged |= count != stored if self.is_closed else not 0 <= count <= stored
        return stored if self.is_closed else min(max(count, 0), stored)

    def _rows(self, view: View, name: str, count: int, skip: bool = False) -> NDArray[Any]:
        """The committed rows of a dataset up to any damage or, with `skip`, around it."""
        pieces = []
        try:
            dataset = view.file[name]
            count = min(self._trusted(count, len(dataset)), view.size // dataset.dtype.itemsize)
            step = dataset.chunks[0]
        except HDF5_ERRORS:
            self.is_damaged = True
            return np.empty(0, np.uint8)
        try:
            return np.asarray(view.read(dataset, slice(count)))
        except HDF5_ERRORS:
            self.is_damaged = True
        for start in range(0, count, step):
            try:
                pieces.append(view.read(dataset, slice(start, min(start + step, count))))
            except HDF5_ERRORS:
                if not skip:
                    break
                # What is left of a chunk at the end of a cut file still holds whole lines.
                with suppress(*HDF5_ERRORS):
                    pieces.append(dataset[start : min(start + step, count)])
        return np.concatenate(pieces) if pieces else np.empty((0, *dataset.shape[1:]), dataset.dtype)

    def _find_segments(self, view: View) -> list[tuple[int, int, int]]:
        """Unbroken stretches as (first sample, stop, column in the dataset)."""
        channels, stored = view.file["samples"].shape
        stored, room = self._trusted(self.committed.samples, stored), view.size // (4 * max(1, channels))
        is_cut, stored = view.is_cut or room < stored, min(stored, room)
        self.is_damaged |= stored == room
        rows = self._rows(view, "segments", self.committed.segments).tolist()
        if len(rows) < self.committed.segments and rows and not is_cut and self.is_damaged:
            stored = rows[-1][1]  # where the last one ends is lost, and samples must not be spliced
        segments: list[tuple[int, int, int]] = []
        for (start, column), (_, following) in zip(rows, [*rows[1:], (0, stored)], strict=False):
            count, last = min(following, stored) - column, segments[-1][1] if segments else 0
            if not last <= start < _LONGEST or column < 0:
                self.is_damaged = True
                break
            if count > 0:
                segments.append((start, start + count, column))
        return segments

    def _find_gaps(self) -> list[Gap]:
        told = sorted((e.sample, str(e.data.get("reason"))) for e in self.events if e.kind == "gap")
        starts = [sample for sample, _ in told]
        gaps, position = [], 0
        for start, stop, _ in [*self._segments, (self.length, self.length, 0)]:
            if start > position:
                inside = told[bisect_right(starts, position - 1) : bisect_right(starts, start - 1)]
                reasons = list(dict.fromkeys(reason for _, reason in inside))
                unknown = DAMAGED if self.is_damaged else "no samples were recorded"
                gaps.append(Gap(position, start, "; ".join(reasons) or unknown))
            position = stop
        return gaps

    def last(self, kind: str) -> dict[str, Any] | None:
        """The data of the last event of a kind."""
        return next((event.data for event in reversed(self.events) if event.kind == kind), None)

    @property
    def job_keys(self) -> Any:
        """The job as it last stood, for `Job.from_dict`; None where there is none."""
        return (self.last("job") or {}).get("job")

    @cached_property
    def trends(self) -> Trends:
        with closing(View(self.path)) as view:
            columns = [self._rows(view, f"trends/{name}", self.committed.trends) for name in TREND_COLUMNS]
        count, width = min(map(len, columns)), len(layout.sensors(self.info))
        with np.errstate(invalid="ignore", over="ignore"):
            time, rpm = (column[:count].astype(float) for column in columns[1:3])
            amplitude, phase, overall = (c[:count].astype(float).reshape(count, width) for c in columns[3:])
            vectors = amplitude * np.exp(1j * np.radians(phase))
        return Trends(columns[0][:count].astype(np.int64), time, rpm, vectors, overall)

    def items(self, view: View, start: int = 0) -> Iterator[Block | Gap]:
        """Blocks and gaps in order, from the chunk that holds `start`."""
        dataset = view.file["samples"]
        width = dataset.chunks[1] if dataset.chunks else 1 << 14
        gaps = {gap.stop: gap for gap in self.gaps}
        for first, stop, column in [*self._segments, (self.length, self.length, 0)]:
            if first > start and first in gaps:
                yield gaps.pop(first)
            position, lost = max(first, start), None
            while position < stop:
                left = column + position - first
                count = min(width - left % width, stop - position)
                try:
                    samples = view.read(dataset, np.s_[:, left : left + count])
                except HDF5_ERRORS:
                    lost = position if lost is None else lost
                else:
                    if lost is not None:
                        yield Gap(lost, position, DAMAGED)
                    lost = None
                    yield Block(position, np.ascontiguousarray(samples, np.float32))
                position += count
            if lost is not None:
                yield Gap(lost, stop, DAMAGED)

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[np.float32]:
        """Samples `start` to `stop` as `(channels, n)`, with NaN in the gaps."""
        stop = self.length if stop is None else stop
        if not 0 <= start <= stop <= self.length:
            raise ValueError(f"{self.path.name} has samples 0 to {self.length}, not {start} to {stop}.")
        samples = np.full((len(self.info.channels), stop - start), np.nan, np.float32)
        with closing(View(self.path)) as view:
            for item in self.items(view, start):
                if item.start >= stop:
                    break
                if isinstance(item, Block):
                    samples[:, item.start - start : item.stop - start] = item.samples[:, : stop - item.start]
        return samples

    def source(self, start: int = 0) -> "SessionSource":
        """An unopened source that begins at sample `start`."""
        from app.session.source import SessionSource

        return SessionSource(self.path, start=start)
