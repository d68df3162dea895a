"""A shaft line's TOML file. Units are SI, but speeds are in rpm and angles in degrees."""

import cmath
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.inputs.shock import ShockTable
from app.inputs.toml_file import Table, load_toml, parse_toml
from drivers.text import parse_number
from hardware_sim.shaftline import parts
from hardware_sim.shaftline.beam import MAX_ELEMENTS
from hardware_sim.shaftline.expansion import MAX_MODES
from hardware_sim.shaftline.integration import Event

EXAMPLE = Path(__file__).parent / "examples" / "three-bearing-shock.toml"
_LARGEST = 1e15


def _numbers(value: Any, depth: int = 0) -> Any:
    if isinstance(value, list) and len(value) == 2 and depth < 2:
        pair = tuple(_numbers(item, depth + 1) for item in value)
        if isinstance(pair[0], tuple) == isinstance(pair[1], tuple):
            return pair
    elif isinstance(value, str | int | float) and not isinstance(value, bool):
        number = parse_number(value) if isinstance(value, str) else value
        if not abs(number) <= _LARGEST:
            raise ValueError(f"must be a number of at most {_LARGEST:g}, not {str(number)[:20]}")
        return float(number)
    raise ValueError("must be one number, [horizontal, vertical], or [[xx, xy], [yx, yy]]")


def _direct(value: Any) -> Any:
    numbers = _numbers(value)
    if parts.matrix(numbers).diagonal().min() < 0:
        raise ValueError("must not be negative, horizontally or vertically")
    return numbers


def _positive(value: Any) -> Any:
    numbers = _numbers(value)
    (xx, xy), (yx, yy) = parts.matrix(numbers)
    if min(xx, yy) < 1e-9:
        raise ValueError("must be greater than 0, horizontally and vertically")
    if xy * yx >= xx * yy:
        raise ValueError("xy times yx must be less than xx times yy. The order is [[xx, xy], [yx, yy]]")
    return numbers


def _inertia(value: Any) -> Any:
    numbers = _positive(value)
    mass = parts.matrix(numbers)
    if mass[0, 1] != mass[1, 0]:
        raise ValueError("must be symmetric")
    return numbers


Signed = Annotated[Any, AfterValidator(_numbers)]
Damping = Annotated[Any, AfterValidator(_direct)]
Stiffness = Annotated[Any, AfterValidator(_positive)]
Size = Annotated[float, Field(ge=0, le=_LARGEST)]
Position = Annotated[float, Field(ge=-1e6, le=1e6)]
Angle = Annotated[float, Field(ge=-720, le=720)]
Name = Annotated[str, Field(max_length=200)]


def _metres(value: float) -> float:
    if not 1e-5 <= value <= 20:
        raise ValueError(f"must lie between 0.00001 and 20, not {value:g}. Sizes are in metres")
    return value


Diameter = Annotated[float, AfterValidator(_metres)]


class Material(Table):
    modulus: float = Field(default=parts.Material.modulus, ge=1e6, le=_LARGEST)
    density: float = Field(default=parts.Material.density, ge=1e-6, le=1e6)
    poisson: float = Field(default=parts.Material.poisson, ge=0, le=0.5)


class Section(Table):
    length: float = Field(ge=1e-5, le=100)
    diameter: Diameter
    bore: Size = 0.0
    end_diameter: Diameter | None = None
    elements: int | None = Field(default=None, ge=1, le=MAX_ELEMENTS)
    material: Material = Material()

    @model_validator(mode="after")
    def _has_a_wall(self) -> Self:
        if self.bore >= min(self.diameter, self.end_diameter or math.inf):
            raise ValueError("bore must be smaller than the diameter")
        return self

    def part(self, material: Material) -> parts.Section:
        own = parts.Material(**dict(material) | self.material.model_dump(exclude_unset=True))
        return parts.Section(**self.model_dump(exclude={"material"}), material=own)


class Disc(Table):
    position: Position
    mass: Size
    polar_inertia: Size = 0.0
    diametral_inertia: Size | None = None

    def part(self) -> parts.Disc:
        thin = self.polar_inertia / 2
        diametral = thin if self.diametral_inertia is None else self.diametral_inertia
        return parts.Disc(self.position, self.mass, self.polar_inertia, diametral)


class Body(Table):
    mass: Annotated[Any, AfterValidator(_inertia)]
    stiffness: Stiffness
    damping: Damping = 0.0


def _chain(*bodies: Body | None) -> tuple[parts.Body, ...]:
    return tuple(parts.Body(**dict(body)) for body in bodies if body)


class Support(Table):
    name: Name = ""
    position: Position
    stiffness: Stiffness
    damping: Damping = 0.0
    tilt_stiffness: Size = 0.0
    housing: Body | None = None
    foundation: Body | None = None

    def part(self) -> parts.Support:
        given = self.model_dump(exclude={"housing", "foundation"})
        return parts.Support(**given, bodies=_chain(self.housing, self.foundation))


class Seal(Table):
    position: Position
    cross_coupling: float = Field(default=0.0, ge=-_LARGEST, le=_LARGEST)
    stiffness: Signed = 0.0
    damping: Signed = 0.0


class _Moment(Table):
    position: Position
    amount: float = Field(ge=0, le=1e5)
    angle: Angle = 0.0

    @property
    def vector(self) -> complex:
        return cmath.rect(self.amount, math.radians(self.angle))


class Unbalance(_Moment):
    end: Position | None = None
    shape: Literal["uniform", "sine"] = "uniform"


class BladeLoss(_Moment):
    time: Size = 0.0


class Contact(Table):
    name: Name = ""
    position: Position
    clearance: float = Field(ge=1e-8, le=1)
    stator: Literal["stop", "hysteresis", "two_mass"] = "stop"
    stiffness: float = Field(ge=1, le=_LARGEST)
    damping: Size = 0.0
    friction: float = Field(default=0.0, ge=0, le=5)
    restitution: float | None = Field(default=None, ge=0.1, le=1)
    ring: Body | None = None
    casing: Body | None = None
    in_housing: bool = False
    diameter: Diameter | None = None
    aligned: bool = True
    offset: tuple[Position, Position] = (0.0, 0.0)

    @model_validator(mode="after")
    def _suits_its_stator(self) -> Self:
        for key, stator in (("restitution", "hysteresis"), ("ring", "two_mass"), ("casing", "two_mass")):
            if getattr(self, key) is None and self.stator == stator:
                raise ValueError(f'stator = "{stator}" needs a {key}')
            if getattr(self, key) is not None and self.stator != stator:
                raise ValueError(f'{key} belongs to stator = "{stator}", and this stator is "{self.stator}"')
        return self

    def part(self) -> parts.Contact:
        given = self.model_dump(exclude={"stator", "ring", "casing"}, exclude_none=True)
        return parts.Contact(**given, bodies=_chain(self.ring, self.casing))


class Run(Table):
    duration: float = Field(default=0.5, ge=1e-6, le=1e4)
    start: Literal["steady", "rest"] = "steady"
    hold_speed: bool = False
    modes: int | None = Field(default=None, ge=1, le=MAX_MODES)
    step: float | None = Field(default=None, ge=1e-12)
    top_rpm: float | None = Field(default=None, ge=1, le=2e6)


class ShaftLineFile(Table):
    name: Name = ""
    rpm: float = Field(ge=0, le=1e6)
    gravity: float = Field(default=parts.ShaftLine.gravity, ge=0, le=1000)
    modal_damping: float = Field(default=0.0, ge=0, lt=1)
    cross_coupling_grows: bool = False
    shear: bool = True
    rotary_inertia: bool = True
    gyroscopic: bool = True
    stations: list[Position] = Field(default=[], max_length=50)
    material: Material = Material()
    section: list[Section] = Field(min_length=1, max_length=MAX_ELEMENTS)
    support: list[Support] = Field(min_length=1, max_length=50)
    disc: list[Disc] = Field(default=[], max_length=1000)
    seal: list[Seal] = Field(default=[], max_length=100)
    unbalance: list[Unbalance] = Field(default=[], max_length=1000)
    blade_loss: list[BladeLoss] = Field(default=[], max_length=20)
    contact: list[Contact] = Field(default=[], max_length=50)
    shock: ShockTable | None = None
    run: Run = Run()

    def line(self) -> parts.ShaftLine:
        plain = {key: value for key, value in self if isinstance(value, str | float | bool)}
        return parts.ShaftLine(
            **plain,  # type: ignore[arg-type]
            sections=tuple(section.part(self.material) for section in self.section),
            supports=tuple(support.part() for support in self.support),
            discs=tuple(disc.part() for disc in self.disc),
            seals=tuple(parts.Seal(**dict(seal)) for seal in self.seal),
            unbalances=tuple(parts.Unbalance(u.position, u.vector, u.end, u.shape) for u in self.unbalance),
            blade_losses=tuple(parts.BladeLoss(b.position, b.vector, b.time) for b in self.blade_loss),
            contacts=tuple(contact.part() for contact in self.contact),
            stations=tuple(self.stations),
        )


@dataclass(frozen=True)
class Case:
    line: parts.ShaftLine
    event: Event
    top_rpm: float | None
    warnings: list[str]


def read_shaft_line(path: Path, text: str | None = None) -> Case:
    """`text` stands in for what the file holds, as when it is being edited."""
    file = load_toml(path, ShaftLineFile) if text is None else parse_toml(text, ShaftLineFile, path.name)
    shock, warnings = file.shock.build(path.parent) if file.shock else (None, [])
    event = Event(shock=shock, **file.run.model_dump(exclude={"top_rpm"}))
    return Case(file.line(), event, file.run.top_rpm, warnings)
