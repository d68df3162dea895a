"""Choosing a trial weight, and judging whether it did enough."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from balancing.conventions import METRIC, Conventions, figures
from balancing.plane import Plane
from balancing.tolerance import permissible

GRAVITY = 9.80665
FORCE_FRACTION = 0.1
TIMES_PERMISSIBLE = 10.0
USUAL_GRADE = 6.3
GOOD_CHANGE = 0.3
# How far each quantity's lag is short of the displacement's.
_LEAD = {"displacement": 0.0, "velocity": math.pi / 2, "acceleration": math.pi}


def force(mass: float, radius: float, rpm: float) -> float:
    """The centrifugal force in N."""
    return mass * radius * (rpm * math.tau / 60) ** 2


def trial_mass(supported_mass: float, radius: float, rpm: float, fraction: float = FORCE_FRACTION) -> float:
    """The mass whose force at speed is `fraction` of the supported weight."""
    if not all(0 < value < math.inf for value in (supported_mass, radius, rpm, fraction)):
        raise ValueError("A trial weight needs a positive rotor mass, radius and speed.")
    return fraction * supported_mass * GRAVITY / force(1.0, radius, rpm)


def trial_angle(
    reading: complex, quantity: str = "velocity", sensor_angle: float = 0.0, response_lag: float = 0.0
) -> float:
    """Opposite the likely heavy spot, in radians against rotation.

    `sensor_angle` is from the tach pickup to the sensor, with rotation. `response_lag` is how far the high
    spot trails the heavy spot: near 0 well below the first critical speed, near pi well above it.
    """
    heavy_spot = cmath.phase(reading) + _LEAD.get(quantity, 0.0) - sensor_angle - response_lag
    return (heavy_spot + math.pi) % math.tau


@dataclass(frozen=True)
class TrialAdvice:
    mass: float
    angle: float
    hole: int | None
    force: float
    force_fraction: float
    """The force over the weight that this plane's bearing carries."""

    @property
    def weight(self) -> complex:
        return cmath.rect(self.mass, self.angle)

    def sentence(self, conventions: Conventions = METRIC) -> str:
        hole = "" if self.hole is None else f" (hole {self.hole + 1})"
        return (
            f"Try {conventions.format_weight(self.weight)}{hole}. At speed it pulls with "
            f"{conventions.format_force(self.force)}, {figures(100 * self.force_fraction, 2)} % of the "
            "supported weight."
        )


def advise_trial(
    plane: Plane,
    rotor_mass: float,
    rpm: float,
    *,
    share: float = 1.0,
    grade: float | None = None,
    angle: float = 0.0,
) -> TrialAdvice:
    """A safe trial weight near `angle` (see `trial_angle`), in a free hole and from the box if there is one.

    `rpm` is the highest speed that the weight will see, and `share` the part of the rotor this plane carries.
    """
    if plane.radius is None:
        raise ValueError("Trial weight advice needs the plane's radius.")
    hole = max(plane.free_holes, key=lambda hole: math.cos(plane.holes[hole] - angle), default=None)
    mass = min(
        trial_mass(share * rotor_mass, plane.radius, rpm),
        # The force rule alone gives huge masses on slow rotors.
        TIMES_PERMISSIBLE * share * permissible(grade or USUAL_GRADE, rotor_mass, rpm) / plane.radius,
        plane.max_weight or math.inf,
        plane.limit(hole),
    )
    in_box = [stock.mass for stock in plane.box if stock.count != 0 and mass / 2 <= stock.mass <= mass]
    mass = max(in_box, default=mass)
    pull = force(mass, plane.radius, rpm)
    angle = angle if hole is None else plane.holes[hole]
    return TrialAdvice(mass, angle % math.tau, hole, pull, pull / (share * rotor_mass * GRAVITY))


@dataclass(frozen=True)
class TrialEffect:
    change: float
    """The largest change of a reading, as a fraction of that reading."""
    enough: bool
    factor: float
    """How many times heavier the weight should be: 1 where it was enough, at most 3 in one step."""

    @property
    def sentence(self) -> str:
        moved = f"The trial weight moved the readings by {100 * self.change:.0f} %"
        if self.enough:
            return f"{moved}, which is enough."
        return (
            f"{moved}, too little to trust. Repeat the run with about {self.factor:.1f} times the mass, if "
            "that is safe at speed, or at a larger radius."
        )


def trial_effect(before: ArrayLike, after: ArrayLike, u95: ArrayLike | None = None) -> TrialEffect:
    """A trial is good when some reading moves by 30 % of itself (or 30°), and well clear of its `u95`."""
    start = np.atleast_1d(np.asarray(before, dtype=complex))
    moved = np.abs(np.asarray(after, dtype=complex) - start)
    # A sensor that reads next to nothing moves by a large fraction on noise alone.
    sizes = np.maximum(np.abs(start), max(0.25 * np.abs(start).max(), 1e-6 * moved.max(), 1e-300))
    needed = np.maximum(GOOD_CHANGE * sizes, 0.0 if u95 is None else 3 * np.asarray(u95, dtype=float))
    reached = float((moved / needed).max())
    enough = reached >= 1 - 1e-9
    factor = 1.0 if enough else min(1.3 / max(reached, 1e-9), 3.0)
    return TrialEffect(float((moved / sizes).max()), enough, factor)
