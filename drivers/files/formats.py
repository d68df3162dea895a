"""Tells a file's format by its first bytes, since names and extensions are often wrong."""

import re
from pathlib import Path

from drivers.files.base import FileSource
from drivers.files.table import TableSource
from drivers.files.tdms import TdmsSource
from drivers.files.uff import UffSource
from drivers.files.wav import WavSource

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
READABLE = "Heavyspot reads its own sessions, CSV, LVM, TDMS, UFF 58 and WAV."

_FOREIGN = {
    b"PK\x03\x04": "a workbook or a zip archive. Save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Office file. Save the sheet as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"TDSh": "the index of a TDMS file. Open the .tdms file beside it",
    HDF5_MARK: "an HDF5 file",
}


def first_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    if not path.is_file():
        raise ValueError(f"{path} is a pipe or a device. Save the samples to a file first.")
    with path.open("rb") as file:
        head = file.read(512)
    if not head:
        raise ValueError(f"{path.name} is empty.")
    return head


def open_file(path: Path | str, *, rate: float | None = None) -> FileSource:
    """An unopened source for a recording. `rate`, in Hz, wins over the file's own."""
    path = Path(path)
    head = first_bytes(path)
    if head.startswith((b"RIFF", b"RIFX", b"RF64", b"riff\x2e\x91", b"fLaC")):
        return WavSource(path, rate)
    if head.startswith(b"TDSm"):
        return TdmsSource(path, rate)
    if re.match(rb"(\xef\xbb\xbf)?\s*    -1 *\r?\n +\d+(b.*| *)\r?\n", head):
        return UffSource(path, rate)
    for mark, what in _FOREIGN.items():
        if head.startswith(mark):
            raise ValueError(f"{path.name} is {what}. {READABLE}")
    return TableSource(path, rate)
