"""u95 against closed forms, and against how often it holds a planted truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from balancing import Run, solve
from balancing.uncertainty import NUDGE, Spread, chance_of_drop, chi_square_limit
from tests.balancing.planted import Planted, one_sensor, totals, values
from tests.balancing.test_separation import PROCEDURES, planted_for


def copies(*errors):
    return np.array([[1 + 1j]] + [[1 + 1j + NUDGE * error] for error in errors])


@pytest.mark.parametrize("freedom", [1, 2, 7, np.inf])
def test_u95_of_a_circle_and_of_a_line(freedom):
    spread, nu = Spread(True, freedom), min(freedom, 1e9)
    assert spread.u95(copies(2, 2j)) == pytest.approx([2 * np.sqrt(2 * stats.f.ppf(0.95, 2, nu))], rel=1e-3)
    assert spread.u95(copies(3j, 4j)) == pytest.approx([5 * stats.t.ppf(0.975, nu)], rel=1e-2)
    assert spread.u95(copies(0)) == [0]


def test_the_two_tails_match_scipy():
    assert [chi_square_limit(n) for n in (1, 4, 30)] == pytest.approx(
        stats.chi2.ppf(0.95, [1, 4, 30]), rel=0.03
    )
    assert chance_of_drop(0.2, 5, 4) == pytest.approx(stats.f.sf((0.8 / 4) / (0.2 / 5), 4, 5))


def test_a_single_reading_keeps_its_u95_and_repeats_shrink_it():
    run = Run([4 + 1j], [0.2])
    assert solve(one_sensor(run)).informative[0].u95 == pytest.approx(0.2, rel=1e-3)
    assert solve(one_sensor(*[run] * 4)).informative[0].u95 == pytest.approx(0.1, rel=1e-3)


def test_a_surer_reading_counts_for_more():
    solution = solve(one_sensor(Run([4.0], [0.1]), Run([4.1], [0.3])))
    assert values(solution.informative) == pytest.approx([4.01])


@pytest.mark.parametrize("u95", [None, [1e-3]])
def test_scatter_between_starts_gives_hotellings_circle(u95):
    readings = np.array([4, 4.1 + 0.1j, 3.9 + 0.05j, 4.02 - 0.1j])
    solution = solve(one_sensor(*(Run([reading], u95) for reading in readings)))
    variance = np.sum(np.abs(readings - readings.mean()) ** 2) / 6
    assert solution.informative[0].u95 == pytest.approx(
        np.sqrt(2 * stats.f.ppf(0.95, 2, 6) * variance / 4), rel=1e-2
    )
    assert solution.scatter == pytest.approx(np.sqrt(2 * variance) / 4, rel=0.02)


def held(make, count):
    hits = []
    for seed in range(count):
        machine, job = make(seed)
        solution = solve(job)
        errors = np.abs(totals(solution) - machine.correction)
        own = np.abs(values(solution.informative) - machine.standing * machine.au)
        radii = [part.u95 for part in (*solution.corrections, *solution.informative)]
        hits += list(np.concatenate([errors, own]) <= radii)
    return np.mean(hits)


@pytest.mark.parametrize("count", [30, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["plain", "rigid, two speeds", "clutch, elements"])
def test_u95_holds_the_truth_95_times_in_100(name, count):
    def make(seed):
        machine = planted_for(PROCEDURES[name], seed, noise=0.01, tach_on=("rotor", "drive")[seed % 2])
        return machine, machine.procedure(**PROCEDURES[name])

    assert held(make, count) == pytest.approx(0.95, abs=0.06 if count < 100 else 0.02)


@pytest.mark.parametrize("claimed", [None, (1e-4, 1e-4)])
def test_scatter_that_the_readings_do_not_show_reaches_the_weights(claimed):
    def make(seed):
        machine = Planted(seed, noise=0.02)
        runs = [machine.run(weights) for weights in (None, None, {0: 1}, {0: 1}, {1: 1})]
        return machine, machine.job([replace(run, u95=claimed) for run in runs])

    assert held(make, 80) == pytest.approx(0.95, abs=0.04)


def test_a_large_job_keeps_its_errors_to_size():
    machine = Planted(0, planes=10, sensors=60, noise=0.01)
    solution = solve(machine.procedure("direct"))
    assert [part.u95 for part in solution.informative] == pytest.approx([0.0173] * 60, rel=0.1)
