"""Writes a recording's samples, or a session's tables, for other programs."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Literal

from app.saving import check_free, new_file
from app.session import tables
from app.session.reader import Session
from app.session.repair import Progress
from app.session.source import SessionSource, is_session, open_recording
from drivers.files import FileSource
from drivers.files.base import part
from drivers.files.writers import write_csv, write_uff, write_wav
from drivers.source import Block
from drivers.text import write_rows

What = Literal["samples", "trends", "runs", "events"]
SUFFIXES = (".csv", ".uff", ".unv", ".wav")
MAX_FILES = 500


@dataclass(frozen=True)
class Exported:
    paths: tuple[Path, ...]
    rows: int  # samples of each channel, or rows of a table
    warnings: tuple[str, ...]


def export(
    path: Path | str,
    out: Path | str,
    *,
    what: What = "samples",
    start: float = 0.0,
    stop: float | None = None,
    rate: float | None = None,
    decimal_comma: bool = False,
    overwrite: bool = False,
    progress: Progress = None,
) -> Exported:
    """The ending of `out` sets the format. `start` and `stop` are in seconds. It writes all or nothing."""
    path, out = Path(path), Path(out)
    suffix, stop = out.suffix.lower(), math.inf if stop is None else stop
    if suffix not in SUFFIXES:
        raise ValueError(f"The ending of {out.name} names no format. Use .csv, .uff or .wav.")
    if not 0 <= start < stop or start > 1e12:
        raise ValueError("The start must be 0 s or later, and before the stop.")
    if suffix != ".csv" and (what != "samples" or decimal_comma):
        raise ValueError("Trends, runs, events and decimal commas go to .csv only.")
    _check_target(path, out, overwrite)
    if what == "samples":
        with open_recording(path, rate=rate) as source:
            return _export_samples(source, out, start, stop, decimal_comma, overwrite, progress)
    if not is_session(path):
        raise ValueError(f"Only a session has {what}, and {path.name} is not one.")
    session = Session(path)
    header, rows = {"trends": tables.trends, "runs": tables.runs, "events": tables.events}[what](
        session, start, stop
    )
    with new_file(out, overwrite) as scratch:
        if not (count := write_rows(scratch, header, rows, decimal_comma)):
            raise ValueError(
                f"{path.name} holds no {what}{' in that time' if start or stop < math.inf else ''}."
            )
    return Exported((out,), count, (*session.warnings, *_simulated(session.info.simulated)))


def _check_target(path: Path, out: Path, overwrite: bool) -> None:
    if out.exists() and path.exists() and out.samefile(path):
        raise ValueError(f"{out.name} is the recording itself. Choose another name.")
    check_free(out, overwrite)


def _simulated(is_simulated: bool) -> list[str]:
    return ["These values are from a simulated machine."] if is_simulated else []


def _export_samples(
    source: FileSource, out: Path, start: float, stop: float, comma: bool, overwrite: bool, progress: Progress
) -> Exported:
    info, suffix = source.info, out.suffix.lower()
    first, last = round(start * info.rate), round(min(stop * info.rate, 2**62))
    started = source.session.started if isinstance(source, SessionSource) else datetime.now()
    count = stretch = 0

    def blocks() -> Iterator[Block]:
        nonlocal count, stretch
        position = None
        source.seek(first)
        for item in source:
            if item.start >= last:
                return
            if isinstance(item, Block):
                piece = part(item, first, last)
                stretch += piece.start != position
                count, position = count + piece.stop - piece.start, piece.stop
                yield piece
            if progress and info.length:
                progress(min(1.0, (item.stop - first) / max(1, min(last, info.length) - first)))

    paths: list[Path] = []
    with ExitStack() as files:
        # A time column shows a gap. WAV and UFF cannot, so each unbroken stretch is a file of its own.
        for number, stretches in groupby(blocks(), lambda _: 1 if suffix == ".csv" else stretch):
            if number > MAX_FILES:
                raise ValueError(
                    f"{source.path.name} has over {MAX_FILES} gaps. Export a shorter time, or as CSV."
                )
            paths.append(out if number == 1 else out.with_stem(f"{out.stem}-{number}"))
            _check_target(source.path, paths[-1], overwrite)
            scratch = files.enter_context(new_file(paths[-1], overwrite))
            if suffix == ".csv":
                write_csv(scratch, info, stretches, comma)
            elif suffix == ".wav":
                write_wav(scratch, info, stretches, min(last, info.length or last) - first)
            else:
                write_uff(scratch, info, stretches, started)
        if not count:
            seconds = (source.info.length or 0) / info.rate
            raise ValueError(
                f"{source.path.name} is {seconds:.6g} s long and has no samples in the time asked for."
            )
    warnings = [*source.info.warnings, *_simulated(info.simulated)]
    if stretch > 1:
        how = (
            "The time column jumps at each"
            if suffix == ".csv"
            else "Each unbroken stretch is a file of its own"
        )
        warnings.append(f"The recording has {stretch - 1} gap{'s' * (stretch > 2)}. {how}.")
    if any(channel.coupling_hz or channel.delay for channel in info.channels):
        warnings.append(
            "The samples are raw: the card's AC coupling and channel delays are not corrected in them."
        )
    return Exported(tuple(paths), count, tuple(warnings))
