"""The machines that ship with the product: one for each way of finding the informative harmonic."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from hardware_sim.machine import Machine, random_stream
from hardware_sim.planting import plant
from hardware_sim.rotor import RigidRotor
from hardware_sim.spec import (
    MachineSpec,
    PlaneSpec,
    SensorKind,
    SensorSpec,
    TachKind,
    TachOn,
    TachSpec,
    require,
    require_one_of,
)

FOREIGN = 0.8
RUNOUT = 0.4


@dataclass(frozen=True)
class _Design:
    spec: MachineSpec
    critical: float  # the first critical speed over the working speed
    frame: float  # all the moving mass over the rotor's
    foreign: float
    runout: float

    def build(self, seed: int, **condition: float) -> Machine:
        span = max(sensor.position for sensor in self.spec.sensors) or 2 * self.spec.planes[0].position
        rotor = RigidRotor.tuned(self.frame * self.spec.rotor_mass, span, self.critical * self.spec.rpm)
        return plant(self.spec, rotor, seed, **{"foreign": self.foreign, "runout": self.runout, **condition})


def _design(
    name: str,
    description: str,
    rpm: float,
    mass: float,
    *,
    span: float = 0.9,
    radius: float = 0.2,
    holes: int = 0,
    kind: SensorKind = "accelerometer",
    critical: float = 6.0,
    frame: float = 2.0,
    foreign: float = 0.0,
    runout: float = 0.0,
    **facts: Any,
) -> _Design:
    layout: dict[str, Any] = {
        "planes": (
            PlaneSpec("Drive end", 0.2 * span, radius, holes),
            PlaneSpec("Free end", 0.8 * span, radius, holes),
        ),
        "sensors": (SensorSpec("Bearing 1", 0.0, kind), SensorSpec("Bearing 2", span, kind)),
    }
    spec = MachineSpec(name, description, rpm, mass, **(layout | facts))
    return _Design(spec, critical, frame, foreign, runout)


_DESIGNS = {
    design.spec.name: design
    for design in (
        _design(
            "fan",
            "A fan on a heavy, sprung base. Two planes, and all of its 1x is unbalance.",
            1480, 45, radius=0.25, critical=0.33, frame=32, run_up_seconds=8, coast_down_seconds=10,
        ),
        _design(
            "grinder",
            "A grinding wheel. One plane and one velocity sensor.",
            2850, 12, critical=4.0, frame=1.5, grade=2.5,
            planes=(PlaneSpec("Wheel", 0.2, 0.06),),
            sensors=(SensorSpec("Spindle", 0.0, "velocity"),),
        ),
        _design(
            "compressor",
            "A compressor with an X-Y pair of proximity probes at each bearing, and a keyphasor.",
            4800, 120, span=1.2, radius=0.12, holes=24, critical=0.36, frame=8, grade=2.5,
            tach=TachSpec("keyphasor", duty=0.05), rate=25_600,
            sensors=tuple(
                SensorSpec(f"Bearing {number} {axis}", position, "proximity", angle)
                for number, position in ((1, 0.0), (2, 1.2))
                for axis, angle in (("X", 0.0), ("Y", math.pi / 2))
            ),
        ),
        _design(
            "pulley",
            "A belt-driven blower whose pulley runs out of true. The pulley can be turned on the shaft.",
            1750, 30, holes=12, runout=RUNOUT, can_turn_elements=True,
        ),
        _design(
            "clutch",
            "A drum behind a friction clutch. The motor shakes at the same speed, at a new angle each start.",
            1470, 60, foreign=FOREIGN, drive="clutch",
        ),
        _design(
            "clutch-pulley",
            "A drum behind a clutch, with a coupling half that runs out of true and can be turned.",
            1470, 60, foreign=FOREIGN, runout=RUNOUT, drive="clutch", can_turn_elements=True,
        ),
        _design(
            "rigid",
            "A pump bolted to a shaking motor that carries the tach mark. The rotor can be turned on it.",
            2950, 25, span=0.6, radius=0.1, holes=16, foreign=FOREIGN,
            drive="rigid", tach_on="drive", can_turn_rotor=True,
        ),
        _design(
            "rigid-pulley",
            "A pump bolted to a shaking motor, with a gear that runs out of true. Both can be turned.",
            2950, 25, span=0.6, radius=0.1, foreign=FOREIGN, runout=RUNOUT,
            drive="rigid", tach_on="drive", can_turn_rotor=True, can_turn_elements=True,
        ),
        _design(
            "two-speeds",
            "A stiffly mounted roll whose shrunk-on gear runs out of true. Its speed can be changed.",
            1500, 80, critical=8.0, frame=1.2, kind="velocity", runout=RUNOUT, second_rpm=900,
        ),
        _design(
            "clutch-two-speeds",
            "A roll behind a clutch, with a fixed gear that runs out of true. Its speed can be changed.",
            1500, 80, critical=8.0, frame=1.2, kind="velocity", foreign=FOREIGN, runout=RUNOUT,
            drive="clutch", second_rpm=900,
        ),
        _design(
            "rigid-two-speeds",
            "A roll that can be turned against its shaking drive, with a fixed gear out of true. Two speeds.",
            1500, 80, critical=8.0, frame=1.2, kind="velocity", foreign=FOREIGN, runout=RUNOUT,
            drive="rigid", tach_on="drive", can_turn_rotor=True, second_rpm=900,
        ),
        _design(
            "inseparable",
            "A mill geared to other units at one speed. Nothing slips or turns, so nothing separates the 1x.",
            990, 150, radius=0.3, foreign=FOREIGN, runout=RUNOUT, drive="rigid",
        ),
    )
}  # fmt: skip

_BUILDERS: dict[str, Callable[[int], Machine]] = {name: design.build for name, design in _DESIGNS.items()}
DEMO_MACHINES = {name: design.spec.description for name, design in _DESIGNS.items()}


def register(name: str, description: str, build: Callable[[int], Machine]) -> None:
    """Add a demo machine. `build` takes the seed, and is called only when the machine is wanted."""
    DEMO_MACHINES[name] = description
    _BUILDERS[name] = build


def demo_machine(name: str = "fan", seed: int = 0) -> Machine:
    """One of `DEMO_MACHINES`, standing still. The seed sets its unbalance and its noise."""
    name = name.strip().lower().replace("_", "-")
    require_one_of("demo machine", name, tuple(_BUILDERS))
    return _BUILDERS[name](seed)


def random_machine(
    kind: str,
    seed: int = 0,
    *,
    tach_on: TachOn | None = None,
    rate: float = 2560.0,
    rpm: float | None = None,
    sensors: int = 2,
    sensor_kind: SensorKind = "velocity",
    tach: TachKind = "ttl",
    share: float = 0.05,
    **condition: float,
) -> Machine:
    """A two-plane machine that allows what the demo machine `kind` allows, with a random build.

    Speed (900 to 3000 rpm), mass, span, planes and supports vary with the seed. The sensors take turns at
    the two bearings. `share` and `condition` go to `plant`.
    """
    require_one_of("kind of machine", kind, tuple(_DESIGNS))
    require("number of sensors", sensors, 2, 1024)
    design = _DESIGNS[kind]
    random = random_stream(seed, 2)
    drawn, mass, span, radius, near, far, stiffer = (
        float(value)
        for value in random.uniform((900, 10, 0.5, 0.1, 0.1, 0.7, 1.0), (3000, 300, 1.5, 0.35, 0.3, 0.9, 1.3))
    )
    rpm = rpm or float(round(drawn))
    spec = replace(
        design.spec,
        description=f"A random machine of the kind {kind!r}.",
        rpm=rpm,
        second_rpm=design.spec.second_rpm and 0.6 * rpm,
        rotor_mass=mass,
        planes=(PlaneSpec("Drive end", near * span, radius), PlaneSpec("Free end", far * span, radius)),
        sensors=tuple(
            SensorSpec(f"Sensor {row + 1}", span * (row % 2), sensor_kind, (row // 2 % 4) * math.pi / 2)
            for row in range(sensors)
        ),
        tach_on=tach_on or design.spec.tach_on,
        tach=TachSpec(tach),
        rate=rate,
    )
    critical = design.critical * stiffer if design.critical > 1 else design.critical / stiffer
    return replace(design, spec=spec, critical=critical).build(seed, share=share, **condition)


_TURBINE = "A flexible turbine and generator on three bearings. Three planes, balanced at three speeds."


def _turbine(seed: int) -> Machine:
    from hardware_sim.shaftline.live import turbine

    return turbine(_TURBINE, seed)


register("turbine", _TURBINE, _turbine)
