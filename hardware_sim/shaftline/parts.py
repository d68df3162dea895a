"""What a shaft line is made of. Positions are distances from the shaft's first end."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

# One value for both directions, (horizontal, vertical), or ((xx, xy), (yx, yy)).
Coefficients = float | tuple[float, float] | tuple[tuple[float, float], tuple[float, float]]

RPM = math.pi / 30


def matrix(coefficients: Coefficients) -> Real:
    values = np.asarray(coefficients, dtype=float)
    return values if values.ndim == 2 else np.eye(2) * values


@dataclass(frozen=True)
class Material:
    modulus: float = 2.1e11
    density: float = 7850.0
    poisson: float = 0.3


@dataclass(frozen=True)
class Section:
    """A length of shaft. With `end_diameter` it is a cone; `elements` None leaves the mesh to the model."""

    length: float
    diameter: float
    bore: float = 0.0
    end_diameter: float | None = None
    elements: int | None = None
    material: Material = Material()


@dataclass(frozen=True)
class Disc:
    position: float
    mass: float
    polar_inertia: float = 0.0
    diametral_inertia: float = 0.0


@dataclass(frozen=True)
class Body:
    """A housing, foundation, seal ring or casing, with the spring and damper that carry it."""

    mass: Coefficients
    stiffness: Coefficients
    damping: Coefficients = 0.0


@dataclass(frozen=True)
class Support:
    """An oil film on a chain of `bodies`: the housing, then the foundation. The last stands on the base."""

    position: float
    stiffness: Coefficients
    damping: Coefficients = 0.0
    bodies: tuple[Body, ...] = ()
    tilt_stiffness: float = 0.0
    name: str = ""


@dataclass(frozen=True)
class Seal:
    """Forces of a seal or of the steam flow. Positive `cross_coupling` drives forward whirl."""

    position: float
    cross_coupling: float = 0.0
    stiffness: Coefficients = 0.0
    damping: Coefficients = 0.0


@dataclass(frozen=True)
class Unbalance:
    """`amount` is in kg m, at an angle against rotation. With `end` it is spread from `position` to there."""

    position: float
    amount: complex
    end: float | None = None
    shape: Literal["uniform", "sine"] = "uniform"


@dataclass(frozen=True)
class BladeLoss:
    """`amount` is the blade's mass times its radius, at the angle where it sat."""

    position: float
    amount: complex
    time: float = 0.0


@dataclass(frozen=True)
class Contact:
    """A place where the rotor can touch its stator.

    As it is, this is a stiff stop. A `restitution` below 1 opens a hysteresis loop, and `bodies` (the ring,
    then the casing) make the stator compliant. `in_housing` fixes the stop in the housing of the support at
    the same position. The stator is centred `offset` away from the sagged shaft, or from the unloaded line
    if it is not `aligned`.
    """

    position: float
    clearance: float
    stiffness: float
    friction: float = 0.0
    damping: float = 0.0
    restitution: float = 1.0
    bodies: tuple[Body, ...] = ()
    in_housing: bool = False
    diameter: float | None = None
    aligned: bool = True
    offset: tuple[float, float] = (0.0, 0.0)
    name: str = ""


@dataclass(frozen=True)
class ShaftLine:
    """With `cross_coupling_grows`, skew stiffness holds at `rpm` and is in proportion to speed elsewhere."""

    rpm: float
    sections: tuple[Section, ...]
    supports: tuple[Support, ...]
    discs: tuple[Disc, ...] = ()
    seals: tuple[Seal, ...] = ()
    unbalances: tuple[Unbalance, ...] = ()
    blade_losses: tuple[BladeLoss, ...] = ()
    contacts: tuple[Contact, ...] = ()
    stations: tuple[float, ...] = ()  # where results are wanted
    gravity: float = 9.80665
    modal_damping: float = 0.0  # share of critical damping in every mode, beside the dampers
    cross_coupling_grows: bool = False
    shear: bool = True
    rotary_inertia: bool = True
    gyroscopic: bool = True
    name: str = ""

    @property
    def length(self) -> float:
        return math.fsum(section.length for section in self.sections)

    @property
    def speed(self) -> float:
        return self.rpm * RPM
