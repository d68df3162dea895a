"""What anyone standing beside a simulated machine can see or look up. None of it is secret."""

import math
from dataclasses import dataclass
from typing import Literal

SensorKind = Literal["accelerometer", "velocity", "proximity"]
TachKind = Literal["ttl", "inverted", "keyphasor", "magnetic", "droop", "ringing"]
Drive = Literal["direct", "clutch", "rigid"]
TachOn = Literal["rotor", "drive"]

RPM = math.pi / 30  # rad/s
# kind: unit, derivatives of displacement, the converter's usual full scale, standing value (a probe's gap)
_SENSORS = {
    "accelerometer": ("m/s²", 2, 490.0, 0.0),
    "velocity": ("m/s", 1, 1.25, 0.0),
    "proximity": ("m", 0, 3.8e-3, 1.1e-3),
}
# kind: resting volts, pulse height, the converter's full scale
_TACHS = {
    "ttl": (0.0, 4.5, 10.0),
    "inverted": (4.5, -4.5, 10.0),
    "keyphasor": (-11.0, -7.0, 30.0),
    "magnetic": (0.0, 2.5, 10.0),
    "droop": (0.0, 0.6, 1.0),
    "ringing": (0.0, 3.3, 5.0),
}


def require(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:  # NaN fails too
        raise ValueError(f"The {name} must lie between {low:g} and {high:g}, not {value:g}.")


def require_one_of(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"There is no {name} {value!r}. Choose from: {', '.join(choices)}.")


@dataclass(frozen=True)
class PlaneSpec:
    name: str
    position: float  # m along the shaft from the first bearing
    radius: float  # m, where weights go
    holes: int = 0  # evenly spaced from the rotor's mark; 0 where a weight can go anywhere

    def __post_init__(self) -> None:
        require("position of a plane (m)", self.position, -1e3, 1e3)
        require("radius of a plane (m)", self.radius, 1e-4, 1e2)
        require("number of holes", self.holes, 0, 3600)


@dataclass(frozen=True)
class SensorSpec:
    name: str
    position: float  # m along the shaft from the first bearing
    kind: SensorKind = "accelerometer"
    angle: float = 0.0  # rad from the horizontal, where the tach pickup is, in the direction of rotation
    full_scale: float | None = None  # where the converter clips, in `unit`; None for the usual range

    def __post_init__(self) -> None:
        require_one_of("sensor kind", self.kind, tuple(_SENSORS))
        require("position of a sensor (m)", self.position, -1e3, 1e3)
        require("angle of a sensor (rad)", self.angle, -2 * math.pi, 2 * math.pi)
        require("full scale of a sensor", self.limit, 1e-12, 1e9)

    @property
    def unit(self) -> str:
        return _SENSORS[self.kind][0]

    @property
    def derivative(self) -> int:
        return _SENSORS[self.kind][1]

    @property
    def limit(self) -> float:
        return _SENSORS[self.kind][2] if self.full_scale is None else self.full_scale

    @property
    def offset(self) -> float:
        return _SENSORS[self.kind][3]


@dataclass(frozen=True)
class TachSpec:
    """The shaft angle is 0 halfway up the pulse's leading edge, or between a magnetic pickup's two lobes."""

    kind: TachKind = "ttl"
    duty: float = 0.08  # share of the time between pulses that the mark takes
    pulses_per_revolution: int = 1
    noise: float = 0.002  # rms, as a share of the pulse's height
    name: str = "Tach"

    def __post_init__(self) -> None:
        require_one_of("tach kind", self.kind, tuple(_TACHS))
        require("duty of the tach", self.duty, 0.001, 0.5)
        require("number of pulses a revolution", self.pulses_per_revolution, 1, 10_000)
        require("noise of the tach", self.noise, 0, 10)

    @property
    def rest(self) -> float:
        return _TACHS[self.kind][0]

    @property
    def height(self) -> float:
        return _TACHS[self.kind][1]

    @property
    def limit(self) -> float:
        return _TACHS[self.kind][2]


@dataclass(frozen=True)
class MachineSpec:
    """A block has one row for each sensor, in order, and then the tach."""

    name: str
    description: str
    rpm: float  # the working speed
    rotor_mass: float  # kg
    planes: tuple[PlaneSpec, ...]
    sensors: tuple[SensorSpec, ...]
    grade: float = 6.3  # ISO 21940-11, mm/s
    second_rpm: float | None = None  # a speed that tells runout from unbalance, well below resonance
    more_rpm: tuple[float, ...] = ()  # further speeds at which a flexible rotor is balanced
    drive: Drive = "direct"
    tach_on: TachOn = "rotor"
    can_turn_rotor: bool = False
    can_turn_elements: bool = False
    tach: TachSpec = TachSpec()
    rate: float = 10_240.0
    bits: int = 24
    run_up_seconds: float = 4.0
    coast_down_seconds: float = 5.0

    def __post_init__(self) -> None:
        for rpm in self.speeds:
            require("speed (rpm)", rpm, 1, 1e6)
        require("rotor's mass (kg)", self.rotor_mass, 1e-3, 1e7)
        require("balance grade", self.grade, 0.01, 1e4)
        require("number of planes", len(self.planes), 1, 64)
        require("number of sensors", len(self.sensors), 1, 1024)
        require("sample rate", self.rate, 10, 1e7)
        require("converter's number of bits", self.bits, 2, 32)
        require("run-up time (s)", self.run_up_seconds, 1e-3, 1e5)
        require("coast-down time (s)", self.coast_down_seconds, 1e-3, 1e5)
        require_one_of("drive", self.drive, ("direct", "clutch", "rigid"))
        require_one_of("place for the tach mark", self.tach_on, ("rotor", "drive"))

    @property
    def speeds(self) -> tuple[float, ...]:
        return (self.rpm, *(() if self.second_rpm is None else (self.second_rpm,)), *self.more_rpm)

    @property
    def max_rpm(self) -> float:
        return 1.5 * max(self.speeds)

    @property
    def permissible(self) -> float:
        """The residual unbalance that the grade allows the whole rotor, in kg m."""
        return self.grade * 1e-3 * self.rotor_mass / (self.rpm * RPM)
