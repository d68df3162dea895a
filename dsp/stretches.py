"""Picks the revolutions of a recording from which one reading is taken."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dsp.errors import NoReading
from dsp.reading import Reading, Setup, read
from dsp.revolutions import FAULT_WORDS, FAULTY, FLAGS, LOST, START, STOP, TURNS, Floats, Layout, Series
from dsp.trigger import NO_PULSES

_FEWEST = 2  # revolutions that give a scatter


class _Longest:
    """The longest run of revolutions between breaks, with each sensor's worst fault in it."""

    def __init__(self, layout: Layout) -> None:
        self._current = self.series = Series(layout)
        self._faults = self.faults = np.zeros(layout.sensors, int)

    def add(self, rows: Floats, wanted: NDArray[np.bool_]) -> None:
        first, layout = 0, self.series.layout
        for stop in [*np.flatnonzero(~wanted).tolist(), len(rows)]:
            if stop > first:
                self._current.add(rows[first:stop])
                worst = layout.faults(rows[first:stop]).max(axis=0).astype(int)
                np.maximum(self._faults, worst, out=self._faults)
                if self._current.revolutions > self.series.revolutions:
                    self.series, self.faults = self._current, self._faults
            if stop < len(rows) and self._current.revolutions:
                self._current, self._faults = Series(layout), np.zeros(layout.sensors, int)
            first = stop + 1


class Stretches:
    """A tracker's listener. A reading never spans a gap, and leaves out faulty revolutions if it can."""

    def __init__(self, layout: Layout, start: float = -math.inf, stop: float = math.inf) -> None:
        self._layout, self._start, self._stop = layout, start, stop
        self._unbroken, self._clean = _Longest(layout), _Longest(layout)
        self._revolutions, self._lost = 0, False
        self._faults = np.zeros(layout.sensors, int)

    def take(self, rows: Floats, changed: bool) -> None:
        flags = rows[:, FLAGS].astype(int)
        inside = (rows[:, START] > self._start - 1.5) & (rows[:, STOP] < self._stop + 0.5)
        whole = inside & (rows[:, TURNS] > 0)
        self._unbroken.add(rows, whole)
        self._clean.add(rows, whole & (flags < FAULTY))
        self._revolutions += int(whole.sum())
        if changed:
            self._lost |= bool((flags[inside] & LOST).any())
            faults = self._layout.faults(rows[whole]).max(axis=0, initial=0).astype(int)
            self._faults = np.maximum(self._faults, faults)

    def reading(self, setup: Setup, words: dict[int, str] = FAULT_WORDS) -> Reading:
        """A sensor that is faulty in the revolutions used has a u95 of NaN."""
        unbroken, clean = self._unbroken.series, self._clean.series
        if unbroken.revolutions < _FEWEST:
            raise NoReading(NO_PULSES)
        causes = {
            sensor: f"{setup.names[sensor]} {words[fault]}"
            for sensor, fault in enumerate(self._faults.tolist())
            if fault
        }
        spoiled = self._unbroken.faults > 0
        if spoiled.any() and clean.revolutions >= 2 * _FEWEST:
            if spoiled.all() or 4 * clean.revolutions >= unbroken.revolutions:
                unbroken, spoiled = clean, self._clean.faults > 0
        elif spoiled.all():
            raise NoReading(f"{'. '.join(causes.values())}. Check the input and record again.")
        reading = read(unbroken, setup, ignore=np.flatnonzero(spoiled).tolist())
        warnings = [
            f"{cause}, so its reading cannot be trusted and has no u95."
            if spoiled[sensor]
            else f"{cause} in a part of the recording, which was left out."
            for sensor, cause in causes.items()
        ]
        if reading.revolutions < self._revolutions:
            if self._lost:
                warnings.append("The tach pulses stop, or lose their rhythm, within the recording.")
            start, stop = reading.start / setup.rate, reading.stop / setup.rate
            warnings.append(
                f"The reading is of the longest unbroken stretch, from {start:.2f} s to {stop:.2f} s: "
                f"{reading.revolutions} of {self._revolutions} revolutions."
            )
        u95 = np.where(spoiled, np.nan, reading.u95)
        return replace(reading, u95=u95, warnings=(*warnings, *reading.warnings))
