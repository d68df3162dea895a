"""The motion expanded in natural modes, and the choice of how many it takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hardware_sim.shaftline.model import Matrices, Model, natural_modes
from hardware_sim.shaftline.parts import Complex, Real, matrix

MAX_MODES = 100
_COUNTS = (6, 8, 10, 12, 15, 18, 22, 27, 33, 40, 50, 64)
DISPLACEMENT_TOLERANCE = 0.005
FORCE_TOLERANCE = 0.02
# A transient is as sensitive to a resonance as a response with this much more damping.
_FADING = 0.05
# Modes this many times above all that happens only shorten the step, so fewer than six may do.
_REACH = 50


@dataclass(frozen=True)
class Expansion:
    """`q = shapes @ T`. The columns are horizontal modes, vertical modes, then all of the stators' modes."""

    shapes: Real
    frequencies: Real
    counts: tuple[int, int]
    matrices: Matrices

    @classmethod
    def of(cls, model: Model, count: int) -> "Expansion":
        horizontal, vertical = (min(count, len(modes.frequencies)) for modes in model.modes)
        groups = [(model.modes[0], horizontal), (model.modes[1], vertical)]
        groups += [(modes, len(modes.frequencies)) for modes in model.stator_modes()]
        shapes = np.hstack([modes.shapes[:, :kept] for modes, kept in groups])
        frequencies = np.concatenate([modes.frequencies[:kept] for modes, kept in groups])
        return cls(shapes, frequencies, (horizontal, vertical), model.matrices.project(shapes))

    @property
    def labels(self) -> list[str]:
        counts = (*self.counts, len(self.frequencies) - sum(self.counts))
        kinds = zip(("horizontal", "vertical", "stator"), counts, strict=True)
        return [f"{kind} {number + 1}" for kind, count in kinds for number in range(count)]


def closed_contacts(model: Model, gaps: Sequence[Real]) -> Real:
    """The stiffness that the contacts add when all touch, in the coordinates that `gaps` are in."""
    pairs = zip(model.line.contacts, gaps, strict=True)
    return np.asarray(sum(contact.stiffness / contact.restitution**2 * gap.T @ gap for contact, gap in pairs))


@dataclass(frozen=True)
class _Probe:
    """The full model's answer to some loads at one frequency, which an expansion must come near."""

    dynamic_stiffness: Complex
    loads: Complex
    forces: Complex  # rows that give bearing and contact forces
    motion: Complex

    def error(self, model: Model, shapes: Real) -> float:
        """As a multiple of the tolerance."""
        reduced = shapes.T @ self.dynamic_stiffness @ shapes
        miss = shapes @ np.linalg.solve(reduced, shapes.T @ self.loads) - self.motion
        shaft = abs(model.shaft(miss)).max(axis=(0, 1)) / abs(model.shaft(self.motion)).max(axis=(0, 1))
        force = abs(self.forces @ miss).max(axis=0) / abs(self.forces @ self.motion).max(axis=0)
        return float(max(shaft.max() / DISPLACEMENT_TOLERANCE, force.max() / FORCE_TOLERANCE))


def _probes(model: Model, loads: Complex, frequencies: Sequence[float], closed: bool) -> list[_Probe]:
    line, probes = model.line, []
    added = closed_contacts(model, model.gaps) if closed else 0.0
    for frequency in frequencies:
        root = frequency * (_FADING - 1j)
        dynamic = model.matrices.dynamic_stiffness(line.speed, root) + added
        rows = [
            (matrix(support.stiffness) + root * matrix(support.damping)) @ film
            for support, film in zip(line.supports, model.films, strict=True)
        ]
        if closed:
            rows += [contact.stiffness * gap for contact, gap in zip(line.contacts, model.gaps, strict=True)]
        motion = np.asarray(np.linalg.solve(dynamic, loads), complex)
        probes.append(_Probe(dynamic, loads, np.vstack(rows).astype(complex), motion))
    return probes


def choose(
    model: Model, loads: Sequence[Complex], frequencies: Sequence[float], touching: bool
) -> tuple[Expansion, bool]:
    """The fewest modes that answer `loads` as the full model does, and whether that was reached.

    The test is made at `frequencies` and at the lowest natural ones. If `touching`, it is made again with
    every contact closed, which takes more modes the stiffer the stators are.
    """
    asked = [frequency for frequency in frequencies if frequency > 0]
    lowest = {False: model.modes[0].frequencies[:2]}
    if touching:
        half = np.s_[: model.half, : model.half]
        stiffened = model.matrices.stiffness + closed_contacts(model, model.gaps)
        lowest[True] = natural_modes(model.matrices.mass[half], stiffened[half]).frequencies[:4]
    reach = _REACH * max(*asked, *(natural[0] for natural in lowest.values()), model.modes[1].frequencies[0])
    acting = [load / abs(load).max() for load in loads if load.any()]
    probes = []
    for closed, natural in lowest.items() if acting else ():
        probes += _probes(model, np.column_stack(acting), [*asked, *natural[natural < reach]], closed)

    within = max(int(np.sum(modes.frequencies < reach)) for modes in model.modes)
    stators = [modes.shapes for modes in model.stator_modes()]
    for count in (*range(within, _COUNTS[0]), *_COUNTS):
        shapes = np.hstack([*(modes.shapes[:, :count] for modes in model.modes), *stators])
        if all(probe.error(model, shapes) <= 1 for probe in probes):
            return Expansion.of(model, count), True
    return Expansion.of(model, _COUNTS[-1]), False
