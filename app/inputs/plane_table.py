"""A `[[plane]]` table, as job files and machine profiles write it: in the user's units and angle habit."""

import math
import re
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from app.inputs.toml_file import Table
from balancing.conventions import MASS_UNITS, Conventions, read_typed
from balancing.drilling import MATERIALS, Drill
from balancing.plane import MOST_HOLES, MOST_PER_HOLE, Plane, Stock

Size = Annotated[float, Field(ge=1e-9, le=1e9)]
Degrees = Annotated[float, Field(ge=-720, le=720)]
DRILL_KEYS = ("material", "density", "max_depth", "point_angle", "drill_direction")


class PlaneTable(Table):
    name: str = ""
    radius: Size | None = None
    holes: int | list[Degrees] | None = None
    first_hole: Degrees | None = None
    blocked: list[int] = Field(default_factory=list)
    hole_limit: Size | list[Size] | None = None
    box: list[float | str] = Field(default_factory=list)
    max_per_hole: Annotated[int, Field(ge=1, le=MOST_PER_HOLE)] = Plane.max_per_hole
    max_weight: Annotated[float, Field(ge=0, le=1e9)] | None = None
    remove: bool | None = None
    drill_diameter: Size | None = None
    material: str | None = None
    density: Annotated[float, Field(ge=100, le=25_000)] | None = None
    max_depth: Size | None = None
    point_angle: Annotated[float, Field(gt=0, le=180)] | None = None
    drill_direction: Literal["axial", "radial"] | None = None
    position: float | None = None
    share: Annotated[float, Field(gt=0, le=2)] | None = None

    @field_validator("box", mode="before")
    @classmethod
    def _no_booleans(cls, box: Any) -> Any:
        if isinstance(box, list) and any(isinstance(entry, bool) for entry in box):
            raise ValueError("a mass is needed, not true or false")
        return box

    def to_plane(self, conventions: Conventions, name: str = "") -> Plane:
        """`name` serves where the table has none. Raises ValueError for keys that contradict each other."""
        limit = self.hole_limit
        drill = self._drill(conventions)
        return Plane(
            name=self.name.strip() or name,
            radius=self.radius and conventions.length_in(self.radius),
            holes=self._holes(conventions),
            blocked=tuple(hole - 1 for hole in self.blocked),
            max_per_hole=self.max_per_hole,
            hole_limit=(
                tuple(map(conventions.mass_in, limit))
                if isinstance(limit, list)
                else limit and conventions.mass_in(limit)
            ),
            box=tuple(_stock(entry, conventions) for entry in self.box),
            max_weight=self.max_weight and conventions.mass_in(self.max_weight),
            remove=drill is not None if self.remove is None else self.remove,
            drill=drill,
            position=self.position and conventions.length_in(self.position),
            share=self.share,
        )

    def _holes(self, conventions: Conventions) -> tuple[float, ...]:
        if isinstance(self.holes, int):
            if not 0 <= self.holes <= MOST_HOLES:
                raise ValueError(f"holes must lie between 0 and {MOST_HOLES}, not {self.holes}.")
            return conventions.hole_angles(self.holes, self.first_hole or 0.0)
        if self.first_hole is not None:
            raise ValueError("first_hole goes with a count of holes, such as holes = 12.")
        return tuple(map(conventions.angle_in, self.holes or ()))

    def _drill(self, conventions: Conventions) -> Drill | None:
        if self.drill_diameter is None:
            for key in DRILL_KEYS:
                if getattr(self, key) is not None:
                    raise ValueError(f"{key} is given, but drill_diameter is missing.")
            return None
        material = re.sub(r"[\s-]+", "_", (self.material or "").strip().lower())
        if self.density is None and material not in MATERIALS:
            raise ValueError(
                f"Drilling needs a density in kg/m³, or a material, one of: {', '.join(MATERIALS)}."
            )
        return Drill(
            diameter=conventions.length_in(self.drill_diameter),
            density=self.density or MATERIALS[material],
            max_depth=self.max_depth and conventions.length_in(self.max_depth),
            point_angle=math.radians(self.point_angle) if self.point_angle else Drill.point_angle,
            radial=self.drill_direction == "radial",
        )


def _stock(entry: float | str, conventions: Conventions) -> Stock:
    """A mass, or text such as `4 x 2,5 g`: the count comes first."""
    if not isinstance(entry, str):
        return Stock(conventions.mass_in(entry))
    counted = re.fullmatch(r"\s*(\d{1,6})\s*[xXхХ×*](.*)", entry)
    advice = f'box has "{entry[:40]}". Write a mass, or a count and a mass like "4 x 2.5".'
    try:
        typed = read_typed(counted[2] if counted else entry)
    except ValueError:
        raise ValueError(advice) from None
    unit = typed.unit.lower() or conventions.mass_unit
    if typed.angle is not None or typed.hole is not None or unit not in MASS_UNITS:
        raise ValueError(advice)
    return Stock(typed.size * MASS_UNITS[unit], int(counted[1]) if counted else None)


def short(value: float) -> float:
    """Without the last digits that a change of units leaves."""
    return float(f"{value:.12g}")


def plane_keys(plane: Plane, conventions: Conventions) -> dict[str, Any]:
    """The keys of the table that reads back as `plane`."""

    def mass(kg: float | None) -> float | None:
        return kg and short(conventions.mass_out(kg))

    def length(metres: float | None) -> float | None:
        return metres and short(conventions.length_out(metres))

    angles = [short(conventions.angle_out(hole)) for hole in plane.holes]
    even = all(
        abs(math.remainder(angle - angles[0] - 360 * hole / len(angles), 360)) < 1e-7
        for hole, angle in enumerate(angles)
    )
    limit = plane.hole_limit
    keys: dict[str, Any] = {
        "name": plane.name or None,
        "radius": length(plane.radius),
        "holes": (len(angles) if even else angles) or None,
        "first_hole": (angles[0] or None) if angles and even else None,
        "blocked": [hole + 1 for hole in plane.blocked] or None,
        "hole_limit": list(map(mass, limit)) if isinstance(limit, tuple) else mass(limit),
        "box": [mass(s.mass) if s.count is None else f"{s.count} x {mass(s.mass)}" for s in plane.box]
        or None,
        "max_per_hole": None if plane.max_per_hole == Plane.max_per_hole else plane.max_per_hole,
        "max_weight": mass(plane.max_weight),
        "remove": plane.remove or None,
        "position": length(plane.position),
        "share": plane.share,
    }
    if drill := plane.drill:
        keys |= {
            "drill_diameter": length(drill.diameter),
            "density": drill.density,
            "max_depth": length(drill.max_depth),
            "point_angle": short(math.degrees(drill.point_angle)),
            "drill_direction": "radial" if drill.radial else "axial",
        }
    return {key: value for key, value in keys.items() if value is not None}
