"""Owns the kernels' memory, and hands on the revolutions that they find."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from dsp.kernels.state import CHUNK, DONE, NO_ROOM, RING, STATE, TILE
from dsp.revolutions import Floats, Layout
from dsp.trigger import Trigger

Samples = NDArray[np.float32]
Limits = Sequence[tuple[float, float] | None]
# Takes new rows, and whether their flags hold anything new.
Listener = Callable[[Floats, bool], None]


def clipping_levels(limits: tuple[float, float]) -> tuple[float, float]:
    """Just inside `limits`: a 16-bit converter's top code is one step short of its range."""
    margin = 2e-5 * (limits[1] - limits[0])
    return limits[0] + margin, limits[1] - margin


class RevolutionStream:
    def __init__(self, rate: float, tach: int, layout: Layout, forgetting: float, limits: Limits) -> None:
        from dsp.kernels.advance import advance

        # The types are fixed, and looking them up for every block would add a twentieth to its time.
        (signature,) = cast(Any, advance).signatures
        self._advance = cast(Any, advance).get_overload(signature)
        self.listener: Listener | None = None
        self.count = 0  # rows so far
        self._changes = 0
        self._state = np.zeros(1, STATE)
        self.state = self._state[0]
        self._set(rate=rate, tach=tach, orders=layout.orders, forgetting=forgetting)
        self._held = _aligned(layout.sensors + 1, 4 * CHUNK)
        self._table = _aligned(6 * -(-layout.orders // 3), TILE)
        self._rows = np.zeros((RING, layout.width))
        self.totals = np.zeros((layout.sensors, 6 * layout.orders + 6))
        self._limits = np.tile([-np.inf, np.inf], (layout.sensors, 1))
        for sensor, pair in enumerate(limits):
            if pair is not None:
                self._limits[sensor] = clipping_levels(pair)

    def _set(self, **values: float) -> None:
        for name, value in values.items():
            self.state[name] = value

    def restart(self, start: int, trigger: Trigger) -> None:
        """Forget all samples. The next to come is `start`."""
        level, hysteresis = trigger.sign * trigger.level, trigger.hysteresis
        if trigger.baseline is None or trigger.peak is None:
            # Any baseline below the level serves a plain comparator.
            depth = 2 * hysteresis or max(abs(level), 1.0)
            self._set(baseline=level - depth, floor=depth, fraction=0.0)
        else:
            baseline = trigger.sign * trigger.baseline
            depth = level - baseline
            fraction = depth / abs(trigger.peak - trigger.baseline)
            self._set(baseline=baseline, floor=max(trigger.floor, 1e-3 * depth), fraction=fraction)
        self._set(sign=trigger.sign, release=1 - hysteresis / depth, pulses=trigger.pulses_per_revolution)
        self._set(began=start, origin=start, end=start, position=start, deadline=start + 1)
        self._set(stage=0, height=0, locked=0, queued=0, steady=0, turns=0)

    def push(self, samples: Samples, first: int, stop: int, last: bool = False) -> None:
        """`samples` must be C-contiguous, which nothing checks from here on."""
        while True:
            why, first, count, changes = self._advance(
                self._state, samples, first, stop, last,
                self._held, self._table, self._limits, self._rows, self.totals,
            )  # fmt: skip
            if count != self.count:
                new, changed = count - self.count, changes != self._changes
                self.count, self._changes = count, changes
                if self.listener is not None:
                    self.listener(self.latest(new), changed)
            if why == DONE:
                return
            if why == NO_ROOM:
                held = _aligned(len(self._held), 2 * self._held.shape[1])
                held[:, : self._held.shape[1]] = self._held
                self._held = held

    def end(self) -> None:
        """A gap or the end of the samples. `restart` comes next."""
        self.push(np.empty((len(self._held), 0), np.float32), 0, 0, last=True)

    def latest(self, count: int) -> Floats:
        """A copy of the last rows."""
        first = (self.count - count) % RING
        if first + count <= RING:
            return self._rows[first : first + count].copy()
        return np.concatenate([self._rows[first:], self._rows[: first + count - RING]])


def _aligned(rows: int, columns: int) -> Samples:
    """Rows that start on a cache line, and not a power of two apart, where they would evict each other."""
    columns = -(-columns // 16) * 16 + 80
    memory = np.zeros(rows * columns + 16, np.float32)
    skip = -memory.ctypes.data % 64 // 4
    return memory[skip : skip + rows * columns].reshape(rows, columns)
