"""The last seconds of samples, read by absolute index."""

import numpy as np
from numpy.typing import NDArray

from drivers.source import Block


class Ring:
    """Holds the unbroken samples `start` to `stop`. A jump in the index forgets what came before."""

    def __init__(self, channels: int, capacity: int) -> None:
        self._samples = np.zeros((channels, capacity), np.float32)
        self.capacity = capacity
        self.start = 0
        self.stop = 0

    def __len__(self) -> int:
        return self.stop - self.start

    def write(self, block: Block) -> None:
        if block.start != self.stop:
            self.start = block.start
        kept = block.samples[:, -self.capacity :]
        count = kept.shape[1]
        at = (block.stop - count) % self.capacity
        first = min(count, self.capacity - at)
        self._samples[:, at : at + first] = kept[:, :first]
        self._samples[:, : count - first] = kept[:, first:]
        self.stop = block.stop
        self.start = max(self.start, self.stop - self.capacity)

    def read(self, start: int, stop: int, step: int = 1) -> NDArray[np.float32]:
        """A copy of every `step`-th sample from `start` to `stop`."""
        if not self.start <= start <= stop <= self.stop:
            raise IndexError(f"Samples {start} to {stop} are not within {self.start} to {self.stop}.")
        at = start % self.capacity
        first = min(stop - start, self.capacity - at)
        before = self._samples[:, at : at + first : step]
        after = self._samples[:, -first % step : stop - start - first : step]
        return np.concatenate([before, after], axis=1)

    def last(self, count: int) -> NDArray[np.float32]:
        return self.read(max(self.start, self.stop - count), self.stop)
