"""A measurement as the engine hands it out: in SI, corrected for the inputs, and safe to read anywhere."""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.engine.health import sensor_health
from app.engine.ring import Ring
from app.engine.sensors import Sensors
from dsp.measurement import Measurement, State
from dsp.reading import Reading
from dsp.spectrum import amplitude_spectrum
from dsp.units import Quantity


@dataclass(frozen=True, eq=False)
class Progress:
    state: State = "waiting"
    message: str = "Waiting for samples."
    fraction: float = 0.0
    reading: Reading | None = None  # so far, or final

    @property
    def finished(self) -> bool:
        return self.state in ("done", "refused")


class Measuring:
    """Read `progress`. The engine does the rest."""

    def __init__(self, quantity: Quantity | None) -> None:
        self.quantity = quantity
        self.progress = Progress()

    def update(self, ring: Ring, sensors: Sensors, show: bool) -> None:
        """`show` asks for the reading so far, which costs time."""
        raise NotImplementedError

    def refuse(self, reason: str) -> None:
        if not self.progress.finished:
            self.progress = Progress("refused", reason)

    def _in_si(self, reading: Reading, sensors: Sensors) -> Reading:
        orders = np.arange(1, reading.harmonics.shape[1] + 1)
        factors = sensors.factors(reading.rpm * orders, self.quantity).T
        first = factors[:, 0]
        return replace(
            reading,
            vectors=reading.vectors * first,
            u95=reading.u95 * np.abs(first),
            harmonics=reading.harmonics * factors,
        )


class VectorMeasuring(Measuring):
    def __init__(self, measurement: Measurement, quantity: Quantity | None) -> None:
        super().__init__(quantity)
        self._measurement = measurement

    def update(self, ring: Ring, sensors: Sensors, show: bool) -> None:
        measurement = self._measurement
        reading = measurement.reading if show or measurement.finished else None
        in_si = reading and self._in_si(reading, sensors)
        self.progress = Progress(measurement.state, measurement.message, measurement.fraction, in_si)

    def refuse(self, reason: str) -> None:
        self._measurement.refuse(reason)
        super().refuse(reason)


class AmplitudeMeasuring(Measuring):
    """With no tach: the height of the highest tone near the job's speed."""

    WINDOWS = 4
    SPEED_BAND = 0.1
    _STUDENT_95 = 3.18  # for WINDOWS - 1 degrees of freedom

    def __init__(self, rpm: float, start: int, rate: float, quantity: Quantity | None) -> None:
        super().__init__(quantity)
        self._hz, self._start, self._rate = rpm / 60, start, rate
        self._window = round(rate * min(max(40 / self._hz, 1.0), 3.5))
        self._peaks: list[list[tuple[float, float]]] = []

    def update(self, ring: Ring, sensors: Sensors, show: bool) -> None:
        low, high = (1 - self.SPEED_BAND) * self._hz, (1 + self.SPEED_BAND) * self._hz
        while (stop := self._start + (len(self._peaks) + 1) * self._window) <= ring.stop:
            if stop - self._window < ring.start:
                return self.refuse("Samples were lost during the measurement. Measure again.")
            samples = ring.read(stop - self._window, stop)
            for sensor in sensors:
                if (health := sensor_health(samples[sensor.row], sensor.channel, None, True)).light == "bad":
                    return self.refuse(f"{sensor.name}: {health.advice}")
            spectrum = amplitude_spectrum(samples[sensors.rows], self._rate, 2 * high)
            self._peaks.append([spectrum.peak(index, low, high) for index in range(len(sensors))])
            if len(self._peaks) == self.WINDOWS:
                return self._finish(stop, sensors)
        fraction = max(ring.stop - self._start, 0) / (self.WINDOWS * self._window)
        self.progress = Progress("measuring", "Measuring the amplitude.", fraction)
        return None

    def _finish(self, stop: int, sensors: Sensors) -> None:
        hz, amplitudes = np.moveaxis(np.array(self._peaks), 2, 0)
        mean = amplitudes.mean(axis=0)
        speeds = hz[:, int(np.argmax(mean))]
        rpm, warnings = 60 * float(speeds.mean()), []
        if np.ptp(speeds) > 0.03 * self._hz:
            rpm = 60 * self._hz
            warnings.append(
                f"There is no steady tone near {rpm:.0f} rpm: either the 1x is lost in the noise, or the "
                "machine was not at that speed."
            )
        u95 = self._STUDENT_95 * amplitudes.std(axis=0, ddof=1) / math.sqrt(self.WINDOWS)
        revolutions = round((stop - self._start) / self._rate * rpm / 60)
        raw = Reading(rpm, revolutions, self._start, stop, mean + 0j, u95, mean[:, None] + 0j, False)
        reading = self._in_si(raw, sensors)
        reading = replace(reading, vectors=np.abs(reading.vectors) + 0j, warnings=tuple(warnings))
        self.progress = Progress("done", f"Measured {revolutions} revolutions.", 1.0, reading)
