import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancing import NoAnswer
from balancing.conventions import polar
from balancing.four_run import four_run

THIRDS = [polar(10, angle) for angle in (0, 120, 240)]


@given(
    st.floats(2, 40),
    st.floats(0, 360),
    st.sampled_from([THIRDS, [10, 10j, -10], [10, 5j, -8, polar(12, 250)]]),
)
def test_planted_unbalance(mass, degrees, trials):
    unbalance = polar(mass, degrees)
    found = four_run(0.3 * mass, trials, 0.3 * np.abs(unbalance + np.array(trials)))
    assert found.weight == pytest.approx(-unbalance)
    assert abs(found.influence) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("trials", "amplitudes", "cure"),
    [
        (THIRDS[:2], [4, 7], "three well-spread angles"),
        ([10, 10, -10], [4, 4, 7], "three well-spread angles"),
        (THIRDS, [5, 5, 5], "no effect"),
        (THIRDS, [9, 9.1, 9], "contradict"),
        (THIRDS, [1, 2, 1], "contradict"),
    ],
)
def test_runs_that_fix_nothing(trials, amplitudes, cure):
    with pytest.raises(NoAnswer, match=cure):
        four_run(5, trials, amplitudes)


def test_a_weak_trial_weight_warns():
    assert "heavier" in four_run(100, THIRDS, np.abs(100 + np.array(THIRDS))).warnings[0]
