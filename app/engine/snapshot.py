"""What the engine last saw. Nothing here changes once it is made, so any thread may read it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app.engine.alarms import Alarm
from app.engine.health import NO_DATA, Health
from app.engine.sensors import Scale, Sensor
from dsp.levels import Zone
from dsp.spectrum import Spectrum
from dsp.trigger import Trigger

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Level:
    """One sensor now, in SI. `sensor.conventions` shows the vectors, `sensor.overall_scale` the rms."""

    sensor: Sensor
    vector: complex | None = None
    u95: float | None = None
    harmonics: tuple[complex, ...] = ()  # orders 1, 2, 3
    overall: float | None = None
    zone: Zone | None = None
    health: Health = NO_DATA
    hints: tuple[str, ...] = ()
    baseline: complex | None = None  # what the alarm on a change of the vector compares with


@dataclass(frozen=True, eq=False)
class Waveform:
    """The last revolutions from a tach edge on, each sensor in its `wave_scale`."""

    seconds: Floats
    sensors: NDArray[np.float32]
    tach: NDArray[np.float32] | None
    marks: Floats  # the tach edges, on the same axis


@dataclass(frozen=True, eq=False)
class Orbit:
    """One revolution of a bearing's motion in `scale`, from the tach edge on, out of orders 1 to 3.

    x is to the right and y is up, seen from where the rotor turns as the profile says.
    """

    name: str
    x: Floats
    y: Floats
    scale: Scale


@dataclass(frozen=True, eq=False)
class Trend:
    """A row a second at first; wider apart as time goes on. NaN where there was no value."""

    seconds: Floats
    rpm: Floats
    vectors: Complexes  # [row, sensor]
    overall: Floats


@dataclass(frozen=True, eq=False)
class Sweep:
    """The latest run-up or coast-down, by rising speed. Vectors are in each sensor's shown quantity."""

    rising: bool
    rpm: Floats
    vectors: Complexes  # [point, sensor]
    waterfall: tuple[tuple[float, Spectrum], ...]  # (rpm, spectrum)


@dataclass(frozen=True)
class Message:
    number: int  # counts up, so that a reader can tell which are new
    seconds: float
    text: str


@dataclass(frozen=True)
class Recording:
    path: Path
    seconds: float
    failed: bool


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The parts from `spectrum` on are renewed a few times a second; `is` tells whether they were."""

    sample: int = 0
    seconds: float = 0.0
    state: Literal["running", "ended", "failed"] = "running"
    simulated: bool = False
    rpm: float = 0.0
    last_pulse: float | None = None  # seconds; the vectors include the revolution that it ends
    steady: bool = False
    phase_usable: bool = True
    trigger: Trigger | None = None
    missed: int = 0
    strays: int = 0
    tach_health: Health = NO_DATA
    levels: tuple[Level, ...] = ()
    waveform: Waveform | None = None
    orbits: tuple[Orbit, ...] = ()
    recording: Recording | None = None
    messages: tuple[Message, ...] = ()
    spectrum: Spectrum | None = None  # zero-to-peak SI, each sensor in its shown quantity
    trend: Trend | None = None
    sweep: Sweep | None = None
    criticals: tuple[float, ...] = ()
    critical_warning: str | None = None
    alarms: tuple[Alarm, ...] = ()  # active, or not yet acknowledged
    alarm_log: tuple[Alarm, ...] = field(default=(), repr=False)
