"""Direct jobs: the classical answer, the job's options, and what is said when there is none."""

import json
from dataclasses import replace

import numpy as np
import pytest

from balancing import Job, NoAnswer, Plane, Run, solve
from balancing.conventions import METRIC, polar
from tests.balancing.planted import Planted, one_sensor, totals, values


def complexes(pairs):
    return np.array([polar(*pair) for pair in pairs])


@pytest.fixture(scope="module")
def cases(shared_data):
    return json.loads((shared_data / "balancing-cases.json").read_text(encoding="utf-8"))


def job_of(inputs):
    sense = np.conj if inputs.get("phase_sense_opposite_to_weight_sense") else np.asarray
    rpm = inputs.get("speed_rpm_per_run", [None] * 9)
    runs, weights = [Run(sense(complexes(inputs["initial"])), rpm=rpm[0])], {}
    for plane, readings in enumerate(inputs.get("trial_runs", ())):
        kept = weights if inputs["trial_weights_left_on"] else {}
        weights = kept | {plane: polar(*inputs["trial_weights"][plane])}
        runs.append(Run(sense(complexes(readings)), rpm=rpm[plane + 1], weights=weights))
    influence = [complexes(row) for row in inputs["influence"]] if "influence" in inputs else None
    return Job(
        sensors=[""] * len(inputs["initial"]),
        planes=[Plane()] * (len(influence[0]) if influence else len(runs) - 1),
        influence=influence,
        runout=complexes(inputs["runout"]) if "runout" in inputs else None,
        runs=runs,
    )


def test_published_jobs_give_the_classical_weights(cases):
    solved = [case for case in cases if case["method"] in ("least_squares", "min_max")]
    assert len(solved) >= 10
    for case in solved:
        solution, expected = solve(replace(job_of(case["inputs"]), solver=case["method"])), case["expected"]
        assert totals(solution) == pytest.approx(complexes(expected["weights"]), rel=0.005), case["id"]
        assert np.abs(solution.residual).max() == pytest.approx(expected["residual_max"], rel=0.005, abs=1e-4)
        assert all(correction.u95 is None for correction in solution.corrections)
        if to_add := expected.get("weights_to_add_if_trials_stay"):
            assert [c.to_add for c in solution.corrections] == pytest.approx(complexes(to_add), rel=0.005)


def test_real_check_runs_raise_no_alarm_and_give_nearly_the_classical_trim(cases):
    field_jobs = [case for case in cases if "check_run" in case["inputs"]]
    assert field_jobs
    for case in field_jobs:
        job, check = job_of(case["inputs"]), complexes(case["inputs"]["check_run"]).conj()
        first, trim = solve(job), complexes(case["expected"]["trim_weights"])
        refined = solve(job.with_run(Run(check, weights=dict(enumerate(totals(first))))))
        assert (refined.checked, refined.diagnosis, refined.odd_runs) == (True, None, ())
        assert np.linalg.norm([c.to_add for c in refined.corrections] - trim) < 0.2 * np.linalg.norm(trim)
        stored = replace(job, influence=first.influence, runs=[Run(check)])
        assert totals(solve(stored)) == pytest.approx(trim, rel=0.005)


def test_speeds_are_more_points_and_a_per_cent_or_two_is_one_speed():
    random = np.random.default_rng(0)
    table = random.standard_normal((4, 6)).view(complex)
    found, influence = table[:, 0], table[:, 1:]
    runs = [
        Run((found + influence @ w)[rows], rpm=rpm * drift, weights=dict(enumerate(w)))
        for w, drift in (([0, 0], 1), ([1, 0], 1.015), ([0, 1j], 0.99))
        for rpm, rows in ((3000, slice(2)), (1800, slice(2, 4)))
    ]
    job = Job(sensors=("a", "b"), planes=[Plane()] * 2, runs=runs)
    solution = solve(job)
    assert totals(solution) == pytest.approx(np.linalg.lstsq(influence, -found)[0])
    assert values(solution.informative) == pytest.approx(found[:2])
    assert [(p.sensor, p.rpm) for p in solution.points] == [(0, 3000), (1, 3000), (0, 1800), (1, 1800)]

    weighted = solve(replace(job, solver="weighted", point_weights=(1, 1, 0, 0)))
    assert weighted.residual[:2] == pytest.approx((0, 0), abs=1e-9)
    one_short = solve(job.drop_run(5))
    assert totals(one_short) == pytest.approx(totals(weighted))
    assert "1800 rpm are not used" in one_short.warnings[0]


def test_a_dropped_run_has_no_say():
    machine = Planted(0)
    job = machine.procedure("direct").with_run(Run([9, 9]))
    assert totals(solve(job.drop_run(3))) == pytest.approx(machine.correction)


def test_an_odd_run_is_named():
    machine = Planted(1, noise=0.01, says_noise=False)
    runs = [machine.run(weights) for weights in (None, {0: 1}, {1: 1}) for _ in range(3)]
    assert solve(machine.job(runs)).odd_runs == ()
    runs[4] = replace(runs[4], readings=np.array(runs[4].readings) * polar(1, 25))
    solution = solve(machine.job(runs))
    assert solution.odd_runs == (4,)
    assert "Run 5" in solution.warnings[0]


def test_an_odd_start_behind_a_clutch_is_named():
    machine = Planted(2, foreign=0.8, noise=0.005)
    runs = [machine.run(slip=slip) for slip in (0, 1, 2, 3, 4, 5)]
    runs[2] = replace(runs[2], readings=np.array(runs[2].readings) * 1.3)
    assert solve(machine.job(runs, drive="clutch")).odd_runs == (2,)


def test_two_runs_that_contradict_each_other_blame_neither():
    solution = solve(one_sensor((4, 40), (4, 100)))
    assert solution.odd_runs == ()
    assert "contradict" in solution.warnings[0]
    assert solution.informative[0].u95 > 4


def test_stored_coefficients_give_one_shot_and_a_check_run_refines_them():
    machine = Planted(3, planes=1, sensors=1)
    job = machine.job([machine.run()], influence=machine.influence * polar(1.08, 4))
    (first,) = solve(job).corrections
    assert first.total == pytest.approx(machine.correction[0] / polar(1.08, 4))
    assert first.u95 is None
    refined = solve(job.with_run(machine.run({0: first.total})))
    assert totals(refined) == pytest.approx(machine.correction, rel=0.002)
    assert np.array(refined.influence) == pytest.approx(machine.influence, rel=0.005)


@pytest.mark.parametrize(("only", "sign"), [("static", 1), ("couple", -1)])
def test_static_or_couple_alone_needs_one_trial_pair(only, sign):
    machine = Planted(4)
    planes = [Plane(radius=0.1), Plane(radius=0.2)]
    pair = np.array([1, sign / 2])
    solution = solve(
        machine.job([machine.run(), machine.run(dict(enumerate(pair)))], planes=planes, only=only)
    )
    amount = np.linalg.lstsq((machine.influence @ pair)[:, None], -machine.au)[0]
    assert totals(solution) == pytest.approx(amount * pair)
    assert solution.static_and_couple[only == "static"] == pytest.approx(0)


def test_a_plane_with_no_trial_or_no_room_gets_no_weight():
    machine = Planted(5)
    alone = np.linalg.lstsq(machine.influence[:, 1:], -machine.au)[0]
    untried = solve(machine.job([machine.run(), machine.run({1: 1})]))
    assert totals(untried) == pytest.approx(alone)
    assert "Plane 1 has had no trial run" in untried.warnings[0]
    dropped = solve(replace(machine.procedure("direct"), planes=[Plane(max_weight=0), Plane()]))
    assert [(c.plane, c.total) for c in dropped.corrections] == [(1, pytest.approx(alone[0]))]


def test_the_prediction_follows_what_was_really_fitted():
    machine = Planted(6)
    really = {0: 0.9 * machine.correction[0], 1: 1j}
    solution = solve(replace(machine.procedure("direct"), mounted=really))
    assert solution.residual_now == pytest.approx(machine.run(really).readings)
    assert [c.to_add for c in solution.corrections] == pytest.approx(
        machine.correction - list(really.values())
    )


@pytest.mark.parametrize(("left", "verdict"), [(0.02, "pass"), (0.1, "too_close"), (0.14, "fail")])
def test_the_verdict_minds_its_uncertainty(left, verdict):
    # G 6.3 allows a 250 kg rotor 0.01003 kg m at 1500 rpm: 0.1 kg at this radius.
    runs = [Run([1 + w], [0.02], 1500, {0: w}) for w in (0, 1j, left - 1)]
    solution = solve(one_sensor(*runs, planes=[Plane(radius=0.1)], rotor_mass=250, grade=6.3))
    (plane,) = solution.verdicts
    assert (plane.verdict, solution.as_found[0].verdict) == (verdict, "fail")
    assert (plane.residual, plane.permissible) == pytest.approx(
        (0.1 * left, 9549 * 6.3 * 250 / 1500 * 1e-6), rel=1e-3
    )


def test_a_grade_without_the_rotors_mass_says_so():
    solution = solve(replace(Planted(0).procedure("direct"), grade=2.5))
    assert solution.as_found == ()
    assert "rotor's mass" in solution.warnings[0]


def test_four_runs_with_no_tach():
    # Shreve, Balancing Without Phase.
    trials = [Run([size], weights={0: polar(50, at)}) for size, at in ((7, 0), (12, 120), (18, 240))]
    assert totals(solve(one_sensor((10, 0), *trials, tach_on="none"))) == pytest.approx(
        [polar(59.26, 41.7)], rel=0.03
    )
    with pytest.raises(NoAnswer, match="three well-spread angles"):
        solve(one_sensor((10, 0), *trials[:2], tach_on="none"))


def test_holes_are_filled_in():
    machine = Planted(7)
    job = replace(machine.procedure("direct"), planes=[Plane(holes=METRIC.hole_angles(8))] * 2)
    solution = solve(job)
    assert [len(c.placement.pieces) for c in solution.corrections] == [2, 2]
    assert solution.residual_placed == pytest.approx((0, 0), abs=1e-9)


TWO = {"sensors": ("a", "b"), "planes": (Plane(), Plane())}


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (Job(), "no run"),
        (one_sensor((4, 40), Run([polar(4, 40)], weights={0: 1})), "no effect"),
        (one_sensor((4, 40), Run([polar(4.01, 40.2)], weights={0: 1})), "heavier"),
        (one_sensor(Run([4], [0.5]), Run([4.3], [0.5], weights={0: 1})), "too little to measure"),
        (one_sensor(Run([0]), Run([0], weights={0: 1})), "no effect"),
        (one_sensor(Run([4], weights={0: 1})), "no added weights"),
        (Job(runs=[Run([1, 2]), Run([2, 3], weights={0: 1, 1: 1})], **TWO), "only one plane's weight"),
        (
            Job(runs=[Run([1, 2]), Run([2, 3], weights={0: 1}), Run([3, 4], weights={1: 1})], **TWO),
            "Drop plane",
        ),
        (
            one_sensor(Run([1]), Run([2], weights={0: 1}), Run([3j], weights={1: 1}), planes=TWO["planes"]),
            "sensor",
        ),
        (
            Job(sensors=("a", "b"), influence=[[1], [1]], max_residual=(0.1, 0.1), runs=[Run([1, -1])]),
            "max_resid",
        ),
    ],
)
def test_jobs_with_no_answer_say_what_to_change(job, words):
    with pytest.raises(NoAnswer, match=words):
        solve(job)


def test_a_small_trial_and_nearly_dependent_planes_are_warned_of():
    assert "too little to trust" in solve(one_sensor(Run([4]), Run([4.4], weights={0: 1}))).warnings[0]
    runs = [Run([1, 2]), Run([2, 3], weights={0: 1}), Run([3, 4.2], weights={1: 1})]
    assert "Drop plane 1" in solve(Job(runs=runs, **TWO)).warnings[0]


@pytest.mark.parametrize("scale", [1e-12, 1e12])
@pytest.mark.parametrize("drive", ["direct", "clutch"])
def test_units_do_not_matter(scale, drive):
    machine = Planted(8, foreign=0.8 * (drive == "clutch"))
    job = machine.procedure(drive)
    runs = [
        Run(np.array(run.readings) * scale, weights={p: w / scale for p, w in run.weights.items()})
        for run in job.runs
    ]
    assert totals(solve(replace(job, runs=runs))) * scale == pytest.approx(machine.correction, rel=1e-6)


def test_planes_that_differ_only_by_the_rounding_of_the_readings_are_refused():
    found, effect = complexes([(7.2, 238), (13.5, 296)]), complexes([(5, 20), (4, 100)])
    exact = [found, found + effect, found + effect * polar(2, 30)]
    typed = [[polar(round(abs(v), 2), round(np.degrees(np.angle(v)))) for v in run] for run in exact]
    runs = [Run(readings, weights=w) for readings, w in zip(typed, ({}, {0: 1}, {1: 1}), strict=True)]
    with pytest.raises(NoAnswer, match="Drop plane 1"):
        solve(Job(runs=runs, **TWO))


def test_identical_typed_readings_are_not_taken_as_exact():
    assert 0.002 < solve(one_sensor(*[(1, 40)] * 3)).informative[0].u95 < 0.01


def test_run_warnings_that_differ_only_in_their_figures_are_given_once():
    runs = [Run([4], warnings=(f"Uncertain by {share} %.",)) for share in (1.2, 3, 14)]
    assert solve(one_sensor(*runs)).warnings == ("Run 1: Uncertain by 1.2 %. Likewise runs 2, 3.",)


def test_warnings_about_different_sensors_or_tones_are_all_kept():
    texts = ("Bearing 1 clips.", "Bearing 2 clips.", "A tone at 24 Hz.", "A tone at 26 Hz.")
    runs = [Run([4, 4], warnings=texts), Run([4, 4], warnings=texts[1:2])]
    assert solve(Job(sensors=("Bearing 1", "Bearing 2"), runs=runs)).warnings == (
        "Run 1: Bearing 1 clips.",
        "Run 1: Bearing 2 clips. Likewise run 2.",
        "Run 1: A tone at 24 Hz.",
        "Run 1: A tone at 26 Hz.",
    )


def test_a_weight_held_at_its_limit_is_warned_of():
    job = one_sensor(Run([14]), Run([24], weights={0: 0.01}), planes=[Plane(max_weight=0.005)])
    assert "limit of 5.00 g, where the unbalance is 14.0 g" in solve(job).warnings[0]
