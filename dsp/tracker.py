"""Follows the shaft from its tach, and fits every other channel to the shaft angle.

    tracker = Tracker(rate, channels=3, tach=0)
    measurement = tracker.measure(Goal(relative_u95=0.01))
    for start, samples in blocks:
        tracker.feed(start, samples)
        print(tracker.live().rpm, measurement.state)

A tracker and its measurement belong to the thread that feeds them. `Live` and `Reading` may be shared.
"""

import math
import sys
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from dsp.errors import NoReading
from dsp.live import Live, live_view
from dsp.measurement import Goal, Measurement
from dsp.reading import Reading, Setup
from dsp.revolutions import Layout
from dsp.stream import Limits, Listener, RevolutionStream, Samples
from dsp.trigger import Edge, Trigger, check_choices, find_trigger

__all__ = ["Goal", "Live", "Measurement", "Reading", "Tracker", "is_compiled", "warm_up"]

T = TypeVar("T")
MOST_ORDERS = 24
_SEARCH_STEP = 0.25  # seconds between looks for a trigger
_SEARCH_STEPS = 48  # the longest look: four pulses at the lowest speed
_SEARCH_VALUES = 1 << 22  # of all channels, kept to be read once the trigger is found


class Tracker:
    """Vectors have a row for every channel but the tach, in the samples' own unit.

    `memory` is the live display's time constant in revolutions. `limits` (where each converter clips)
    and `names` have an entry for every channel, or for every channel but the tach. With no `trigger`
    one is found from the signal, using `edge` and `pulses_per_revolution`.
    """

    def __init__(
        self,
        rate: float,
        channels: int,
        tach: int,
        trigger: Trigger | None = None,
        *,
        orders: int = 3,
        memory: float = 8.0,
        limits: Limits | None = None,
        names: Sequence[str] | None = None,
        edge: Edge | None = None,
        pulses_per_revolution: int = 1,
    ) -> None:
        if not 0 < rate <= 1e10:
            raise ValueError(f"The sample rate must be above 0 and at most 10 GHz, not {rate}.")
        if channels < 1 or not 0 <= tach < channels:
            raise ValueError(f"The tach must be one of the {channels} channels.")
        if not 1 <= orders <= MOST_ORDERS:
            raise ValueError(f"The highest order must be from 1 to {MOST_ORDERS}, not {orders}.")
        if not memory > 0:
            raise ValueError(f"The memory must be above 0 revolutions, not {memory}.")
        check_choices(edge, None, pulses_per_revolution)
        self.rate, self.channels, self.tach = rate, channels, tach
        self.layout = Layout(channels - 1, orders)
        self.names = tuple(self._of_sensors(names or [f"Channel {row + 1}" for row in range(channels)]))
        forgetting = math.exp(-1 / memory)
        self._stream = RevolutionStream(rate, tach, self.layout, forgetting, self._of_sensors(limits))
        self._trigger, self._fixed = trigger, trigger is not None
        self._edge, self._pulses = edge, pulses_per_revolution
        self._next: int | None = None
        self._step = max(round(_SEARCH_STEP * rate), 16)
        self._searched: list[Samples] = []  # whole steps since the pulses were last followed
        self._searched_tach: list[Samples] = []  # the same of the tach alone, further back
        self._partial: list[Samples] = []
        self._idle_steps = 0
        self._measurement: Measurement | None = None
        self._live: tuple[int, Live] | None = None

    def _of_sensors(self, values: Sequence[T] | None) -> list[T]:
        if values is None:
            return []
        if len(values) not in (self.channels, self.channels - 1):
            raise ValueError(f"There are {self.channels} channels, but {len(values)} limits or names.")
        return [v for row, v in enumerate(values) if row != self.tach or len(values) < self.channels]

    @property
    def trigger(self) -> Trigger | None:
        """Setting one fixes it. Setting None starts the search again."""
        return self._trigger

    @trigger.setter
    def trigger(self, trigger: Trigger | None) -> None:
        if trigger != self._trigger:
            if self._measurement is not None and self._measurement.state == "measuring":
                self._measurement.refuse("The trigger was changed during the measurement. Measure again.")
            self.gap()
        self._trigger, self._fixed = trigger, trigger is not None

    @property
    def trigger_is_fixed(self) -> bool:
        return self._fixed and self._trigger is not None

    def lock_trigger(self) -> Trigger | None:
        """Keep the present trigger, or else the first that is found. A measurement does this too."""
        self._fixed = True
        return self._trigger

    @property
    def setup(self) -> Setup:
        pulses = self._trigger.pulses_per_revolution if self._trigger else self._pulses
        return Setup(self.rate, self.layout, self.names, pulses)

    def feed(self, start: int, samples: ArrayLike) -> None:
        """Take `(channels, n)` samples, the first of which has index `start`. A jump is a gap."""
        block = np.ascontiguousarray(samples, np.float32)
        if block.ndim != 2 or len(block) != self.channels:
            raise ValueError(f"A block must have {self.channels} rows, but its shape is {block.shape}.")
        if start != self._next:
            self.gap()
            if self._trigger is not None:
                self._stream.restart(start, self._trigger)
        count = block.shape[1]
        self._next = start + count
        if self._fixed and self._trigger is not None:
            self._stream.push(block, 0, count)
            return
        # The search looks at fixed sample indexes, so that the blocks have no say in it.
        first = 0
        while first < count:
            stop = min(count, first + self._step - (start + first) % self._step)
            if self._trigger is not None:
                self._stream.push(block, first, stop)
            if not self.trigger_is_fixed:
                if self._idle_steps or self._trigger is None:
                    self._partial.append(block[:, first:stop].copy())
                if (start + stop) % self._step == 0:
                    self._search(start + stop)
            first = stop

    def _search(self, now: int) -> None:
        if self._trigger is not None and self._stream.state["locked"]:
            self._end_search()
            return
        self._idle_steps += 1
        if self._partial:
            # Long looks are for slow shafts, and need not be frequent.
            idle = self._idle_steps
            self._look(now, _SEARCH_STEPS if idle % 24 == 0 else 20 if idle % 4 == 0 else 4)

    def _look(self, now: int, steps: int) -> None:
        if self._partial:
            step, self._partial = np.ascontiguousarray(np.hstack(self._partial)), []
            self._searched_tach = [*self._searched_tach, step[self.tach].copy()][-_SEARCH_STEPS:]
            kept = min(_SEARCH_VALUES // (self._step * self.channels) + 1, _SEARCH_STEPS)
            self._searched = [*self._searched, step][-kept:]
        tach, blocks = np.concatenate(self._searched_tach[-steps:]), self._searched[-steps:]
        try:
            self._trigger = find_trigger(
                tach, self.rate, edge=self._edge, pulses_per_revolution=self._pulses, fewest=4
            )
        except NoReading:
            return
        self._end_search()
        self._stream.restart(now - sum(block.shape[1] for block in blocks), self._trigger)
        for block in blocks:
            self._stream.push(block, 0, block.shape[1])

    def _end_search(self) -> None:
        self._searched, self._searched_tach, self._partial, self._idle_steps = [], [], [], 0

    def gap(self) -> None:
        """Samples are lost here, or have ended. No revolution and no measurement spans this point."""
        if self._next is None:
            return
        if self._trigger is None and (self._searched or self._partial):
            self._look(self._next, _SEARCH_STEPS)
        if self._trigger is not None:
            self._stream.end()
        self._end_search()
        self._next = None

    def live(self) -> Live:
        """The state after the last whole revolution."""
        if self._live is None or self._live[0] != self._stream.count:
            self._live = self._stream.count, live_view(self._stream, self.setup)
        return self._live[1]

    def measure(self, goal: Goal | None = None) -> Measurement:
        """Start a measurement of the revolutions that begin from now on, in place of any other."""
        measurement = Measurement(goal or Goal(), lambda: self.setup, self._next, self._on_measuring)
        self.listen(measurement.take)
        self._measurement = measurement
        return measurement

    def _on_measuring(self) -> None:
        self._fixed = True

    def cancel_measurement(self) -> None:
        if self._measurement is not None:
            self._measurement.refuse("The measurement was cancelled.")
        self._measurement = self._stream.listener = None

    def listen(self, listener: Listener) -> None:
        """Hand every revolution's row to `listener`, in place of a measurement."""
        self.cancel_measurement()
        self._stream.listener = listener


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    import dsp.kernels.advance  # noqa: F401


def is_compiled() -> bool:
    """Whether `warm_up` will find the kernels in the cache, and so take a moment rather than seconds."""
    if "dsp.kernels.advance" in sys.modules:
        return True
    from dsp.kernels.jit import is_cached

    return is_cached()
