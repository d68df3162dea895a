"""What the readers of every format share: checks, seeking, and gaps where a value is no number."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.source import Block, Channel, Gap, Source, SourceInfo

MAX_CHANNELS = 256
MIN_RATE, MAX_RATE = 1e-3, 1e12
BLOCK_VALUES = 1 << 18  # a megabyte a block, which stays in the processor's cache
LARGEST_VALUE = 1e30  # instruments write 9.9e37 for "no value"

_TACH = re.compile(r"tach(o|ometer)?|key ?phasor|тахо(метр)?", re.IGNORECASE)


class FileSource(Source):
    """A recording, streamed. It can be opened again, and then starts again.

    What is only found on the way (damage, the exact length of a long table) is in `info` at the end.
    """

    def __init__(self, path: Path | str, rate: float | None = None) -> None:
        if rate is not None and not MIN_RATE <= rate <= MAX_RATE:
            raise ValueError(f"The sample rate must be from {MIN_RATE:g} to {MAX_RATE:g} Hz, not {rate:g}.")
        self.path = Path(path)
        self._given_rate = rate
        self._resources = ExitStack()
        self._items: Iterator[Block | Gap] = iter(())

    @abstractmethod
    def _describe(self) -> SourceInfo:
        """Open the file into `_resources` and read its header. A rate of 0 means that it has none."""

    @abstractmethod
    def _stream(self, start: int) -> Iterator[Block | Gap]:
        """Everything from `start` on. A format that cannot seek may begin earlier."""

    def open(self) -> SourceInfo:
        self.close()
        info = self._describe()
        name, rate = self.path.name, self._given_rate or info.rate
        if not info.channels:
            raise ValueError(f"{name} holds no channel of samples.")
        if len(info.channels) > MAX_CHANNELS:
            raise ValueError(f"{name} has {len(info.channels)} channels. The limit is {MAX_CHANNELS}.")
        if info.length == 0:
            raise ValueError(f"{name} holds no samples.")
        if rate == 0:
            raise ValueError(
                f"{name} has no time column and does not say its sample rate. Give it with --rate."
            )
        if not MIN_RATE <= rate <= MAX_RATE:
            raise ValueError(f"{name} gives a sample rate of {rate:g} Hz. Give the true one with --rate.")
        self.info = replace(info, rate=float(rate))
        if info.rate and abs(info.rate / rate - 1) > 0.01:
            self._warn(f"The file's own rate is {info.rate:g} Hz; {rate:g} Hz is used as given.")
        self.seek(0)
        return self.info

    def seek(self, sample: int) -> None:
        """Make the next `read` start at `sample`."""
        self._items = _without_bad_values(starting_at(self._stream(sample), sample))

    def read(self) -> Block | Gap | None:
        return next(self._items, None)

    def close(self) -> None:
        self._items = iter(())
        self._resources.close()

    def _warn(self, sentence: str) -> None:
        if sentence not in self.info.warnings:
            self.info = replace(self.info, warnings=(*self.info.warnings, sentence))

    def _ends_early(self, sample: int) -> None:
        self._warn(cut_short(self.path, sample))
        self.info = replace(self.info, length=sample)


def cut_short(path: Path, samples: int) -> str:
    return f"{path.name} is cut short or damaged. Its first {samples} samples are whole, and are read."


def block(start: int, samples: NDArray[np.generic]) -> Block:
    with np.errstate(over="ignore", invalid="ignore"):
        return Block(start, np.ascontiguousarray(samples, dtype=np.float32))


def part(whole: Block, start: int, stop: int) -> Block:
    """The samples of a block that lie from `start` to `stop`."""
    start = max(start, whole.start)
    if start == whole.start and stop >= whole.stop:
        return whole
    samples = whole.samples[:, start - whole.start : stop - whole.start]
    return Block(start, np.ascontiguousarray(samples), whole.faults)


def starting_at(items: Iterable[Block | Gap], start: int) -> Iterator[Block | Gap]:
    for item in items:
        if item.start >= start:
            yield item
        elif item.stop > start:
            yield part(item, start, item.stop) if isinstance(item, Block) else replace(item, start=start)


def _without_bad_values(items: Iterable[Block | Gap]) -> Iterator[Block | Gap]:
    for item in items:
        if isinstance(item, Gap) or -LARGEST_VALUE < item.samples.min() <= item.samples.max() < LARGEST_VALUE:
            yield item
            continue
        good = np.abs(item.samples).max(axis=0) < LARGEST_VALUE
        for first, last in pairwise([0, *(np.flatnonzero(np.diff(good)) + 1).tolist(), len(good)]):
            start, stop = item.start + first, item.start + last
            yield part(item, start, stop) if good[first] else Gap(start, stop, "the file has no number here")


def name_channels(
    names: Sequence[str], units: Sequence[str], limits: tuple[float, float] | None = None
) -> tuple[Channel, ...]:
    """Channels with names that are printable, never empty and never the same."""
    taken: list[str] = []
    for number, raw in enumerate(names, 1):
        name = _printable(raw) or f"CH{number}"
        taken.append(f"{name} #{number}" if name in taken else name)
    tachs = [name for name in taken if _TACH.fullmatch(name)]
    return tuple(
        Channel(name, _printable(unit), is_tach=[name] == tachs, limits=limits)
        for name, unit in zip(taken, units, strict=True)
    )


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split())


def sampled_together(
    names: Sequence[str], timings: Sequence[tuple[float, ...]]
) -> tuple[list[int], list[str]]:
    """The largest set of channels with one timing (the first such), and a warning that names the rest."""
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, timing in enumerate(timings):
        groups.setdefault(tuple(f"{value:.9g}" for value in timing), []).append(index)
    kept = max(groups.values(), key=len, default=[])
    others = [_printable(names[index]) for index in sorted(set(range(len(names))) - set(kept))]
    if not others:
        return kept, []
    listed = ", ".join(others[:8]) + (" and more" if len(others) > 8 else "")
    return kept, [f"Left out, as not sampled together with the other channels: {listed}."]


def side_by_side(tracks: Sequence[Iterator[NDArray[np.generic]]]) -> Iterator[NDArray[np.float64]]:
    """Joins channels that come in pieces of any size into `(channels, n)`, until the shortest ends."""
    held: list[NDArray[np.generic]] = [np.empty(0)] * len(tracks)
    while True:
        for row, track in enumerate(tracks):
            while not len(held[row]):
                if (piece := next(track, None)) is None:
                    return
                held[row] = piece
        count = min(BLOCK_VALUES // len(held), *map(len, held))
        with np.errstate(invalid="ignore"):
            joined = np.array([piece[:count] for piece in held], dtype=np.float64)
        yield joined
        held = [piece[count:] for piece in held]
