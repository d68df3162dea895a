"""Whole guided jobs on the simulator's machines, judged by its truth."""

from dataclasses import replace

import numpy as np
import pytest

from balancing import QUESTIONS, Instruction, Job, Plane, Run, answer, next_step, plan
from balancing.conventions import METRIC, Conventions
from balancing.drilling import Drill
from balancing.plane import Stock
from hardware_sim import demo_machine, random_machine
from tests.balancing.vector_machine import Operator, job_for

KINDS = {
    "fan": "plain",
    "pulley": "turned_elements",
    "two-speeds": "two_speeds",
    "rigid": "turned_rotor",
    "rigid-pulley": "turned_rotor+turned_elements",
    "rigid-two-speeds": "turned_rotor+two_speeds",
    "clutch": "clutch",
    "clutch-pulley": "clutch+turned_elements",
    "clutch-two-speeds": "clutch+two_speeds",
}


def kinds(operator):
    return [step.kind for step in operator.steps]


@pytest.mark.parametrize(
    ("tach_on", "typed"),
    [
        ("rotor", True),
        ("drive", False),
        pytest.param("rotor", False, marks=pytest.mark.slow),
        pytest.param("drive", True, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("kind", KINDS)
def test_each_procedure_balances_the_rotor_itself(kind, tach_on, typed):
    operator = Operator(random_machine(kind, 5, tach_on=tach_on), u95=0.005, typed=typed)
    result = operator.until()
    assert plan(operator.job).key == KINDS[kind]
    assert operator.machine.truth.removed > 0.96
    assert result.outcome in (("balanced", "too_close") if typed else ("balanced",))
    assert result.starts == operator.machine.starts <= plan(operator.job).starts + 9
    assert {step.position for step in operator.steps} == set(range(len(plan(operator.job).steps)))


@pytest.mark.parametrize("name", ["grinder", "compressor"])
def test_one_plane_and_four_sensors(name):
    operator = Operator(demo_machine(name))
    assert operator.until().outcome == "balanced"
    assert operator.machine.truth.removed > 0.96


def test_a_trial_that_did_too_little_is_followed_by_one_that_helps():
    for seed in range(10):
        operator = Operator(random_machine("fan", seed), seed=seed)
        operator.until("correction")
        levels = [np.linalg.norm(run.readings) for run in operator.job.runs]
        assert max(levels) < 1.5 * levels[0]
        assert "too little to" in operator.steps[2].text
        assert [step.plane for step in operator.steps].count(1) == 1


@pytest.mark.parametrize(("grams", "cautioned"), [(4, False), (100, True)])
def test_a_correction_tells_its_force_and_a_heavy_one_asks_for_a_slow_run_up(grams, cautioned):
    runs = [Run([4]), Run([4 + 4j], weights={0: grams / 1000})]
    step = next_step(Job(planes=[Plane(radius=0.1)], speeds=[3000], rotor_mass=50, runs=runs))
    newtons = grams / 1000 * 0.1 * (100 * np.pi) ** 2
    assert (
        f"pulls with {newtons:.3g} N, {100 * newtons / (50 * 9.81):.0f} % of the rotor's weight" in step.text
    )
    assert step.kind == "correction"
    assert ("run up slowly" in step.caution) == cautioned == ("run up slowly" in step.text)


def test_behind_a_clutch_it_stops_asking_as_soon_as_the_circle_is_good():
    def asks_again(*degrees):
        runs = [Run([4 + 3 * np.exp(1j * np.radians(angle))], [0.04]) for angle in degrees]
        return next_step(Job(drive="clutch", runs=runs)).kind == "repeat"

    assert [asks_again(0), asks_again(0, 120), asks_again(0, 120, 240)] == [True, True, False]
    assert [asks_again(0, 30, 60), asks_again(0, 30, 60, 200)] == [True, False]


def test_a_clutch_with_nothing_beyond_it_needs_one_start_for_each_trial():
    operator = Operator(random_machine("clutch", 0, foreign=0))
    result = operator.until()
    assert kinds(operator).count("repeat") == 2
    assert any("did not slip" in warning for warning in result.solution.warnings)
    assert operator.machine.truth.removed > 0.95


@pytest.mark.parametrize("foreign", [0.02, 0.05, 0.15, 3.0])
def test_a_clutch_with_little_or_much_beyond_it(foreign):
    operator = Operator(random_machine("clutch", 1, foreign=foreign), u95=0.005)
    assert operator.until().outcome != "no_answer"
    assert operator.machine.truth.removed > 0.95


@pytest.mark.parametrize(
    "settings", [{}, {"drive": "clutch"}, {"tach_on": "none"}, {"drive": "clutch", "tach_on": "drive"}]
)
@pytest.mark.parametrize("readings", ["random", "constant"])
def test_it_ends_whatever_the_readings(settings, readings):
    job, random = job_for(demo_machine("grinder"), **settings), np.random.default_rng(1)
    while isinstance(step := next_step(job), Instruction):
        job = job.with_run(step.run(random.standard_normal(2).view(complex) if readings == "random" else [1]))
    assert step.starts < 40
    assert readings == "random" or step.outcome == "no_answer"


def test_trial_weights_can_stay_on():
    operator = Operator(random_machine("fan", 0), keep_trials=True)
    step = operator.until("correction")
    assert set(operator.job.fitted) == {0, 1}
    assert step.take_off == ()
    added = {plane: operator.job.fitted[plane] + placed.achieved for plane, placed in step.placements.items()}
    assert added == pytest.approx(dict(enumerate(operator.machine.truth.correction)), rel=0.04)


def test_a_correction_fitted_roughly_is_trimmed():
    operator = Operator(random_machine("fan", 1))
    step = operator.until("correction")
    operator.do(replace(step, weights={p: 0.85 * w for p, w in step.weights.items()}))
    trim = next_step(operator.job)
    assert (trim.kind, trim.take_off) == ("trim", ())
    assert operator.until().outcome == "balanced"
    assert operator.machine.truth.removed > 0.98


@pytest.mark.parametrize("kind", ["fan", "rigid-two-speeds", "clutch"])
def test_any_run_can_be_dropped_and_the_job_still_ends_well(kind):
    operator = Operator(random_machine(kind, 2), u95=0.005)
    operator.until()
    done = operator.job
    for index in range(0, len(done.runs), 1 if kind == "fan" else 3):
        operator.job = done.drop_run(index)
        operator.machine.stop()
        operator.machine.set_weights(done.fitted)
        assert operator.until().outcome == "balanced", index
        assert operator.machine.truth.removed > 0.95
        assert operator.job.starts <= done.starts + 4


@pytest.mark.parametrize("kind", ["trial", "correction"])
def test_the_last_run_is_redone_with_the_weights_left_alone(kind):
    operator = Operator(random_machine("fan", 0))
    operator.do(operator.until(kind))
    again = next_step(operator.job.drop_run(len(operator.job.runs) - 1))
    assert again.weights == pytest.approx(operator.job.fitted)
    assert (again.take_off, again.placements, again.hands_on) == ((), {}, False)


def test_stored_coefficients_save_the_trial_runs():
    first = Operator(random_machine("fan", 3))
    second = Operator(random_machine("fan", 3), seed=1, influence=first.until().solution.influence)
    assert second.until().starts == 2
    assert second.machine.truth.removed > 0.96


@pytest.mark.parametrize("name", ["grinder", "fan"])
def test_the_four_run_method_is_guided(name):
    operator = Operator(demo_machine(name), u95=0.002, tach_on="none")
    result = operator.until()
    last = [step.weights[0] for step in operator.steps if step.plane == 0][-3:]
    assert np.degrees(np.angle(np.array(last) / last[0])) == pytest.approx([0, 120, -120])
    if name == "grinder":
        assert result.outcome == "balanced"
    assert operator.machine.truth.removed > 0.95


def test_static_balancing_takes_one_pair_of_trial_weights():
    operator = Operator(random_machine("fan", 0), only="static")
    step = operator.until("correction")
    assert all(set(s.weights) == {0, 1} for s in operator.steps[1:])
    truth = operator.machine.truth
    amount = np.linalg.lstsq(truth.influence.sum(axis=1)[:, None], truth.influence @ truth.correction)[0][0]
    assert list(step.weights.values()) == pytest.approx([amount, amount], rel=0.05)


def test_weights_come_from_the_box_or_are_drilled():
    machine = demo_machine("fan")
    box = Plane("Hub", 0.25, METRIC.hole_angles(12), box=tuple(Stock(g / 1e3) for g in (2, 5, 10, 20, 50)))
    drilled = Plane("Rim", 0.25, remove=True, drill=Drill(0.016))
    operator = Operator(machine, planes=[box, drilled])
    text = operator.until("correction").text
    assert "Hub: Add" in text
    assert all(len(p.pieces) == 1 for step in operator.steps for p in step.placements.values())
    assert "Rim: Remove" in text
    assert "Rim: Add" in operator.steps[-1].text
    assert operator.until().outcome == "balanced"


def test_a_mass_limit_gives_an_honest_end():
    machine = demo_machine("grinder")
    limit = 0.6 * abs(machine.truth.correction[0])
    result = Operator(machine, planes=[Plane("Wheel", 0.06, max_weight=limit)]).until()
    assert result.outcome == "not_balanced"
    assert "60 %" in result.text
    assert "limits" in result.text


def test_with_nothing_to_go_by_the_operator_chooses_the_trial_weight():
    step = next_step(Job(runs=[Run([4])]))
    assert (step.needs_weight, step.plane, step.weights, step.hands_on) == (True, 0, {}, True)


def test_texts_follow_the_users_habits():
    habits = Conventions(weight_angles="with_rotation", mass_unit="oz")
    runs = [Run([4]), Run([4 + 4j], weights={0: habits.weight_in("2@0")})]
    assert next_step(Job(conventions=habits, speeds=[1480], runs=runs)).text == (
        "Plane 1: take off the trial weight. Plane 1: Add 2.00 oz at 270°. Count angles from the tach mark, "
        "with rotation. Fix it well. Start the machine and hold it at 1480 rpm."
    )


def test_too_few_sensors_is_said_before_the_first_start():
    result = next_step(Job(planes=[Plane(), Plane()]))
    assert (result.outcome, result.starts) == ("no_answer", 0)
    assert "Add a sensor" in result.text


def answered(**answers):
    job = Job()
    for question in QUESTIONS:
        if question.key in answers:
            assert question.applies(job)
            job = answer(job, question.key, answers[question.key])
            assert question.chosen(job).key == answers[question.key]
    return job


@pytest.mark.parametrize(
    ("answers", "key", "starts", "warned"),
    [
        ({}, "plain", 3, False),
        ({"elements": "no"}, "plain", 3, True),
        ({"elements": "yes"}, "turned_elements", 4, False),
        ({"elements": "yes", "speed": "yes"}, "two_speeds", 3, False),
        ({"others": "yes"}, "plain", 3, True),
        ({"others": "yes", "turn_rotor": "yes", "elements": "yes"}, "turned_rotor+turned_elements", 4, False),
        ({"others": "yes", "slips": "yes"}, "clutch", 8, False),
        ({"others": "yes", "slips": "yes", "tach": "drive"}, "clutch", 8, True),
        ({"tach": "none"}, "four_run", 5, False),
    ],
)
def test_the_answers_choose_the_plan(answers, key, starts, warned):
    chosen = plan(answered(**answers))
    assert (chosen.key, chosen.starts, chosen.warning is not None) == (key, starts, warned)


def test_an_answer_that_no_longer_matters_is_cleared():
    job = answer(answered(elements="no", speed="yes"), "others", "yes")
    assert job.separate is None
    assert "Nothing can tell" in plan(job).warning


def test_a_rotor_whose_1x_could_not_be_separated_is_never_called_balanced():
    operator = Operator(demo_machine("inseparable"))
    result = operator.until()
    assert operator.machine.truth.removed < 0.6
    assert (result.outcome, result.solution.verdicts, result.solution.as_found) == ("cancelled", (), ())
    assert "may still be out of balance" in result.text


def test_the_parts_stay_known_through_a_clutchs_trial_starts_and_a_heavy_trial_is_warned_of():
    operator = Operator(demo_machine("clutch"))
    operator.until("correction")
    trials = [step for step in operator.steps if step.purpose == "trial"]
    assert all(step.solution.foreign for step in trials)
    assert ["run up slowly" in step.text for step in trials if step.kind == "trial"][:2] == [False, True]


@pytest.mark.parametrize(("u95", "readings"), [(0.005, 2), (0.03, 3)])
def test_a_weak_reading_at_the_lower_speed_is_taken_twice_without_a_start(u95, readings):
    operator = Operator(demo_machine("two-speeds"), u95=u95)
    operator.until("trial")
    assert (len(operator.job.runs), operator.job.starts) == (readings, 1)
