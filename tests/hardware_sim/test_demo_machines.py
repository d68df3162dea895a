import numpy as np
import pytest

from hardware_sim import DEMO_MACHINES, demo_machine, random_machine
from tests.hardware_sim.measure import vectors

# name: foreign and runout, against the unbalance's 1x
PARTS = {
    "fan": (0, 0),
    "grinder": (0, 0),
    "compressor": (0, 0),
    "pulley": (0, 0.4),
    "clutch": (0.8, 0),
    "clutch-pulley": (0.8, 0.4),
    "rigid": (0.8, 0),
    "rigid-pulley": (0.8, 0.4),
    "two-speeds": (0, 0.4),
    "clutch-two-speeds": (0.8, 0.4),
    "rigid-two-speeds": (0.8, 0.4),
    "inseparable": (0.8, 0.4),
}


@pytest.mark.parametrize("name", PARTS)
def test_a_demo_machine_is_what_it_says(name):
    for seed in range(5):
        machine = demo_machine(name, seed)
        spec, truth = machine.spec, machine.truth
        assert DEMO_MACHINES[name] == spec.description
        foreign, runout = PARTS[name]
        assert np.abs(truth.foreign / truth.informative) == pytest.approx(foreign)
        assert np.abs(truth.runout / truth.informative) == pytest.approx(runout)
        assert (spec.drive == "direct") == (foreign == 0)
        allowed_g_mm = 9549 * spec.grade * spec.rotor_mass / spec.rpm
        assert 15 < np.abs(truth.unbalance).sum() * 1e6 / allowed_g_mm < 40
        velocity = np.abs(truth.informative) * (spec.rpm * np.pi / 30) ** (1 - spec.sensors[0].derivative)
        assert 1e-3 < velocity.max() < 20e-3
        assert all(abs(rpm / critical - 1) > 0.5 for rpm in spec.speeds for critical in truth.critical_rpm)


@pytest.mark.parametrize("name", DEMO_MACHINES)
def test_a_demo_machine_runs_up_without_clipping_and_reads_its_truth(name):
    machine = demo_machine(name)
    spec = machine.spec
    machine.start()
    run_up = machine.sample(round((spec.run_up_seconds + 1) * spec.rate))
    assert machine.at_speed
    assert (np.abs(run_up[:-1]).max(axis=1) < [0.9 * sensor.limit for sensor in spec.sensors]).all()
    level, sign = spec.tach.rest + spec.tach.height / 2, np.sign(spec.tach.height)
    measured = vectors(machine.sample(round(8 * spec.rate)), level=level, sign=sign)
    assert measured == pytest.approx(machine.truth.total, rel=0.02)


def test_the_seed_sets_unbalance_and_noise():
    one, same, other = (demo_machine("Fan ", seed) for seed in (1, 1, 2**70))
    assert one.condition == same.condition
    assert one.condition.unbalance != other.condition.unbalance
    assert np.array_equal(one.sample(99), same.sample(99))
    assert not np.array_equal(one.sample(99)[-1], other.sample(99)[-1])


def test_an_unknown_name_lists_the_known():
    with pytest.raises(ValueError, match=r"no demo machine 'fun'\. Choose from: fan, grinder"):
        demo_machine("fun")


@pytest.mark.parametrize("kind", ["fan", "rigid-pulley", "two-speeds"])
@pytest.mark.parametrize("tach_on", ["rotor", "drive"])
def test_a_random_machine_has_1x_at_five_percent_of_the_variance(kind, tach_on):
    machine = random_machine(kind, 7, tach_on=tach_on, hum=0.5)
    machine.start(at_once=True)
    samples = machine.sample(2**19)
    assert machine.spec.tach_on == tach_on
    assert np.abs(vectors(samples)) ** 2 / 2 / samples[:2].var(axis=1) == pytest.approx(0.05, rel=0.05)


def test_random_machines_differ_and_take_any_number_of_sensors():
    assert len({random_machine("clutch", seed).spec.rpm for seed in range(10)}) == 10
    machine = random_machine("grinder", sensors=31, rate=102_400, rpm=3000)
    assert machine.sample(100).shape == (32, 100)
    assert machine.truth.influence.shape == (31, 2)
