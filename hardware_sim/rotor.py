"""How a rotor answers unbalance.

A vector `A exp(+j lag)` stands for the signal `A cos(theta - lag)`, and the angle of an unbalance counts
against rotation. These are the complex conjugates of the textbook's phasors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from hardware_sim.spec import RPM, PlaneSpec, SensorSpec, require

Vectors = NDArray[np.complex128]


class Rotor(Protocol):
    """All that a `Machine` needs to know of its rotor's dynamics."""

    @property
    def critical_rpm(self) -> tuple[float, ...]:
        """The critical speeds, rising."""

    def response(
        self, omega: NDArray[np.float64], planes: Sequence[PlaneSpec], sensors: Sequence[SensorSpec]
    ) -> Vectors:
        """Steady 1x displacement in m for 1 kg m at angle 0, as `[speed, sensor, plane]`.

        `omega` is in rad/s and may hold 0. The force is horizontal at shaft angle 0, so a stiff support
        gives a positive real number at a horizontal sensor, and `+j` at a vertical one.
        """


@dataclass(frozen=True)
class Bearing:
    """Stiffness in N/m and damping in N s/m, each as (horizontal, vertical)."""

    position: float
    stiffness: tuple[float, float]
    damping: tuple[float, float]

    def __post_init__(self) -> None:
        for value in (*self.stiffness, *self.damping):
            require("stiffness and damping of a bearing", value, 1e-9, 1e18)


@dataclass(frozen=True)
class RigidRotor:
    """A rigid body on two bearings that shifts and rocks in both directions, with no gyroscopic moment."""

    mass: float  # kg of all that moves on the supports: the rotor and its frame
    inertia: float  # kg m² about a transverse axis through the mass centre
    centre: float  # m along the shaft
    bearings: tuple[Bearing, Bearing]

    def __post_init__(self) -> None:
        require("moving mass (kg)", self.mass, 1e-6, 1e9)
        require("moment of inertia (kg m²)", self.inertia, 1e-12, 1e12)
        require("bearing span (m)", abs(self.bearings[1].position - self.bearings[0].position), 1e-4, 1e3)

    @classmethod
    def tuned(
        cls,
        mass: float,
        span: float,
        critical_rpm: float,
        *,
        damping_ratio: float = 0.04,
        vertical: float = 1.6,
    ) -> Self:
        """A rotor with its first critical near `critical_rpm`, `vertical` times as stiff that way."""
        omega = critical_rpm * RPM
        stiffness, damping = mass * omega**2, 2 * damping_ratio * mass * omega
        first, second = (
            Bearing(
                position,
                (share * stiffness, share * stiffness * vertical),
                (share * damping, share * damping * vertical**0.5),
            )
            for position, share in ((0.0, 0.53), (span, 0.47))
        )
        return cls(mass, mass * (0.38 * span) ** 2, 0.48 * span, (first, second))

    def _levers(self, positions: Sequence[float]) -> NDArray[np.float64]:
        """Rows that turn (shift, tilt) into the displacement at each position."""
        return np.array([[1.0, position - self.centre] for position in positions])

    def _supports(self, values: Sequence[float]) -> NDArray[np.float64]:
        levers = self._levers([bearing.position for bearing in self.bearings])
        return np.asarray(levers.T @ np.diag(values) @ levers, float)

    @property
    def critical_rpm(self) -> tuple[float, ...]:
        scale = np.array([self.mass, self.inertia]) ** -0.5
        squares = [
            np.linalg.eigvalsh(
                np.outer(scale, scale) * self._supports([b.stiffness[direction] for b in self.bearings])
            )
            for direction in (0, 1)
        ]
        return tuple(float(omega / RPM) for omega in np.sort(np.sqrt(squares), axis=None))

    def response(
        self, omega: NDArray[np.float64], planes: Sequence[PlaneSpec], sensors: Sequence[SensorSpec]
    ) -> Vectors:
        speed = omega[:, None, None]
        loads = self._levers([plane.position for plane in planes]).T
        pickups = self._levers([sensor.position for sensor in sensors])
        angles = np.array([sensor.angle for sensor in sensors])[:, None]
        total = np.zeros((len(omega), len(sensors), len(planes)), complex)
        # The vertical force comes a quarter of a turn after the horizontal one.
        for direction, seen in enumerate((np.cos(angles), 1j * np.sin(angles))):
            dynamic = (
                self._supports([bearing.stiffness[direction] for bearing in self.bearings])
                - 1j * speed * self._supports([bearing.damping[direction] for bearing in self.bearings])
                - speed**2 * np.diag([self.mass, self.inertia])
            )
            total += np.einsum("sk,wkp->wsp", seen * pickups, np.linalg.solve(dynamic, loads[None]))
        total *= speed**2
        return total


def sensed(omega: NDArray[np.float64], sensors: Sequence[SensorSpec]) -> Vectors:
    """Factors `[speed, sensor]` from displacement to what each sensor gives. A derivative leads by 90°."""
    factors: Vectors = (-1j * omega[:, None]) ** np.array([sensor.derivative for sensor in sensors])
    return factors
