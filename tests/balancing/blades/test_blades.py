import cmath
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from balancing import NoAnswer
from balancing.blades import Blade, Wheel, fit_forces, order_blades, section_deviation
from balancing.blades.forces import SCALES

seeds = st.integers(0, 2**32 - 1)
NOMINAL = np.array([0, 0, 0, 0.75])
SHIFTS = [-0.8, -0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 0.8]
TWISTS = [-0.7, -0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 0.7]
# The published flow-solver results for one deviating blade, in g mm.
SOLVER = [
    (SHIFTS, [20.0, 13.1, 11.3, 5.6, 2.2, 1.9, 8.8, 21.0]),
    (SHIFTS, [11.9, 8.1, 7.6, 3.4, 5.3, 3.8, 2.2, 2.5]),
    (TWISTS, [225.8, 164.5, 99.1, 24.4, 39.4, 99.4, 163.9, 231.1]),
]


def one_deviating(column, size, slot=0, count=24):
    table = np.tile(NOMINAL, (count, 1))
    table[slot, column] += size
    return Wheel(tuple(Blade(str(k), tuple(row * SCALES)) for k, row in enumerate(table)))


def random_wheel(random, count):
    """Mass and aerodynamic scatter are of one size, the hardest case for ordering."""
    table = (NOMINAL + random.normal(0, [0.2, 0.2, 0.2, 0.05], (count, 4))) * SCALES
    return Wheel(tuple(Blade(str(k), tuple(row), random.normal(0.05, 70e-6)) for k, row in enumerate(table)))


def random_medians(wheel, random):
    """Of the total, the mass and the aerodynamic unbalance over random orders."""
    slots = random.permuted(np.tile(wheel.slots, (2000, 1)), axis=1)
    mass, gas = slots @ wheel.mass_shares(), slots @ wheel.aerodynamic_shares(5400)
    return np.median(np.abs([mass + gas, mass, gas]), axis=1)


def sizes(wheel):
    return np.abs([wheel.unbalance(5400), wheel.mass_unbalance(), wheel.aerodynamic_unbalance(5400)])


def preset_errors():
    return [
        abs(abs(one_deviating(column, size).unbalance(5400)) * 1e6 - published)
        for column, table in enumerate(SOLVER)
        for size, published in zip(*table, strict=True)
    ]


def test_the_preset_is_within_14_g_mm_of_the_flow_solver():
    assert len(preset_errors()) == 24
    assert max(preset_errors()) < 14


def test_a_twisted_blade_at_90_degrees_worked_by_hand():
    wheel = one_deviating(2, 0.5, slot=6)
    # Outwards is the imaginary axis there, and the next slot lies towards the negative real one.
    due = complex(32.825, 43.77) / 565.4867**2
    assert wheel.unbalance(5400) == pytest.approx(due)
    assert replace(wheel, y_reversed=True).unbalance(5400) == pytest.approx(-due.conjugate())
    assert wheel.correction(5400, 0.2) == pytest.approx(-5 * due)
    # At half speed the gas force is half and the weight's a quarter.
    assert wheel.left_at(2700, corrected_at=5400) == pytest.approx(due)


def test_moment_weights_and_the_disc_add_as_vectors():
    blades = tuple(Blade("", (0, 0, 0, 0), moment) for moment in (5.0, 7.0, 4.0, 3.0))
    assert Wheel(blades, disc=0.5j).unbalance(1000) == pytest.approx(1 + 4.5j)


@given(st.floats(-0.1, 0.1), st.complex_numbers(max_magnitude=0.002))
def test_a_moved_section_gives_back_its_shift_and_twist(twist, shift):
    leading, chord = 0.01 - 0.02j, -0.05 + 0.001j
    measured = (leading + shift, leading + shift + chord * cmath.exp(1j * twist))
    found = section_deviation((leading, leading + chord), measured)
    assert found == pytest.approx((shift.real, shift.imag, twist), abs=1e-12)


@given(seeds)
def test_the_fit_recovers_planted_coefficients(seed):
    random = np.random.default_rng(seed)
    planted, runs = random.normal(0, 50, 8).view(complex), random.uniform(-0.8, 0.8, (20, 4))
    model = fit_forces(runs * SCALES, runs @ planted + 900 - 400j, 3000)
    assert model.coefficients * SCALES == pytest.approx(planted)
    assert model.r_squared == pytest.approx((1, 1))
    assert model.high / SCALES == pytest.approx(runs.max(axis=0))


def test_r_squared_is_the_squared_correlation_and_a_poor_fit_warns():
    runs = np.outer(np.linspace(0, 1e-3, 9), [1, 0, 0, 0])
    forces = (runs[:, 0] * 1e3) ** 4
    model = fit_forces(runs, forces + 2j, 3000)
    assert model.r_squared == pytest.approx((np.corrcoef(runs[:, 0], forces)[0, 1] ** 2, 1))
    said = " ".join(replace(one_deviating(2, 0.1), model=model).warnings(3000))
    assert "fits Fz poorly" in said
    assert "never vary twist" in said


def test_runs_that_cannot_tell_the_deviations_apart_are_refused():
    runs = np.outer(np.linspace(0, 1e-3, 9), [1, 0, 3, 0])
    with pytest.raises(NoAnswer, match="dx and twist change together"):
        fit_forces(runs, runs[:, 0], 3000)
    with pytest.raises(NoAnswer, match="needs 4 solver runs"):
        fit_forces(runs[:3], runs[:3, 0], 3000)


def test_only_a_blade_outside_the_fitted_range_warns():
    assert "outside" not in " ".join(one_deviating(2, 0.7).warnings(5400))
    assert "twist of the blade in slot 4 is outside" in " ".join(one_deviating(2, 0.71, 3).warnings(5400))


def fewest_swaps(order):
    unseen, cycles = set(order), 0
    while unseen:
        slot, cycles = unseen.pop(), cycles + 1
        while order[slot] in unseen:
            slot = order[slot]
            unseen.remove(slot)
    return len(order) - cycles


@settings(max_examples=25)
@given(seeds, st.integers(2, 6), st.sampled_from([None, 1, 2, 3]), st.booleans())
def test_ordering_equals_exhaustive_search(seed, count, max_swaps, one_speed):
    wheel = random_wheel(np.random.default_rng(seed), count + 1)
    wheel = replace(wheel, blades=(*wheel.blades[:-1], replace(wheel.blades[-1], locked=True)), disc=5e-5j)

    def force(wheel):
        return math.hypot(abs(wheel.unbalance(5400)), 0 if one_speed else abs(wheel.unbalance(2700)) / 4)

    allowed = [o for o in itertools.permutations(range(count)) if fewest_swaps(o) <= (max_swaps or count)]
    best = order_blades(wheel, 5400, max_swaps=max_swaps, one_speed=one_speed)
    assert best.optimal
    assert best.order[-1] == count
    assert force(best.wheel) == pytest.approx(min(force(wheel.reordered([*o, count])) for o in allowed))
    blades = list(wheel.blades)
    for a, b in best.swaps:
        blades[a], blades[b] = blades[b], blades[a]
    assert tuple(blades) == best.wheel.blades
    assert len(best.swaps) <= (max_swaps or count)


@pytest.mark.parametrize("count", [24, 60])
def test_ordering_leaves_under_a_hundredth_of_a_random_order(count):
    random = np.random.default_rng(count)
    wheel = random_wheel(random, count)
    best = order_blades(wheel, 5400)
    assert not best.optimal
    assert (sizes(best.wheel) < 0.01 * random_medians(wheel, random)).all()


def test_equal_blades_are_not_moved_for_nothing():
    assert order_blades(one_deviating(2, 0.3), 5400).swaps == ()
    assert order_blades(one_deviating(2, 0.0), 5400).swaps == ()
