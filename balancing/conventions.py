"""The user's units and angle habits, converted here and nowhere else.

Inside, a weight is complex kilograms at an angle against rotation, and a reading is a complex
zero-to-peak SI value whose angle is a lag.

    habits = Conventions(weight_angles="with_rotation", mass_unit="oz")
    weight = habits.weight_in("1,5 @ 90")
    habits.format_weight(weight)  # '1.50 oz at 90°'
"""

import cmath
import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, get_args

WeightAngles = Literal["against_rotation", "with_rotation"]
Phase = Literal["lag", "lead"]
Amplitude = Literal["pk", "pk-pk", "rms"]

MASS_UNITS = {"mg": 1e-6, "g": 1e-3, "kg": 1.0, "oz": 0.028349523125, "lb": 0.45359237}
LENGTH_UNITS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}
PEAK_PER_AMPLITUDE = {"pk": 1.0, "pk-pk": 0.5, "rms": math.sqrt(2)}
LARGEST_AMPLITUDE = 1e12
LARGEST_ANGLE = 720.0
AMBIGUOUS = r"[1-9]\d{0,2},\d{3}"  # 1,250 is over a thousand to some, and little over one to others.

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
# The unit is lazy so that "4 mm/s / 30" and "4 at 30" both leave their separator.
_VECTOR = re.compile(
    rf"(?P<size>{_NUMBER}) ?(?P<unit>(?!hole|blade)[^\W\d][^@∠<;]*?)??"
    rf"(?:(?: ?(?:[@∠<;/]|at) ?|, | )(?P<hole>#|hole|blade)? ?(?P<angle>{_NUMBER}) ?(?:°|deg|degrees?)?)?",
    re.IGNORECASE,
)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "º": "°", "˚": "°", "∡": "∠", "⦟": "∠"})


@dataclass(frozen=True)
class Typed:
    """A vector as it was written. `angle` is in degrees; it and `hole` are None where not given."""

    size: float
    unit: str
    angle: float | None
    hole: int | None


def read_typed(text: str) -> Typed:
    """Take `4.2@135`, `4,2 mm/s ∠ 135°`, `12 g @ hole 3` or a bare `4.2` apart."""
    clean = " ".join(unicodedata.normalize("NFKC", text[:200].translate(_LOOKALIKES)).split())
    found = _VECTOR.fullmatch(clean)
    if found is None or len(text) > 200:
        raise ValueError(f'"{text[:60]}" is not a size and an angle. Write it like 4.2@135.')
    if re.fullmatch(AMBIGUOUS, found["size"]):
        whole, part = found["size"].split(",")
        raise ValueError(f'"{text}" is ambiguous. Write {whole}{part} or {whole}.{part}, whichever is meant.')
    size = float(found["size"].replace(",", "."))
    angle = None if found["angle"] is None else float(found["angle"].replace(",", "."))
    if size < 0:
        raise ValueError(f'"{text}" has a negative size. Give it as positive, 180° round.')
    if size > LARGEST_AMPLITUDE or 0 < size < 1 / LARGEST_AMPLITUDE:
        raise ValueError(f'The size in "{text}" must be 0 or lie between 1e-12 and 1e12.')
    if angle is not None and abs(angle) > LARGEST_ANGLE:
        raise ValueError(f'The angle in "{text}" must lie between -720 and 720 degrees.')
    unit = (found["unit"] or "").strip()
    if not found["hole"]:
        return Typed(size, unit, angle, None)
    if angle is None or not angle.is_integer():
        raise ValueError(f'The hole number in "{text}" must be a whole number.')
    return Typed(size, unit, None, int(angle))


def polar(size: float, degrees: float) -> complex:
    return cmath.rect(size, math.radians(degrees))


def parse_vector(text: str, unit: str = "") -> complex:
    """The vector as written, with no habit applied. It may name `unit`, and no other."""
    typed = read_typed(text)
    if typed.unit and _unit_key(typed.unit) != _unit_key(unit):
        wanted = f"Give it in {unit}" if unit else "Leave the unit out"
        raise ValueError(f'"{text}" is in "{typed.unit}". {wanted}, like 4.2@135.')
    if typed.angle is None and typed.size:
        raise ValueError(f'"{text}" has no angle. Write it like 4.2@135.')
    return polar(typed.size, typed.angle or 0.0)


def _unit_key(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u").replace(" ", "").replace("^", "")


def figures(value: float, digits: int = 3) -> str:
    """A number to so many significant figures, with no exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    exponent = int(f"{value:.{digits - 1}e}".split("e")[1])
    text = f"{value:.{min(max(digits - 1 - exponent, 0), 9)}f}"
    return text if float(text) else "0"


def _degrees(radians: float) -> float:
    # Rounded first, so that a hair below zero is 0 and not 360.
    return round(math.degrees(radians), 9) % 360.0


def format_degrees(degrees: float) -> str:
    return f"{round(degrees, 1) % 360:g}°"


def _check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f'{name} is "{value}", but must be one of: {", ".join(choices)}.')


@dataclass(frozen=True)
class Conventions:
    weight_angles: WeightAngles = "against_rotation"
    phase: Phase = "lag"
    mass_unit: str = "g"
    length_unit: str = "mm"
    vibration_unit: str = "mm/s"
    vibration_scale: float = 1e-3
    """SI for each `vibration_unit`."""
    amplitude: Amplitude = "pk"

    def __post_init__(self) -> None:
        _check_choice("weight_angles", self.weight_angles, get_args(WeightAngles))
        _check_choice("phase", self.phase, get_args(Phase))
        _check_choice("mass_unit", self.mass_unit, MASS_UNITS)
        _check_choice("length_unit", self.length_unit, LENGTH_UNITS)
        _check_choice("amplitude", self.amplitude, PEAK_PER_AMPLITUDE)
        if not 0 < self.vibration_scale < math.inf:
            raise ValueError("vibration_scale must be a positive number.")

    def mass_in(self, mass: float) -> float:
        return mass * MASS_UNITS[self.mass_unit]

    def mass_out(self, kg: float) -> float:
        return kg / MASS_UNITS[self.mass_unit]

    def length_in(self, length: float) -> float:
        return length * LENGTH_UNITS[self.length_unit]

    def length_out(self, metres: float) -> float:
        return metres / LENGTH_UNITS[self.length_unit]

    def unbalance_out(self, kg_m: float) -> float:
        return self.length_out(self.mass_out(kg_m))

    def amplitude_in(self, amplitude: float) -> float:
        return amplitude * self.vibration_scale * PEAK_PER_AMPLITUDE[self.amplitude]

    def amplitude_out(self, si: float) -> float:
        return si / self.amplitude_in(1.0)

    def angle_in(self, degrees: float) -> float:
        """A place on the rotor, as radians against rotation."""
        return math.radians((-degrees if self.weight_angles == "with_rotation" else degrees) % 360)

    def angle_out(self, radians: float) -> float:
        return _degrees(-radians if self.weight_angles == "with_rotation" else radians)

    def phase_out(self, lag: float) -> float:
        return _degrees(-lag if self.phase == "lead" else lag)

    def hole_angles(self, count: int, first: float = 0.0) -> tuple[float, ...]:
        """Evenly spaced holes, numbered the way the user counts angles, with hole 1 at `first` degrees."""
        return tuple(self.angle_in(first + 360 * hole / count) for hole in range(count))

    def weight_in(self, weight: str | complex, holes: tuple[float, ...] = ()) -> complex:
        """Text may name its own mass unit, and a hole for the angle: `0.5 oz @ hole 3`."""
        if not isinstance(weight, str):
            return cmath.rect(self.mass_in(abs(weight)), self.angle_in(math.degrees(cmath.phase(weight))))
        typed = read_typed(weight)
        unit = typed.unit.lower() or self.mass_unit
        _check_choice(f'The unit of "{weight}"', unit, MASS_UNITS)
        kg = typed.size * MASS_UNITS[unit]
        if typed.hole is not None:
            if not 1 <= typed.hole <= len(holes):
                has = f"its holes are 1 to {len(holes)}" if holes else "it has no holes listed"
                raise ValueError(f'"{weight}" names hole {typed.hole} of the plane, but {has}.')
            return cmath.rect(kg, holes[typed.hole - 1])
        if typed.angle is None and kg:
            raise ValueError(f'"{weight}" has no angle. Write it like 12@135, or 12@hole 3.')
        return cmath.rect(kg, self.angle_in(typed.angle or 0.0))

    def weight_out(self, weight: complex) -> tuple[float, float]:
        """Mass and degrees."""
        return self.mass_out(abs(weight)), self.angle_out(cmath.phase(weight))

    def reading_in(self, reading: str | complex) -> complex:
        vector = parse_vector(reading, self.vibration_unit) if isinstance(reading, str) else reading
        return (vector.conjugate() if self.phase == "lead" else vector) * self.amplitude_in(1.0)

    def reading_out(self, reading: complex) -> tuple[float, float]:
        """Amplitude and degrees."""
        return self.amplitude_out(abs(reading)), self.phase_out(cmath.phase(reading))

    def influence_in(self, coefficient: str | complex) -> complex:
        """A coefficient is written as the reading that one unit of mass at 0° causes."""
        return self.reading_in(coefficient) / self.mass_in(1.0)

    def influence_out(self, coefficient: complex) -> tuple[float, float]:
        return self.reading_out(coefficient * self.mass_in(1.0))

    @property
    def in_pounds(self) -> bool:
        """Whether forces and the rotor's mass go with ounces, and not with grams."""
        return self.mass_unit in ("oz", "lb")

    @property
    def unbalance_unit(self) -> str:
        joint = "·" if self.length_unit == "in" else " "  # or "oz in" reads as the start of a phrase
        return f"{self.mass_unit}{joint}{self.length_unit}"

    @property
    def vibration_label(self) -> str:
        return f"{self.vibration_unit} {self.amplitude}".strip()

    @property
    def angle_sense(self) -> str:
        return self.weight_angles.replace("_", " ")

    def format_mass(self, kg: float) -> str:
        return f"{figures(self.mass_out(kg))} {self.mass_unit}"

    def format_length(self, metres: float) -> str:
        return f"{figures(self.length_out(metres))} {self.length_unit}"

    def format_unbalance(self, kg_m: float) -> str:
        return f"{figures(self.unbalance_out(kg_m))} {self.unbalance_unit}"

    def format_force(self, newtons: float) -> str:
        if self.in_pounds:
            return f"{figures(newtons / 4.4482216152605)} lbf"
        return f"{figures(newtons)} N"

    def format_angle(self, radians: float) -> str:
        return format_degrees(self.angle_out(radians))

    def format_weight(self, weight: complex) -> str:
        return f"{self.format_mass(abs(weight))} at {self.format_angle(cmath.phase(weight))}"

    def format_amplitude(self, si: float) -> str:
        return f"{figures(self.amplitude_out(si))} {self.vibration_label}"

    def format_vibration(self, reading: complex) -> str:
        return f"{self.format_amplitude(abs(reading))} at {format_degrees(self.reading_out(reading)[1])}"


METRIC = Conventions()
