import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancing import NoAnswer
from balancing.autobalancer import summary
from balancing.autobalancer.design import Wish, propose
from balancing.autobalancer.device import Autobalancer
from balancing.autobalancer.motion import equations, simulate
from balancing.autobalancer.steady import steady_states, unstable_ranges

# u0 = 0.05 and v0 = 0.03
FIRST = Autobalancer(5, 1, 0.18, 0.02, math.hypot(0.05, 0.03) * 0.36 / 5, 0.3, 0.5, math.atan2(-0.03, 0.05))

devices = st.builds(
    Autobalancer,
    rotor_mass=st.floats(2, 50),
    pendulum_mass=st.floats(0.2, 2),
    pendulum_length=st.floats(0.1, 0.3),
    pivot_radius=st.floats(0.01, 0.05),
    eccentricity=st.floats(1e-5, 1e-3),
    damping=st.floats(0.05, 1),
    pendulum_damping=st.floats(0.1, 5),
    eccentricity_angle=st.floats(-3, 3),
)


def resting_state(device, ratio):
    offset = steady_states(device, ratio).offset[0]
    angles = math.atan(offset.imag / device.arm_ratio), -math.atan(offset.real / device.arm_ratio)
    return np.array([offset.real, offset.imag, *angles, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("length", "radius", "limit"), [(0.18, 0.02, 1 / 3), (0.15, 0.025, 3 / 7), (0.12, 0.03, 9 / 17)]
)
def test_published_limits_and_the_threshold(length, radius, limit):
    device = replace(FIRST, pendulum_length=length, pivot_radius=radius, eccentricity=1e-4)
    assert device.limit == pytest.approx(limit)
    assert steady_states(device, 500).efficiency[0] == pytest.approx(limit, rel=1e-4)
    below, at, above = device.formula(device.threshold * np.array([0.99, 1, 1.01]))
    assert below > 1 > above
    assert at == pytest.approx(1)


def test_at_ratio_3_formula_steady_state_and_integration_agree():
    states, motion = steady_states(FIRST, 3), simulate(FIRST, 3, 100)
    assert states.stable[0]
    assert motion.settled
    assert round(motion.efficiency, 3) == round(states.efficiency[0], 3) == 0.310
    assert FIRST.formula(3) == pytest.approx(0.310, abs=1e-3)


@pytest.mark.parametrize("start", ["locked", "centred"])
def test_at_ratio_2_the_formula_promises_much_and_the_rotor_shakes_35_times_harder(start):
    motion = simulate(FIRST, 2, 100, start)
    assert round(float(FIRST.formula(2)), 2) == 0.28
    assert not steady_states(FIRST, 2).stable[0]
    assert round(motion.efficiency) == 35
    assert not motion.settled
    assert motion.collision is not None


def test_heavier_pivot_damping_makes_ratio_2_stable():
    device = replace(FIRST, pendulum_damping=3)
    assert steady_states(device, 2).stable[0]
    assert simulate(device, 2, 100).efficiency == pytest.approx(0.278, abs=1e-3)


def test_simulation_agrees_with_the_eigenvalues_on_where_stability_ends():
    ((_, edge),) = unstable_ranges(summary.sweep(FIRST, 6))
    assert simulate(FIRST, edge * 1.03, 300).settled
    assert simulate(FIRST, edge * 0.97, 300).efficiency > 1


@given(devices, st.floats(0.2, 8), st.lists(st.floats(-0.7, 0.7), min_size=8, max_size=8))
def test_rates_satisfy_the_equations_as_published(device, r, state):
    x, y, phi, psi, dx, dy, dphi, dpsi = state
    *_, ddx, ddy, ddphi, ddpsi = equations(device, r)(0, np.array(state))
    rm, ra, big_h, h = device.mass_ratio, device.arm_ratio, device.damping, device.pendulum_damping
    size = device.rotor_mass * device.eccentricity / (2 * device.pendulum_mass * device.pendulum_length)
    u0, v0 = size * math.cos(device.eccentricity_angle), -size * math.sin(device.eccentricity_angle)
    sin, cos = math.sin, math.cos
    ax, ay = ddx - 2 * r * dy - r**2 * x, ddy + 2 * r * dx - r**2 * y
    first = ddpsi * cos(psi) + 2 * r * dphi * cos(phi) - dpsi**2 * sin(psi) - r**2 * (sin(psi) - u0)
    second = ddphi * cos(phi) - 2 * r * dpsi * cos(psi) - dphi**2 * sin(phi) - r**2 * (sin(phi) - v0)
    residuals = [
        ax - rm * first + big_h * (dx - r * y) + x,
        ay + rm * second + big_h * (dy + r * x) + y,
        ddphi + h * dphi + ra * r**2 * sin(phi) + ay * cos(phi),
        ddpsi + h * dpsi + ra * r**2 * sin(psi) - ax * cos(psi),
    ]
    assert residuals == pytest.approx([0] * 4, abs=1e-9)


@given(devices, st.floats(0.2, 8))
def test_steady_state_rests_and_its_growth_is_the_numerical_jacobians(device, ratio):
    state, rates = resting_state(device, ratio), equations(device, ratio)
    assert rates(0, state) == pytest.approx([0] * 8, abs=1e-8)
    jacobian = [
        np.subtract(rates(0, state + nudge), rates(0, state - nudge)) / 2e-6 for nudge in 1e-6 * np.eye(8)
    ]
    growth = np.linalg.eigvals(jacobian).real.max()
    assert steady_states(device, ratio).growth[0] == pytest.approx(growth, abs=1e-5)


@given(devices, st.floats(1.5, 8))
def test_capacity_brings_the_worst_direction_to_45_degrees(device, ratio):
    full = replace(device, eccentricity=float(device.capacity(ratio)) / device.rotor_mass)
    angles = [
        steady_states(replace(full, eccentricity_angle=a), ratio).angle[0]
        for a in np.linspace(0, np.pi / 2, 19)
    ]
    assert math.degrees(max(angles)) == pytest.approx(45, abs=0.2)


def test_capacity_at_high_speed():
    assert FIRST.capacity(1e3) == pytest.approx(0.36 * (math.sqrt(0.5) + 1 / 2), rel=1e-4)


def test_no_efficiency_is_shown_unmarked_where_it_is_not_reached():
    for device, fault in (
        (FIRST, "unstable"),
        (replace(FIRST, eccentricity=0.15, pendulum_damping=3), "collides"),
    ):
        states = steady_states(device, 2)
        assert all(fault in cell for cell in summary.rows(device, states)[0][1:3])
        assert "ratio 2" in summary.warnings(states)[0]


def test_proposal_is_stable_and_meets_the_wish_when_simulated():
    proposal = propose(FIRST, Wish(1.8, 5, 0.25))
    device = proposal.device
    # The supports are the same: H and the ratios change only through the mass.
    assert device.damping * device.total_mass**0.5 == pytest.approx(0.3 * 3)
    assert proposal.low == pytest.approx(1.8 * (device.total_mass / 9) ** 0.5)
    for ratio in np.linspace(proposal.low, proposal.high, 4):
        motion = simulate(device, ratio, 300, "centred")
        assert motion.settled
        assert motion.collision is None
        assert motion.efficiency <= 0.25


@pytest.mark.parametrize(
    ("device", "wish", "cause"),
    [
        (FIRST, Wish(2, 5, 0.01), "nearer the axis"),
        (replace(FIRST, eccentricity=0.5), Wish(2, 5, 0.5), "colliding"),
        (FIRST, Wish(0.7, 3, 0.5), "stable"),
    ],
)
def test_an_impossible_wish_is_refused_with_its_cause(device, wish, cause):
    with pytest.raises(NoAnswer, match=cause):
        propose(device, wish)
