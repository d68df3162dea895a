import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.criticals import critical_speeds, near_critical

RPM = np.linspace(300, 4500, 180)


def mode(critical, damping):
    ratio = RPM / critical
    return ratio**2 / (1 - ratio**2 - 2j * damping * ratio)


def noisy(vectors, seed, share=0.01):
    noise = np.random.default_rng(seed).standard_normal((RPM.size, 2)) @ [1, 1j]
    return (vectors + share * noise * np.median(np.abs(vectors)))[:, None]


@given(st.floats(900, 1600), st.floats(2600, 3700), st.floats(0.02, 0.1), st.integers(0, 99))
def test_two_planted_modes_are_found(first, second, damping, seed):
    vectors = mode(first, damping) + mode(second, damping) * np.exp(1j * seed) + 0.2
    assert critical_speeds(RPM, noisy(vectors, seed)) == pytest.approx([first, second], rel=0.02)


@pytest.mark.parametrize("seed", range(10))
def test_a_broad_mode_beside_a_sharp_one_is_not_pulled_by_it(seed):
    rng = np.random.default_rng(seed)
    shapes = rng.uniform(0.5, 1, (4, 3)) * np.exp(2j * np.pi * rng.random((4, 3))) * [1, 2, 3]
    modes = np.array([mode(1500, 0.04), mode(1700, 0.15), mode(2100, 0.12)])
    found = critical_speeds(RPM, np.hstack([noisy(row, seed, 0.005) for row in shapes @ modes]))
    assert found[0] == pytest.approx(1500, rel=0.005)
    assert all(np.abs(rpm / np.array([1500, 1700, 2100]) - 1).min() < 0.01 for rpm in found)


@pytest.mark.parametrize("damping", [0.005, 0.05, 0.2])
def test_a_dead_sensor_and_no_noise_do_no_harm(damping):
    vectors = np.column_stack([mode(2000, damping), np.zeros(RPM.size)])
    assert critical_speeds(RPM, vectors) == pytest.approx([2000], rel=0.005)


@pytest.mark.parametrize("seed", range(10))
def test_noise_below_resonance_makes_no_critical_speed(seed):
    assert critical_speeds(RPM, noisy(mode(12_000, 0.05), seed, 0.2)) == []


def test_warning_near_a_critical_speed():
    assert "1400 rpm" in near_critical(1480, [700, 1400])
    assert near_critical(1480, [700, 2000]) is None
