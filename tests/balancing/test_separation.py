"""Each way of separating the 1x, against planted parts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from balancing import NoAnswer, Run, solve
from balancing.conventions import polar
from hardware_sim import Machine, demo_machine
from hardware_sim.rotor import RigidRotor
from tests.balancing.planted import SPREAD, Planted, one_sensor, totals, values
from tests.balancing.vector_machine import Operator

AU, AN, AC = polar(4, 40), polar(1.5, 200), polar(2.5, 110)
PROCEDURES = {
    "plain": {"drive": "direct"},
    "elements": {"drive": "direct", "elements": True},
    "two speeds": {"drive": "direct", "two_speeds": True},
    "rigid": {"drive": "rigid", "rotor": True},
    "rigid, elements": {"drive": "rigid", "rotor": True, "elements": True},
    "rigid, two speeds": {"drive": "rigid", "rotor": True, "two_speeds": True},
    "clutch": {"drive": "clutch"},
    "clutch, elements": {"drive": "clutch", "elements": True},
    "clutch, two speeds": {"drive": "clutch", "two_speeds": True},
}


def planted_for(how, seed, **more):
    runout = 0.4 if how.get("elements") or how.get("two_speeds") else 0
    return Planted(seed, runout=runout, foreign=0.8 * (how["drive"] != "direct"), **more)


def on_circle(*degrees, centre=AU, radius=2.5, **state):
    return [Run([centre + polar(radius, angle)], **state) for angle in degrees]


@pytest.mark.parametrize("tach_on", ["rotor", "drive"])
@pytest.mark.parametrize("name", PROCEDURES)
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6), size=st.sampled_from([(1, 1), (1, 2), (2, 2), (2, 3), (3, 4)]))
def test_noiseless_readings_give_the_planted_parts_and_weights(name, tach_on, seed, size):
    how = PROCEDURES[name]
    machine = planted_for(how, seed, tach_on=tach_on, planes=size[0], sensors=size[1])
    solution = solve(machine.procedure(**how))
    assert values(solution.informative) == pytest.approx(machine.standing * machine.au, abs=1e-6)
    assert totals(solution) == pytest.approx(machine.correction, abs=1e-6)
    runout = machine.standing * machine.an * (-1 if how.get("elements") else 1)
    foreign = machine.ac * (machine.turn if tach_on == "rotor" else 1)
    if name != "plain":
        assert values(solution.rest) == pytest.approx(runout + foreign, abs=1e-6)
    if solution.foreign:
        assert values(solution.foreign) == pytest.approx(foreign, abs=1e-6)
        assert solution.drive_runout is None or values(solution.drive_runout) == pytest.approx(
            runout, abs=1e-6
        )


def test_three_runs_on_a_rigid_drive_give_all_three_parts_as_the_rotor_stands():
    runs = [
        Run([AU + AN + AC]),
        Run([-(AU + AN) + AC], rotor_turned=True),
        Run([-(AU - AN) + AC], rotor_turned=True, elements_turned=True),
    ]
    solution = solve(one_sensor(*runs, drive="rigid", tach_on="drive"))
    found = [values(part)[0] for part in (solution.informative, solution.drive_runout, solution.foreign)]
    assert found == pytest.approx([-AU, AN, AC])
    assert solution.informative[0].u95 is None
    assert solution.corrections == ()
    assert solution.share == pytest.approx(4 / 8)
    assert "50 %" in solution.summary
    assert "pulleys" in solution.summary

    without_second = solve(one_sensor(runs[0], runs[2], drive="rigid", tach_on="drive"))
    assert values(without_second.informative) == pytest.approx([-AU])
    assert without_second.drive_runout is without_second.foreign is None


def test_weight_angles_turn_with_the_rotor():
    machine = Planted(1, tach_on="drive", foreign=0.8)
    runs = [machine.run(), machine.run({0: 1}), machine.run({0: 1}, rotor=True)]
    solution = solve(machine.job([*runs, machine.run({1: 1j}, rotor=True)], drive="rigid"))
    assert totals(solution) == pytest.approx(machine.correction)
    assert np.array(solution.influence) == pytest.approx(-machine.influence)
    assert any("turn with the rotor" in warning for warning in solution.warnings)


def test_three_starts_give_the_circle_exactly():
    solution = solve(one_sensor(*on_circle(10, 100, 250), drive="clutch"))
    assert values(solution.informative) == pytest.approx([AU])
    assert values(solution.foreign) == pytest.approx([polar(2.5, 250)])
    assert solution.informative[0].u95 is None
    assert solution.warnings == ()
    (circle,) = solution.diagrams[0].circles
    assert (circle.centre, circle.radius) == pytest.approx((AU, 2.5))


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        (on_circle(10), "three starts"),
        (on_circle(10, 130), "three starts"),
        (on_circle(10, 10), "three starts"),
        (on_circle(10, 14, 200), "agree within 5 %"),
        (on_circle(10, 12, 200, 201), "agree within 5 %"),
        ([Run([3 + 1j]), Run([4 + 2j]), Run([5 + 3j])], "do not yet fix"),
        (on_circle(10, 100, 250) + on_circle(40, centre=3j, weights={0: 1}), "as in run 4"),
        (on_circle(10, 100, 250) + on_circle(40, 140, centre=3j, weights={0: 1}), "as in run 5"),
        (on_circle(10, 100, 250) + on_circle(40, 220, centre=3j, weights={0: 1}), "as in run 5"),
        (on_circle(10, 100, 250) + on_circle(40, 41, 140, centre=3j, weights={0: 1}), "as in run 6"),
    ],
)
def test_starts_that_leave_the_circle_open_are_refused_with_what_to_run(runs, words):
    with pytest.raises(NoAnswer, match=words) as refusal:
        solve(one_sensor(*runs, drive="clutch"))
    assert "start it again" in str(refusal.value)


@pytest.mark.parametrize("angles", [(0, 20, 40), (0, 50, 100), (0, 20, 150)])
def test_starts_that_magnify_errors_come_with_a_warning(angles):
    solution = solve(one_sensor(*on_circle(*angles), drive="clutch"))
    assert values(solution.informative) == pytest.approx([AU])
    assert "would move the centre" in solution.warnings[0]


def test_starts_that_all_agree_give_their_mean_and_a_warning():
    runs = on_circle(10, 20, 200, radius=0.05)
    solution = solve(one_sensor(*runs, Run([AU + 3], weights={0: 1}), drive="clutch"))
    assert values(solution.informative) == pytest.approx([np.mean([run.readings[0] for run in runs])])
    assert totals(solution) == pytest.approx([-AU / 3], rel=0.02)
    assert "did not slip" in solution.warnings[0]


def test_with_the_mark_on_the_drive_agreeing_starts_show_no_unbalance():
    solution = solve(one_sensor((4, 40), (4.01, 40), (4, 40.2), drive="clutch", tach_on="drive"))
    assert values(solution.informative) == pytest.approx([0])
    assert abs(solution.foreign[0].value) == pytest.approx(4, rel=0.01)


def test_with_the_mark_on_the_drive_one_trial_angle_is_refused():
    machine = Planted(2, tach_on="drive", foreign=0.8)
    states = [None, {0: 1}, {1: 1}]
    with pytest.raises(NoAnswer, match="three angles"):
        solve(machine.job([machine.run(w, slip=slip) for w in states for slip in SPREAD], drive="clutch"))


def test_a_shared_circle_lets_a_further_state_settle_two_mirror_pairs():
    machine = Planted(3, foreign=0.8)
    starts = [(None, SPREAD), ({0: 1}, (0.5, 2)), ({1: 1}, (1, 5.5))]
    runs = [machine.run(weights, slip=slip) for weights, slips in starts for slip in slips]
    with pytest.raises(NoAnswer):
        solve(machine.job(runs, drive="clutch"))
    runs.append(machine.run({0: 1j, 1: -1}, slip=3, purpose="trial"))
    assert totals(solve(machine.job(runs, drive="clutch"))) == pytest.approx(machine.correction, abs=1e-6)


@pytest.mark.parametrize("sensors", [1, 2])
def test_random_starts_are_refused_or_right(sensors):
    answered = 0
    for seed in range(60):
        machine = Planted(seed, planes=1, sensors=sensors, foreign=0.8, noise=0.01)
        counts = machine.random.integers(2, 5, 2)
        states = [None] * (counts[0] + 1) + [{0: 1}] * counts[1]
        runs = [machine.run(weights, slip=machine.random.uniform(0, 7)) for weights in states]
        try:
            (found,) = solve(machine.job(runs, drive="clutch")).corrections
        except NoAnswer:
            continue
        answered += 1
        assert abs(found.total - machine.correction[0]) < 2 * found.u95
    assert answered > 25


@pytest.mark.parametrize(("quantity", "power"), [("displacement", 0), ("velocity", 1), ("acceleration", 2)])
@pytest.mark.parametrize("speeds", [(1500, 900), (900, 1500), (1500, 1200, 700)])
def test_two_speeds_work_in_displacement_and_answer_at_the_first_speed(quantity, power, speeds):
    ratios = np.array(speeds) / speeds[0]
    runs = [Run([(AU * r**2 + AN) * r**power], rpm=rpm) for r, rpm in zip(ratios, speeds, strict=True)]
    # The only trial run is at the last speed.
    trial = Run([runs[-1].readings[0] + 2j * ratios[-1] ** (power + 2)], rpm=speeds[-1], weights={0: 1})
    solution = solve(one_sensor(*runs, trial, quantity=quantity, separate="two_speeds"))
    assert [solution.informative[0].value, solution.drive_runout[0].value] == pytest.approx([AU, AN])
    assert totals(solution) == pytest.approx([-AU / 2j])
    assert "resonance" in solution.warnings[0]


def test_trials_at_both_speeds_take_out_the_bias_of_a_resonance():
    stiff = demo_machine("two-speeds")
    rotor = RigidRotor.tuned(100, 0.9, 1.6 * stiff.spec.rpm)
    machine = Machine(stiff.spec, rotor, replace(stiff.condition, scatter=0))
    operator = Operator(machine, u95=1e-6)
    solution = operator.until("correction").solution
    assert totals(solution) == pytest.approx(machine.truth.correction, rel=1e-3)
    assert any("resonance is near" in warning for warning in solution.warnings)

    machine.stop()
    machine.remove_weights()
    square_law = solve(replace(operator.job, runs=operator.job.runs[:2]))
    assert values(solution.informative) == pytest.approx(machine.truth.informative, rel=1e-3)
    assert values(square_law.informative) != pytest.approx(machine.truth.informative, rel=0.05)


@pytest.mark.parametrize(
    ("runs", "settings", "words"),
    [
        ([Run([AU], rpm=1500), Run([AU], rpm=1480)], {"separate": "two_speeds"}, "second speed"),
        ([Run([AU]), Run([AN])], {"separate": "two_speeds"}, "second speed"),
        ([Run([AU], rpm=1500), Run([AN], rpm=900)], {"separate": "two_speeds", "drive": "rigid"}, "alone"),
        ([Run([AU]), Run([AN], weights={0: 1}, elements_turned=True)], {}, "no added weights"),
    ],
)
def test_runs_that_cannot_separate_say_what_is_missing(runs, settings, words):
    with pytest.raises(NoAnswer, match=words):
        solve(one_sensor(*runs, **settings))


@pytest.mark.parametrize("settings", [{"drive": "rigid"}, {"has_elements": True}])
def test_a_part_that_was_not_separated_is_warned_of(settings):
    solution = solve(one_sensor((4, 40), **settings))
    assert "counted as unbalance" in solution.warnings[0]
    assert "other causes" in solution.summary


def test_cancelling_the_whole_1x_says_what_it_leaves_in_the_rotor():
    machine = Planted(4, runout=0.4, foreign=0.8)
    solution = solve(replace(machine.procedure("rigid", rotor=True, elements=True), target="whole"))
    after = machine.run(dict(enumerate(totals(solution))), rotor=True, elements=True)
    assert after.readings == pytest.approx((0, 0), abs=1e-9)
    assert [c.leaves for c in solution.corrections] == pytest.approx(totals(solution) - machine.correction)
    assert "leaves the rotor out of balance" in solution.warnings[-1]


@pytest.mark.parametrize("seed", range(4))
def test_behind_a_clutch_each_speed_may_have_starts_of_its_own(seed):
    machine = Planted(seed, runout=0.4, foreign=0.8)
    runs = [
        machine.run(weights, slip=slip + shift, rpm=rpm)
        for weights in (None, {0: 1}, {1: 1})
        for rpm, shift in zip((1500, 900), machine.random.uniform(0, 7, 2), strict=True)
        for slip in SPREAD
    ]
    solution = solve(machine.job(runs, drive="clutch", separate="two_speeds"))
    assert totals(solution) == pytest.approx(machine.correction, abs=1e-6)
