import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware_sim.shaftline.model import Model
from hardware_sim.shaftline.parts import (
    RPM,
    Body,
    Disc,
    Material,
    Seal,
    Section,
    ShaftLine,
    Support,
    Unbalance,
)
from hardware_sim.shaftline.steady import Stability, major_axis, unbalance_response
from tests.hardware_sim.shaftline.rotors import MASS, NATURAL, SLENDER, STEEL, jeffcott, two_span

PINNED = (Support(0, 1e15), Support(2, 1e15))
WAVE = math.sqrt(STEEL.modulus / STEEL.density)


def response(line, position=0.5):
    model = Model(line)
    motion = unbalance_response(model.matrices, model.unbalance(line.unbalances), line.speed)
    return model.pick(model.deflection(position)) @ motion


@pytest.mark.parametrize(
    ("supports", "roots"),
    [
        (PINNED, np.pi * np.arange(1, 7)),
        ((Support(0, 1e15, tilt_stiffness=1e15),), [1.875104, 4.694091, 7.854757, 10.995541]),
        ((*PINNED, Support(1, 1e15)), 2 * np.array([np.pi, 3.926602, 2 * np.pi, 7.068583])),
    ],
    ids=["pinned", "cantilever", "two spans"],
)
def test_uniform_shaft_has_the_euler_beams_frequencies(supports, roots):
    model = Model(ShaftLine(0, (Section(2, 0.05, 0.03),), supports, **SLENDER))
    exact = (np.array(roots) / 2) ** 2 * WAVE * math.hypot(0.05, 0.03) / 4
    for modes in model.modes:
        assert modes.frequencies[: len(exact)] == pytest.approx(exact, rel=5e-4)


def test_stubby_shaft_has_timoshenkos_frequencies():
    model = Model(ShaftLine(0, (Section(2, 0.4, elements=40),), PINNED))
    shear = WAVE**2 / 2.6 * 7.8 / 8.8
    for order in (1, 2, 3):
        k = order * math.pi / 2
        squares = np.roots([1 / shear, -(1 / 0.1**2 + k**2 * (1 + WAVE**2 / shear)), WAVE**2 * k**4])
        assert model.modes[0].frequencies[order - 1] == pytest.approx(math.sqrt(squares.min()), rel=2e-3)


def test_spin_splits_a_shafts_mode_as_for_a_rayleigh_beam():
    speed, k, gyration = 3000.0, math.pi / 2, 0.05
    low, high = Stability(Model(ShaftLine(speed / RPM, (Section(2, 0.2),), PINNED, shear=False))).modes(
        speed
    )[:2]
    tilt = (k * gyration) ** 2
    backward, forward = sorted(np.roots([1 + tilt, -2 * tilt * speed, -tilt * (k * WAVE) ** 2]))
    assert (low.frequency, high.frequency) == pytest.approx((-backward, forward), rel=1e-4)
    assert (low.forward, high.forward) == (False, True)


def test_two_mass_supports_give_a_three_mass_chains_frequencies():
    bodies = (Body((3, 4), (2e6, 5e6)), Body(10, (4e6, 9e6)))
    stiff = (Section(1, 0.1, elements=2, material=Material(1e15, 1e-3)),)
    supports = tuple(Support(position, (1e6, 3e6), bodies=bodies) for position in (0, 1))
    model = Model(jeffcott(sections=stiff, supports=supports))
    for modes, housing, (a, b, c) in zip(
        model.modes, (3, 4), ((1e6, 2e6, 4e6), (3e6, 5e6, 9e6)), strict=True
    ):
        springs = np.array([[a, -a, 0], [-a, a + b, -b], [0, -b, b + c]])
        for square in np.linalg.eigvals(springs / [[MASS / 2], [housing], [10]]):
            assert abs(modes.frequencies / math.sqrt(square) - 1).min() < 1e-4


@pytest.mark.parametrize("ratio", [0.3, 0.95, 1.0, 1.1, 3.0])
def test_jeffcott_response_in_size_and_lag(ratio):
    unbalance, zeta = 1e-3 * np.exp(0.7j), 0.05
    damper = Seal(0.5, damping=2 * zeta * MASS * NATURAL)
    x, y = response(jeffcott(ratio, seals=(damper,), unbalances=(Unbalance(0.5, unbalance),)))
    size = abs(unbalance) / MASS * ratio**2 / math.hypot(1 - ratio**2, 2 * zeta * ratio)
    exact = size * np.exp(1j * (0.7 + math.atan2(2 * zeta * ratio, 1 - ratio**2)))
    assert (x, y) == pytest.approx((exact, 1j * exact), rel=1e-4)
    assert major_axis(x, y) == pytest.approx(size, rel=1e-4)


def test_modal_damping_sets_the_height_of_a_resonance():
    x, _ = response(jeffcott(modal_damping=0.02, unbalances=(Unbalance(0.5, 1e-3),)))
    assert x == pytest.approx(1e-3j / MASS / 0.04, rel=1e-3)


def test_sine_unbalance_excites_the_first_mode_alone():
    first = (math.pi / 2) ** 2 * WAVE * 0.05 / 4
    spread = (Unbalance(0, 1e-3, end=2, shape="sine"),)
    line = ShaftLine(9 * first / RPM, (Section(2, 0.05),), PINNED, unbalances=spread, **SLENDER)
    eccentricity = 1e-3 * math.pi / 2 / Model(line).rotor_mass
    assert response(line, 1.0)[0] == pytest.approx(eccentricity * 81 / (1 - 81), rel=2e-3)


def test_sag_and_weight_on_the_bearings():
    model = Model(ShaftLine(0, (Section(2, 0.05),), (*PINNED, Support(1, 1e15)), **SLENDER))
    weight = model.rotor_mass * 9.80665
    assert model.weight_on_bearings[:, 1] == pytest.approx(-weight * np.array([3, 3, 10]) / 16)
    assert Model(jeffcott()).shaft(Model(jeffcott()).sag)[1, 1] == pytest.approx(
        -9.80665 / NATURAL**2, rel=1e-4
    )


def test_cone_has_a_cones_mass():
    model = Model(ShaftLine(0, (Section(2, 0.2, end_diameter=0.1),), PINNED))
    assert model.rotor_mass == pytest.approx(7850 * math.pi * 2 * (0.04 + 0.02 + 0.01) / 12, rel=1e-3)


def test_cross_coupling_threshold_is_damping_times_frequency():
    damping = 400.0
    threshold = damping * NATURAL
    for share in (0.3, 0.995, 1.005):
        stability = Stability(Model(jeffcott(seals=(Seal(0.5, share * threshold, damping=damping),))))
        assert stability.is_stable(NATURAL) == (share < 1)
        assert stability.margin() == pytest.approx(1 / share, rel=1e-3)
    assert min(stability.modes(NATURAL)[:2], key=lambda mode: mode.log_decrement).forward


def test_oil_whip_sets_in_at_twice_the_critical_speed():
    half_speed = Seal(0.5, cross_coupling=400 * NATURAL / 2, damping=400)
    stability = Stability(Model(jeffcott(seals=(half_speed,), cross_coupling_grows=True)))
    assert stability.onset(3 * NATURAL) == pytest.approx(2 * NATURAL, rel=1e-3)
    assert stability.onset(1.9 * NATURAL) is None


def test_undamped_rotor_is_not_called_unstable():
    assert Stability(Model(jeffcott())).is_stable(NATURAL)


@given(st.floats(0, 3), st.floats(0, 3), st.floats(0.01, 500))
def test_any_spread_unbalance_keeps_its_sum_and_any_disc_adds_its_mass(start, end, mass):
    model = Model(two_span(unbalances=(Unbalance(start, 2j, end),), discs=(Disc(end, mass),)))
    assert model.translation[0] @ model.unbalance(model.line.unbalances) == pytest.approx(2j)
    moving = model.translation[1] @ model.matrices.mass @ model.translation[1]
    shaft = 7850 * math.pi / 4 * (1.6 * 0.09**2 + 1.4 * (0.08**2 - 0.02**2))
    assert moving == pytest.approx(shaft + mass + 3 * (35 + 110))
