import cmath
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware_sim import demo_machine
from hardware_sim.spec import SensorSpec
from tests.hardware_sim.machines import UNBALANCE, plain
from tests.hardware_sim.measure import edges, vectors

RUNOUT = (4e-6j, -3e-6)
FOREIGN = (-0.01, 0.012 + 0.004j)


def run(machine, rpm=None):
    machine.start(rpm, at_once=True)
    measured = vectors(machine.sample(4096))
    machine.stop(at_once=True)
    return measured


def close(expected):
    return pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("rpm", [400, 1500, 2250])
def test_samples_hold_the_truth(rpm):
    machine = plain(runout=RUNOUT, foreign=FOREIGN, scatter=0.05, nonlinearity=0.2, running=False)
    assert run(machine, rpm) == close(machine.truth_at(rpm).total)


def test_a_weight_moved_against_rotation_adds_as_much_lag():
    machine = plain(unbalance=(0, 0), running=False)
    machine.set_weights({1: 0.1})
    first = run(machine)
    machine.set_weights({1: cmath.rect(0.2, 0.7)})
    assert run(machine) == close(2 * first * cmath.exp(0.7j))
    assert first == close(0.1 * machine.truth.influence[:, 1])


def test_the_true_correction_leaves_runout_and_the_other_units():
    machine = plain(runout=RUNOUT, foreign=FOREIGN, running=False)
    machine.set_weights({0: -0.2 - 0.1j, 1: 0.075j})
    assert machine.truth.correction == close([-0.2 - 0.1j, 0.075j])
    assert machine.truth.removed == pytest.approx(1)
    assert run(machine) == close(run(plain(unbalance=FOREIGN, runout=RUNOUT)))


@pytest.mark.parametrize("tach_on", ["rotor", "drive"])
def test_turning_changes_the_signs_of_the_parts(tach_on):
    own, bent, others = (
        run(plain(**part)) for part in ({}, {"unbalance": (0, 0), "runout": RUNOUT}, {"unbalance": FOREIGN})
    )
    spec = {"drive": "rigid", "tach_on": tach_on, "can_turn_rotor": True, "can_turn_elements": True}
    machine = plain(spec, runout=RUNOUT, foreign=FOREIGN, running=False)
    turns = (machine.turn_rotor, machine.turn_elements) * 2
    for turn, (rho, tau) in zip(turns, ((-1, 1), (-1, -1), (1, -1), (1, 1)), strict=True):
        turn()
        rotor = own + tau * bent
        assert run(machine) == close(rotor + rho * others if tach_on == "rotor" else rho * rotor + others)
        assert (machine.rotor_turned, machine.elements_turned) == (rho < 0, tau < 0)


def test_a_clutch_slips_at_each_start_but_not_at_a_change_of_speed():
    own, others = run(plain()), run(plain(unbalance=FOREIGN))
    machine = plain({"drive": "clutch"}, foreign=FOREIGN, running=False)
    slips = np.array([(run(machine) - own) / others for _ in range(30)])
    assert slips[:, 0] == close(slips[:, 1])
    assert np.abs(slips) == close(1)
    assert abs(slips.mean()) < 0.4
    machine.start()
    before = machine.truth.foreign
    machine.start(900)
    assert machine.truth.foreign == close(before)
    assert machine.starts == 31


def test_runout_is_the_same_displacement_at_any_speed():
    probes = tuple(SensorSpec(name, 0.0, "proximity") for name in "12")
    machine = plain({"sensors": probes}, unbalance=(0, 0), runout=RUNOUT)
    assert run(machine, 500) == close(RUNOUT)
    assert run(machine, 2000) == close(RUNOUT)


def test_starts_scatter_by_the_share_asked_for():
    machine, exact = plain(scatter=0.02, running=False), run(plain())
    errors = np.array([run(machine) / exact - 1 for _ in range(150)])
    assert np.sqrt(np.mean(np.abs(errors) ** 2)) == pytest.approx(0.02, rel=0.1)


def test_non_linearity_raises_the_gain_with_the_amplitude():
    assert run(plain(nonlinearity=0.2)) == close(1.2 * run(plain()))


def test_run_up_and_coast_down_take_their_time():
    machine = plain(running=False)
    assert machine.stopped
    assert not len(edges(machine.sample(2048)[-1]))
    machine.start()
    marks = edges(machine.sample(2 * 5120)[-1]) / 5120
    assert machine.rpm == pytest.approx(750, rel=0.01)
    assert not machine.at_speed
    # Steady acceleration from rest: turns = a t² / 2, with a = 25 / 4 revolutions a second squared.
    assert np.diff(marks**2) * 25 / 8 == pytest.approx(1, rel=1e-3)
    machine.skip(3 * 5120)
    assert machine.at_speed
    assert np.diff(edges(machine.sample(5120)[-1])) == pytest.approx(204.8, abs=0.05)
    machine.stop()
    machine.skip(round(4.9 * 5120))
    assert not machine.stopped
    machine.skip(1024)
    assert machine.stopped


def test_vibration_peaks_at_the_true_critical_speed():
    machine = demo_machine("fan")
    machine.start()
    speeds, sizes = [], []
    while machine.rpm < 560:
        machine.skip(256)
        speeds.append(machine.rpm)
        sizes.append(abs(machine.truth_at(machine.rpm).total[0]))
    assert speeds[np.argmax(sizes)] == pytest.approx(machine.truth.critical_rpm[0], rel=0.02)


def test_hands_stay_off_a_turning_rotor():
    machine = plain({"can_turn_rotor": True, "can_turn_elements": True})
    machine.stop()
    for action in (
        machine.turn_rotor,
        machine.turn_elements,
        machine.remove_weights,
        lambda: machine.fit_weight(0, 0.01),
    ):
        with pytest.raises(ValueError, match="The rotor is turning"):
            action()
    assert (machine.weights, machine.rotor_turned, machine.elements_turned) == ({}, False, False)


def test_weights_add_up_and_come_off():
    machine = plain(running=False)
    machine.fit_weight(0, 0.01)
    machine.fit_weight(0, 0.02j)
    machine.fit_weight(1, 0.03)
    assert machine.truth.unbalance == close([UNBALANCE[0] + 0.001 + 0.002j, UNBALANCE[1] + 0.006])
    machine.remove_weights(1)
    assert machine.weights == {0: 0.01 + 0.02j}
    machine.remove_weights()
    assert machine.weights == {}


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda m: m.fit_weight(2, 0.01), "no plane 3"),
        (lambda m: m.fit_weight(-1, 0.01), "no plane 0"),
        (lambda m: m.fit_weight(0, complex("nan")), "mass of a weight"),
        (lambda m: m.fit_weight(0, 51), "mass of a weight"),
        (lambda m: m.start(0), "speed"),
        (lambda m: m.start(float("nan")), "speed"),
        (lambda m: m.start(2251), "between 1 and 2250"),
        (lambda m: m.sample(-1), "number of samples"),
        (lambda m: m.sample(10**12), "number of samples"),
        (lambda m: m.turn_rotor(), "cannot be turned"),
        (lambda m: m.turn_elements(), "cannot be turned"),
        (lambda m: m.inject("gremlins"), "Choose from: loose_sensor"),
        (lambda m: m.inject("dead_sensor", 2), "no sensor 3"),
        (lambda m: plain({"rate": float("inf")}), "sample rate"),
        (lambda m: plain(noise=(1.0,)), "one finite value for each sensor"),
        (lambda m: plain(seed=-1), "seed"),
    ],
)
def test_bad_requests_are_refused(action, message):
    with pytest.raises(ValueError, match=message):
        action(plain(running=False))


@given(cuts=st.lists(st.integers(0, 3000), max_size=8), at_once=st.booleans())
def test_samples_do_not_depend_on_how_they_are_cut(cuts, at_once):
    def record(sizes):
        machine, blocks = demo_machine("clutch", 5), []
        for action in (machine.start, machine.stop):
            action(at_once=at_once)
            blocks += [machine.sample(size) for size in sizes]
        return np.hstack(blocks)

    assert np.array_equal(record(np.diff([0, *sorted(cuts), 3000])), record([3000]))


def test_skipping_keeps_the_shaft_angle():
    skipped, sampled = plain(wander=0.01), plain(wander=0.01)
    skipped.sample(7)
    skipped.skip(9993)
    assert np.array_equal(skipped.sample(500), sampled.sample(10_500)[:, -500:])


def test_threads_neither_lose_nor_repeat_samples():
    shared, alone = plain(), plain()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: (shared.sample(301), shared.start(), shared.truth), range(100)))
    alone.sample(30_100)
    assert np.array_equal(shared.sample(100), alone.sample(100))


def test_nothing_heavy_is_imported_until_samples_are_wanted():
    code = (
        "import sys, drivers, hardware_sim; hardware_sim.demo_machine().truth;"
        "print(sorted({'numba', 'scipy', 'nidaqmx', 'sounddevice'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
