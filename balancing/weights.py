"""From a vector to metal.

placement = place(correction, Plane(holes=METRIC.hole_angles(12)))
placement.instructions(METRIC)  # ['Add 42.3 g in hole 2 (30°).', 'Add 8.72 g in hole 3 (60°).']
"""

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from balancing.conventions import METRIC, Conventions
from balancing.drilling import Drill
from balancing.holes import split
from balancing.pieces import Pieces, total
from balancing.plane import MOST_HOLES, Plane, Stock
from balancing.weight_box import choose

__all__ = ["Drill", "Piece", "Placement", "Plane", "Stock", "change_radius", "combine", "place"]

POOR_FIT = 0.1
DRILL_PITCH = 1.5  # Diameters between the centres of drilled holes, which leaves a wall between them.


@dataclass(frozen=True)
class Piece:
    """The metal that goes on, or comes off, at one place."""

    mass: float
    angle: float
    hole: int | None = None
    parts: tuple[float, ...] = ()
    """The weights from the box that make up `mass`."""
    depth: float | None = None


@dataclass(frozen=True)
class Placement:
    wanted: complex
    pieces: tuple[Piece, ...]
    removed: bool = False
    drill: Drill | None = None
    optimal: bool = True
    """False where the search of the box was cut short, so that a better choice may exist."""
    max_weight: float | None = None

    @property
    def achieved(self) -> complex:
        return total(self.signed_pieces)

    @property
    def signed_pieces(self) -> Pieces:
        return tuple((-piece.mass if self.removed else piece.mass, piece.angle) for piece in self.pieces)

    @property
    def error(self) -> float:
        return abs(self.achieved - self.wanted)

    @property
    def mass(self) -> float:
        return sum(piece.mass for piece in self.pieces)

    def instructions(self, conventions: Conventions = METRIC) -> list[str]:
        """One sentence for each piece."""
        return [self._instruction(piece, conventions) for piece in self.pieces]

    def _instruction(self, piece: Piece, conventions: Conventions) -> str:
        mass, angle = conventions.format_mass(piece.mass), conventions.format_angle(piece.angle)
        where = f"at {angle}"
        if piece.hole is not None:
            where = f"{'at position' if self.removed else 'in hole'} {piece.hole + 1} ({angle})"
        if self.drill is not None and piece.depth is not None:
            diameter, depth = (conventions.format_length(size) for size in (self.drill.diameter, piece.depth))
            return f"Remove {mass} {where}: drill {diameter} across, {depth} deep to the tip."
        if len(piece.parts) > 1:
            sizes = Counter(piece.parts).items()
            where += ": " + " + ".join(f"{count} × {conventions.format_mass(size)}" for size, count in sizes)
        return f"{'Remove' if self.removed else 'Add'} {mass} {where}."

    def warnings(self, conventions: Conventions = METRIC) -> list[str]:
        found = []
        if self.error > POOR_FIT * abs(self.wanted):
            cure = "Allow more or deeper holes" if self.removed else "Use other weights, more holes"
            found.append(
                f"The nearest that can be made misses the {conventions.format_mass(abs(self.wanted))} "
                f"wanted by {conventions.format_mass(self.error)}. {cure} or another radius."
            )
        if self.max_weight is not None and self.mass > 1.001 * self.max_weight:
            found.append(
                f"The pieces come to {conventions.format_mass(self.mass)}, over the plane's limit of "
                f"{conventions.format_mass(self.max_weight)}. Lower max_weight to leave room for the split."
            )
        return found


def place(weight: complex, plane: Plane) -> Placement:
    """What to fit, or to take off, so that the plane gains `weight` (complex kg at its radius)."""
    weight = complex(weight)
    if not cmath.isfinite(weight):
        raise ValueError("The weight to place must be a finite number.")
    if weight == 0:
        return Placement(weight, (), plane.remove, plane.drill)
    if plane.box:
        choice = choose(weight, plane)
        pieces = tuple(
            Piece(sum(parts), angle % math.tau, hole, parts) for hole, angle, parts in choice.stacks
        )
        return Placement(weight, pieces, optimal=choice.optimal)

    metal = -weight if plane.remove else weight
    drill = plane.drill
    deepest = drill.mass(drill.deepest(plane.radius), plane.radius) if drill else math.inf
    holes: Sequence[int | None] = plane.free_holes
    angles = [plane.holes[hole] for hole in plane.free_holes]
    if not holes:
        angles = _free_angles(metal, plane, min(deepest, plane.limit()))
        holes = [None] * len(angles)
    masses = split(metal, angles, [min(deepest, plane.limit(hole)) for hole in holes]).tolist()
    pieces = tuple(
        Piece(mass, angle % math.tau, hole, depth=drill.depth(mass, plane.radius) if drill else None)
        for mass, angle, hole in zip(masses, angles, holes, strict=True)
        if mass
    )
    return Placement(weight, pieces, plane.remove, drill, max_weight=plane.max_weight)


def _free_angles(metal: complex, plane: Plane, most: float) -> list[float]:
    """The fewest places side by side, centred on the metal's angle, that hold it at `most` each."""
    pitch = math.radians(15)
    if plane.drill and plane.radius:
        pitch = max(DRILL_PITCH * plane.drill.diameter / plane.radius, math.tau / MOST_HOLES)
    for count in range(1, int(math.pi / pitch) + 2):
        offsets = (np.arange(count) - (count - 1) / 2) * pitch
        if most * np.cos(offsets).sum() >= abs(metal):
            break
    return [cmath.phase(metal) + float(offset) for offset in offsets]


def combine(weights: Iterable[complex]) -> complex:
    """The one weight that does what several in a plane do, all at one radius."""
    return complex(sum(weights))


def change_radius(weight: complex, radius: float, new_radius: float) -> complex:
    """The weight at `new_radius` that does what `weight` does at `radius`."""
    if not (0 < radius < math.inf and 0 < new_radius < math.inf):
        raise ValueError("A radius must be a positive number.")
    return weight * radius / new_radius


def static_and_couple(first: complex, second: complex) -> tuple[complex, complex]:
    """Two planes' unbalances (or weights at one radius) as a static part and a couple.

    The static part is the total, half of it in each plane. The couple is what is left in the first
    plane; the second has as much, 180° round.
    """
    return first + second, (first - second) / 2
