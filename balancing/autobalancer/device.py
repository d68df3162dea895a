"""The auto-balancer's dimensions, and what follows from them in closed form."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

COLLISION_ANGLE = math.pi / 4


@dataclass(frozen=True)
class Autobalancer:
    """A disc with four pendulums, linked in two pairs.

    Speeds are ratios to the critical speed with the pendulums locked, and time counts radians at that speed.
    `damping` (H) is the supports', over the whole mass times that speed; `pendulum_damping` (h) is a pivot's,
    over the pendulum's inertia times that speed.
    """

    rotor_mass: float
    pendulum_mass: float
    pendulum_length: float
    pivot_radius: float
    eccentricity: float
    damping: float
    pendulum_damping: float
    eccentricity_angle: float = 0.0

    @property
    def total_mass(self) -> float:
        return self.rotor_mass + 4 * self.pendulum_mass

    @property
    def mass_ratio(self) -> float:
        return 2 * self.pendulum_mass / self.total_mass

    @property
    def arm_ratio(self) -> float:
        return self.pivot_radius / self.pendulum_length

    @property
    def strength(self) -> float:
        """p, the one number that sets the efficiency at small angles."""
        return self.mass_ratio / self.arm_ratio

    @property
    def pair_moment(self) -> float:
        """The unit of `unbalance`, in kg m."""
        return 2 * self.pendulum_mass * self.pendulum_length

    @property
    def unbalance(self) -> complex:
        """`u0 - j v0`: the disc's unbalance in rotating axes, over a pair's moment."""
        return cmath.rect(self.rotor_mass * self.eccentricity / self.pair_moment, self.eccentricity_angle)

    @property
    def threshold(self) -> float:
        """Below this speed ratio the device makes the vibration worse."""
        return 1 / math.sqrt(1 + self.strength / 2)

    @property
    def limit(self) -> float:
        """The efficiency at very high speed."""
        return 1 / (1 + self.strength)

    def support(self, ratios: ArrayLike) -> Complex:
        """The supports' dynamic stiffness with the pendulums locked, in rotating axes."""
        ratio = np.asarray(ratios, dtype=float)
        return np.asarray(1 - ratio**2 + 1j * self.damping * ratio)

    def formula(self, ratios: ArrayLike) -> Real:
        """Deflection with the device over deflection with it locked, for small angles, stable or not."""
        locked = self.support(ratios)
        with np.errstate(divide="ignore"):
            return np.asarray(abs(locked) / abs(locked - self.strength * np.square(ratios)))

    def held_unbalance(self, ratios: ArrayLike, offset: Complex) -> Complex:
        """The unbalance that holds the shaft still at `offset` (over the pendulum's length)."""
        sines = [part / np.hypot(self.arm_ratio, part) for part in (offset.real, offset.imag)]
        springs = self.support(ratios) * offset / (self.mass_ratio * np.square(ratios))
        return np.asarray(springs - sines[0] - 1j * sines[1])

    def capacity(self, ratios: ArrayLike) -> Real:
        """The largest unbalance, in kg m and in the worst direction, before the pendulums collide."""
        # A pair stands at 45 degrees on the edge of this square, and its four sides are alike.
        edge = self.arm_ratio * math.tan(COLLISION_ANGLE) * np.linspace(1 - 1j, 1 + 1j, 401)
        held = self.held_unbalance(np.asarray(ratios, dtype=float)[..., None], edge.astype(np.complex128))
        return np.asarray(self.pair_moment * abs(held).min(axis=-1))
