"""Opens a session for reading whether it is closed, killed, cut short or still being written.

HDF5 opens a killed or truncated file only in SWMR mode, where one bad byte of metadata keeps it retrying
the checksum for minutes. So it is shown the file with the superblock of a closed one. The disk is not
touched.
"""

import io
import struct
import weakref
from pathlib import Path
from typing import Any

from drivers.files.formats import HDF5_MARK, first_bytes

_SUPERBLOCK = 48  # bytes, in version 3 with 8-byte addresses
_FLAGS, _END, _CHECKSUM = 11, 28, 44
_ROOM = 1 << 42  # the claimed size: a live file grows while it is read
_MASK = 0xFFFFFFFF


class View:
    """`file` is the h5py file. `ran_out` turns true when a read passes the real end."""

    def __init__(self, path: Path) -> None:
        import h5py

        if not first_bytes(path).startswith(HDF5_MARK):
            raise ValueError(f"{path.name} is not a Heavyspot session.")
        self._raw = _Patched(path)
        self.size = path.stat().st_size
        self.is_cut = self.size < self._raw.stated_end
        self.is_released = self._raw.stated_end > 0
        try:
            self.file = h5py.File(self._raw, "r", rdcc_nbytes=0)
        except (OSError, RuntimeError, ValueError, OverflowError):
            self._raw.close()
            raise ValueError(f"{path.name} is damaged at its start, and nothing in it can be read.") from None
        # HDF5 would call back into a dead interpreter for a file left open at exit.
        self.close = weakref.finalize(self, _close, self.file, self._raw)

    def read(self, dataset: Any, where: Any) -> Any:
        """`dataset[where]`, or an OSError where the file ends before it."""
        self._raw.ran_out = False
        values = dataset[where]
        if self._raw.ran_out:
            raise OSError("the file is cut short")
        return values


def _close(file: Any, raw: io.FileIO) -> None:
    file.close()
    raw.close()


class _Patched(io.FileIO):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.ran_out = False
        self.stated_end = 0
        self._head = b""
        head = bytearray(self.read(_SUPERBLOCK))
        if head[8:11] == b"\x03\x08\x08" and head[_CHECKSUM:] == _lookup3(head[:_CHECKSUM]):
            # While a writer has it open, the stated end means nothing.
            self.stated_end = 0 if head[_FLAGS] else struct.unpack_from("<Q", head, _END)[0]
            head[_FLAGS] = 0
            struct.pack_into("<Q", head, _END, _ROOM)
            self._head = bytes(head[:_CHECKSUM]) + _lookup3(head[:_CHECKSUM])
        self._position = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        is_end = whence == io.SEEK_END and self._head
        self._position = _ROOM if is_end else super().seek(offset, whence)
        return self._position

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        count = super().readinto(target) or 0
        if count < len(target):
            self.ran_out = True
            target[count:] = bytes(len(target) - count)
        head = self._head[self._position : self._position + len(target)]
        target[: len(head)] = head
        self._position += len(target)
        return len(target)


def _lookup3(data: bytes | bytearray) -> bytes:
    """Bob Jenkins's hash, which the HDF5 format prescribes for its metadata."""

    def turned(value: int, bits: int) -> int:
        return (value << bits | value >> 32 - bits) & _MASK

    state = [0xDEADBEEF + len(data) & _MASK] * 3
    groups = list(struct.iter_unpack("<3I", bytes(data) + bytes(-len(data) % 12)))
    for number, group in enumerate(groups, 1):
        state = [value + word & _MASK for value, word in zip(state, group, strict=True)]
        for step, bits in enumerate((4, 6, 8, 16, 19, 4) if number < len(groups) else ()):
            a, b, c = step % 3, (step + 1) % 3, (step + 2) % 3
            state[a] = (state[a] - state[c] & _MASK) ^ turned(state[c], bits)
            state[c] = state[c] + state[b] & _MASK
    for step, bits in enumerate((14, 11, 25, 16, 4, 14, 24)):
        a, b = (step + 2) % 3, (step + 1) % 3
        state[a] = (state[a] ^ state[b]) - turned(state[b], bits) & _MASK
    return struct.pack("<I", state[2])
