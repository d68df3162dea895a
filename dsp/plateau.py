"""Notices clipping in a recording that does not say where its converter clips."""

import math

import numpy as np
from numpy.typing import NDArray


class _Extreme:
    """How often the highest value and the next below it occur."""

    def __init__(self) -> None:
        self.counts: dict[float, int] = {}
        self.held = 0  # times the highest was the value of three samples in a row
        self._tail = np.empty(0, np.float32)

    def add(self, samples: NDArray[np.float32]) -> None:
        before = max(self.counts, default=-math.inf)
        tail, self._tail = self._tail, np.concatenate([self._tail, samples[-2:]])[-2:]
        highest = float(samples.max())
        if not math.isfinite(highest) or (len(self.counts) == 2 and highest < min(self.counts)):
            return
        for value in (highest, float(samples.max(initial=-np.inf, where=samples < highest))):
            if math.isfinite(value):
                self.counts[value] = self.counts.get(value, 0) + int(np.count_nonzero(samples == value))
        self.counts = dict(sorted(self.counts.items())[-2:])
        if highest >= before:
            at = np.concatenate([tail, samples]) == highest
            held = int(np.count_nonzero(at[2:] & at[1:-1] & at[:-2]))
            self.held = held + (self.held if highest == before else 0)

    def is_plateau(self, samples: int) -> bool:
        """A sine wave, however coarsely quantised, is at its top code at most 2.4 times as often as below."""
        if len(self.counts) < 2:
            return False
        below, top = self.counts.values()
        return self.held >= 2 and top > 5 * below and top > 0.002 * samples


class Plateaus:
    """Watches one channel for flat tops and bottoms."""

    def __init__(self) -> None:
        self._top, self._bottom, self._samples = _Extreme(), _Extreme(), 0

    def add(self, samples: NDArray[np.float32]) -> None:
        if samples.size:
            self._top.add(samples)
            self._bottom.add(-samples)
            self._samples += samples.size

    def clipped_at(self) -> list[float]:
        sides = ((-1, self._bottom), (1, self._top))
        return [sign * max(side.counts) for sign, side in sides if side.is_plateau(self._samples)]
