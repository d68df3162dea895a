"""A simulated machine as a source."""

import time
from collections.abc import Callable

from drivers.card import BUFFER_SECONDS, block_size
from drivers.source import Block, Channel, Gap, Source, SourceError, SourceInfo
from hardware_sim import Machine


class SimulatedSource(Source):
    """Samples `machine`, which the caller starts and stops.

    In real time it keeps a card's pace, `speedup` times as fast, and like a card it loses samples that are
    not read in time. Otherwise it runs flat out and waits for its reader.
    """

    def __init__(
        self,
        machine: Machine,
        *,
        real_time: bool = True,
        speedup: float = 1.0,
        block: int | None = None,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        if not 0.1 <= speedup <= 1e6:
            raise ValueError(f"The speed-up must lie between 0.1 and a million, not {speedup:g}.")
        if block is not None and not 1 <= block <= 2**24:
            raise ValueError(f"A block must hold between 1 and {2**24} samples, not {block}.")
        self.machine = machine
        self.live = real_time
        self._pace = machine.rate * speedup
        self._block = block or block_size(machine.rate)
        self._clock, self._sleep = clock, sleep
        self._is_open = False
        self._position = 0
        self._began: float | None = None

    def open(self) -> SourceInfo:
        spec = self.machine.spec
        self.machine.sample(0)
        sensors = (Channel(s.name, s.unit, limits=(-s.limit, s.limit)) for s in spec.sensors)
        tach = Channel(spec.tach.name, "V", is_tach=True, limits=(-spec.tach.limit, spec.tach.limit))
        self.info = SourceInfo(f"Simulated {spec.name}", float(spec.rate), (*sensors, tach), simulated=True)
        self._is_open, self._position, self._began = True, 0, None
        return self.info

    def read(self) -> Block | Gap:
        if not self._is_open:
            raise SourceError("The simulated source is not open.")
        start = self._position
        if self.live:
            if self._began is None:
                self._began = self._clock()
            late = self._clock() - self._began - (start + self._block) / self._pace
            if late > BUFFER_SECONDS:
                lost = round(late * self._pace)
                self.machine.skip(lost)
                self._position += lost
                return Gap(start, self._position, "The computer did not read the samples in time.")
            if late < 0:
                self._sleep(-late)
        self._position += self._block
        return Block(start, self.machine.sample(self._block))

    def close(self) -> None:
        self._is_open = False
