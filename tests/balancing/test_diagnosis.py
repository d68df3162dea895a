"""Mistakes planted on the simulator's machines."""

from dataclasses import replace

import numpy as np
import pytest

from balancing import next_step, solve
from hardware_sim import random_machine
from tests.balancing.vector_machine import Operator

MISTAKES = {
    "mirrored": lambda w, trial: {p: np.conj(weight) for p, weight in w.items()},
    "opposite": lambda w, trial: w | {0: -w[0]},
    "wrong_plane": lambda w, trial: {0: w[1], 1: w[0]},
    "trial_left_on": lambda w, trial: w | {1: w[1] + trial[1]},
    "not_fitted": lambda w, trial: {0: w[0]},
}


def spoil(kind, mistake, seed, **options):
    operator = Operator(random_machine(kind, seed), seed=seed, **options)
    step = operator.until("correction")
    really = MISTAKES[mistake](dict(step.weights), operator.job.fitted)
    operator.do(step, really)
    change = np.linalg.norm([really.get(p, 0) - w for p, w in step.weights.items()])
    return operator, change / np.linalg.norm(list(step.weights.values()))


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_named(mistake, typed):
    named = []
    for seed, kind in enumerate(["fan", "rigid-pulley", "pulley", "fan"] * 2):
        operator, change = spoil(kind, mistake, seed, typed=typed)
        if change > 0.4:  # a mirrored weight near 0° is hardly a mistake
            named.append(solve(operator.job).diagnosis.kind)
    assert len(named) >= 5
    assert set(named) == {mistake}


@pytest.mark.parametrize("kind", ["fan", "clutch", "two-speeds"])
def test_a_spoilt_run_is_kept_out_of_the_fit_and_the_job_goes_on(kind):
    operator, _ = spoil(kind, "trial_left_on", 1)
    step = operator.until("mistake")
    assert "trial weight in Free end is still on" in step.text
    assert step.hands_on
    assert step.solution.verdicts == ()
    assert [c.total for c in step.solution.corrections] == pytest.approx(
        operator.machine.truth.correction, rel=0.06
    )
    assert operator.until().outcome in ("balanced", "too_close")
    assert operator.machine.truth.removed > 0.95


def test_entering_the_weights_that_were_really_on_clears_the_diagnosis():
    operator, _ = spoil("fan", "wrong_plane", 0)
    job, last = operator.job, len(operator.job.runs) - 1
    mended = solve(job.replace_run(last, replace(job.runs[last], weights=solve(job).diagnosis.actual)))
    assert mended.diagnosis is None
    assert [c.total for c in mended.corrections] == pytest.approx(operator.machine.truth.correction, rel=0.04)


def test_a_job_file_has_no_purposes_and_is_diagnosed_too():
    job = spoil("fan", "trial_left_on", 2, typed=True)[0].job
    assert (
        solve(replace(job, runs=[replace(r, purpose=None) for r in job.runs])).diagnosis.kind
        == "trial_left_on"
    )


def test_the_same_mistake_again_and_again_ends_the_job():
    operator, _ = spoil("fan", "not_fitted", 0)
    for _ in range(2):
        operator.do(next_step(operator.job), operator.machine.weights)
    assert next_step(operator.job).outcome == "no_answer"


@pytest.mark.parametrize("seed", range(4))
def test_a_trial_weight_forgotten_during_the_next_trial(seed):
    operator = Operator(random_machine("fan", seed), seed=seed)
    while (step := next_step(operator.job)).kind != "correction":
        operator.do(step, operator.machine.weights | step.weights)
    operator.do(step)
    result = next_step(operator.job)
    assert result.outcome == "no_answer"
    assert "still on during the trial run of Free end" in result.text


@pytest.mark.parametrize("seed", range(6))
def test_angles_counted_the_wrong_way_throughout(seed):
    operator = Operator(random_machine("fan", seed), seed=seed)
    while hasattr(step := next_step(operator.job), "kind") and not operator.job.runs[7:]:
        operator.do(step, {plane: np.conj(weight) for plane, weight in step.weights.items()})
    assert "wrong way round" in step.text


@pytest.mark.parametrize("nonlinearity", [1.5, -0.5])
def test_a_machine_that_is_not_linear_is_named_and_trimmed_all_the_same(nonlinearity):
    named = 0
    for seed in range(6):
        operator = Operator(random_machine("fan", seed, nonlinearity=nonlinearity), seed=seed)
        operator.do(operator.until("correction"))
        warnings = operator.until().solution.warnings
        assert "mistake" not in [step.kind for step in operator.steps]
        named += any("not linear" in warning for warning in warnings)
        assert operator.machine.truth.removed > 0.92
    assert named >= 3


@pytest.mark.parametrize("typed", [False, True])
def test_careful_work_with_ordinary_errors_raises_no_alarm(typed):
    for seed, kind in enumerate(["fan", "pulley", "rigid", "two-speeds", "fan"] * 4 + ["clutch"] * 2):
        operator = Operator(random_machine(kind, seed, scatter=0.01), u95=0.02, typed=typed, seed=seed)
        while hasattr(step := next_step(operator.job), "kind"):
            really = {p: w for p, w in operator.machine.weights.items() if p not in step.take_off}
            for plane, placement in step.placements.items():
                error = 0.02 * operator.random.standard_normal(2).view(complex)[0]  # 2 % and about 1°
                really[plane] = really.get(plane, 0) + placement.achieved * (1 + error)
            operator.do(step, really)
        assert not [text for text in step.solution.warnings if text.startswith("Run ")], (kind, seed)
