"""The slow part of the monitor: spectra, levels, health and hints. It shares nothing, so needs no lock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.engine.health import NOT_NUMBERS, Health, sensor_health
from app.engine.sensors import Sensors
from app.engine.snapshot import Floats
from drivers.source import Fault
from dsp.hints import spectrum_hints
from dsp.levels import overall_band
from dsp.live import Live
from dsp.spectrum import Spectrum, amplitude_spectrum

SURVEY_SECONDS = 0.25
_SPECTRUM_HZ = 5000.0


@dataclass(frozen=True, eq=False)
class Findings:
    spectrum: Spectrum
    overall: Floats
    health: list[Health]
    hints: list[tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class Survey:
    """A copy of the samples before `stop`, and all that was known then."""

    samples: NDArray[np.float32]
    stop: int
    rate: float
    sensors: Sensors
    live: Live
    faults: Mapping[int, Fault]
    settled: bool  # the sensors
    steady_revolutions: float
    quiet: float  # a velocity: smaller tones give no hint

    @property
    def seconds(self) -> float:
        return self.stop / self.rate

    @property
    def window(self) -> float:
        return float(self.samples.shape[1] / self.rate)

    def examine(self) -> Findings:
        samples, sensors, rpm = self.samples, self.sensors, self.live.rpm
        recent = samples[:, -math.ceil(2 * SURVEY_SECONDS * self.rate) :]
        health = [
            sensor_health(recent[s.row], s.channel, self.faults.get(s.row), self.settled) for s in sensors
        ]

        rows = samples[: len(sensors)] if sensors.tach in (None, len(sensors)) else samples[sensors.rows]
        raw = amplitude_spectrum(rows, self.rate, max(_SPECTRUM_HZ, rpm / 5))
        raw = Spectrum(raw.resolution, raw.amplitude * sensors.to_si[:, None].astype(np.float32))
        band = overall_band(rpm)
        lowest = min(band[0] / 2, rpm / 240 or math.inf)
        judged = raw.derivative(sensors.steps(overall=True), lowest)
        same = (sensors.steps() == sensors.steps(overall=True)).all()
        shown = judged if same else raw.derivative(sensors.steps(), lowest)
        # Below 600 rpm the band starts at 2 Hz, which would leave out the 1x of the slowest rotors.
        low = min(band[0], 0.7 * rpm / 60 or math.inf)
        usable = np.array([each != NOT_NUMBERS for each in health], bool)
        overall = np.where(usable, judged.overall(low, max(band[1], 1.5 * rpm / 60)), np.nan)
        return Findings(shown, overall, health, self._hints(judged, health))

    def _hints(self, judged: Spectrum, health: list[Health]) -> list[tuple[str, ...]]:
        steady = self.steady_revolutions >= self.live.rpm / 60 * self.window > 0
        hints = []
        for index, sensor in enumerate(self.sensors):
            quiet = self.quiet if sensor.overall_quantity == "velocity" else 0.0
            trusted = steady and health[index].light == "good"
            hints.append(tuple(spectrum_hints(judged, index, self.live.rpm, quiet)) if trusted else ())
        return hints
