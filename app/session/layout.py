"""What a session file holds, version 1. docs/sessions.md describes it for other programs."""

import math
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from app import __version__
from drivers.files.base import MAX_CHANNELS, MAX_RATE, MIN_RATE
from drivers.source import Channel, SourceInfo
from dsp.units import parse_unit

FORMAT = "heavyspot session"
VERSION = 1
TREND_COLUMNS = ("sample", "time", "rpm", "amplitude", "phase_deg", "overall")
# h5py raises any of these for a damaged file or a failed write.
HDF5_ERRORS = (OSError, RuntimeError, KeyError, ValueError, TypeError, IndexError, OverflowError)

_CHUNK_SECONDS = 0.1
_CHUNK_VALUES = 1 << 20


class Committed(NamedTuple):
    """How much of each dataset is safely on the disk. Readers trust nothing beyond it."""

    samples: int = 0
    segments: int = 0
    events: int = 0
    trends: int = 0
    length: int = 0  # of the session in samples, gaps included
    closed: int = 1
    commits: int = 0


@dataclass(frozen=True)
class Header:
    info: SourceInfo
    profile: str
    started: datetime


def sensors(info: SourceInfo) -> tuple[Channel, ...]:
    return tuple(channel for channel in info.channels if not channel.is_tach)


def overall_unit(sensor: Channel) -> str:
    """Overall levels are in SI, and as velocity for an accelerometer, as the standards judge them."""
    unit = parse_unit(sensor.unit)
    return sensor.unit if unit is None else "m" if unit.quantity == "displacement" else "m/s"


def create(path: Path, header: Header) -> None:
    """An empty, closed session. Every object is made here: none may be added while streaming."""
    import h5py

    info, channels = header.info, header.info.channels
    if not MIN_RATE <= info.rate <= MAX_RATE or len(channels) > MAX_CHANNELS:
        raise ValueError(f"A session takes up to {MAX_CHANNELS} channels at {MIN_RATE:g} to {MAX_RATE:g} Hz.")

    def text(value: str | list[str]) -> Any:
        # Fixed-length strings lie under a checksum; HDF5's heap of variable ones has none.
        raw = (
            np.char.encode(np.array(value, dtype=str), "utf-8", "replace") if value else np.array(value, "S1")
        )
        return raw.astype(h5py.string_dtype("utf-8", max(1, raw.itemsize)))

    def growing(name: str, dtype: str, row: tuple[int, ...], rows: int, **options: Any) -> None:
        chunks = (rows, *(max(1, n) for n in row))
        file.create_dataset(name, (0, *row), dtype, maxshape=(None, *chunks[1:]), chunks=chunks, **options)

    with h5py.File(path, "w", libver=("v110", "v110")) as file:
        file.attrs.update(
            format=text(FORMAT),
            version=VERSION,
            software=text(f"heavyspot {__version__}"),
            name=text(info.name),
            started=text(header.started.isoformat(timespec="milliseconds")),
            rate=float(info.rate),
            simulated=np.uint8(info.simulated),
            settle_seconds=float(info.settle_seconds),
        )
        rows = max(1, len(channels))
        width = max(1, min(round(info.rate * _CHUNK_SECONDS), _CHUNK_VALUES // rows))
        samples = file.create_dataset(
            "samples", (len(channels), 0), "f4", maxshape=(rows, None), chunks=(rows, width), fletcher32=True
        )
        samples.attrs.update(
            rate=float(info.rate),
            names=text([c.name for c in channels]),
            units=text([c.unit for c in channels]),
            is_tach=np.array([c.is_tach for c in channels], "u1"),
            limits=np.array([c.limits or (math.nan, math.nan) for c in channels], "f8"),
            coupling_hz=np.array([c.coupling_hz for c in channels], "f8"),
            delay=np.array([c.delay for c in channels], "f8"),
        )
        file["committed"] = np.array(Committed(), "i8")
        file["committed"].attrs["names"] = text(list(Committed._fields))
        file.attrs["profile"] = text(header.profile)
        # A chunk for each row, so that no checksummed chunk is ever written twice.
        growing("segments", "i8", (2,), 1, fletcher32=True)
        growing("events", "u1", (), 4096)
        for name, dtype in zip(TREND_COLUMNS, ("i8", "f8", "f8", "f4", "f4", "f4"), strict=True):
            growing(f"trends/{name}", dtype, (len(sensors(info)),) if dtype == "f4" else (), 128)
        file["trends"].attrs["names"] = text([c.name for c in sensors(info)])
        file["trends/amplitude"].attrs["units"] = text([c.unit for c in sensors(info)])
        file["trends/overall"].attrs["units"] = text([overall_unit(c) for c in sensors(info)])


def _text(value: Any) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def refusal(file: Any) -> str:
    """Why this HDF5 file is not for us, as the end of a sentence; empty if it is."""
    if "format" not in file.attrs or _text(file.attrs["format"]) != FORMAT:
        return "is an HDF5 file, but not a Heavyspot session."
    if (version := int(file.attrs["version"])) > VERSION:
        return f"is a version {version} session, newer than the {VERSION} known here. Update Heavyspot."
    return ""


def read_header(file: Any) -> Header:
    root, rows = file.attrs, file["samples"].attrs
    keys = ("names", "units", "is_tach", "limits", "coupling_hz", "delay")
    channels = tuple(
        Channel(_text(name), _text(unit), bool(tach), None if math.isnan(ends[0]) else tuple(ends), hz, delay)
        for name, unit, tach, ends, hz, delay in zip(*(rows[key].tolist() for key in keys), strict=True)
    )
    rate = float(root["rate"])
    if file["samples"].shape[0] != len(channels) or not MIN_RATE <= rate <= MAX_RATE:
        raise ValueError("its channels or rate make no sense")
    info = SourceInfo(
        _text(root["name"]), rate, channels, bool(root["simulated"]), None, float(root["settle_seconds"])
    )
    return Header(info, _text(root["profile"]), datetime.fromisoformat(_text(root["started"])))
