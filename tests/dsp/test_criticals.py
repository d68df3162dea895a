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
def test_noise_below_resonance_makes_no_critical_speed(seed):
    assert critical_speeds(RPM, noisy(mode(12_000, 0.05), seed, 0.2)) == []


def test_warning_near_a_critical_speed():
    assert "1400 rpm" in near_critical(1480, [700, 1400])
    assert near_critical(1480, [700, 2000]) is None
