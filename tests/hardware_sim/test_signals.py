"""Noise, tones, the tach's waveforms and the converter."""

import numpy as np
import pytest
from scipy import signal, stats

from hardware_sim.condition import Tone
from hardware_sim.spec import SensorSpec, TachSpec
from tests.hardware_sim.machines import plain
from tests.hardware_sim.measure import edges, vectors


def test_a_clean_signal_is_a_cosine_to_the_converters_last_bits():
    machine = plain({"bits": 32})
    truth = machine.truth.total[0]
    angle = 2 * np.pi * (0.7 + 25 * np.arange(20_000) / 5120)
    error = machine.sample(20_000)[0] - abs(truth) * np.cos(angle - np.angle(truth))
    assert np.abs(error).max() < 2e-6 * abs(truth)


def test_noise_is_white_normal_and_independent():
    x, y, _ = plain(unbalance=(0, 0), noise=(0.01, 0.02)).sample(2**18).astype(float)
    assert (x.std(), y.std()) == pytest.approx((0.01, 0.02), rel=0.01)
    assert stats.kstest(x / 0.01, "norm").pvalue > 0.01
    assert abs(stats.kurtosis(x)) < 0.05
    for other in (x, y):
        correlation = signal.correlate(x, other)[len(x) :] / (len(x) * x.std() * other.std())
        assert np.abs(correlation).max() < 5.5 / np.sqrt(len(x))


def test_rumble_has_a_first_order_spectrum():
    x = plain(unbalance=(0, 0), rumble=(0.01, 0.01), rumble_hz=8).sample(2**20)[0]
    hz, density = signal.welch(x, 5120, nperseg=5120)
    expected = 0.01**2 * 2 / np.pi * 8 / (hz**2 + 8**2)
    for band in (slice(2, 8), slice(20, 30), slice(100, 150)):
        assert np.mean(density[band] / expected[band]) == pytest.approx(1, abs=0.1)


def test_speed_wanders_by_the_share_asked_for():
    machine = plain({"rate": 1000}, wander=0.01)
    periods = np.diff(edges(machine.sample(1_000_000)[-1]))
    assert periods.mean() == pytest.approx(40, rel=2e-3)
    assert periods.std() / 40 == pytest.approx(0.01, rel=0.1)


def test_orders_follow_the_shaft_and_fixed_tones_do_not():
    tones = (Tone((0.01j, 0), order=2), Tone((0, 0.02), hz=50), Tone((1, 1), hz=2500))
    machine = plain(unbalance=(0, 0), tones=tones, wander=0.002)
    machine.start(750, at_once=True)
    assert vectors(machine.sample(10_240), order=2)[0] == pytest.approx(0.0025j, rel=0.01)
    machine.stop(at_once=True)
    spectrum = np.abs(np.fft.rfft(machine.sample(5120)[1])) / 2560
    assert spectrum[50] == pytest.approx(0.02, rel=1e-4)
    assert spectrum[2500] < 1e-6  # beyond the anti-alias filter


@pytest.mark.parametrize(
    ("kind", "level", "sign"),
    [
        ("ttl", 2.25, 1),
        ("inverted", 2.25, -1),
        ("keyphasor", -14.5, -1),
        ("ringing", 1.65, 1),
        ("droop", 0.3, 1),
    ],
)
def test_a_pulse_is_halfway_at_shaft_angle_zero(kind, level, sign):
    tach = plain({"tach": TachSpec(kind, noise=0)}).sample(5120)[-1]
    assert edges(tach, level, sign) == pytest.approx((0.3 + np.arange(25)) * 204.8, abs=0.15)


def test_each_waveform_has_its_mark():
    def tach(kind, rpm=1500):
        machine = plain({"tach": TachSpec(kind, noise=0)})
        machine.start(rpm, at_once=True)
        return machine.sample(10_240)[-1]

    assert np.mean(tach("ttl") > 2.25) == pytest.approx(0.08, abs=0.003)
    assert np.median(tach("keyphasor")) == pytest.approx(-11)
    assert tach("ringing").max() > 1.05 * 3.3
    assert abs(tach("droop")[1024:].mean()) < 0.002
    magnetic = tach("magnetic")
    assert (magnetic.min(), magnetic.max()) == pytest.approx((-2.5, 2.5), rel=0.01)
    assert tach("magnetic", 300).max() == pytest.approx(0.5, rel=0.01)
    assert np.interp((0.3 + np.arange(25)) * 204.8, np.arange(10_240), magnetic) == pytest.approx(0, abs=0.01)


def test_several_pulses_a_revolution():
    machine = plain({"tach": TachSpec(duty=0.5, pulses_per_revolution=12)})
    assert np.diff(edges(machine.sample(5120)[-1])) == pytest.approx(204.8 / 12, abs=0.1)


def test_the_converter_quantises_and_clips():
    sensors = tuple(SensorSpec(name, 0.0, "velocity", full_scale=2.0**-9) for name in "12")
    samples = plain({"bits": 4, "sensors": sensors}).sample(5120)[0]
    assert set(samples * 2**12) == set(range(-8, 9))
    assert np.mean(np.abs(samples) == 2.0**-9) > 0.2


@pytest.mark.parametrize(("rpm", "rate"), [(60, 50), (60_000, 204_800), (1480, 1651.61)])
def test_any_speed_and_rate(rpm, rate):
    machine = plain({"rpm": rpm, "rate": rate}, unbalance=(0, 0), runout=(1e-4, 1e-4j))
    expected = -1j * rpm * np.pi / 30 * np.array([1e-4, 1e-4j])
    assert vectors(machine.sample(5000)) == pytest.approx(expected, rel=5e-3)
