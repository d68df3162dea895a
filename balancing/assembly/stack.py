"""A rotor of parts bolted in a row, the dial readings taken on it, and its joints.

Each part has four marks, 90 degrees apart and numbered the same way round on every part. A vector on a
part is complex: mark 1 is its real axis and mark 2 its imaginary axis.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Mounting = Literal["v_blocks", "rotary_table"]
Vectors = NDArray[np.complex128]

MAX_PARTS = 60
MAX_BOLTS = 360


@dataclass(frozen=True)
class Dials:
    """One part's readings in m. Real: read at mark 3, zeroed at mark 1. Imaginary: at 4, zeroed at 2.

    A plunger that is pushed in reads positive.
    """

    radial: complex = 0j
    face: complex = 0j


@dataclass(frozen=True)
class Part:
    """`length` (between measuring planes) and `bolts` belong to the joint with the next part.

    Limits are total indicator readings. `reference` is the runout of the measured surfaces on the part
    alone. The front face looks towards the first part, the rear face away from it.
    """

    name: str
    mass: float
    face_radius: float
    length: float = 0.0
    bolts: int = 1
    radial_limit: float = math.inf
    face_limit: float = math.inf
    reference: Dials = Dials()
    face_side: Literal["front", "rear"] = "front"

    @property
    def second_position(self) -> int:
        """The joint's position in the second trial: half a turn, or just short of it with odd bolts."""
        return self.bolts // 2

    def turn(self, position: int) -> complex:
        """What carries the next part's vectors into this part's marks."""
        return cmath.exp(-2j * math.pi * position / self.bolts)

    def axis(self, dials: Dials) -> Vectors:
        """The eccentricity and slope that the dials show."""
        own = np.array([dials.radial - self.reference.radial, dials.face - self.reference.face])
        return np.asarray(own / self._gains())

    def dials(self, axis: Vectors) -> Dials:
        radial, face = axis * self._gains()
        return Dials(complex(radial) + self.reference.radial, complex(face) + self.reference.face)

    def _gains(self) -> Vectors:
        facing = -1 if self.face_side == "front" else 1
        return np.array([-2, 2 * facing * self.face_radius], complex)


@dataclass(frozen=True)
class Stack:
    """The parts, and each one's readings in the two trial assemblies.

    `bearings` are the bearing planes' distances from the first part; None means the end parts' planes.
    """

    parts: tuple[Part, ...]
    first: tuple[Dials, ...]
    second: tuple[Dials, ...]
    mounting: Mounting = "v_blocks"
    bearings: tuple[float, float] | None = None
    name: str = ""

    def __post_init__(self) -> None:
        if not 2 <= len(self.parts) <= MAX_PARTS:
            raise ValueError(f"A stack has 2 to {MAX_PARTS} parts, not {len(self.parts)}.")
        if not len(self.parts) == len(self.first) == len(self.second):
            raise ValueError("Each part needs readings from both trial assemblies.")
        if self.mounting not in ("v_blocks", "rotary_table"):
            raise ValueError(f"The mounting is v_blocks or rotary_table, not {self.mounting!r}.")
        for part, *trials in zip(self.parts, self.first, self.second, strict=True):
            sizes = [part.mass, part.face_radius, *([] if part is self.parts[-1] else [part.length])]
            if not all(0 < size < math.inf for size in sizes):
                raise ValueError(f"{part.name}: mass, face radius and length must be above 0.")
            if not (part.radial_limit > 0 and part.face_limit > 0):
                raise ValueError(f"{part.name}: a limit must be above 0.")
            if not 1 <= part.bolts <= MAX_BOLTS:
                raise ValueError(f"{part.name}: a joint has 1 to {MAX_BOLTS} positions, not {part.bolts}.")
            if not all(np.isfinite(part.axis(dials)).all() for dials in trials):
                raise ValueError(f"{part.name}: a reading is not a number.")
        if self.bearings is not None and not 0 < abs(self.bearings[1] - self.bearings[0]) < math.inf:
            raise ValueError("The two bearings must stand in different planes.")

    @property
    def bolts(self) -> list[int]:
        return [part.bolts for part in self.parts[:-1]]

    @property
    def distances(self) -> NDArray[np.float64]:
        """Of each measuring plane from the first."""
        return np.cumsum([0.0, *(part.length for part in self.parts[:-1])])


@dataclass(frozen=True)
class Joint:
    """The offset and kink that a joint puts into the centre line: `fixed + turning * part.turn(position)`.

    `fixed` comes from the part before the joint, `turning` from the part after it.
    """

    fixed: Vectors
    turning: Vectors


def joint_step(parts: Sequence[Part], readings: Sequence[Dials], joint: int, position: int) -> Vectors:
    """The offset and kink across one joint. How the rotor was held while it was read drops out."""
    before, after = parts[joint], parts[joint + 1]
    eccentricity, slope = before.axis(readings[joint])
    straight_on = np.array([eccentricity + slope * before.length, slope])
    return np.asarray(before.turn(position) * after.axis(readings[joint + 1]) - straight_on)


def identify_joints(stack: Stack) -> list[Joint]:
    joints = []
    for k, part in enumerate(stack.parts[:-1]):
        first = joint_step(stack.parts, stack.first, k, 0)
        second = joint_step(stack.parts, stack.second, k, part.second_position)
        if part.bolts == 1:  # keyed: both trials measured the same thing
            joints.append(Joint((first + second) / 2, np.zeros(2, complex)))
        else:
            turning = (first - second) / (1 - part.turn(part.second_position))
            joints.append(Joint(first - turning, turning))
    return joints
