"""The machine profile: how a machine is wired, built, judged and shown."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, field_validator, model_validator

from app.inputs.job_file_units import rotor_mass
from app.inputs.plane_table import Degrees, PlaneTable, Size, plane_keys
from app.inputs.toml_file import Table, load_toml, parse_toml, validate
from app.saving import new_file
from balancing.conventions import Amplitude, Conventions, Phase, WeightAngles
from balancing.job import MAX_PLANES, MAX_SPEEDS, Drive, TachOn
from balancing.plane import Plane
from drivers.source import Input
from drivers.text import is_number, parse_number
from dsp.levels import ZONE_LIMITS, Foundation
from dsp.trigger import MOST_PULSES, Edge, Trigger
from dsp.units import Quantity, parse_unit, usual_unit

if TYPE_CHECKING:
    from app.session import Session

VERSION = 1
MAX_CHANNELS = 256

SensorKind = Literal["accelerometer", "velocity", "proximity", "voltage"]
Rpm = Annotated[float, Field(ge=1, le=1e6)]
Volts = Annotated[float, Field(ge=-1e9, le=1e9)]

MEASURES: dict[SensorKind, Quantity | None] = {
    "accelerometer": "acceleration",
    "velocity": "velocity",
    "proximity": "displacement",
    "voltage": None,
}
# What a bare sensitivity is given in.
SENSITIVITY_UNITS: dict[SensorKind, str] = {
    "accelerometer": "mV/g",
    "velocity": "mV/(mm/s)",
    "proximity": "mV/µm",
    "voltage": "V/V",
}


class DeviceTable(Table):
    kind: Literal["ni", "sound", "sim"] = "ni"
    name: str = ""
    rate: Annotated[float, Field(ge=10, le=1e7)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0


class ChannelTable(Table):
    name: str = ""
    terminal: str | int = ""
    sensor: SensorKind = "accelerometer"
    sensitivity: float | str | None = None
    iepe: bool | None = None
    bearing: str | int = ""
    angle: Degrees = 0.0
    alarm_overall: Size | None = None
    alarm_vector_change: Size | None = None

    @model_validator(mode="after")
    def _check_sensitivity(self) -> Self:
        self.volts_per_unit()
        return self

    def volts_per_unit(self) -> float | None:
        """The sensitivity in volts for each m/s², m/s, m or V."""
        if self.sensitivity is None:
            return None
        usual = SENSITIVITY_UNITS[self.sensor]
        pattern = r"(?P<number>.*?)\s*(?P<milli>[mм]?)[vв]\s*/\s*(?P<per>.+)"
        typed = str(self.sensitivity).strip()
        found = re.fullmatch(pattern, typed, re.IGNORECASE) or re.fullmatch(pattern, f"{typed} {usual}", re.I)
        advice = f'sensitivity is "{typed[:40]}". Write it like "100 {usual}".'
        if found is None:
            raise ValueError(advice)
        unit = parse_unit(found["per"])
        if (unit.quantity if unit else None) != MEASURES[self.sensor] or (
            not unit and found["per"] not in "Vv"
        ):
            raise ValueError(f"{advice} The unit must suit sensor = {self.sensor}.")
        try:
            volts = parse_number(found["number"]) * (1e-3 if found["milli"] else 1)
        except ValueError:
            raise ValueError(advice) from None
        if not 1e-12 <= volts <= 1e9:
            raise ValueError(f"{advice} It must be above zero.")
        return volts / (unit.scale if unit else 1)


class TachTable(Table):
    name: str = "Tach"
    terminal: str | int = ""
    angle: Degrees = 0.0
    pulses_per_revolution: Annotated[int, Field(ge=1, le=MOST_PULSES)] = 1
    edge: Edge | None = None
    level: Volts | None = None
    hysteresis: Annotated[float, Field(ge=0, le=1e9)] | None = None
    baseline: Volts | None = None
    peak: Volts | None = None
    floor: Annotated[float, Field(ge=0, le=1e9)] | None = None

    @model_validator(mode="after")
    def _check_trigger(self) -> Self:
        self.trigger()
        return self

    def trigger(self) -> Trigger | None:
        """None where the level is to be found from the signal."""
        if self.level is None:
            return None
        hysteresis = max(0.1 * abs(self.level), 0.01) if self.hysteresis is None else self.hysteresis
        edge, pulses = self.edge or "rising", self.pulses_per_revolution
        return Trigger(self.level, hysteresis, edge, pulses, self.baseline, self.peak, self.floor or 0.0)


class ZonesTable(Table):
    group: Literal[1, 2] = 2
    foundation: Foundation = "flexible"
    limits: Annotated[list[Size], Field(min_length=3, max_length=3)] | None = None

    @field_validator("limits")
    @classmethod
    def _rising(cls, limits: list[float] | None) -> list[float] | None:
        if limits and not limits[0] < limits[1] < limits[2]:
            raise ValueError("the A/B, B/C and C/D limits must rise")
        return limits

    def in_si(self) -> tuple[float, float, float]:
        if self.limits is None:
            return ZONE_LIMITS[self.group, self.foundation]
        return self.limits[0] * 1e-3, self.limits[1] * 1e-3, self.limits[2] * 1e-3


class AlarmsTable(Table):
    overall: Size | None = None
    vector_change: Size | None = None
    delay: Annotated[float, Field(ge=0, le=86_400)] = 2.0
    hysteresis_percent: Annotated[float, Field(ge=0, le=90)] = 10.0


class Profile(Table):
    """Every key is described in docs/profiles.md."""

    name: str = ""
    rpm: Rpm | Annotated[list[Rpm], Field(min_length=1, max_length=MAX_SPEEDS)] | None = None
    rotation: Literal["clockwise", "counterclockwise"] = "clockwise"
    rotor_mass: Size | str | None = None
    grade: Annotated[float, Field(ge=0.01, le=1e4)] | None = None

    unit: str | None = None
    amplitude: Amplitude = "pk"
    phase: Phase = "lag"
    weight_angles: WeightAngles = "against_rotation"
    mass_unit: Literal["mg", "g", "kg", "oz", "lb"] = "g"
    length_unit: Literal["mm", "cm", "m", "in"] = "mm"

    drive: Drive = "direct"
    tach_on: TachOn = "rotor"
    can_turn_rotor: bool = False
    has_elements: bool = False
    can_turn_elements: bool = False
    separate: Literal["two_speeds"] | None = None
    influence: list[list[str]] | None = None

    device: DeviceTable = DeviceTable()
    tach: TachTable = TachTable()
    zones: ZonesTable = ZonesTable()
    alarms: AlarmsTable = AlarmsTable()
    channel: list[ChannelTable] = Field(default_factory=list, max_length=MAX_CHANNELS)
    plane: list[PlaneTable] = Field(default_factory=list, max_length=MAX_PLANES)

    @field_validator("rotor_mass")
    @classmethod
    def _bare_number(cls, mass: float | str | None) -> float | str | None:
        """As text it would lose its meaning at a change to ounces."""
        return rotor_mass(mass, Conventions()) if isinstance(mass, str) and is_number(mass) else mass

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, text: str | None) -> str | None:
        unit = None if text is None else parse_unit(text)
        if text is not None and unit is None:
            raise ValueError(
                f'"{text[:40]}" is not a unit of vibration, such as mm/s, in/s, µm, mil, m/s² or g'
            )
        return unit.symbol if unit else None

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        names = [name.casefold() for name in (*self.channel_names, self.tach.name)]
        wired = [*(table.terminal for table in self.channel), self.tach.terminal]
        terminals = [self._terminal(terminal).casefold() for terminal in wired if terminal]
        for key, values in (("name", names), ("terminal", terminals)):
            if twice := next((value for value in values if values.count(value) > 1), None):
                raise ValueError(f'channel: two inputs have the {key} "{twice}". Give each its own.')
        if len(set(self.speeds)) < len(self.speeds):
            raise ValueError("rpm lists a speed twice.")
        _ = self.rotor_kg, self.planes(), self.coefficients()
        return self

    @property
    def rotor_kg(self) -> float | None:
        """A bare number is in kg."""
        if not isinstance(self.rotor_mass, str):
            return self.rotor_mass
        try:
            return rotor_mass(self.rotor_mass, self.conventions())
        except ValueError as error:
            raise ValueError(f"rotor_mass: {error}") from None

    @property
    def speeds(self) -> tuple[float, ...]:
        return tuple(self.rpm) if isinstance(self.rpm, list) else () if self.rpm is None else (self.rpm,)

    @property
    def clockwise(self) -> bool:
        return self.rotation == "clockwise"

    @property
    def imperial(self) -> bool:
        return self.length_unit == "in"

    @property
    def channel_names(self) -> tuple[str, ...]:
        return tuple(table.name.strip() or f"Sensor {n}" for n, table in enumerate(self.channel, 1))

    def conventions(self, measures: Quantity | None = None) -> Conventions:
        """How to show a sensor that `measures` this, or else the job: probes stay displacement."""
        if measures is None and self.channel and all(table.sensor == "proximity" for table in self.channel):
            measures = "displacement"
        usual = usual_unit("displacement" if measures == "displacement" else "velocity", self.imperial)
        unit = parse_unit(self.unit or "") or usual
        habits = self.weight_angles, self.phase, self.mass_unit, self.length_unit
        return Conventions(*habits, unit.symbol, unit.scale, self.amplitude)

    def planes(self) -> tuple[Plane, ...]:
        planes = []
        for number, table in enumerate(self.plane, 1):
            try:
                planes.append(table.to_plane(self.conventions(), f"Plane {number}"))
            except ValueError as error:
                raise ValueError(f"plane {number}: {error}") from None
        return tuple(planes)

    def coefficients(self) -> tuple[tuple[complex, ...], ...] | None:
        """The stored influence coefficients in SI, `[point][plane]`."""
        if self.influence is None:
            return None
        if self.unit is None:
            raise ValueError('influence needs the key unit, such as unit = "mm/s", to say what it is in.')
        if not self.influence or any(len(row) != max(len(self.plane), 1) for row in self.influence):
            raise ValueError(
                f"influence needs rows of {max(len(self.plane), 1)} vectors, one for each plane."
            )
        try:
            return tuple(tuple(map(self.conventions().influence_in, row)) for row in self.influence)
        except ValueError as error:
            raise ValueError(f"influence: {error}") from None

    def inputs(self) -> list[Input]:
        """The wiring for a card: the sensors, then the tach if it has a terminal."""
        if not self.channel:
            raise ValueError("The profile has no [[channel]]. Add one for each sensor.")
        inputs = []
        for number, (name, table) in enumerate(zip(self.channel_names, self.channel, strict=True), 1):
            volts = table.volts_per_unit() or (1.0 if table.sensor == "voltage" else None)
            if volts is None or not table.terminal:
                raise ValueError(f"channel {number}, {'terminal' if volts else 'sensitivity'} is missing.")
            usual = table.sensor == "accelerometer" and self.device.kind == "ni"
            iepe = usual if table.iepe is None else table.iepe
            inputs.append(Input(name, self._terminal(table.terminal), table.sensor, volts, iepe))
        if self.tach.terminal:
            inputs.append(Input(self.tach.name, self._terminal(self.tach.terminal), "tach"))
        elif self.tach_on != "none":
            raise ValueError('tach, terminal is missing. With no tach at all, set tach_on = "none".')
        return inputs

    def _terminal(self, terminal: str | int) -> str:
        on_named_card = self.device.kind == "ni" and self.device.name and "/" not in str(terminal)
        return f"{self.device.name}/{terminal}" if on_named_card else str(terminal)

    def edited(self, **keys: Any) -> "Profile":
        """A checked copy with these keys replaced. A table may be a dict."""
        return validate({**self.model_dump(), **keys}, Profile, self.name or "Profile")

    def with_habits(self, **keys: Any) -> "Profile":
        """A copy with other units or angle habits, whose planes and coefficients mean what they meant."""
        bare = self.edited(**keys, plane=[], influence=None)
        changed = bare.edited(plane=[plane_keys(plane, bare.conventions()) for plane in self.planes()])
        coefficients = self.coefficients()
        return changed if coefficients is None else changed.with_influence(coefficients, self.conventions())

    def with_influence(self, influence: tuple[tuple[complex, ...], ...], of: Conventions) -> "Profile":
        """A copy that stores `influence`, which is in SI of the quantity that `of` shows."""
        was, now = parse_unit(of.vibration_unit), parse_unit(self.conventions().vibration_unit)
        if was is None or now is None:
            raise ValueError("Coefficients can be stored only for sensors with a unit of vibration.")
        shown = self.edited(unit=(now if now.quantity == was.quantity else was).symbol, influence=None)
        habits = shown.conventions()
        rows = [["{:.6g}@{:.3f}".format(*habits.influence_out(value)) for value in row] for row in influence]
        return shown.edited(influence=rows)

    def with_trigger(self, trigger: Trigger | None) -> "Profile":
        kept = self.tach.model_dump(include={"name", "terminal", "angle", "pulses_per_revolution"})
        setting = {
            key: value for key, value in (trigger.to_dict() if trigger else {}).items() if key != "version"
        }
        return self.edited(tach=kept | setting)

    @property
    def _has_bare_mass(self) -> bool:
        """Beside ounces, a reader would take a bare number for pounds."""
        return isinstance(self.rotor_mass, float) and self.conventions().in_pounds

    def to_toml(self) -> str:
        keys = self.model_dump(exclude_defaults=True, exclude_none=True)
        if self._has_bare_mass:
            keys["rotor_mass"] = f"{self.rotor_mass} kg"
        lists = [(name, table) for name in ("channel", "plane") for table in keys.pop(name, [])]
        parts = [f"[[{name}]]\n{tomli_w.dumps(table)}" for name, table in lists]
        return "\n".join([tomli_w.dumps({"version": VERSION, **keys}), *parts])


def load_profile(path: Path) -> Profile:
    profile = load_toml(path, Profile, version=VERSION)
    if profile._has_bare_mass:
        mass = f"{profile.rotor_mass:g}"
        raise ValueError(f'{Path(path).name}: rotor_mass needs its unit, as in "{mass} lb" or "{mass} kg".')
    return profile


def parse_profile(text: str, name: str = "The stored profile") -> Profile:
    return parse_toml(text, Profile, name, version=VERSION)


def stored_profile(session: "Session") -> Profile:
    """The profile that was last in use in a session."""
    text = (session.last("profile") or {}).get("profile") or session.profile
    return parse_profile(text) if text else Profile()


def save_profile(profile: Profile, path: Path, overwrite: bool = False) -> None:
    with new_file(path, overwrite) as scratch:
        scratch.write_text(profile.to_toml(), encoding="utf-8")
