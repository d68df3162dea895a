"""Copies all that is whole in a session to a new, properly closed file."""

import os
import shutil
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from app.saving import new_file
from app.session import layout
from app.session.events import Event
from app.session.reader import DAMAGED, Session
from app.session.view import View
from app.session.writer import Writer
from drivers.source import Block

Progress = Callable[[float], None] | None
_QUIET_SECONDS = 1.2  # a live recorder commits more than twice in this time


def repair(
    path: Path | str, target: Path | str, *, overwrite: bool = False, progress: Progress = None
) -> Session:
    """Returns the copy. The original is only read."""
    session, target = Session(path), Path(target)
    if target.exists() and target.samefile(session.path):
        raise ValueError("A repair is a copy, and leaves the original as it is. Give it another name.")
    with new_file(target, overwrite) as scratch:
        _copy(session, scratch, progress)
    return Session(target)


def make_appendable(session: Session, progress: Progress = None) -> list[str]:
    """Puts a closed copy in the place of an interrupted session. A damaged original is kept beside it."""
    path = session.path
    if session.is_closed and not session.is_damaged and _ends_whole(session):
        return []
    if not session.is_closed and time.time() - path.stat().st_mtime < _QUIET_SECONDS:
        time.sleep(_QUIET_SECONDS)
        if Session(path).committed != session.committed:
            raise OSError(f"{path.name} is still being recorded. Stop that recording first.")
    with new_file(path, overwrite=True) as scratch:
        if _copy(session, scratch, progress):
            return []
        kept = free_name(path.with_stem(f"{path.stem}-damaged"))
        shutil.copyfile(path, kept)
    return [f"{path.name} was damaged. What was whole is kept, and the original is now {kept.name}."]


def free_name(path: Path) -> Path:
    candidate, number = path, 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate


def _ends_whole(session: Session) -> bool:
    """Whether HDF5 itself let go of the file, and the chunk that a writer would fill up is readable."""
    with closing(View(session.path)) as view:
        try:
            view.read(view.file["samples"], np.s_[:, -1:])
        except layout.HDF5_ERRORS:
            return False
        return view.is_released


def _copy(session: Session, target: Path, progress: Progress) -> bool:
    """Returns whether everything was whole."""
    needed, free = session.path.stat().st_size, shutil.disk_usage(target.parent).free
    if free < needed + 10**6:
        raise OSError(
            f"A copy of {session.path.name} needs {needed / 1e6:.0f} MB, and {free / 1e6:.0f} MB are free."
        )
    target.touch()
    layout.create(target, session.header)
    writer, is_whole = Writer(target), True
    try:
        for event in session.events:
            writer.add_event(event)
        trends = session.trends
        amplitude, phase = np.abs(trends.vectors), np.degrees(np.angle(trends.vectors)) % 360
        for row in zip(trends.sample, trends.time, trends.rpm, amplitude, phase, trends.overall, strict=True):
            writer.add_trend(row)
        with closing(View(session.path)) as view:
            for item in session.items(view):
                if isinstance(item, Block):
                    writer.add_samples(item.start, item.samples)
                elif item.reason == DAMAGED:
                    is_whole = False
                    writer.add_event(
                        Event("gap", item.start, {"stop": item.stop, "reason": DAMAGED}, time.time())
                    )
                if progress:
                    progress(item.stop / session.length)
        writer.length = session.length
        writer.close()
    except BaseException as error:
        writer.abandon()
        if isinstance(error, RuntimeError) and "errno" in str(error):
            raise OSError(
                f"The copy of {session.path.name} could not be written. Is the disk full?"
            ) from None
        raise
    return is_whole and not session.is_damaged
