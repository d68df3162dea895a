"""A session as a source, and the one door to every kind of recording."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from app.session.reader import DAMAGED, Session
from app.session.view import View
from drivers.files import FileSource, open_file
from drivers.files.formats import HDF5_MARK, first_bytes
from drivers.source import Block, Gap, SourceInfo


class SessionSource(FileSource):
    def __init__(self, path: Path | str, rate: float | None = None, start: int = 0) -> None:
        super().__init__(path, rate)
        self._start = start

    @cached_property
    def session(self) -> Session:
        return Session(self.path)

    @property
    def trigger(self) -> dict[str, Any] | None:
        """The tach setting that was last in use, as `Trigger.to_dict` gave it."""
        stored = (self.session.last("trigger") or {}).get("trigger")
        return stored if isinstance(stored, dict) else None

    def open(self) -> SourceInfo:
        info = super().open()
        self.seek(self._start)
        return info

    def _describe(self) -> SourceInfo:
        info = self.session.info
        self._view = self._resources.enter_context(closing(View(self.path)))
        return info

    def _stream(self, start: int) -> Iterator[Block | Gap]:
        # The card's flags are logged when they change, so that a later analysis sees them too.
        changes = sorted((e for e in self.session.events if e.kind == "faults"), key=lambda e: e.sample)
        samples = [event.sample for event in changes]
        for item in self.session.items(self._view, start):
            if isinstance(item, Gap):
                if item.reason == DAMAGED:
                    self._warn(f"Some samples of {self.path.name} are damaged, and count as a gap.")
                yield item
                continue
            during = changes[max(0, bisect_right(samples, item.start) - 1) : bisect_left(samples, item.stop)]
            faults = {(row, fault) for event in during for row, fault in event.data.get("faults", ())}
            yield replace(item, faults=tuple(sorted(faults))) if faults else item


def is_session(path: Path | str) -> bool:
    """Whether this is an HDF5 file, which only `Session` can judge further."""
    return first_bytes(Path(path)).startswith(HDF5_MARK)


def open_recording(path: Path | str, *, rate: float | None = None) -> FileSource:
    """An unopened source for a session or any other recording. `rate`, in Hz, wins over the file's."""
    return SessionSource(path, rate) if is_session(path) else open_file(path, rate=rate)
