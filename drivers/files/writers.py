"""Samples to CSV, WAV and UFF 58, streamed. WAV and UFF take one unbroken stretch."""

import math
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import numpy as np

from drivers.files.wav import native_name, wav_comment
from drivers.source import Block, Channel, SourceInfo
from drivers.text import write_rows

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_UFF_QUANTITIES = {"m": 8, "m/s": 11, "m/s^2": 12}


def write_csv(path: Path, info: SourceInfo, blocks: Iterable[Block], decimal_comma: bool = False) -> None:
    titles = [f"{c.name} [{c.unit}]" if c.unit else c.name for c in info.channels]
    write_rows(path, ["time [s]", *titles], (), decimal_comma)
    decimals = max(3, math.ceil(math.log10(info.rate)) + 5)
    # Nine digits give every float32 back exactly.
    line = (";" if decimal_comma else ",").join([f"%.{decimals}f", *["%.9g"] * len(titles)]) + "\r\n"
    with path.open("a", encoding="ascii", newline="") as file:
        for block in blocks:
            rows = np.vstack([np.arange(block.start, block.stop) / info.rate, block.samples]).T
            text = line * len(rows) % tuple(rows.ravel().tolist())
            file.write(text.replace(".", ",") if decimal_comma else text)


def write_wav(path: Path, info: SourceInfo, blocks: Iterable[Block], most: int) -> None:
    """32-bit floating point in the channels' own units. `most` samples decide between WAV and RF64."""
    import soundfile

    if not 1 <= info.rate < 2**28 / len(info.channels):
        raise ValueError(f"WAV cannot hold a rate of {info.rate:g} Hz. Export as CSV or UFF.")
    kind = "WAV" if 4 * most * len(info.channels) < 3.5e9 else "RF64"
    path.touch()
    try:
        with soundfile.SoundFile(
            native_name(path), "w", round(info.rate), len(info.channels), "FLOAT", format=kind
        ) as sound:
            sound.comment = wav_comment(info)
            for block in blocks:
                sound.write(block.samples.T)
    except (soundfile.LibsndfileError, AssertionError):  # soundfile asserts that all was written
        raise OSError("The WAV file could not be written. Is the disk full?") from None


def write_uff(path: Path, info: SourceInfo, blocks: Iterable[Block], started: datetime) -> None:
    """Binary dataset 58b, one for each channel."""
    with ExitStack() as stack:
        # The format holds one channel after another, and the samples come side by side.
        spools = [stack.enter_context(tempfile.TemporaryFile(dir=path.parent)) for _ in info.channels]
        first, count = 0, 0
        for block in blocks:
            first = first if count else block.start
            count += block.stop - block.start
            for spool, row in zip(spools, block.samples, strict=True):
                spool.write(row.astype("<f4").tobytes())
        file = stack.enter_context(path.open("wb"))
        for number, (spool, channel) in enumerate(zip(spools, info.channels, strict=True), 1):
            file.write(_uff_header(info, channel, number, first, count, started))
            spool.seek(0)
            shutil.copyfileobj(spool, file)
            spool.close()
            file.write(b"    -1\r\n")


def _uff_header(
    info: SourceInfo, channel: Channel, node: int, first: int, count: int, started: datetime
) -> bytes:
    def text(value: str, width: int) -> str:
        return " ".join(value.split()).encode(errors="replace")[:width].decode(errors="ignore") or "NONE"

    def axis(quantity: int, label: str, unit: str) -> str:
        return f"{quantity:10}{int(quantity in _UFF_QUANTITIES.values()):5}{0:5}{0:5} {label:20} {unit:20}"

    unit = text(channel.unit.replace("²", "^2").replace("µ", "u"), 20)
    lines = [
        "    -1",
        f"    58b{1:6}{2:6}{11:12}{4 * count:12}{0:6}{0:6}{0:12}{0:12}",
        text(channel.name, 80),
        text(f"{'Simulated: ' * info.simulated}{info.name}", 80),
        f"{started:%d}-{_MONTHS[started.month - 1]}-{started:%y %H:%M:%S}",
        "NONE",
        "NONE",
        f"{1:5}{node:10}{0:5}{0:10} {'NONE':10}{node:10}{0:4} {'NONE':10}{0:10}{0:4}",
        f"{2:10}{count:10}{1:10}{first / info.rate:13.6E}{1 / info.rate:13.6E}{0:13.5E}",
        axis(17, "Time", "s"),
        axis(_UFF_QUANTITIES.get(unit, 1), "NONE", unit),
        axis(0, "NONE", "NONE"),
        axis(0, "NONE", "NONE"),
    ]
    return "".join(f"{line}\r\n" for line in lines).encode()
