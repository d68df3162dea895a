"""A measurement waits for steady speed, and then averages until it is sure enough or time is up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dsp.reading import Reading, Setup, read
from dsp.revolutions import (
    CLIPPED,
    FAULT_WORDS,
    FAULTY,
    FLAGS,
    FLAT,
    GAP,
    LOST,
    NOT_FINITE,
    START,
    STEADY,
    STOP,
    Floats,
    Series,
)
from dsp.short_record import is_short

State = Literal["waiting", "measuring", "done", "refused"]
_FEWEST = 4  # revolutions in any measurement
_FEWEST_TO_STOP_EARLY = 12
_LOOK_AGAIN = 1.2  # growth of the record between looks at the uncertainty
_SPEED_DIFFERS = 0.02
_CURES = {
    CLIPPED: "Use a wider input range or a less sensitive sensor.",
    FLAT: "Check the sensor, its cable and its power.",
    NOT_FINITE: "Check the input and measure again.",
}
_NO_PULSES = "Waiting for tach pulses."
_NOT_STEADY = "Waiting for the speed to become steady."


@dataclass(frozen=True)
class Goal:
    """A sensor is sure enough when its u95 is within `relative_u95` of its amplitude or `absolute_u95`.

    `rpm` is the job's speed: a reading at another gets a warning. Nothing before sample
    `settle_until` is used. With no target, the measurement takes `max_seconds`.
    """

    rpm: float | None = None
    relative_u95: float | None = 0.02
    absolute_u95: float | Sequence[float] | Floats | None = None
    min_seconds: float = 2.0
    max_seconds: float = 20.0
    settle_until: int = 0
    wait_for_steady: bool = True

    def __post_init__(self) -> None:
        if self.rpm is not None and not 0 < self.rpm < math.inf:
            raise ValueError(f"The job's speed must be above 0 rpm, not {self.rpm}.")
        for target in (self.relative_u95, self.absolute_u95):
            if target is not None and not np.all(np.asarray(target) >= 0):
                raise ValueError(f"A target uncertainty must be 0 or more, not {target}.")
        if not (0 <= self.min_seconds < math.inf and 0 < self.max_seconds < math.inf):
            raise ValueError("A measurement's shortest and longest time must be positive and finite.")


class Measurement:
    """Made by `Tracker.measure`, and driven by `Tracker.feed`."""

    def __init__(
        self, goal: Goal, setup: Callable[[], Setup], now: int | None, on_measuring: Callable[[], None]
    ) -> None:
        self.goal = goal
        self.state: State = "waiting"
        self.message = _NO_PULSES
        self._setup, self._on_measuring = setup, on_measuring
        layout, self._rate = setup().layout, setup().rate
        absolute = np.asarray(0.0 if goal.absolute_u95 is None else goal.absolute_u95, dtype=float)
        if absolute.size not in (1, layout.sensors):
            raise ValueError(f"There are {layout.sensors} sensors, but {absolute.size} target uncertainties.")
        self._absolute = absolute.ravel()
        self._not_before = max(goal.settle_until, now or 0)
        self._series = Series(layout)
        self._pending: list[Floats] = []
        self._reading: Reading | None = None
        self._earlier: Reading | None = None  # at the look before
        self._began = self._now = self._look_at = self._expected_end = 0.0

    @property
    def finished(self) -> bool:
        return self.state in ("done", "refused")

    @property
    def fraction(self) -> float:
        """How far along it is, by the time that it is expected to need."""
        if self.state != "measuring":
            return float(self.state == "done")
        return min((self._now - self._began) / (self._expected_end - self._began), 0.99)

    @property
    def reading(self) -> Reading | None:
        """The final reading, or the one so far. None while waiting and once refused."""
        if self.state == "measuring":
            self._work()
            count = self._series.revolutions
            # The reading so far is renewed as the record grows by a twentieth, which bounds its cost.
            if count >= _FEWEST and (self._reading is None or count > 1.05 * self._reading.revolutions):
                self._reading = read(self._series, self._setup(), quick=True)
        return self._reading

    def refuse(self, reason: str) -> None:
        """End it with no reading, unless it has ended already."""
        if not self.finished:
            self.state, self.message, self._reading, self._pending = "refused", reason, None, []

    def take(self, rows: Floats, changed: bool) -> None:
        if self.state == "measuring":
            self._pending.append(rows)
            self._now = rows[-1, STOP]
            if changed or self._now >= self._look_at or len(self._pending) >= 64:
                self._work()
        elif self.state == "waiting":
            self._pending.append(rows)
            self._work()

    def _work(self) -> None:
        if not self._pending:
            return
        rows = np.concatenate(self._pending) if len(self._pending) > 1 else self._pending[0]
        self._pending = []
        while len(rows) and not self.finished:
            rows = self._wait(rows) if self.state == "waiting" else self._measure(rows)

    def _wait(self, rows: Floats) -> Floats:
        for index, (start, stop, flags) in enumerate(rows[:, : FLAGS + 1].tolist()):
            if int(flags) & (LOST | GAP):
                self.message = _NO_PULSES
            elif self.goal.wait_for_steady and not int(flags) & STEADY:
                self.message = _NOT_STEADY
            elif start < self._not_before:
                if start < self.goal.settle_until:
                    self.message = "Waiting for the sensors to settle."
            else:
                self._begin(start, stop - start)
                self._now = rows[-1, STOP]
                return rows[index:]
        return rows[:0]

    def _begin(self, start: float, period: float) -> None:
        goal = self.goal
        self.state, self.message = "measuring", "Measuring."
        self._series, self._reading, self._earlier = Series(self._series.layout), None, None
        self._began, self._limit = start, start + goal.max_seconds * self._rate
        self._soonest = start + max(goal.min_seconds * self._rate, (_FEWEST_TO_STOP_EARLY - 0.5) * period)
        self._look_at = self._expected_end = self._limit
        if goal.relative_u95 or self._absolute.any():
            self._look_at = min(start + (self._soonest - start) / _LOOK_AGAIN, self._limit)
            self._expected_end = min(2 * self._soonest - start, self._limit)
        self._on_measuring()

    def _measure(self, rows: Floats) -> Floats:
        flags = rows[:, FLAGS].astype(int)
        bad = flags >= FAULTY
        if self.goal.wait_for_steady:
            bad |= flags == 0
        events = np.flatnonzero(bad | (rows[:, STOP] >= self._look_at))
        if not events.size:
            self._series.add(rows)
            return rows[:0]
        at = int(events[0])
        if bad[at]:
            self._interrupt(rows[at : at + 1], int(flags[at]))
        else:
            self._series.add(rows[: at + 1])
            self._look(float(rows[at, STOP]))
        return rows[at + 1 :]

    def _interrupt(self, row: Floats, flags: int) -> None:
        if flags & GAP:
            self.refuse("Samples were lost during the measurement. Measure again.")
        elif flags & LOST:
            self.refuse("The tach pulses stopped during the measurement. Check the tach and measure again.")
        elif flags & FAULTY:
            faults = self._series.layout.faults(row)[0].astype(int)
            named = zip(self._setup().names, faults.tolist(), strict=True)
            causes = [f"{name} {FAULT_WORDS[fault]}." for name, fault in named if fault]
            self.refuse(" ".join([*causes, _CURES[int(faults[faults > 0][0])]]))
        else:
            self.state, self.message, self._reading = "waiting", _NOT_STEADY, None
            self._not_before = row[0, START]

    def _look(self, now: float) -> None:
        if self._series.revolutions < _FEWEST:
            return
        reading = latest = read(self._series, self._setup(), quick=True)
        earlier, self._earlier, self._reading = self._earlier, latest, latest
        target = np.maximum((self.goal.relative_u95 or 0.0) * np.abs(reading.vectors), self._absolute)
        if earlier is not None and now < self._limit:
            # Stopping at the first low estimate would pick the lucky ones, so the one before has a say.
            carried = earlier.u95 * math.sqrt(earlier.revolutions / reading.revolutions)
            both = np.hypot(reading.u95, np.minimum(carried, 1.5 * reading.u95)) / math.sqrt(2)
            reading = replace(reading, u95=np.maximum(reading.u95, both))
        # More time does not help with the tach's own share.
        short = reading.u95 > np.hypot(target, reading.timing_u95 * np.abs(reading.vectors))
        sure = earlier is not None and now >= self._soonest and not short.any()
        if (sure or now >= self._limit) and is_short(self._series):
            reading = replace(read(self._series, self._setup()), u95=reading.u95)
        sure = sure and not reading.wandering
        if sure or now >= self._limit:
            unsure = [] if sure or not target.any() else np.flatnonzero(short).tolist()
            self._finish(reading, unsure)
            return
        elapsed = now - self._began
        next_look = self._soonest if now < self._soonest else self._began + _LOOK_AGAIN * elapsed
        self._look_at = min(next_look, self._limit)
        needed = elapsed * float(np.max(reading.u95 / np.maximum(target, 1e-30), initial=0.0)) ** 2
        self._expected_end = min(max(self._began + needed, self._look_at), self._limit)

    def _finish(self, reading: Reading, unsure: list[int]) -> None:
        warnings, names, wanted = list(reading.warnings), self._setup().names, self.goal.rpm
        if wanted is not None and abs(reading.rpm / wanted - 1) > _SPEED_DIFFERS:
            ratio = reading.rpm / wanted
            cure = "Readings at different speeds cannot be compared."
            if ratio > 1.5 and abs(ratio / round(ratio) - 1) < _SPEED_DIFFERS:
                cure = f"The tach may be seeing {round(ratio)} marks a revolution."
            warnings.append(f"The speed was {reading.rpm:.0f} rpm, but the job's is {wanted:.0f} rpm. {cure}")
        for sensor in unsure:
            share = reading.u95[sensor] / max(abs(reading.vectors[sensor]), 1e-300)
            state = f"is uncertain by {100 * share:.2g} %" if share < 0.99 else "is lost in the noise"
            warnings.append(f"At the time limit the 1x of {names[sensor]} {state}, short of the target.")
        seconds = (reading.stop - reading.start) / self._rate
        self._reading = replace(reading, warnings=tuple(warnings))
        self.state = "done"
        self.message = f"Measured {reading.revolutions} revolutions in {seconds:.1f} s."
