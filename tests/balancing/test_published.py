import json
import math

import numpy as np
import pytest

from balancing.conventions import METRIC, polar
from balancing.four_run import four_run
from balancing.solvers import dependent_planes, solve_weights
from balancing.tolerance import permissible
from balancing.trial import trial_mass
from balancing.weights import Plane, Stock, place
from tests.balancing.published import BALANCING, FOUR_RUN, GRADES, SPLITS, TRIAL_WEIGHTS, WEIGHT_BOX, vectors


@pytest.mark.parametrize("name", BALANCING)
def test_correction(name):
    case = BALANCING[name]
    influence, vibration = case.arrays()
    weights = solve_weights(influence, vibration, **case.options)
    assert weights == pytest.approx(vectors(case.answer), rel=5e-4)
    worst = np.abs(vibration + influence @ weights).max()
    assert worst == pytest.approx(case.worst_residual, rel=1e-3, abs=1e-9)
    if case.trim:
        trim = solve_weights(influence, case.reading(case.check_run))
        assert trim == pytest.approx(vectors(case.trim), rel=2e-3)


def test_darlows_second_plane_is_the_one_to_drop():
    influence, vibration = BALANCING["darlow_1982_2"].arrays()
    [found] = dependent_planes(influence)
    assert (found.plane, found.like) == (1, 2)
    assert "Drop plane 2" in found.sentence
    dropped = solve_weights(influence, vibration, max_weight=[None, 0, None])
    assert dropped == pytest.approx(np.insert(vectors(BALANCING["darlow_1982_3"].answer), 1, 0), rel=5e-4)
    assert dependent_planes(BALANCING["darlow_1982_3"].arrays()[0]) == []


@pytest.mark.parametrize("name", FOUR_RUN)
def test_four_run(name):
    initial, mass, amplitudes, answer = FOUR_RUN[name]
    found = four_run(initial, [polar(mass, angle) for angle in (0, 120, 240)], amplitudes)
    assert found.weight == pytest.approx(vectors(answer)[0], rel=5e-4)
    assert found.warnings == ()


@pytest.mark.parametrize("name", WEIGHT_BOX)
def test_weight_box(name):
    weight, holes, error = WEIGHT_BOX[name]
    plane = Plane(holes=tuple(np.radians(holes)), box=(Stock(142),), max_per_hole=1, max_weight=2000)
    placement = place(vectors(weight)[0], plane)
    assert round(placement.error, 4) <= error
    assert placement.optimal


@pytest.mark.parametrize("name", SPLITS)
def test_split(name):
    weight, count, masses = SPLITS[name]
    pieces = place(vectors(weight)[0], Plane(holes=METRIC.hole_angles(count))).pieces
    assert {round(math.degrees(p.angle), 6): p.mass for p in pieces} == pytest.approx(masses, rel=1e-4)


@pytest.mark.parametrize("name", GRADES)
def test_grade(name):
    grade, kg, rpm, g_mm, micrometres = GRADES[name]
    assert permissible(grade, kg, rpm) * 1e6 == pytest.approx(g_mm, rel=1e-6)
    assert permissible(grade, kg, rpm) / kg * 1e6 == pytest.approx(micrometres, rel=1e-4)


@pytest.mark.parametrize("name", TRIAL_WEIGHTS)
def test_trial_weight(name):
    kg, mm, rpm, fraction, grams = TRIAL_WEIGHTS[name]
    assert trial_mass(kg, mm / 1000, rpm, fraction) * 1000 == pytest.approx(grams, rel=5e-4)


def test_no_collected_case_is_left_out(shared_data):
    cases = json.loads((shared_data / "balancing-cases.json").read_text(encoding="utf-8"))
    assert {c["id"] for c in cases} == {*BALANCING, *FOUR_RUN, *WEIGHT_BOX, *SPLITS, *GRADES, *TRIAL_WEIGHTS}
    for case in cases:
        if case["id"] in BALANCING:
            expected = [polar(*weight) for weight in case["expected"]["weights"]]
            assert vectors(BALANCING[case["id"]].answer) == pytest.approx(expected)
