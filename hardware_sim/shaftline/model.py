"""The full finite-element model: `M q'' + (C + speed G) q' + (K + speed W) q = f`.

`q` is measured from the base and from the sag under gravity. Its first half is horizontal and its second
vertical. Each half holds the nodes' deflections and tilts, then the supports' bodies, then the stators'.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hardware_sim.shaftline import beam
from hardware_sim.shaftline.parts import (
    Body,
    Coefficients,
    Complex,
    Contact,
    Real,
    ShaftLine,
    Unbalance,
    matrix,
)

_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


@dataclass(frozen=True)
class Matrices:
    mass: Real
    damping: Real
    stiffness: Real
    gyroscopic: Real  # damping for each rad/s of speed
    whirl: Real  # stiffness for each rad/s of speed

    def project(self, shapes: Real) -> "Matrices":
        return Matrices(*(shapes.T @ full @ shapes for full in vars(self).values()))

    def at(self, speed: float) -> tuple[Real, Real]:
        """Damping and stiffness at a speed."""
        return self.damping + speed * self.gyroscopic, self.stiffness + speed * self.whirl

    def dynamic_stiffness(self, speed: float, root: complex) -> Complex:
        """For motion that goes as `exp(root t)`."""
        damping, stiffness = self.at(speed)
        return np.asarray(stiffness + root * damping + root**2 * self.mass, dtype=complex)

    def state_matrix(self, speed: float, added: Real | float = 0.0) -> Real:
        """The first-order form, with `added` stiffness."""
        damping, stiffness = self.at(speed)
        size = len(damping)
        forces = np.linalg.solve(self.mass, np.hstack([stiffness + added, damping]))
        return np.vstack([np.eye(size, 2 * size, size), -forces])


@dataclass(frozen=True)
class NaturalModes:
    """Modes of one direction with no damping, spin or cross-coupling. Shapes are columns of unit mass."""

    frequencies: Real
    shapes: Real


def natural_modes(mass: Real, stiffness: Real) -> NaturalModes:
    from scipy.linalg import eigh

    try:
        # Solved for flexibility, so that a near-rigid support costs the low modes no accuracy.
        flexibility, shapes = eigh(mass, stiffness)
    except np.linalg.LinAlgError:
        raise ValueError(
            "The supports do not hold the shaft: it would fall or tip. Check the sign and size of each "
            "stiffness (N/m), and that the shaft's sizes are in metres."
        ) from None
    resolved = np.flatnonzero(flexibility > 1e-13 * flexibility[-1])[::-1]
    frequencies = flexibility[resolved] ** -0.5
    return NaturalModes(frequencies, shapes[:, resolved] * frequencies)


class Model:
    def __init__(self, line: ShaftLine) -> None:
        self.line = line
        self.nodes, self.elements = beam.mesh(line)
        self._check()
        shaft = 2 * len(self.nodes)
        self.rotor_size = shaft + sum(len(support.bodies) for support in line.supports)
        self.half = self.rotor_size + sum(len(contact.bodies) for contact in line.contacts)
        self.size = 2 * self.half
        self._mass, self._damping, self._stiffness, self._gyroscopic = np.zeros((4, self.size, self.size))
        self.polar_inertia = 0.0
        self._add_rotor()

        self._free = shaft
        self.housings = [self._add_chain(support.bodies) for support in line.supports]
        self.films = []
        for support, housing in zip(line.supports, self.housings, strict=True):
            journal = self.deflection(support.position)
            self.films.append(self.pick(journal, housing))
            self._add_link(self.films[-1], support.stiffness, support.damping)
            self._add_link(self.pick(journal + 1), support.tilt_stiffness, 0.0)
        self.gaps = [self._add_stator(contact) for contact in line.contacts]

        self.translation = np.zeros((2, self.size))
        self.translation[0, :shaft:2] = self.translation[0, shaft : self.half] = 1
        self.translation[1] = np.roll(self.translation[0], self.half)
        # Seals are centred on the sagged shaft, so they carry none of its weight.
        self._carrying = self._stiffness.copy()
        for seal in line.seals:
            place = self.pick(self.deflection(seal.position))
            self._add_link(place, seal.stiffness, seal.damping)
            self._stiffness += seal.cross_coupling * place.T @ _QUARTER_TURN @ place

        self.modes = (self._modes(0, self.rotor_size), self._modes(self.half, self.half + self.rotor_size))
        self._add_modal_damping()
        self.skew = (self._stiffness - self._stiffness.T) / 2
        whirl = self.skew / line.speed if line.cross_coupling_grows else np.zeros_like(self.skew)
        self.matrices = Matrices(
            self._mass, self._damping, self._stiffness - line.speed * whirl, self._gyroscopic, whirl
        )

    def _check(self) -> None:
        line = self.line
        held = {self.deflection(support.position) for support in line.supports}
        if len(held) < 2 and not any(support.tilt_stiffness > 0 for support in line.supports):
            raise ValueError("The shaft needs supports at two positions, or one with a tilt_stiffness.")
        if line.cross_coupling_grows and line.rpm == 0:
            raise ValueError("Cross-coupling cannot grow with speed from a value given at 0 rpm.")

    def deflection(self, position: float) -> int:
        """The index of the horizontal deflection at a position."""
        return 2 * int(np.argmin(abs(self.nodes - position)))

    def pick(self, index: int, against: int | None = None) -> Real:
        """Two rows that take a coordinate's x and y out of `q`, less another coordinate's."""
        rows = np.zeros((2, self.size))
        rows[0, index] = rows[1, self.half + index] = 1
        return rows if against is None else rows - self.pick(against)

    def shaft(self, motion: np.ndarray) -> np.ndarray:
        """The shaft's deflections in `motion`, indexed [direction, node, ...]."""
        return motion.reshape(2, self.half, *motion.shape[1:])[:, : 2 * len(self.nodes) : 2]

    def diameter(self, position: float) -> float:
        node = self.deflection(position) // 2
        return max(element.diameter for element in self.elements[max(node - 1, 0) : node + 1])

    def support_at(self, position: float) -> int:
        for index, support in enumerate(self.line.supports):
            if self.deflection(support.position) == self.deflection(position):
                return index
        raise ValueError(f"There is no support at {position:g} m.")

    def unbalance(self, unbalances: Iterable[Unbalance]) -> Complex:
        """The 1x force on each coordinate, over the speed squared."""
        load = np.zeros(self.half, dtype=complex)
        for unbalance in unbalances:
            end = unbalance.position if unbalance.end is None else unbalance.end
            first, last = sorted(self.deflection(position) // 2 for position in (unbalance.position, end))
            spread = np.zeros(self.half)
            spread[2 * first] = first == last
            for node in range(first, last):
                element = self.elements[node]
                along = self.nodes[node] - self.nodes[first] + beam.POINTS * element.length
                span = self.nodes[last] - self.nodes[first]
                density = np.sin(math.pi * along / span) if unbalance.shape == "sine" else 1.0
                weights = beam.WEIGHTS * density * element.length
                spread[2 * node : 2 * node + 4] += element.deflections @ weights
            load += unbalance.amount * spread / spread[::2].sum()
        # The force passes the vertical a quarter turn after the horizontal.
        return np.concatenate([load, 1j * load])

    @cached_property
    def sag(self) -> Real:
        weight = -self.line.gravity * self._mass @ self.translation[1]
        return np.asarray(np.linalg.solve(self._carrying, weight), dtype=float)

    @property
    def weight_on_bearings(self) -> Real:
        """The static force on each housing, as [support, direction]."""
        films = zip(self.line.supports, self.films, strict=True)
        return np.array([matrix(support.stiffness) @ film @ self.sag for support, film in films])

    @property
    def rotor_mass(self) -> float:
        shaft = sum(element.material.density * element.area * element.length for element in self.elements)
        return shaft + sum(disc.mass for disc in self.line.discs)

    @property
    def stations(self) -> tuple[float, ...]:
        """Where results are given: as asked, or else at supports, contacts, mid-spans and overhung ends."""
        if self.line.stations:
            return self.line.stations
        held = sorted(support.position for support in self.line.supports)
        spans = [(left + right) / 2 for left, right in pairwise(held)]
        ends = [
            end for end in (0, self.line.length) if min(abs(end - np.array(held))) > self.line.length / 10
        ]
        wanted = [*held, *spans, *ends, *(contact.position for contact in self.line.contacts)]
        return tuple(sorted({float(self.nodes[self.deflection(position) // 2]) for position in wanted}))

    def stator_modes(self) -> tuple[NaturalModes, ...]:
        if self.half == self.rotor_size:
            return ()
        return self._modes(self.rotor_size, self.half), self._modes(self.half + self.rotor_size, self.size)

    def _modes(self, start: int, stop: int) -> NaturalModes:
        block = np.s_[start:stop, start:stop]
        modes = natural_modes(self._mass[block], self._stiffness[block])
        shapes = np.zeros((self.size, len(modes.frequencies)))
        shapes[start:stop] = modes.shapes
        return NaturalModes(modes.frequencies, shapes)

    def _add_rotor(self) -> None:
        line, half = self.line, self.half
        mass, stiffness, polar = np.zeros((3, half, half))
        for node, element in enumerate(self.elements):
            block = np.s_[2 * node : 2 * node + 4, 2 * node : 2 * node + 4]
            rotary = element.rotary_inertia() * line.rotary_inertia
            mass[block] += element.mass() + rotary
            stiffness[block] += element.stiffness()
            polar[block] += 2 * rotary
            self.polar_inertia += 2 * element.material.density * element.second_moment * element.length
        for disc in line.discs:
            index = self.deflection(disc.position)
            mass[index, index] += disc.mass
            mass[index + 1, index + 1] += disc.diametral_inertia
            polar[index + 1, index + 1] += disc.polar_inertia
            self.polar_inertia += disc.polar_inertia
        self._mass += np.kron(np.eye(2), mass)
        self._stiffness += np.kron(np.eye(2), stiffness)
        self._gyroscopic += np.kron(_QUARTER_TURN, polar) * line.gyroscopic

    def _add_link(self, across: Real, stiffness: Coefficients, damping: Coefficients) -> None:
        self._stiffness += across.T @ matrix(stiffness) @ across
        self._damping += across.T @ matrix(damping) @ across

    def _add_chain(self, bodies: Sequence[Body]) -> int | None:
        """Stacks bodies on the base, and returns the top one's index."""
        first = self._free
        self._free += len(bodies)
        for index, body in enumerate(bodies, first):
            self._mass += self.pick(index).T @ matrix(body.mass) @ self.pick(index)
            below = index + 1 if index + 1 < self._free else None
            self._add_link(self.pick(index, below), body.stiffness, body.damping)
        return first if bodies else None

    def _add_stator(self, contact: Contact) -> Real:
        if contact.in_housing and contact.bodies:
            raise ValueError("A two-mass stator stands on the base, so it cannot be in a support's housing.")
        if contact.in_housing:
            return self.films[self.support_at(contact.position)]
        return self.pick(self.deflection(contact.position), self._add_chain(contact.bodies))

    def _add_modal_damping(self) -> None:
        for modes in self.modes if self.line.modal_damping else ():
            momenta = self._mass @ modes.shapes
            self._damping += (momenta * 2 * self.line.modal_damping * modes.frequencies) @ momenta.T
