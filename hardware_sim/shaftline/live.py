"""The shaft line as the rotor of a live simulated machine, and the demo turbine."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hardware_sim.machine import Machine
from hardware_sim.planting import plant
from hardware_sim.shaftline.expansion import Expansion
from hardware_sim.shaftline.model import Model
from hardware_sim.shaftline.parts import (
    RPM,
    Body,
    Complex,
    Disc,
    Real,
    Section,
    ShaftLine,
    Support,
    Unbalance,
)
from hardware_sim.shaftline.steady import unbalance_response
from hardware_sim.spec import MachineSpec, PlaneSpec, SensorSpec, TachSpec

_MODES = 16


class FlexibleRotor:
    """A `Rotor` whose 1x is the shaft line's steady response.

    At a bearing, a proximity probe sees the journal from the housing, and other sensors see the housing.
    Anywhere else a sensor sees the shaft.
    """

    def __init__(self, line: ShaftLine) -> None:
        self.line = line
        self._built: dict[tuple[float, ...], tuple[Model, Expansion]] = {}

    @property
    def critical_rpm(self) -> tuple[float, ...]:
        """Up to twice the working speed. An oil film's damper stiffens it, so these are the damped roots."""
        matrices = Expansion.of(Model(self.line), _MODES).matrices
        roots = np.linalg.eigvals(matrices.state_matrix(self.line.speed / 2))
        rpm = np.abs(roots[roots.imag > np.abs(roots.real)]) / RPM
        return tuple(np.sort(rpm[rpm < 2 * self.line.rpm]).tolist())

    def response(self, omega: Real, planes: Sequence[PlaneSpec], sensors: Sequence[SensorSpec]) -> Complex:
        first = min(support.position for support in self.line.supports)
        places = tuple(first + part.position for parts in (planes, sensors) for part in parts)
        if places not in self._built:
            model = Model(replace(self.line, stations=places))
            self._built[places] = model, Expansion.of(model, _MODES)
        model, expansion = self._built[places]
        loads = np.array([model.unbalance([Unbalance(first + plane.position, 1)]) for plane in planes])
        seen = np.array([_pickup(model, sensor, first + sensor.position) for sensor in sensors])
        loads, seen = (loads @ expansion.shapes).T, seen @ expansion.shapes
        return np.array([seen @ unbalance_response(expansion.matrices, loads, speed) for speed in omega])


def _pickup(model: Model, sensor: SensorSpec, position: float) -> Real:
    node = model.deflection(position)
    rows = model.pick(node)
    for support, housing in zip(model.line.supports, model.housings, strict=True):
        if model.deflection(support.position) == node and housing is not None:
            rows = model.pick(node, housing) if sensor.kind == "proximity" else model.pick(housing)
    return np.asarray(math.cos(sensor.angle) * rows[0] + math.sin(sensor.angle) * rows[1])


def turbine(description: str, seed: int) -> Machine:
    """A small turbine and its generator, which run above their first two bending modes."""
    bearings = (0.0, 2.6, 4.8)
    pedestal = (
        Body(150, (6e8, 1.2e9), (6e4, 8e4)),
        Body(1200, (2.5e9, 4e9), (5e5, 6e5)),
    )
    line = ShaftLine(
        rpm=3000,
        sections=(Section(2.6, 0.15), Section(2.2, 0.14)),
        supports=tuple(Support(at, (3.5e7, 6e7), (1.2e5, 1.8e5), pedestal) for at in bearings),
        discs=(Disc(0.8, 220, 12, 6), Disc(1.8, 260, 16, 8), Disc(3.7, 420, 14, 12)),
        modal_damping=0.015,
    )
    spec = MachineSpec(
        name="turbine",
        description=description,
        rpm=line.rpm,
        more_rpm=(2300, 1300),
        rotor_mass=round(Model(line).rotor_mass),
        grade=2.5,
        planes=(
            PlaneSpec("Turbine inlet", 0.8, 0.25),
            PlaneSpec("Turbine exhaust", 1.8, 0.3),
            PlaneSpec("Generator", 3.7, 0.22),
        ),
        sensors=tuple(
            SensorSpec(f"Bearing {number} {axis}", position, "proximity", angle)
            for number, position in enumerate(bearings, 1)
            for axis, angle in (("X", 0.0), ("Y", math.pi / 2))
        ),
        tach=TachSpec("keyphasor", duty=0.05),
        run_up_seconds=8.0,
        coast_down_seconds=8.0,
    )
    return plant(spec, FlexibleRotor(line), seed, share=0.9)
