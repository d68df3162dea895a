"""A correction plane: where metal can go on or come off, and what the user has to hand."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from balancing.drilling import Drill

MOST_HOLES = 720
MOST_SIZES = 40
MOST_PER_HOLE = 20


@dataclass(frozen=True)
class Stock:
    """One size of weight in the box. `count` is None where there are plenty."""

    mass: float
    count: int | None = None


@dataclass(frozen=True)
class Plane:
    """Masses are in kg, lengths in m, angles in radians against rotation. Holes count from 0."""

    name: str = ""
    radius: float | None = None
    holes: tuple[float, ...] = ()
    """The angle of each hole or blade, in the order of their numbers. With none, any angle serves."""
    blocked: tuple[int, ...] = ()
    max_per_hole: int = 3
    """How many weights from the box may be stacked in one place."""
    hole_limit: float | tuple[float, ...] | None = None
    """The most mass in a hole: one figure for all, or one for each."""
    box: tuple[Stock, ...] = ()
    max_weight: float | None = None
    """0 drops the plane from the correction."""
    remove: bool = False
    drill: Drill | None = None
    position: float | None = None
    """Along the shaft, from the rotor's centre of mass."""
    share: float | None = None
    """This plane's part of the permissible unbalance."""

    def __post_init__(self) -> None:
        limits = self.hole_limit if isinstance(self.hole_limit, tuple) else (self.hole_limit,)
        sizes = (
            self.radius,
            self.max_weight or None,
            self.share,
            *limits,
            *(stock.mass for stock in self.box),
        )
        if any(size is not None and not 0 < size < math.inf for size in sizes):
            raise ValueError("A plane's radius, share, weights and mass limits must be positive numbers.")
        if not all(math.isfinite(value) for value in (*self.holes, self.position or 0.0)):
            raise ValueError("A plane's position and hole angles must be finite numbers.")
        if len(self.holes) > MOST_HOLES or len(self.box) > MOST_SIZES:
            raise ValueError(f"A plane can have up to {MOST_HOLES} holes and {MOST_SIZES} sizes of weight.")
        if not 1 <= self.max_per_hole <= MOST_PER_HOLE:
            raise ValueError(f"max_per_hole must lie between 1 and {MOST_PER_HOLE}.")
        if any(stock.count is not None and stock.count < 0 for stock in self.box):
            raise ValueError("The count of a weight in the box cannot be negative.")
        if isinstance(self.hole_limit, tuple) and len(self.hole_limit) != len(self.holes):
            raise ValueError(f"hole_limit has {len(self.hole_limit)} values for {len(self.holes)} holes.")
        for hole in self.blocked:
            if not 0 <= hole < len(self.holes):
                raise ValueError(f"Hole {hole + 1} is blocked, but the plane has {len(self.holes)} holes.")
        if self.holes and not self.free_holes:
            raise ValueError("Every hole of the plane is blocked. Free some, or leave the plane out.")
        if self.drill is not None and not self.remove:
            raise ValueError("A drill is given for a plane where mass is added. Set remove = true.")
        if self.remove and self.box:
            raise ValueError("A plane either takes weights from a box or has mass removed, not both.")
        if self.drill is not None and self.drill.radial and self.radius is None:
            raise ValueError("Drilling towards the shaft needs the plane's radius.")

    @property
    def free_holes(self) -> list[int]:
        return [hole for hole in range(len(self.holes)) if hole not in self.blocked]

    def limit(self, hole: int | None = None) -> float:
        """The most mass that a hole takes."""
        if isinstance(self.hole_limit, tuple):
            return min(self.hole_limit) if hole is None else self.hole_limit[hole]
        return math.inf if self.hole_limit is None else self.hole_limit

    def to_dict(self) -> dict[str, Any]:
        return {
            key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Plane":
        fields: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in data.items()}
        fields["box"] = tuple(Stock(**stock) for stock in data.get("box", ()))
        fields["drill"] = Drill(**data["drill"]) if data.get("drill") else None
        return cls(**fields)
