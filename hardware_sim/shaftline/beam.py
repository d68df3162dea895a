"""The shaft cut into Timoshenko beam elements. A node has a deflection and a tilt in each direction."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hardware_sim.shaftline.parts import Material, Real, ShaftLine

MAX_ELEMENTS = 300
_DEFAULT_ELEMENTS = 24
# Points nearer than this share of the length get one node: a sliver would ruin the matrices' condition.
_SAME_NODE = 1e-4

# Four Gauss points on 0..1 integrate the product of two cubics exactly.
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
POINTS, WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2


@dataclass(frozen=True)
class Element:
    length: float
    diameter: float
    bore: float
    material: Material
    shear: bool

    @property
    def area(self) -> float:
        return math.pi * (self.diameter**2 - self.bore**2) / 4

    @property
    def second_moment(self) -> float:
        return math.pi * (self.diameter**4 - self.bore**4) / 64

    @property
    def _shear_ratio(self) -> float:
        """Shear flexibility over bending flexibility, with Cowper's coefficient for a tube."""
        if not self.shear:
            return 0.0
        nu, hollow = self.material.poisson, (self.bore / self.diameter) ** 2
        ring = (1 + hollow) ** 2
        kappa = 6 * (1 + nu) * ring / ((7 + 6 * nu) * ring + (20 + 12 * nu) * hollow)
        return 24 * (1 + nu) * self.second_moment / (kappa * self.area * self.length**2)

    @cached_property
    def deflections(self) -> Real:
        """The four shape functions at the Gauss points."""
        s, h, phi = POINTS, self.length, self._shear_ratio
        far = 3 * s**2 - 2 * s**3 + phi * s
        bow = phi * s * (1 - s) / 2
        shapes = [1 + phi - far, h * (s * (1 - s) ** 2 + bow), far, -h * (s**2 * (1 - s) + bow)]
        return np.array(shapes) / (1 + phi)

    def _tilts(self) -> Real:
        s, phi = POINTS, self._shear_ratio
        far = 6 * s * (1 - s) / self.length
        return np.array([-far, (1 - s) * (1 - 3 * s + phi), far, s * (3 * s - 2 + phi)]) / (1 + phi)

    def _inertia(self, shapes: Real, section: float) -> Real:
        return self.material.density * section * self.length * (shapes * WEIGHTS) @ shapes.T

    def mass(self) -> Real:
        return self._inertia(self.deflections, self.area)

    def rotary_inertia(self) -> Real:
        return self._inertia(self._tilts(), self.second_moment)

    def stiffness(self) -> Real:
        """Bending under a constant moment, plus bending and shear under a constant force."""
        h = self.length
        moment, force = np.array([0, -1, 0, 1]), np.array([2 / h, 1, -2 / h, 1])
        shape = np.outer(moment, moment) + 3 / (1 + self._shear_ratio) * np.outer(force, force)
        return np.asarray(self.material.modulus * self.second_moment / h * shape)


def _marks(line: ShaftLine) -> list[float]:
    """Every position that needs a node."""
    named = {
        "Support": [part.position for part in line.supports],
        "Disc": [part.position for part in line.discs],
        "Seal": [part.position for part in line.seals],
        "Unbalance": [part.position for part in line.unbalances],
        "The end of unbalance": [part.position if part.end is None else part.end for part in line.unbalances],
        "Blade loss": [part.position for part in line.blade_losses],
        "Contact": [part.position for part in line.contacts],
        "Station": list(line.stations),
    }
    length = line.length
    for kind, positions in named.items():
        for number, position in enumerate(positions, 1):
            if not -_SAME_NODE <= position / length <= 1 + _SAME_NODE:
                raise ValueError(
                    f"{kind} {number} is at {position:g} m, but the shaft runs from 0 to {length:g} m."
                )
    return sorted(position for positions in named.values() for position in positions)


def mesh(line: ShaftLine) -> tuple[Real, list[Element]]:
    """The nodes' positions, and the elements between them."""
    marks, length = _marks(line), line.length
    near = _SAME_NODE * length
    elements: list[Element] = []
    nodes, start = [0.0], 0.0
    for number, section in enumerate(line.sections, 1):
        if section.length < near:
            raise ValueError(
                f"Section {number} is {section.length:g} m long, under a ten-thousandth of the shaft. "
                "Join it to a neighbour, and check that all lengths are in metres."
            )
        end = start + section.length
        cuts = [start]
        for mark in marks:
            if cuts[-1] + near < mark < end - near:
                cuts.append(mark)
        taper = (section.end_diameter or section.diameter) - section.diameter
        longest = min(length / _DEFAULT_ELEMENTS, section.length / (4 if taper else 1))
        if section.elements:
            longest = section.length / section.elements
        for left, right in pairwise([*cuts, end]):
            count = max(1, math.ceil((right - left) / longest - 1e-6))
            if len(elements) + count > MAX_ELEMENTS:
                raise ValueError(
                    f"The shaft needs more than the {MAX_ELEMENTS} elements that are allowed. "
                    "Join short sections, or ask for fewer elements."
                )
            size = (right - left) / count
            for index in range(count):
                diameter = section.diameter + taper * (left + (index + 0.5) * size - start) / section.length
                elements.append(Element(size, diameter, section.bore, section.material, line.shear))
                nodes.append(left + (index + 1) * size)
        start = end
    return np.array(nodes), elements
