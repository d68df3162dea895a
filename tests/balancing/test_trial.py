import cmath
import math

import numpy as np
import pytest

from balancing.conventions import METRIC, polar
from balancing.trial import advise_trial, trial_angle, trial_effect
from balancing.weights import Plane, Stock


def test_a_fast_rotor_follows_the_force_rule():
    advice = advise_trial(Plane(radius=0.1), 100, 3000, share=0.5)
    assert advice.force == pytest.approx(49.033, rel=1e-4)
    assert (
        advice.sentence() == "Try 4.97 g at 0°. At speed it pulls with 49.0 N, 10 % of the supported weight."
    )


def test_a_slow_rotor_is_held_to_ten_times_its_tolerance():
    advice = advise_trial(Plane(radius=0.5), 100, 60, grade=6.3)
    assert advice.mass * 1000 * 500 == pytest.approx(min(10 * 9549.3 * 6.3 * 100 / 60, 2.484e6), rel=1e-4)
    assert advice.force_fraction < 0.05


def test_advice_uses_a_free_hole_and_a_weight_from_the_box():
    box = (Stock(0.003), Stock(0.004, 0), Stock(0.006))
    plane = Plane(radius=0.1, holes=METRIC.hole_angles(4), blocked=(1,), box=box)
    advice = advise_trial(plane, 50, 3000, angle=math.radians(100))
    assert (advice.mass, advice.hole, advice.weight) == (0.003, 2, pytest.approx(-0.003))


@pytest.mark.parametrize(
    ("quantity", "derivatives"), [("displacement", 0), ("velocity", 1), ("acceleration", 2)]
)
@pytest.mark.parametrize("above_critical", [False, True])
def test_the_angle_is_opposite_the_heavy_spot(quantity, derivatives, above_critical):
    heavy, sensor = 1.0, 0.5
    turn = np.linspace(0, math.tau, 3600, endpoint=False)
    signal = np.cos(turn - heavy - sensor) * (-1 if above_critical else 1)
    for _ in range(derivatives):
        signal = np.roll(signal, -1) - np.roll(signal, 1)
    reading = cmath.rect(1, turn[np.argmax(signal)])
    angle = trial_angle(reading, quantity, sensor, math.pi * above_critical)
    assert angle == pytest.approx(heavy + math.pi, abs=0.01)


@pytest.mark.parametrize(
    ("after", "u95", "enough"),
    [(13, None, True), (7, None, True), (polar(10, 30), None, True), (11, None, False), (14, [2], False)],
)
def test_thirty_per_cent_or_thirty_degrees(after, u95, enough):
    effect = trial_effect([10], [after], u95)
    assert effect.enough is enough
    assert ("too little" in effect.sentence) is not enough


def test_noise_on_a_quiet_sensor_is_no_effect():
    assert not trial_effect([10, 0.05], [10, 0.2]).enough
    assert trial_effect([10], [10]).factor == 3
    assert not trial_effect([0], [0]).enough
