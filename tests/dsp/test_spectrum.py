import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.hints import spectrum_hints
from dsp.levels import ZONE_LIMITS, overall_band, zone
from dsp.spectrum import amplitude_spectrum

RATE = 5120
TIME = np.arange(RATE) / RATE


def tones(*pairs, noise=0.0):
    samples = sum(amplitude * np.cos(2 * np.pi * hz * TIME + hz) for hz, amplitude in pairs)
    return (samples + noise * np.random.default_rng(1).standard_normal(RATE))[None]


@given(st.floats(12, 990), st.floats(0.01, 100))
def test_a_tone_reads_its_frequency_amplitude_and_rms(hz, amplitude):
    spectrum = amplitude_spectrum(tones((hz, amplitude)) + 7, RATE)
    assert spectrum.peak(0, 5, 1100) == pytest.approx((hz, amplitude), rel=2e-3)
    assert spectrum.overall(10, 1000)[0] == pytest.approx(amplitude / np.sqrt(2), rel=2e-3)


def test_overall_velocity_from_acceleration_keeps_to_the_band():
    in_band = [(24.7, 3e-3), (333.3, 4e-3)]
    velocities = [(4.0, 50e-3), *in_band, (1500.0, 9e-3)]
    acceleration = tones(*[(hz, v * 2 * np.pi * hz) for hz, v in velocities])
    velocity = amplitude_spectrum(acceleration, RATE).derivative(-1)
    assert velocity.overall(*overall_band(1482))[0] == pytest.approx(5e-3 / np.sqrt(2), rel=3e-3)
    assert velocity.peak(0, 20, 30)[1] == pytest.approx(3e-3, rel=0.01)


def test_white_noise_gives_its_share_of_the_band():
    noise = np.random.default_rng(2).standard_normal((1, 40 * RATE))
    assert amplitude_spectrum(noise, RATE).overall(10, 1000)[0] == pytest.approx(
        np.sqrt(990 / 2560), rel=0.01
    )


def test_band_and_zones():
    assert overall_band(590) == (2, 1000)
    assert overall_band(600) == (10, 1000)
    assert [zone(v * 1e-3, ZONE_LIMITS[2, "rigid"]) for v in (1.3, 1.5, 2.9, 4.6)] == list("ABCD")
    assert [zone(v * 1e-3, ZONE_LIMITS[1, "flexible"]) for v in (3.4, 7.0, 10.9, 11.1)] == list("ABCD")


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ({1: 1, 2: 0.15, 3: 0.05}, None),
        ({1: 1, 2: 0.9}, "Strong 2x"),
        ({1: 1, 2: 0.6, 3: 0.5, 4: 0.4, 5: 0.3, 6: 0.3}, "Many harmonics"),
        ({1: 1, 0.44: 0.6}, "0.44x, below running speed: look for oil whirl"),
        ({1: 0.001}, None),
    ],
)
def test_hints(orders, words):
    samples = tones(*[(order * 49.3, amplitude) for order, amplitude in orders.items()], noise=0.1)
    hints = spectrum_hints(amplitude_spectrum(samples, RATE), 0, 49.3 * 60)
    assert [words in hint for hint in hints] == ([True] if words else [])


def test_integrated_noise_seldom_looks_like_a_subsynchronous_tone():
    random = np.random.default_rng(3)
    acceleration = tones((49.2, 1)) + 5 * random.standard_normal((200, RATE))
    velocity = amplitude_spectrum(acceleration, RATE).derivative(-1, 5)
    assert sum(bool(spectrum_hints(velocity, row, 49.2 * 60)) for row in range(200)) <= 2
