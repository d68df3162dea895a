"""Jobs on hardware_sim's machines, read as vectors with no samples, which is quick."""

import numpy as np

from balancing import Instruction, Job, Plane, next_step
from balancing.conventions import METRIC

QUANTITY = {"accelerometer": "acceleration", "velocity": "velocity", "proximity": "displacement"}


def job_for(machine, **changes):
    spec = machine.spec
    settings = {
        "sensors": [sensor.name for sensor in spec.sensors],
        "quantity": QUANTITY[spec.sensors[0].kind],
        "planes": [Plane(p.name, p.radius, METRIC.hole_angles(p.holes)) for p in spec.planes],
        "speeds": spec.speeds,
        "drive": spec.drive,
        "tach_on": spec.tach_on,
        "can_turn_rotor": spec.can_turn_rotor,
        "can_turn_elements": spec.can_turn_elements,
        "has_elements": spec.can_turn_elements or spec.second_rpm is not None,
        "separate": "two_speeds" if spec.second_rpm else None,
        "rotor_mass": spec.rotor_mass,
        "grade": spec.grade,
    }
    return Job(**(settings | changes))


def act(machine, step, weights=None):
    if step.fresh_start:
        machine.stop()
        machine.set_weights(step.weights if weights is None else weights)
        if machine.rotor_turned != step.rotor_turned:
            machine.turn_rotor()
        if machine.elements_turned != step.elements_turned:
            machine.turn_elements()
    machine.start(step.rpm)


class Operator:
    """`u95` is a share of the 1x as found. Typed readings have that noise too, but do not say so."""

    def __init__(self, machine, u95=0.01, typed=False, seed=0, **changes):
        self.machine, self.u95, self.typed = machine, u95, typed
        self.job = job_for(machine, **changes)
        self.random = np.random.default_rng(seed)
        self.steps = []
        found = {rpm: machine.truth_at(rpm) for rpm in self.job.speeds}
        self.level = {
            rpm: np.hypot(abs(t.informative + t.runout), abs(t.foreign)) for rpm, t in found.items()
        }

    def do(self, step, really=None):
        """`really` are the weights that go on, unknown to the job."""
        act(self.machine, step, really)
        u95 = self.u95 * self.level[step.rpm]
        noise = u95 / 2.4477 * self.random.standard_normal(2 * len(u95)).view(complex)
        readings = self.machine.truth_at(step.rpm).total + noise
        if self.job.tach_on == "none":
            readings = abs(readings)
        self.job = self.job.with_run(step.run(readings, None if self.typed else u95))
        self.steps.append(step)

    def until(self, kind=None):
        while isinstance(step := next_step(self.job), Instruction) and step.kind != kind:
            self.do(step)
        return step
