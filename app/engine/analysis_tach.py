"""Which channel of a recording is the tach, and how to trigger on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.files.base import part
from drivers.source import Block, Channel, Gap
from dsp.errors import NoReading
from dsp.trigger import NO_PULSES, Edge, Trigger, find_tach, find_trigger

_FIRST_LOOK = 1 << 15  # samples
_LONGEST_SECONDS = 20.0  # six pulses at the lowest speed
_MOST_VALUES = 1 << 24


def tach_row(channels: Sequence[Channel], tach: int | str | None) -> int | None:
    """A text is a name in any case, or else a number from 1. An int is a row. None asks the source."""
    if tach is None:
        return next((row for row, channel in enumerate(channels) if channel.is_tach), None)
    if isinstance(tach, int):
        rows = [tach]
    else:
        exact = [row for row, channel in enumerate(channels) if channel.name == tach]
        rows = exact or [row for row, channel in enumerate(channels) if _fold(tach) in _spellings(channel)]
        if not rows and tach.strip().isdecimal() and len(tach) < 10:
            rows = [int(tach) - 1]
    if len(rows) == 1 and 0 <= rows[0] < len(channels):
        return rows[0]
    known = ", ".join(f"{number} ({channel.name})" for number, channel in enumerate(channels[:40], 1))
    problem = "More than one channel is called" if len(rows) > 1 else "There is no channel"
    raise ValueError(f"{problem} {tach + 1 if isinstance(tach, int) else tach!r}. The channels are {known}.")


def _spellings(channel: Channel) -> tuple[str, str]:
    return _fold(channel.name), _fold(channel.name + channel.unit)


def _fold(text: str) -> str:
    return "".join(letter for letter in text.casefold() if letter not in " ()[]_,/")


@dataclass
class TachSearch:
    """Holds the first samples until they show the tach and its trigger.

    It looks after fixed numbers of samples, so the size of the blocks has no say in the result.
    """

    rate: float
    row: int | None
    edge: Edge | None
    level: float | None
    pulses: int
    trigger: Trigger | None

    def __post_init__(self) -> None:
        self.held: list[Block] = []
        self.failure = NoReading(NO_PULSES)
        self._look_at = _FIRST_LOOK

    @property
    def found(self) -> bool:
        return self.row is not None and self.trigger is not None

    def take(self, block: Block | Gap) -> None:
        if isinstance(block, Gap):
            self.end()
            return
        self.held.append(block)
        most = max(min(int(_LONGEST_SECONDS * self.rate), _MOST_VALUES // len(block.samples)), _FIRST_LOOK)
        while not self.found and block.stop - self.held[0].start >= self._look_at:
            self._look(self._look_at, fewest=6)
            if self.found:
                return
            if self._look_at < most:
                self._look_at = min(2 * self._look_at, most)
            else:
                start = self.held[0].start + most // 2
                self.held = [part(held, start, held.stop) for held in self.held if held.stop > start]

    def end(self) -> None:
        """A gap or the end: look at what there is, and drop it if it holds no pulses."""
        if self.held and not self.found:
            self._look(self.held[-1].stop - self.held[0].start, fewest=3)
        if not self.found:
            self.held, self._look_at = [], _FIRST_LOOK

    def _look(self, count: int, fewest: int) -> None:
        samples = np.hstack([held.samples for held in self.held])[:, :count]
        try:
            row = find_tach(samples, self.rate, fewest=fewest) if self.row is None else self.row
            self.trigger = self.trigger or find_trigger(
                samples[row],
                self.rate,
                edge=self.edge,
                level=self.level,
                pulses_per_revolution=self.pulses,
                fewest=fewest,
            )
            self.row = row
        except NoReading as failure:
            self.failure = failure.with_traceback(None)
