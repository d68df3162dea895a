"""Steady running: the response to unbalance, the damped modes, and where stability is lost."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hardware_sim.shaftline.expansion import Expansion
from hardware_sim.shaftline.model import Matrices, Model
from hardware_sim.shaftline.parts import Complex, Real

# Eigenvalues come from this many modes a direction. Heavy dampers couple in that many.
_MODES = 32
# A root counts as growing beyond this share of its size: an undamped one is neutral but for rounding.
_NEUTRAL = 1e-7
LARGEST_MARGIN = 100.0


def unbalance_response(matrices: Matrices, load: Complex, speed: float) -> Complex:
    """The 1x vector of every coordinate, for a `load` (or several, as columns) from `Model.unbalance`."""
    return np.asarray(
        np.linalg.solve(matrices.dynamic_stiffness(speed, -1j * speed), speed**2 * load), complex
    )


def major_axis(x: Complex, y: Complex) -> Real:
    """The largest radius of the elliptic orbit that two 1x vectors draw."""
    return np.asarray((abs(x + 1j * y) + abs(x - 1j * y)) / 2)


@dataclass(frozen=True)
class DampedMode:
    root: complex
    forward: bool

    @property
    def frequency(self) -> float:
        return self.root.imag

    @property
    def log_decrement(self) -> float:
        return -2 * math.pi * self.root.real / self.root.imag


class Stability:
    """Eigenvalues of the rotor with its damping, spin and cross-coupling, out of contact."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._expansion = Expansion.of(model, _MODES)
        shapes = self._expansion.shapes
        self._skew = shapes.T @ model.skew @ shapes

    def modes(self, speed: float) -> list[DampedMode]:
        """Those that oscillate, the lowest first."""
        roots, vectors = np.linalg.eig(self._expansion.matrices.state_matrix(speed))
        x, y = self._model.shaft(self._expansion.shapes @ vectors[: len(roots) // 2])
        forward = (x * y.conj()).imag.sum(axis=0) > 0
        # A compliant stator's own modes leave the shaft at rest.
        moves = (abs(x) + abs(y)).max(axis=0) > 1e-9 * abs(vectors[: len(roots) // 2]).max(axis=0)
        # Roots damped beyond 0.7 of critical show no resonance.
        rings = roots.imag > np.maximum(-roots.real, 0)
        kept = sorted(np.flatnonzero(rings & moves), key=lambda index: roots[index].imag)
        return [DampedMode(complex(roots[index]), bool(forward[index])) for index in kept]

    def is_stable(self, speed: float, cross_coupling: float = 1.0) -> bool:
        """`cross_coupling` multiplies the skew stiffness at the running speed."""
        state = self._expansion.matrices.state_matrix(speed, (cross_coupling - 1) * self._skew)
        roots = np.linalg.eigvals(state)
        return bool(np.all(roots.real <= _NEUTRAL * abs(roots)))

    def margin(self) -> float | None:
        """The factor on all cross-coupling at which stability is lost. None if beyond LARGEST_MARGIN."""
        if not self._skew.any():
            return None
        factors = [0.0, *np.geomspace(1 / LARGEST_MARGIN, LARGEST_MARGIN, 13)]
        return _first_failure(lambda factor: self.is_stable(self._model.line.speed, factor), factors)

    def onset(self, top_speed: float) -> float | None:
        """The lowest speed at which the rotor is unstable, if there is one up to `top_speed`."""
        return _first_failure(self.is_stable, np.linspace(0, top_speed, 16).tolist())


def _first_failure(holds: Callable[[float], bool], values: Sequence[float]) -> float | None:
    for index, high in enumerate(values):
        if not holds(high):
            low = values[max(index - 1, 0)]
            for _ in range(14 if index else 0):
                middle = (low + high) / 2
                low, high = (middle, high) if holds(middle) else (low, middle)
            return float(low + high) / 2
    return None
