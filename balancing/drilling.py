"""How deep to drill to take a mass off."""

import math
from dataclasses import dataclass

# Typical densities in kg/m³. Alloys differ by a few per cent, which the check run takes up.
MATERIALS = {
    "steel": 7850.0,
    "stainless_steel": 7950.0,
    "cast_iron": 7200.0,
    "aluminium": 2700.0,
    "aluminum": 2700.0,
    "brass": 8500.0,
    "bronze": 8800.0,
    "copper": 8940.0,
    "titanium": 4500.0,
    "magnesium": 1780.0,
    "lead": 11340.0,
}
DEPTH_IN_DIAMETERS = 3.0


@dataclass(frozen=True)
class Drill:
    """Lengths are in m. Depths are measured to the drill's tip."""

    diameter: float
    density: float = MATERIALS["steel"]
    max_depth: float | None = None
    """Three diameters where it is not given."""
    point_angle: float = math.radians(118)
    radial: bool = False
    """Drilled from the rim towards the shaft, so that deeper metal counts for less."""

    def __post_init__(self) -> None:
        if not all(0 < size < math.inf for size in (self.diameter, self.density, self.deepest(None))):
            raise ValueError("A drill's diameter, depth and the material's density must be positive numbers.")
        if not 0 < self.point_angle <= math.pi:
            raise ValueError("A drill's point angle must be above 0 and at most 180 degrees.")

    def deepest(self, radius: float | None) -> float:
        depth = DEPTH_IN_DIAMETERS * self.diameter if self.max_depth is None else self.max_depth
        return min(depth, radius) if self.radial and radius else depth

    def mass(self, depth: float, radius: float | None = None) -> float:
        """The mass at the plane's radius that a hole of this depth is worth."""
        bore = self.diameter / 2
        point = bore / math.tan(self.point_angle / 2)
        cone_height = min(depth, point)
        barrel_length = depth - cone_height
        cone = math.pi * (bore * cone_height / point) ** 2 * cone_height / 3
        barrel = math.pi * bore**2 * barrel_length
        if self.radial and radius:
            barrel *= 1 - barrel_length / 2 / radius
            cone *= 1 - (barrel_length + cone_height / 4) / radius
        return self.density * (cone + barrel)

    def depth(self, mass: float, radius: float | None = None) -> float:
        """The inverse of `mass`, up to the deepest hole allowed."""
        low, high = 0.0, self.deepest(radius)
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self.mass(middle, radius) < mass else (low, middle)
        return high
