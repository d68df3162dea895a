"""A job file's unit and angle habits, and the texts that are read with them."""

import cmath
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from app.inputs.job_file_tables import JobTable
from balancing.conventions import (
    AMBIGUOUS,
    LENGTH_UNITS,
    MASS_UNITS,
    Amplitude,
    Conventions,
    polar,
    read_typed,
)
from balancing.job import Quantity
from balancing.pieces import Pieces, total
from balancing.weights import Plane, change_radius
from drivers.text import parse_number
from dsp.units import parse_unit

_AMPLITUDES: dict[Amplitude, str] = {
    "rms": r"rms|скз",
    "pk-pk": r"(?:peak|pk|p)[- ]?(?:to[- ])?(?:peak|pk|p)",
    "pk": r"(?:0-)?(?:peak|pk)|0-p",
}
_WEIGHT = re.compile(r"\s*(remove|drill)?(.*?)(?:\b(?:radius|r)\s*=?\s*(\d.*))?", re.IGNORECASE | re.DOTALL)


@contextmanager
def about(where: str) -> Iterator[None]:
    """Puts the place in the file before any complaint."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None


def habits(table: JobTable, unit: str) -> tuple[Conventions, Quantity | None]:
    """`unit` may end in rms, pk or pk-pk. One that we do not know, such as V, is kept as a label."""
    amplitude = table.amplitude
    for kind, words in _AMPLITUDES.items():
        if found := re.fullmatch(rf"(.+?)[\s,(]*(?:{words})\)?\s*", unit[:100], re.IGNORECASE):
            if amplitude not in (None, kind):
                raise ValueError(f'unit is "{unit}", but amplitude is "{amplitude}". Give one of them.')
            unit, amplitude = found[1], kind
            break
    known = parse_unit(unit)
    if known and table.quantity not in (None, known.quantity):
        raise ValueError(f'quantity is "{table.quantity}", but {known.symbol} is a unit of {known.quantity}.')
    conventions = Conventions(
        table.weight_angles,
        table.phase,
        table.mass_unit,
        table.length_unit,
        known.symbol if known else unit.strip(),
        known.scale if known else 1.0,
        amplitude or "pk",
    )
    return conventions, known.quantity if known else table.quantity


def reading(text: str, conventions: Conventions, *, needs_phase: bool = True) -> complex:
    """A reading may name its own unit, of the job's quantity. With no tach it is its amplitude."""
    typed = read_typed(text)
    if needs_phase and not typed.unit and typed.angle is not None:
        return conventions.reading_in(polar(typed.size, typed.angle))
    own, usual = parse_unit(typed.unit), parse_unit(conventions.vibration_unit)
    if own and usual and own.quantity == usual.quantity:
        conventions = replace(conventions, vibration_unit=typed.unit, vibration_scale=own.scale)
    if needs_phase:
        return conventions.reading_in(text)
    return abs(conventions.reading_in(f"{typed.size!r} {typed.unit}@0"))


def rotor_mass(text: str, conventions: Conventions) -> float:
    found = re.fullmatch(r"(.*?)\s*(kg|g|oz|lb|t)?s?\s*", text[:100].lower(), re.DOTALL)
    assert found
    if not found[2] and conventions.in_pounds:
        raise ValueError(f'Name the unit, as in "{text} lb" or "{text} kg".')
    return _size(found[1]) * {**MASS_UNITS, "t": 1e3}[found[2] or "kg"]


def grade(text: str) -> float:
    return _size(text.strip().lstrip("Gg"))


def _size(text: str) -> float:
    if re.fullmatch(AMBIGUOUS, text.strip()):
        raise ValueError(f"{text.strip()} is ambiguous. Write it with a decimal point, or with no comma.")
    if (size := parse_number(text)) <= 0:
        raise ValueError(f"{text.strip()} must be above 0.")
    return size


def weights(
    typed: Mapping[str, Sequence[str]], planes: Sequence[Plane], conventions: Conventions
) -> dict[int, complex]:
    """Each plane's weights combined into one, at the plane's radius."""
    return {plane: total(listed) for plane, listed in pieces(typed, planes, conventions).items()}


def pieces(
    typed: Mapping[str, Sequence[str]], planes: Sequence[Plane], conventions: Conventions
) -> dict[int, Pieces]:
    found: dict[int, Pieces] = {}
    for key, texts in typed.items():
        index = _plane_index(key, planes)
        if index in found:
            raise ValueError(f'Plane {index + 1} is given twice. List its weights, as in ["5@0", "2@90"].')
        found[index] = tuple(_piece(text, planes[index], conventions) for text in texts)
    return found


def plane_number(key: str) -> int | None:
    found = re.fullmatch(r"\s*(?:plane|p)?[\s_]*(\d{1,9})\s*", key, re.IGNORECASE)
    return int(found[1]) if found else None


def _plane_index(key: str, planes: Sequence[Plane]) -> int:
    number = plane_number(key)
    named = [index for index, plane in enumerate(planes) if plane.name.casefold() == key.strip().casefold()]
    if len(named) == 1 and not key.isdecimal():
        return named[0]
    if number is not None and 1 <= number <= len(planes):
        return number - 1
    known = ", ".join(f"{count} ({plane.name})" for count, plane in enumerate(planes, 1))
    raise ValueError(f'There is no plane "{key}". The planes are {known}.')


def _piece(text: str, plane: Plane, conventions: Conventions) -> tuple[float, float]:
    """`12@90`, `12@hole 3`, `12@90 radius 150`, `remove 12@90`, or `drill 8@90` for a depth of 8."""
    found = _WEIGHT.fullmatch(text[:300])
    assert found
    verb, vector, radius = (found[1] or "").lower(), found[2].strip().rstrip(","), found[3]
    weight = (
        conventions.weight_in(vector, plane.holes)
        if verb != "drill"
        else _drilled(vector, plane, conventions)
    )
    if radius is not None:
        if plane.radius is None:
            raise ValueError(f'"{text}" has its own radius, so its [[plane]] needs a radius too.')
        weight = change_radius(weight, _length(radius, conventions), plane.radius)
    return -abs(weight) if verb else abs(weight), cmath.phase(weight)


def _drilled(text: str, plane: Plane, conventions: Conventions) -> complex:
    typed = read_typed(text)
    if plane.drill is None:
        raise ValueError(f'"drill {text}" needs drill_diameter and material in its [[plane]].')
    if typed.angle is None and typed.hole is None:
        raise ValueError(f'"drill {text}" has no angle. Write it like drill 8@135.')
    place = conventions.weight_in(
        f"1@{typed.angle if typed.hole is None else f'hole {typed.hole}'}", plane.holes
    )
    depth = _length(f"{typed.size!r} {typed.unit}", conventions)
    return cmath.rect(plane.drill.mass(depth, plane.radius), cmath.phase(place))


def _length(text: str, conventions: Conventions) -> float:
    typed = read_typed(text)
    unit = typed.unit.lower() or conventions.length_unit
    if unit not in LENGTH_UNITS or typed.angle is not None or typed.hole is not None:
        raise ValueError(f'"{text}" is not a length in {", ".join(LENGTH_UNITS)}.')
    return typed.size * LENGTH_UNITS[unit]
