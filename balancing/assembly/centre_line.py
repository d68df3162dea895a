"""Virtual assembly: the centre line at any bolt positions, and how good it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from balancing.assembly.stack import Dials, Stack, Vectors, identify_joints

Measure = Literal["eccentricity", "runout", "unbalance"]
MEASURES: dict[Measure, str] = {
    "eccentricity": "Mass-weighted eccentricity",
    "runout": "Largest radial runout",
    "unbalance": "Unbalance in the bearing planes",
}


def contributions(stack: Stack) -> Vectors:
    """[eccentricity or slope, at which part, from which part], each in the marks of the part it comes from.

    The centre line is their sum, each turned by its own part's angle.
    """
    count, z = len(stack.parts), stack.distances
    shares = np.zeros((2, count, count), complex)
    for k, joint in enumerate(identify_joints(stack)):
        for source, (offset, kink) in ((k, joint.fixed), (k + 1, joint.turning)):
            shares[0, k + 1 :, source] += offset + kink * (z[k + 1 :] - z[k + 1])
            shares[1, k + 1 :, source] += kink
    if stack.mounting == "v_blocks":
        lean = shares[0, -1] / z[-1]
        shares[0] -= np.outer(z, lean)
        shares[1] -= lean
        shares[0, -1] = 0
    return shares


def part_turns(bolts: Sequence[int], positions: Sequence[int]) -> Vectors:
    """What carries each part's vectors into the first part's marks."""
    turns = np.cumsum([0.0, *(p / n for p, n in zip(positions, bolts, strict=True))])
    return np.asarray(np.exp(-2j * np.pi * turns))


def measure_weights(stack: Stack, measure: Measure) -> NDArray[np.float64]:
    """Rows that act on the eccentricities: root sum of squares for "eccentricity", else the largest."""
    masses = np.array([part.mass for part in stack.parts])
    if measure == "eccentricity":
        return np.diag(np.sqrt(masses / masses.sum()))
    if measure == "runout":
        return 2 * np.eye(len(masses))
    if measure != "unbalance":
        raise ValueError(f"The measure is one of {', '.join(MEASURES)}, not {measure!r}.")
    z = stack.distances
    front, rear = stack.bearings or (0.0, z[-1])
    lever = (z - front) / (rear - front)
    return np.array([masses * (1 - lever), masses * lever])


def limit_weights(stack: Stack) -> NDArray[np.float64]:
    """[radial or face, part]: times eccentricity or slope, the share of the limit that is used."""
    return np.array(
        [[2 / part.radial_limit, 2 * part.face_radius / part.face_limit] for part in stack.parts]
    ).T


@dataclass(frozen=True)
class Excess:
    """A runout over its limit."""

    part: int
    surface: Literal["radial", "face"]
    runout: float
    limit: float


@dataclass(frozen=True)
class CentreLine:
    """`axes` holds each part's eccentricity (row 0) and slope (row 1), in the first part's marks."""

    stack: Stack
    positions: tuple[int, ...]
    axes: Vectors

    @property
    def radial_runout(self) -> NDArray[np.float64]:
        return np.asarray(2 * np.abs(self.axes[0]))

    @property
    def face_runout(self) -> NDArray[np.float64]:
        return np.asarray(2 * np.abs(self.axes[1]) * [part.face_radius for part in self.stack.parts])

    @property
    def bearing_unbalance(self) -> Vectors:
        return np.asarray(measure_weights(self.stack, "unbalance") @ self.axes[0])

    @property
    def dials(self) -> list[Dials]:
        """What the dials should show, at each part's own marks."""
        own = self.axes / part_turns(self.stack.bolts, self.positions)
        return [part.dials(axis) for part, axis in zip(self.stack.parts, own.T, strict=True)]

    @property
    def excesses(self) -> list[Excess]:
        """The worst first."""
        found = []
        for k, part in enumerate(self.stack.parts):
            found.append(Excess(k, "radial", float(self.radial_runout[k]), part.radial_limit))
            found.append(Excess(k, "face", float(self.face_runout[k]), part.face_limit))
        over = [excess for excess in found if excess.runout > excess.limit * (1 + 1e-8)]
        return sorted(over, key=lambda excess: excess.limit / excess.runout)

    def quality(self, measure: Measure) -> float:
        """In m, or kg m for "unbalance"."""
        sizes = np.abs(measure_weights(self.stack, measure) @ self.axes[0])
        return float(np.linalg.norm(sizes) if measure == "eccentricity" else sizes.max())


def predict(stack: Stack, positions: Sequence[int]) -> CentreLine:
    """The centre line with each joint turned by so many bolt pitches from the first trial.

    At position p, the next part's hole p (its mark 1 is hole 0, counting towards its mark 2) meets this
    part's mark 1.
    """
    bolts = stack.bolts
    if len(positions) != len(bolts) or not all(0 <= p < n for p, n in zip(positions, bolts, strict=True)):
        raise ValueError(f"Give {len(bolts)} positions, each from 0 to one less than its joint's bolts.")
    positions = tuple(int(p) for p in positions)
    return CentreLine(stack, positions, contributions(stack) @ part_turns(bolts, positions))
