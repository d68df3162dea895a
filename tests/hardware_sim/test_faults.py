import numpy as np
import pytest

from hardware_sim import FAULTS, demo_machine
from tests.hardware_sim.machines import plain
from tests.hardware_sim.measure import edges, vectors

SIZE = np.abs(plain().truth.total)


def faulty(fault, seconds=4, sensor=0):
    machine = plain()
    machine.inject(fault, sensor)
    return machine.sample(seconds * 5120)


@pytest.mark.parametrize(
    ("fault", "order", "share"),
    [("misalignment", 2, 1.2), ("looseness", 6, 0.3), ("looseness", 0.5, 0.3), ("oil_whirl", 0.43, 1.2)],
)
def test_a_machine_fault_shows_at_its_order_and_leaves_1x(fault, order, share):
    samples = faulty(fault)
    assert np.abs(vectors(samples, order)) == pytest.approx(share * SIZE, rel=0.01)
    assert np.abs(vectors(samples)) == pytest.approx(SIZE, rel=0.01)


def test_a_neighbour_beats():
    assert np.abs(vectors(faulty("neighbour", 8), 0.97)) == pytest.approx(2 * SIZE, rel=0.01)


def test_sensor_faults_strike_one_sensor():
    sound = plain().sample(20_480)
    dead, clipped, loose = (faulty(name, sensor=1) for name in ("dead_sensor", "overload", "loose_sensor"))
    assert all(np.array_equal(samples[0], sound[0]) for samples in (dead, clipped, loose))
    assert not dead[1].any()
    assert np.mean(np.abs(clipped[1]) == 1.25) > 0.5
    phases = [np.angle(vectors(part)[1] / vectors(sound)[1]) for part in np.split(loose, 8, axis=1)]
    assert np.ptp(phases) > 1


def test_tach_faults_change_the_count_of_pulses():
    assert len(edges(faulty("tach_dropout", 48)[-1])) == pytest.approx(1100, abs=30)
    assert len(edges(faulty("tach_glints", 48)[-1])) == pytest.approx(1300, abs=30)
    assert len(edges(faulty("tach_lost")[-1])) == 0


@pytest.mark.parametrize(("fault", "lost"), [("sudden_unbalance", [1.5, 0]), ("lost_blade", [0, 6])])
def test_a_lost_piece_is_in_the_truth_too(fault, lost):
    machine = plain({"grade": 1})
    before = machine.truth.unbalance
    machine.inject(fault)
    assert np.abs(machine.truth.unbalance / before - 1) == pytest.approx(lost)
    assert vectors(machine.sample(5120)) == pytest.approx(machine.truth.total, rel=2e-3)


def test_faults_pile_up_once_each_and_clear():
    machine, sound = demo_machine(), demo_machine()
    for fault in (*FAULTS, *FAULTS):
        machine.inject(fault)
    assert machine.faults == tuple(FAULTS)
    machine.clear_faults("overload")
    assert set(FAULTS) - set(machine.faults) == {"overload"}
    machine.clear_faults()
    for each in (machine, sound):
        each.start(at_once=True)
    assert np.array_equal(machine.sample(1000), sound.sample(1000))
