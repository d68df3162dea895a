import numpy as np
import pytest

from dsp.revolutions import Series
from tests.dsp import signals as sig


def errors(seeds, disturb, sensors=8, **shaft):
    """Errors and u95 of many readings, each of several sensors."""
    found = []
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        s, truth = sig.shaft(rng, **shaft), sig.random_vector(rng)
        rows = [s.wave(truth) + disturb(s, rng) for _ in range(sensors)]
        reading = sig.reading_of(sig.stack(sig.pulse(s), *rows), s.rate, sig.HALF_WAY)
        found.append((np.abs(reading.vectors - truth), reading.u95))
    return np.concatenate(found, axis=1)


@pytest.mark.parametrize("share", [0.05, 0.005])
def test_the_error_is_at_the_bound(share):
    sigma = np.sqrt(0.5 / share - 0.5)
    error, _ = errors(50, lambda s, rng: sig.noise(s, rng, sigma), seconds=4, rate=1280, wander=0.01)
    assert np.sqrt(np.mean(error**2)) < 1.1 * 2 * sigma / np.sqrt(4 * 1280)


@pytest.mark.parametrize(
    ("noise", "seconds"),
    [
        ("white", 2),
        ("rumble below 0.1x", 4),
        ("rumble below 0.01x", 3),
        ("tones at 0.43x, 0.9x and 50 Hz", 3),
    ],
)
def test_u95_holds_the_truth_95_times_in_100(noise, seconds):
    error, u95 = errors(40, sig.NOISES[noise], seconds=seconds, rate=1280, wander=0.01)
    assert 0.92 <= np.mean(error <= u95) <= 0.98


@pytest.mark.parametrize(
    ("rpm", "hz", "amplitude", "words"),
    [
        (1480, 23.927, 2, "neighbouring machine at 1436 rpm, and beats with 1x every 1."),
        (600, 9.7, 2, "neighbouring machine at 582 rpm"),
        (1480, 50, 10, "mains hum"),
        (2950, 50, 2, "mains hum"),
        (1480, 10.6, 5, "belt"),
    ],
)
def test_another_tone_is_named_and_fitted_out(rpm, hz, amplitude, words):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        s, truth = sig.shaft(rng, rpm, wander=0.003), sig.random_vector(rng)
        rows = [s.wave(truth) + s.tone(hz, amplitude, rng) + sig.noise(s, rng, 0.1) for _ in range(2)]
        samples = sig.stack(sig.pulse(s), *rows)
        reading = sig.reading_of(samples, s.rate, sig.HALF_WAY, names=["Drive end", "Free end"])
        assert np.abs(reading.vectors - truth).max() < 0.005
        assert [tone.hz for tone in reading.tones] == [pytest.approx(hz, abs=0.01)]
        assert reading.tones[0].amplitude == pytest.approx(amplitude, rel=0.02)
        assert len(reading.warnings) == 1
        assert words in reading.warnings[0]
        assert "Drive end and Free end" in reading.warnings[0]


@pytest.mark.parametrize("order", [0.97, 0.43])
def test_a_tone_that_follows_our_wander_is_fitted_out_too(order):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        s = sig.shaft(rng, wander=0.01)
        signal = s.wave(1) + s.wave(2j, order) + sig.noise(s, rng, 0.05)
        reading = sig.reading_of(sig.stack(sig.pulse(s), signal), s.rate, sig.HALF_WAY)
        assert abs(reading.vectors[0] - 1) < 0.003 > reading.u95[0]
        assert [60 * tone.hz / reading.rpm for tone in reading.tones] == [pytest.approx(order, abs=0.001)]


@pytest.mark.parametrize("wander", [0.001, 0.01])
def test_a_neighbour_whose_own_speed_wanders_is_fitted_out_too(wander):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        s, other = sig.shaft(rng, wander=0.003), sig.shaft(rng, 0.97 * 1480, wander=wander)
        signal = s.wave(1) + other.wave(2) + sig.noise(s, rng, 0.1)
        reading = sig.reading_of(sig.stack(sig.pulse(s), signal), s.rate, sig.HALF_WAY)
        assert abs(reading.vectors[0] - 1) < 0.01
        assert "neighbouring machine" in reading.warnings[0]


@pytest.mark.parametrize("marks", [2, 3, 6])
def test_several_marks_taken_for_one_are_pointed_out(marks):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        s = sig.shaft(rng, seconds=2, wander=0.003)
        signal = s.wave(sig.random_vector(rng)) + s.wave(0.1, 2) + sig.noise(s, rng, 0.2)
        reading = sig.reading_of(sig.stack(sig.pulse(s, 0.3, marks=marks), signal), s.rate)
        assert f"{marks} marks" in " ".join(reading.warnings)


def test_half_orders_get_one_sentence():
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, wander=0.003)
    signal = s.wave(1) + s.wave(0.5j, 0.5) + s.wave(0.4, 1.5) + sig.noise(s, rng, 0.1)
    reading = sig.reading_of(sig.stack(sig.pulse(s), signal), s.rate, sig.HALF_WAY)
    assert reading.vectors[0] == pytest.approx(1, abs=0.004)
    assert len(reading.warnings) == 1
    assert "half orders on Channel 2 can mean looseness" in reading.warnings[0]


def test_a_long_series_is_merged_and_reads_the_same(monkeypatch):
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, seconds=40, rate=1280)
    samples = sig.stack(sig.pulse(s), s.wave(1) + s.tone(24.4, 2, rng) + sig.noise(s, rng, 0.3))
    whole = sig.reading_of(samples, s.rate, sig.HALF_WAY)
    monkeypatch.setattr(Series, "MOST_CELLS", 256)
    merged, other = (sig.reading_of(samples, s.rate, sig.HALF_WAY, block) for block in (777, 50_000))
    assert merged.vectors[0] == other.vectors[0] == pytest.approx(whole.vectors[0], abs=3e-4)
    assert merged.u95[0] == pytest.approx(whole.u95[0], rel=0.1)
    assert merged.tones[0].hz == pytest.approx(24.4, abs=0.001)


@pytest.mark.parametrize(
    "phase",
    [lambda t: 0.03 * (t - 2.5), lambda t: 0.2 * np.sin(sig.TAU * 0.45 * t), lambda t: 0.15 * (t > 2)],
    ids=["drift", "swing", "step"],
)
def test_a_wandering_phase_is_told_from_a_neighbour(phase):
    rng = np.random.default_rng(0)
    s = sig.shaft(rng)
    signal = s.wave(np.exp(1j * phase(s.time))) + sig.noise(s, rng, 0.2)
    reading = sig.reading_of(sig.stack(sig.pulse(s), signal), s.rate, sig.HALF_WAY)
    assert reading.wandering
    assert not reading.tones
    assert "wanders on Channel 2" in reading.warnings[0]


def test_a_vector_that_follows_the_speed_is_neither_a_beat_nor_wander():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        s = sig.shaft(rng, wander=0.008)
        signal = s.wave(1 + (4 + 3j) * (s.hz * 60 / 1480 - 1)) + sig.noise(s, rng, 0.1)
        reading = sig.reading_of(sig.stack(sig.pulse(s), signal), s.rate, sig.HALF_WAY)
        assert reading.warnings == ()
        assert reading.vectors[0] == pytest.approx(1 + (4 + 3j) * (reading.rpm / 1480 - 1), abs=0.003)
        assert reading.u95[0] < 0.004


def test_a_settling_sensor_does_not_read_as_1x():
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, seconds=2)
    signal = s.wave(1) + 100 * np.exp(-s.time / 2) + sig.noise(s, rng, 0.05)
    reading = sig.reading_of(sig.stack(sig.pulse(s), signal), s.rate, sig.HALF_WAY)
    assert reading.vectors[0] == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("samples_a_turn", [60.0, 60.004, 60.37])
def test_u95_knows_how_coarsely_a_0_1_tach_is_timed(samples_a_turn):
    held = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        s = sig.shaft(rng, 60_000 / samples_a_turn, 2, 1000)
        signal = s.wave(1) + sig.noise(s, rng, 0.02)
        reading = sig.reading_of(sig.stack(sig.square(s), signal), s.rate, sig.HALF_WAY)
        held.append(abs(reading.vectors[0] - 1) <= reading.u95[0])
        assert abs(reading.vectors[0]) == pytest.approx(1, abs=0.003)
        assert reading.u95[0] < (0.01 if samples_a_turn > 60.1 else 0.06)
        assert not reading.tones
        assert not reading.wandering
    assert np.mean(held) >= 0.9


def test_a_coarse_tach_makes_no_phantom_tones():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        s = sig.shaft(rng, 60_000 / rng.uniform(15, 60), 2, 1000)
        signal = s.wave(2) + s.wave(0.5j, 2) + sig.noise(s, rng, 0.05)
        reading = sig.reading_of(sig.stack(sig.square(s), signal), s.rate, sig.HALF_WAY)
        assert not reading.tones
        assert not reading.wandering


def test_a_run_up_is_called_a_run_up_and_nothing_else():
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, 600, ramp=0.15)
    signal = s.wave((s.hz / 10) ** 2 * np.exp(1j * (s.hz / 10) ** 3 / 5)) + sig.noise(s, rng, 0.05)
    (warning,) = sig.reading_of(sig.stack(sig.pulse(s), signal), s.rate, sig.HALF_WAY).warnings
    assert warning.startswith("The speed varied from 6")


def test_noise_alone_seldom_raises_a_warning():
    warned = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        s = sig.shaft(rng, seconds=rng.uniform(0.5, 4), rate=1280, wander=0.003)
        samples = sig.stack(sig.pulse(s), s.wave(1) + sig.noise(s, rng, 3))
        warned += bool(sig.reading_of(samples, s.rate, sig.HALF_WAY).warnings)
    assert warned <= 2


@pytest.mark.parametrize("samples_a_turn", [16.5, 32.25, 32.5])
@pytest.mark.parametrize("tach", [sig.pulse, sig.square])
def test_revolutions_of_alternating_length_make_no_half_orders(samples_a_turn, tach):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        s = sig.shaft(rng, 60_000 / samples_a_turn, samples_a_turn / (10 if seed % 2 else 60), 1000)
        truth = sig.random_vector(rng)
        reading = sig.reading_of(sig.stack(tach(s), s.wave(truth)), s.rate, sig.HALF_WAY)
        assert not reading.tones
        assert abs(reading.vectors[0]) == pytest.approx(1, abs=0.01)


def test_a_strong_tone_near_a_half_order_keeps_its_size():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        s = sig.shaft(rng, seconds=2.6, rate=1280, wander=0.01)
        signal = s.wave(1) + s.tone(1480 / 120, 5, rng) + sig.noise(s, rng, 0.05)
        reading = sig.reading_of(sig.stack(sig.pulse(s), signal), s.rate, sig.HALF_WAY)
        assert abs(reading.vectors[0] - 1) < 0.1
        assert max(tone.amplitude for tone in reading.tones) < 10
