from functools import partial

import numpy as np
import pytest

from dsp.reading import read
from dsp.tracker import Goal, Tracker
from tests.dsp import signals as sig


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr("dsp.stretches.read", partial(read, quick=True))


@pytest.mark.parametrize("revolutions", [4, 8, 16])
@pytest.mark.parametrize("noise", sig.NOISES)
def test_u95_holds_the_truth_95_times_in_100(quick, noise, revolutions):
    error, u95 = sig.coverage_of(sig.NOISES[noise], revolutions, range(16), sensors=32)
    # The aim of 92 to 98 %, and the scatter of 512 cases.
    assert 0.905 <= np.mean(error <= u95) <= 0.988


@pytest.mark.parametrize("revolutions", [4, 16])
def test_in_white_noise_the_error_stays_at_the_bound(quick, revolutions):
    error, _ = sig.coverage_of(sig.NOISES["white"], revolutions, range(16), sensors=32)
    assert np.sqrt(np.mean(error**2)) < 1.1 * 2 / np.sqrt(revolutions * 1280 * 60 / 1480)


@pytest.mark.parametrize(("revolutions", "order"), [(5, 0.6), (8, 1.1), (8, 2.4), (33, 0.3)])
def test_a_strong_tone_is_taken_out(quick, revolutions, order):
    def disturb(s, rng):
        return s.tone(order * 1480 / 60, 5, rng)

    error, u95 = sig.coverage_of(disturb, revolutions, range(6), floor=0.05)
    assert error.max() < 0.05
    assert np.median(u95) < 0.03


def test_a_drifting_vector_reads_as_its_mean_and_a_drifting_offset_not_at_all():
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, 120, 4.5, 500)
    drifting = 1 + 0.02j * s.time
    rows = s.wave(drifting), s.wave(1) + 3 * s.time
    samples = sig.stack(sig.pulse(s), *(row + sig.noise(s, rng, 0.02) for row in rows))
    reading = sig.reading_of(samples, s.rate, sig.HALF_WAY)
    assert reading.vectors == pytest.approx([drifting[reading.start : reading.stop].mean(), 1], abs=0.005)


@pytest.mark.parametrize(("orders", "samples_a_turn"), [(1, 40.3), (2, 40.3), (8, 40.3), (3, 5.3), (3, 7.1)])
@pytest.mark.parametrize("revolutions", [3, 9])
@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_any_orders_and_any_unit_with_no_noise(orders, samples_a_turn, revolutions, size):
    s = sig.shaft(np.random.default_rng(0), 60, revolutions + 1.2, samples_a_turn)
    tach = sig.pulse(s, 0.5, flank=2.1 / samples_a_turn if samples_a_turn > 10 else 0.45)
    samples = sig.stack(tach, s.wave(size * 1j), 0 * tach)
    reading = sig.reading_of(samples, s.rate, sig.HALF_WAY, orders=orders)
    assert reading.vectors[0] / size == pytest.approx(1j, abs=1e-4 if samples_a_turn > 10 else 0.2)
    assert 0 <= reading.u95[0] / size < (1e-3 if samples_a_turn > 10 else 0.5)


def test_a_short_measurement_names_its_tones_at_the_end():
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, 300, 8, 1000)
    samples = sig.stack(sig.pulse(s), s.wave(1) + s.tone(4.5, 2, rng) + sig.noise(s, rng, 0.1))
    tracker = Tracker(s.rate, 2, 0, sig.HALF_WAY)
    measurement = tracker.measure(Goal(relative_u95=0.01, min_seconds=4))
    sig.feed(tracker, samples)
    assert measurement.reading.revolutions < 30
    assert measurement.reading.vectors[0] == pytest.approx(1, abs=0.02)
    assert "neighbouring machine at 270 rpm" in measurement.reading.warnings[0]


def test_a_slow_beat_is_taken_out_while_our_speed_wanders(quick):
    error, _ = sig.coverage_of(lambda s, rng: s.tone(4.85, 2, rng), 24, range(20), 300, 5120, floor=1 / 3)
    assert np.sqrt(np.mean(error**2)) < 0.01
