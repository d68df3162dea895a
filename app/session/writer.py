"""Appends to one session file, so that it is whole wherever the process dies. One thread only."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.saving import new_file
from app.session import events, layout
from app.session.layout import HDF5_ERRORS, TREND_COLUMNS, Committed, Header


def create_session(path: Path, header: Header, overwrite: bool = False) -> None:
    with new_file(path, overwrite) as scratch:
        scratch.touch()  # a folder that cannot be written to gives a plainer error this way
        layout.create(scratch, header)
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())


class Writer:
    """Opens a closed session and goes on at its end."""

    def __init__(self, path: Path) -> None:
        import h5py

        self.path = path
        access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
        access.set_libver_bounds(h5py.h5f.LIBVER_V110, h5py.h5f.LIBVER_V110)
        access.set_cache(0, 1, 0, 1.0)  # with a chunk cache, a full disk ends in a crash at exit
        # In SWMR mode from the first write: a file killed in plain write mode opens in no mode at all.
        flags = h5py.h5f.ACC_RDWR | h5py.h5f.ACC_SWMR_WRITE
        name = str(path).encode() if os.name == "nt" else os.fsencode(path)
        self._file = file = h5py.File(h5py.h5f.open(name, flags, access))
        self._handle = path.open("r+b", buffering=0)  # HDF5 never calls fsync
        self._samples, self._segments, self._events = file["samples"], file["segments"], file["events"]
        self._trends = [file["trends"][name] for name in TREND_COLUMNS]
        self._lengths = file["committed"]
        self._committed = Committed(*self._lengths[:].tolist())
        self.length = self._committed.length

        # The chunk being filled. Whole chunks are written once, so a kill cannot tear an old one.
        self._stored = self._samples.shape[1]
        self._chunk = np.empty((self._samples.shape[0], self._samples.chunks[1]), np.float32)
        self._filled = self._stored % self._chunk.shape[1]
        self._chunk_start = self._stored - self._filled
        self._chunk[:, : self._filled] = self._samples[:, self._chunk_start :]
        self._next: int | None = None  # the sample that would continue the segment
        self._trend_rows: list[tuple[Any, ...]] = []
        self.commit()

    @property
    def size(self) -> int:
        return os.fstat(self._handle.fileno()).st_size

    @property
    def safe_length(self) -> int:
        return self._committed.length

    def add_samples(self, start: int, samples: NDArray[np.float32]) -> None:
        if start != self._next:
            _append(self._segments, np.array([[start, self._chunk_start + self._filled]]))
        self._next = start + samples.shape[1]
        self.length = max(self.length, self._next)
        width = self._chunk.shape[1]
        while samples.shape[1]:
            count = min(width - self._filled, samples.shape[1])
            self._chunk[:, self._filled : self._filled + count] = samples[:, :count]
            self._filled, samples = self._filled + count, samples[:, count:]
            if self._filled == width:
                self._write_chunk()
                self._chunk_start, self._filled = self._chunk_start + width, 0

    def add_event(self, event: events.Event) -> None:
        _append(self._events, np.frombuffer(events.encode(event), np.uint8))

    def add_trend(self, row: tuple[Any, ...]) -> None:
        """One value for each of TREND_COLUMNS."""
        self._trend_rows.append(row)

    def commit(self, everything: bool = False, closed: bool = False) -> None:
        """Make what was added safe. The chunk being filled waits, unless `everything` is asked for."""
        if everything and self._chunk_start + self._filled > self._stored:
            self._write_chunk()
        if self._trend_rows:
            for dataset, values in zip(self._trends, zip(*self._trend_rows, strict=True), strict=True):
                _append(dataset, np.array(values))
            self._trend_rows = []
        self._file.flush()
        os.fsync(self._handle.fileno())
        waiting = self._chunk_start + self._filled - self._stored
        length = self.length - waiting if self._next == self.length else self.length
        counts = (len(self._segments), len(self._events), len(self._trends[0]))
        self._store(Committed(self._stored, *counts, length, closed, self._committed.commits + 1))
        if everything:
            os.fsync(self._handle.fileno())

    def close(self) -> None:
        self.commit(everything=True, closed=True)
        self._file.close()
        with self._handle:
            os.fsync(self._handle.fileno())

    def abandon(self, last: events.Event | None = None) -> None:
        """After a failed write: let go of the file as it was last committed, with `last` if it fits."""
        with suppress(*HDF5_ERRORS):
            if last is not None:
                self._events.resize((self._committed.events,))
                self.add_event(last)
                self._events.flush()
                self._store(self._committed._replace(events=len(self._events), length=self.length))
        with suppress(*HDF5_ERRORS):
            self._file.close()
        with suppress(OSError):
            self._handle.close()

    def _store(self, committed: Committed) -> None:
        self._lengths[:] = committed
        self._lengths.flush()
        self._committed = committed

    def _write_chunk(self) -> None:
        stop = self._chunk_start + self._filled
        self._samples.resize(stop, axis=1)
        self._samples[:, self._chunk_start : stop] = self._chunk[:, : self._filled]
        self._stored = stop


def _append(dataset: Any, rows: NDArray[Any]) -> None:
    count = len(dataset)
    dataset.resize(count + len(rows), axis=0)
    dataset[count:] = rows
