"""The shaft line as a live machine, through the engine and the wizard's guide."""

import numpy as np
import pytest

from app.engine.engine import Engine
from app.engine.guide import Guide
from app.engine.jobs import new_job
from app.engine.operator import SimulatedOperator
from app.engine.sources import machine_profile
from drivers import SimulatedSource
from hardware_sim import demo_machine


def engine_for(machine):
    return Engine(SimulatedSource(machine, real_time=False), machine_profile(machine), threads=False)


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 6))])
def test_flexible_rotor_is_balanced_in_three_planes_at_three_speeds(seed):
    machine = demo_machine("turbine", seed)
    speeds = machine.spec.speeds
    assert min(speeds) < machine.truth.critical_rpm[0] < machine.truth.critical_rpm[3] < max(speeds)
    before = [np.linalg.norm(machine.truth_at(rpm).informative) for rpm in speeds]
    with engine_for(machine) as engine:
        guide = Guide(new_job(machine_profile(machine), engine.sensors), engine)
        SimulatedOperator(guide, machine, at_once=True).run()
    assert {round(run.rpm, -2) for run in guide.job.runs} == {1300, 2300, 3000}
    assert sorted(machine.weights) == [0, 1, 2]
    assert abs(machine.truth.unbalance).max() < machine.spec.permissible / 3
    for rpm, was in zip(speeds, before, strict=True):
        assert np.linalg.norm(machine.truth_at(rpm).informative) < 0.03 * was


def test_lost_blade_trips_the_monitors_alarm():
    machine = demo_machine("turbine")
    machine.set_weights(dict(enumerate(0.9 * machine.truth.correction)))
    machine.start(at_once=True)
    with engine_for(machine) as engine:
        while engine.seconds < 6:
            engine.step()
        assert not engine.snapshot().alarms
        machine.inject("lost_blade")
        while engine.seconds < 11:
            engine.step()
        alarms = engine.snapshot().alarms
    assert any(alarm.active and alarm.kind == "vector_change" for alarm in alarms)
    assert all(alarm.seconds > 6 for alarm in alarms)
