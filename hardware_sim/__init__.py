"""The physics of a machine, its sensors and its converter."""

from hardware_sim.demo_machines import DEMO_MACHINES, demo_machine, random_machine
from hardware_sim.faults import FAULTS
from hardware_sim.machine import Machine

__all__ = ["DEMO_MACHINES", "FAULTS", "Machine", "demo_machine", "random_machine"]
