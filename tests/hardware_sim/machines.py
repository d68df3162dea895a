"""Machines with nothing in their signal but what a test plants."""

from dataclasses import replace

from hardware_sim import Machine
from hardware_sim.condition import Condition
from hardware_sim.rotor import RigidRotor
from hardware_sim.spec import MachineSpec, PlaneSpec, SensorSpec

SPEC = MachineSpec(
    "test",
    "",
    1500,
    50,
    (PlaneSpec("A", 0.2, 0.1), PlaneSpec("B", 0.8, 0.2)),
    (SensorSpec("1", 0.0, "velocity"), SensorSpec("2", 1.0, "velocity")),
    rate=5120,
)
ROTOR = RigidRotor.tuned(100, 1.0, 6000)
UNBALANCE = (0.02 + 0.01j, -0.015j)


def plain(spec=None, seed=0, running=True, **condition):
    condition = Condition(**{"unbalance": UNBALANCE, **condition})
    machine = Machine(replace(SPEC, **(spec or {})), ROTOR, condition, seed)
    if running:
        machine.start(at_once=True)
    return machine
