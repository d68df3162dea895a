"""Gathers the 1x against speed through a run-up or a coast-down, and finds the critical speeds in it."""

import math
from collections.abc import Callable

import numpy as np

from app.engine.sensors import Sensors
from app.engine.snapshot import Complexes, Floats, Sweep
from dsp.criticals import critical_speeds
from dsp.spectrum import Spectrum

_BIN = 0.005  # revolutions this close in speed are averaged
_TURNED_BACK = 1.08  # a smaller swing is wander
_WORTH_SHOWING = 1.2
_WATERFALL_STEP = 0.03
_WATERFALL_LINES = 1200

Later = Callable[[Callable[[], None]], object]


class SweepLog:
    """`later` runs the search for critical speeds, which is too slow for the thread that feeds the log."""

    def __init__(self, later: Later) -> None:
        self.latest: Sweep | None = None
        self.criticals: tuple[float, ...] = ()
        self._later = later
        self._begin()

    def forget(self) -> None:
        """Drop the traces. The critical speeds are the machine's own, and stay."""
        self.latest = None
        self._begin()

    def _begin(self) -> None:
        self._bins: dict[int, tuple[int, float, Complexes]] = {}
        self._waterfall: dict[int, tuple[float, Spectrum]] = {}
        self._first = self._low = self._high = 0.0
        self._shown = self._searched = 0

    @property
    def _rising(self) -> bool:
        return self._high / self._first >= self._first / self._low

    def add(self, rpm: Floats, vectors: Complexes, sensors: Sensors) -> None:
        """Single revolutions: their speeds, and their `[revolution, sensor]` vectors of the samples."""
        for speed, row in zip(rpm.tolist(), vectors, strict=True):
            if self._bins and self._high > _TURNED_BACK * self._low:
                back = self._high / speed if self._rising else speed / self._low
                if back > _TURNED_BACK:
                    self.end(sensors)
            if not self._bins:
                self._first = self._low = self._high = speed
            self._low, self._high = min(self._low, speed), max(self._high, speed)
            key = round(math.log(speed) / _BIN)
            count, speeds, total = self._bins.get(key, (0, 0.0, 0 * row))
            self._bins[key] = count + 1, speeds + speed, total + row

    def add_spectrum(self, rpm: float, spectrum: Spectrum) -> None:
        key = round(math.log(rpm) / _WATERFALL_STEP)
        if self._bins and key not in self._waterfall:
            lines = max(_WATERFALL_LINES, round(4 * self._high / 60 / spectrum.resolution))
            self._waterfall[key] = rpm, Spectrum(spectrum.resolution, spectrum.amplitude[:, :lines].copy())

    def end(self, sensors: Sensors) -> None:
        self.renew(sensors, settled=True)
        self._begin()

    def renew(self, sensors: Sensors, *, settled: bool, force: bool = False) -> None:
        """Bring `latest` up to date; and the critical speeds too, once the speed has `settled`."""
        size = len(self._bins) + len(self._waterfall)
        search = settled and len(self._bins) > 1.1 * self._searched
        if self._high <= _WORTH_SHOWING * self._low or (size == self._shown and not search and not force):
            return
        self._shown = size
        bins = [self._bins[key] for key in sorted(self._bins)]
        rpm = np.array([speeds / count for count, speeds, _ in bins])
        vectors = np.array([total / count for count, _, total in bins])
        waterfall = tuple(self._waterfall[key] for key in sorted(self._waterfall))
        self.latest = Sweep(self._rising, rpm, vectors * sensors.factors(rpm), waterfall)
        if search:
            self._searched = len(bins)
            displacement = vectors * sensors.factors(rpm, "displacement")
            self._later(lambda: self._search(rpm, displacement))

    def _search(self, rpm: Floats, displacement: Complexes) -> None:
        found = critical_speeds(rpm, displacement[:, np.isfinite(displacement).all(axis=0)])
        # A balanced rotor hardly shows its criticals, so those seen before are kept unless seen anew.
        kept = [old for old in self.criticals if all(abs(old / new - 1) > 0.1 for new in found)]
        self.criticals = tuple(sorted([*kept, *found]))
