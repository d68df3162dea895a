"""The contract that a card, the simulator and a file all keep."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

Sensor = Literal["accelerometer", "velocity", "proximity", "voltage", "tach"]
Fault = Literal["overload", "open", "short"]


class SourceError(OSError):
    """A source cannot be opened or is lost for good. The message says why, and what to do."""


@dataclass(frozen=True)
class Input:
    """How one sensor is wired to a card. `sensitivity` is in volts for each m/s², m/s, m or V."""

    name: str
    terminal: str
    sensor: Sensor = "accelerometer"
    sensitivity: float = 1.0
    iepe: bool = False


@dataclass(frozen=True)
class Channel:
    """One row of every block. A live source gives SI units; a file gives its own."""

    name: str
    unit: str = ""
    is_tach: bool = False
    limits: tuple[float, float] | None = None  # where the converter clips, in `unit`
    coupling_hz: float = 0.0  # corner of the AC coupling; 0 for DC
    delay: float = 0.0  # seconds by which this row is sampled after the sample clock


@dataclass(frozen=True)
class SourceInfo:
    name: str
    rate: float  # samples a second, as the source really runs
    channels: tuple[Channel, ...]
    simulated: bool = False
    length: int | None = None  # samples, where the source has an end and knows it
    settle_seconds: float = 0.0  # how long the sensors need after the start or a gap
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Block:
    """C-contiguous `(channels, n)` samples that nobody changes, and the absolute index of the first."""

    start: int
    samples: NDArray[np.float32]
    faults: tuple[tuple[int, Fault], ...] = ()  # (row, what the card reports for it)

    @property
    def stop(self) -> int:
        return self.start + int(self.samples.shape[1])


@dataclass(frozen=True)
class Gap:
    """Samples `start` to `stop` are lost. The next block starts at `stop` or after another gap."""

    start: int
    stop: int
    reason: str


class Source(ABC):
    """Use as `with source: for item in source: ...`; `source.info` holds once it is open."""

    info: SourceInfo
    # True where samples are lost unless they are read in time, as on a card. Other sources wait.
    live: bool = False

    @abstractmethod
    def open(self) -> SourceInfo:
        """Set up, store `info` and return it. Sampling starts with the first `read`."""

    @abstractmethod
    def read(self) -> Block | Gap | None:
        """The next block or gap, or None at the end. Returns within a few seconds."""

    @abstractmethod
    def close(self) -> None:
        """Release everything. Safe to call twice, and after a failed `open`."""

    def __enter__(self) -> Self:
        try:
            self.open()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Block | Gap]:
        return iter(self.read, None)
