"""The single weights that make up a plane's total. The fit needs the total, and the fitter the pieces."""

import cmath
import math
from collections.abc import Mapping

from balancing.conventions import Conventions
from balancing.plane import Plane

Pieces = tuple[tuple[float, float], ...]
"""Mass and angle of each. The mass is below zero where metal was removed."""


def total(pieces: Pieces) -> complex:
    return sum((cmath.rect(mass, angle) for mass, angle in pieces), 0j)


def pieces_of(weights: Mapping[int, complex], known: Mapping[int, Pieces]) -> dict[int, Pieces]:
    """For each plane the known pieces if they add up to its weight, or else that weight as one piece."""
    return {
        plane: tuple((float(mass), float(angle)) for mass, angle in known[plane])
        if cmath.isclose(total(known.get(plane, ())), weight, rel_tol=1e-6)
        else (cmath.polar(weight),)
        for plane, weight in weights.items()
        if weight
    }


def is_plain(pieces: Pieces) -> bool:
    """Their total says it all."""
    return len(pieces) == 1 and pieces[0][0] > 0


def hole_at(plane: Plane, angle: float) -> int | None:
    near = (hole for hole, at in enumerate(plane.holes) if abs(math.remainder(at - angle, math.tau)) < 1e-3)
    return next(near, None)


def describe(pieces: Pieces, plane: Plane, conventions: Conventions) -> str:
    """As "12.0 g in hole 3 (60°) and 4.00 g removed at 200°"."""
    words = []
    for mass, angle in pieces:
        where, hole = conventions.format_angle(angle), hole_at(plane, angle)
        at = (
            f"at {where}"
            if hole is None
            else f"{'at position' if mass < 0 else 'in hole'} {hole + 1} ({where})"
        )
        words.append(f"{conventions.format_mass(abs(mass))}{' removed' * (mass < 0)} {at}")
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
