"""Universal File Format, dataset 58, as text or binary (58b). Each time record is a channel.

pyuff holds a whole file in memory, so this reads the format itself.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from drivers.files import labels
from drivers.files.base import FileSource, block, cut_short, name_channels, sampled_together, side_by_side
from drivers.files.clock import Floats
from drivers.source import Block, SourceInfo
from drivers.text import decode, parse_number

_PIECE = 1 << 17  # bytes
_MAX_DATASETS = 20_000
_DELIMITER = re.compile(rb"\n {4}-1 *\r?(?:\n|\Z)")
_FUNCTIONS = {
    2: "an auto spectrum",
    3: "a cross spectrum",
    4: "a frequency response function (a spectrum)",
    5: "a transmissibility (a spectrum)",
    6: "a coherence",
    7: "an auto correlation",
    8: "a cross correlation",
    9: "a power spectral density (a spectrum)",
    10: "an energy spectral density (a spectrum)",
    12: "a spectrum",
    24: "a shock response spectrum",
}


@dataclass(frozen=True)
class _Record:
    name: str
    unit: str
    refusal: str  # what it is, if not an even time record
    count: int
    start: float
    step: float
    dtype: str  # "" for text
    offset: int
    end: int = 0
    is_paired: bool = False  # each value follows its time


class UffSource(FileSource):
    def _describe(self) -> SourceInfo:
        name = self.path.name
        self._file = self._resources.enter_context(self.path.open("rb"))
        found, warnings = self._index()
        records = [record for record in found if not record.refusal]
        if not found:
            raise ValueError(
                f"{name} is a universal file with no whole dataset 58, so it holds no time record."
            )
        if not records:
            raise ValueError(f"{name} holds {found[0].refusal}, not an evenly sampled time record.")
        if len(records) < len(found):
            warnings.append(f"{len(found) - len(records)} functions that are not time records are left out.")
        kept, apart = sampled_together(
            [r.name for r in records], [(r.step, r.start, r.count) for r in records]
        )
        self._records = records = [records[n] for n in kept]
        # A number takes at least two characters of text.
        length = min(min(r.count, (r.end - r.offset) // int(r.dtype[2:] or 2)) for r in records)
        if length < records[0].count and records[0].dtype:
            warnings.append(cut_short(self.path, length))
        channels = name_channels([r.name for r in records], [r.unit for r in records])
        rate = 1 / records[0].step if records[0].step else 0.0
        return SourceInfo(name, rate, channels, length=length, warnings=(*warnings, *apart))

    def _index(self) -> tuple[list[_Record], list[str]]:
        file, size = self._file, self.path.stat().st_size
        records: list[_Record] = []
        for _ in range(_MAX_DATASETS):
            kind = b"-1"
            while kind.removeprefix(b"\xef\xbb\xbf").strip() in (b"-1", b""):
                if not (kind := file.readline(200)):
                    return records, []
            try:
                if kind.split()[0] not in (b"58", b"58b"):
                    _skip_dataset(file)
                    continue
                record = _read_header(file, kind.split())
                if record.dtype:
                    length = (
                        record.count * int(record.dtype[2:]) if not record.refusal else int(kind.split()[4])
                    )
                    end = file.seek(min(size, record.offset + max(0, length)))
                else:
                    end = _skip_dataset(file)
                record = replace(record, end=end)
                records.append(self._with_even_step(record) if record.is_paired else record)
            except (ValueError, IndexError):
                return records, [
                    f"{self.path.name} is damaged after its dataset {len(records)}; the rest is unread."
                ]
        raise ValueError(f"{self.path.name} has over {_MAX_DATASETS} datasets, which is the limit.")

    def _with_even_step(self, record: _Record) -> _Record:
        resume = self._file.tell()
        times = next(self._text_values(record), np.empty(0))[::2][: record.count]
        self._file.seek(resume)
        step = float(times[-1] - times[0]) / max(1, len(times) - 1)
        if not np.all(np.abs(np.diff(times) - step) < 0.5 * step):
            return replace(record, refusal="a record with uneven time steps")
        return replace(record, start=float(times[0]), step=step)

    def _stream(self, start: int) -> Iterator[Block]:
        length = self.info.length or 0
        position = min(start, length) if all(record.dtype for record in self._records) else 0
        for rows in side_by_side([self._values(record, position) for record in self._records]):
            if position < length:
                yield block(position, rows[:, : length - position])
                position += rows.shape[1]
        if min(position, length) < self._records[0].count:
            self._ends_early(min(position, length))

    def _values(self, record: _Record, start: int) -> Iterator[Floats]:
        if record.dtype:
            width = int(record.dtype[2:])
            for offset in range(record.offset + start * width, record.end, _PIECE):
                self._file.seek(offset)
                raw = self._file.read(min(_PIECE, record.end - offset))
                yield np.frombuffer(raw, record.dtype, len(raw) // width)
            return
        seen = 0
        for values in self._text_values(record):
            yield values[(seen + 1) % 2 :: 2] if record.is_paired else values
            seen += len(values)

    def _text_values(self, record: _Record) -> Iterator[Floats]:
        offset = record.offset
        while offset < record.end:
            self._file.seek(offset)
            raw = self._file.read(min(_PIECE, record.end - offset))
            raw = raw[: raw.rfind(b"\n") + 1]  # a line with no end may stop in mid-number
            if not raw:
                return
            offset += len(raw)
            # Fortran's fields may touch at a minus sign, and its double exponent is D.
            text = (
                raw.upper()
                .replace(b"D", b"E")
                .replace(b",", b".")
                .replace(b"-", b" -")
                .replace(b"E -", b"E-")
            )
            values: list[float] = []
            try:
                values += map(float, text.split())
            except ValueError:
                offset = record.end
            yield np.array(values)


def _skip_dataset(file: BinaryIO) -> int:
    """Moves past the closing `-1` and returns where the data before it ends."""
    position = file.seek(file.tell() - 1)
    while piece := file.read(1 << 14) + file.readline(200):
        if found := _DELIMITER.search(piece):
            file.seek(position + found.end())
            return position + found.start() + 1
        if len(piece) == 1:
            break
        position = file.seek(file.tell() - 1)
    return file.tell()


def _read_header(file: BinaryIO, kind: list[bytes]) -> _Record:
    raw = [file.readline(400) for _ in range(11)]
    lines = [decode(line)[0].rstrip() for line in raw]
    function = int(lines[5][:5])
    ordinate, count, even = (int(lines[6][n : n + 10]) for n in (0, 10, 20))
    numbers = re.findall(
        r"[-+]?[\d.,]+(?:[eE][-+]?\d{1,3}?(?=\d[.,]|\D|$))?", lines[6][30:].replace("D", "E")
    )
    start, step = map(parse_number, numbers[:2])
    axis, axis_unit = int(lines[7][:10]), lines[7][47:].strip()
    if count < 0 or not raw[-1].endswith(b"\n"):
        raise ValueError("the header is not whole")
    dtype = ""
    if kind[0] == b"58b":
        dtype = ("<" if kind[1] == b"1" else ">") + ("f4" if ordinate in (2, 5) else "f8")
    refusal = ""
    if function not in (0, 1):
        refusal = _FUNCTIONS.get(function, f"a function of type {function}")
    elif ordinate not in (2, 4) or axis in (18, 19, 20) or labels.is_frequency(axis_unit):
        refusal = "a spectrum"
    elif dtype and kind[2] != b"2":
        refusal = "numbers in a DEC or IBM format"
    elif dtype and not even:
        refusal = "a binary record with uneven time steps"
    names = (lines[0].strip(), lines[5][31:41].strip(), lines[8][26:46].strip(), "")
    name = next(name for name in names if name.upper() != "NONE")
    unit = lines[8][47:].strip()
    scale = labels.seconds_in(axis_unit) or 1.0
    unit = "" if unit.upper() == "NONE" else unit
    return _Record(
        name, unit, refusal, count, start, step * scale, dtype, file.tell(), 0, not even and not refusal
    )
