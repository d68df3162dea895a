"""A balancing job: what the machine allows, and the runs made so far.

    job = Job(sensors=("Bearing",), planes=(Plane("Fan"),))
    job = job.with_run(Run(readings=(4e-3 + 1e-3j,)))
    job = job.with_run(Run(readings=(1e-3 + 5e-3j,), weights={0: 0.010}))

Values are SI, speeds are in rpm, and runs, planes and sensors count from 0.
"""

import cmath
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, Self, get_args

from balancing.conventions import Conventions
from balancing.pieces import Pieces, is_plain, pieces_of
from balancing.plane import Plane

if TYPE_CHECKING:
    from pydantic import TypeAdapter

VERSION = 1
MAX_SENSORS, MAX_PLANES, MAX_SPEEDS, MAX_RUNS = 1000, 50, 50, 500
# Far outside any machine in any unit, yet squares and quotients of such numbers stay finite.
SMALLEST, LARGEST = 1e-30, 1e30

Quantity = Literal["displacement", "velocity", "acceleration"]
Drive = Literal["direct", "clutch", "rigid"]
TachOn = Literal["rotor", "drive", "none"]
Solver = Literal["least_squares", "weighted", "robust", "min_max"]
Target = Literal["informative", "whole"]
Purpose = Literal["initial", "turned", "trial", "correction", "trim"]


@dataclass(frozen=True)
class Run:
    """The state of the machine during one reading, and that reading."""

    readings: tuple[complex, ...]
    """The 1x vector of each sensor. With no tach, its amplitude."""
    u95: tuple[float, ...] | None = None
    rpm: float | None = None
    weights: Mapping[int, complex] = field(default_factory=dict)
    """Plane -> kg: all that is on the rotor now and was not in the first run. Angles turn with the rotor."""
    rotor_turned: bool = False
    elements_turned: bool = False
    dropped: bool = False
    same_start: bool = False
    """The machine has not stopped since the run before, so a clutch has not slipped."""
    purpose: Purpose | None = None
    """Why the procedure asked for it. Where it is None, the weights tell."""
    label: str = ""
    warnings: tuple[str, ...] = ()
    span: tuple[int, int] | None = None
    """The samples it was measured over."""
    pieces: Mapping[int, Pieces] = field(default_factory=dict)
    """What a plane's weight is made of, where that is known and is more than one added weight."""

    def __post_init__(self) -> None:
        weights = {int(p): complex(w) for p, w in sorted(self.weights.items()) if not abs(w) < SMALLEST}
        object.__setattr__(self, "weights", weights)
        _finite((complex(*piece) for known in self.pieces.values() for piece in known), "A weight")
        listed = pieces_of(weights, self.pieces) if self.pieces else {}
        object.__setattr__(
            self, "pieces", {p: pieces for p, pieces in listed.items() if not is_plain(pieces)}
        )
        object.__setattr__(self, "readings", tuple(complex(r) for r in self.readings))
        _finite(self.readings, "A reading")
        if self.u95 is not None:
            object.__setattr__(self, "u95", tuple(float(u) for u in self.u95))
            if len(self.u95) != len(self.readings) or not all(0 <= u < LARGEST for u in self.u95):
                raise ValueError("A run needs one u95 for each reading, none of them negative or infinite.")
        _positive([self.rpm], "A run's speed")


@dataclass(frozen=True)
class Job:
    """A point is a sensor at a speed: all the sensors at the first speed, then all at the next."""

    name: str = ""
    sensors: tuple[str, ...] = ("Sensor 1",)
    quantity: Quantity | None = "velocity"
    """None where the readings' unit is unknown, or is volts."""
    planes: tuple[Plane, ...] = field(default_factory=lambda: (Plane("Plane 1"),))
    speeds: tuple[float, ...] = ()
    """The speeds to run at, the working speed first. May be empty for a machine with one speed."""

    drive: Drive = "direct"
    """direct: nothing else turns at this speed; clutch: the rotor slips against what does; rigid: not."""
    tach_on: TachOn = "rotor"
    """With "none" the readings are amplitudes, and the four-run method is used."""
    can_turn_rotor: bool = False
    has_elements: bool = False
    """There are pulleys, gears or coupling halves on the shaft."""
    can_turn_elements: bool = False
    separate: Literal["two_speeds"] | None = None
    """two_speeds: the speeds tell drive runout from unbalance. Otherwise they are more points."""

    target: Target = "informative"
    """whole: cancel all the 1x at the sensors, whatever its cause."""
    solver: Solver = "least_squares"
    point_weights: tuple[float, ...] | None = None
    max_residual: tuple[float | None, ...] | None = None
    """For each point. Limits on mass are the planes' own."""
    critical_points: tuple[int, ...] | None = None
    runout: tuple[complex, ...] | None = None
    """The slow-roll vector of each sensor."""
    influence: tuple[tuple[complex, ...], ...] | None = None
    """Stored coefficients, [point][plane], for each kg. They take the place of trial runs."""
    only: Literal["static", "couple"] | None = None
    """Two planes get equal unbalance, at the same angle or opposite."""
    keep_trials: bool = False
    mounted: Mapping[int, complex] | None = None
    """All the weights on the rotor now, where they were changed after the last run."""

    sensor_angles: tuple[float, ...] | None = None
    """From the tach pickup, with rotation. With `above_critical` it helps to aim the first trial weight."""
    above_critical: bool = False
    rotor_mass: float | None = None
    grade: float | None = None
    """The balance quality grade as it is written: 6.3 for G 6.3."""
    conventions: Conventions = field(default_factory=Conventions)
    runs: tuple[Run, ...] = ()

    def __post_init__(self) -> None:
        for name in ("sensors", "planes", "speeds", "runs"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.runout is not None:
            object.__setattr__(self, "runout", tuple(complex(v) for v in self.runout))
        if self.influence is not None:
            object.__setattr__(self, "influence", tuple(tuple(map(complex, r)) for r in self.influence))
        self._check_settings()
        self._check_weights("The rotor", self.mounted or {})
        for number, run in enumerate(self.runs, 1):
            self._check_run(number, run)

    def with_run(self, run: Run) -> Self:
        return replace(self, runs=(*self.runs, run), mounted=None)

    def replace_run(self, index: int, run: Run) -> Self:
        if not 0 <= index < len(self.runs):
            raise ValueError(f"There is no run {index + 1}: the job has {len(self.runs)}.")
        return replace(self, runs=(*self.runs[:index], run, *self.runs[index + 1 :]))

    def drop_run(self, index: int, dropped: bool = True) -> Self:
        """Leave a run out of the fit, or take it back in. It stays in the job."""
        if not 0 <= index < len(self.runs):
            raise ValueError(f"There is no run {index + 1}: the job has {len(self.runs)}.")
        return self.replace_run(index, replace(self.runs[index], dropped=dropped))

    @property
    def starts(self) -> int:
        """How often the machine was started, dropped runs included."""
        return sum(index == 0 or not run.same_start for index, run in enumerate(self.runs))

    @property
    def fitted(self) -> dict[int, complex]:
        """The weights on the rotor now. Dropping a run's reading does not take its weights off."""
        if self.mounted is not None:
            return dict(self.mounted)
        return dict(self.runs[-1].weights) if self.runs else {}

    @property
    def fitted_pieces(self) -> dict[int, Pieces]:
        return pieces_of(self.fitted, self.runs[-1].pieces if self.runs else {})

    @property
    def usable_planes(self) -> list[int]:
        return [index for index, plane in enumerate(self.planes) if plane.max_weight != 0]

    def plane_name(self, index: int) -> str:
        return self.planes[index].name or f"Plane {index + 1}"

    @property
    def blind(self) -> bool:
        """With the mark on the drive, the angle of a rotor that slips is never seen."""
        return self.drive == "clutch" and self.tach_on == "drive"

    @property
    def one_shot(self) -> bool:
        """Stored coefficients serve only where the rotor's angle is seen."""
        return self.influence is not None and self.tach_on != "none" and not self.blind

    def to_dict(self) -> dict[str, Any]:
        """Safe for JSON. Vectors become text such as "0.004+0.001j"."""
        return {"version": VERSION, **_adapter().dump_python(self, mode="json")}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Job":
        from pydantic import ValidationError

        version = data.get("version", VERSION)
        if version != VERSION:
            raise ValueError(f"This job has format version {version}. It needs a newer Heavyspot.")
        try:
            return _adapter().validate_python({k: v for k, v in data.items() if k != "version"})
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"]))
            raise ValueError(f"The stored job is damaged: {where} {first['msg']}") from None

    def _check_settings(self) -> None:
        choices = {"drive": Drive, "tach_on": TachOn, "solver": Solver, "target": Target}
        for name, kind in choices.items():
            if (value := getattr(self, name)) not in get_args(kind):
                raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(get_args(kind))}.")
        if self.quantity not in (None, *get_args(Quantity)):
            raise ValueError(f"quantity must be one of {', '.join(get_args(Quantity))}.")
        if self.separate not in (None, "two_speeds"):
            raise ValueError(f"separate is {self.separate!r}; it must be two_speeds, or be left out.")
        if not self.sensors or not self.planes:
            raise ValueError("A job needs at least one sensor and one plane.")
        limits = {"sensors": MAX_SENSORS, "planes": MAX_PLANES, "speeds": MAX_SPEEDS, "runs": MAX_RUNS}
        for name, limit in limits.items():
            if (count := len(getattr(self, name))) > limit:
                raise ValueError(f"A job takes at most {limit} {name}; this one has {count}.")
        if not self.usable_planes:
            raise ValueError(
                "max_weight leaves no plane to take a weight. Raise it above 0 for at least one."
            )
        if self.only not in (None, "static", "couple") or (self.only and len(self.usable_planes) != 2):
            raise ValueError('only must be "static" or "couple", and needs two planes.')
        if self.sensor_angles is not None:
            _finite(self.sensor_angles, "A sensor's angle")
            if len(self.sensor_angles) != len(self.sensors):
                raise ValueError(f"sensor_angles needs {len(self.sensors)} angles, one for each sensor.")
        _positive(self.speeds, "A speed")
        _positive([self.rotor_mass], "The rotor's mass")
        _positive([self.grade], "The grade")
        if len(set(self.speeds)) < len(self.speeds):
            raise ValueError("A speed is listed twice. List each speed once.")
        if self.runout is not None:
            _finite(self.runout, "A runout")
            if len(self.runout) != len(self.sensors):
                raise ValueError(
                    f"runout has {_count(len(self.runout), 'vector')} for "
                    f"{_count(len(self.sensors), 'sensor')}."
                )
        if self.influence is not None:
            if not self.influence or len(self.influence) % len(self.sensors):
                raise ValueError(
                    f"influence has {len(self.influence)} rows. It needs one for each of the "
                    f"{len(self.sensors)} sensors, at each speed."
                )
            for row in self.influence:
                _finite(row, "An influence coefficient")
                if len(row) != len(self.planes):
                    raise ValueError(f"Each row of influence needs {len(self.planes)} vectors, one a plane.")

    def _check_run(self, number: int, run: Run) -> None:
        if len(run.readings) != len(self.sensors):
            raise ValueError(
                f"Run {number} has {_count(len(run.readings), 'reading')}, but the job has "
                f"{_count(len(self.sensors), 'sensor')}. Every run needs one reading for each sensor."
            )
        self._check_weights(f"Run {number}", run.weights)

    def _check_weights(self, where: str, weights: Mapping[int, complex]) -> None:
        _finite(weights.values(), "A weight")
        for plane in weights:
            if not 0 <= plane < len(self.planes):
                raise ValueError(
                    f"{where} has a weight in plane {plane + 1}, but the job's planes are "
                    f"1 to {len(self.planes)}."
                )


@cache
def _adapter() -> "TypeAdapter[Job]":
    from pydantic import TypeAdapter

    return TypeAdapter(Job)


def _count(number: int, what: str) -> str:
    return f"{number} {what}{'s' * (number != 1)}"


def _finite(values: Iterable[complex], what: str) -> None:
    for value in values:
        size = math.hypot(value.real, value.imag)
        if not cmath.isfinite(value) or size > LARGEST:
            raise ValueError(f"{what} of {size:g} is out of range: it must be finite and below {LARGEST:g}.")


def _positive(values: Iterable[float | None], what: str) -> None:
    for value in values:
        if value is not None and not SMALLEST < value < LARGEST:
            raise ValueError(f"{what} must be a finite number above zero, not {value:g}.")
