import json
from pathlib import Path

import numpy as np
import pytest

from dsp.errors import NoReading
from dsp.tracker import Tracker
from dsp.trigger import Trigger, find_tach, find_trigger
from tests.dsp import signals as sig


@pytest.mark.parametrize("kind", sig.TACHS)
@pytest.mark.parametrize("rpm", [710, 2980])
def test_a_tach_as_it_comes_gives_speed_and_phase(kind, rpm):
    rng = np.random.default_rng(rpm)
    s, truth = sig.shaft(rng, rpm, 3, 12800, wander=0.005), sig.random_vector(rng)
    samples = sig.stack(sig.TACHS[kind](s, rng), s.wave(truth), s.wave(1) + sig.noise(s, rng, 1))
    reading = sig.reading_of(samples, s.rate)
    assert find_tach(samples[::-1], s.rate) == 2
    assert abs(sig.degrees_between(reading.vectors[0], truth)) < 0.7
    assert reading.rpm == pytest.approx(60 * s.hz[reading.start : reading.stop].mean(), rel=2e-4)
    assert reading.revolutions > s.turns[-1] - s.turns[0] - 3


@pytest.mark.parametrize("kind", ["magnetic", "droop", "droop at 50 % duty"])
def test_a_kept_trigger_keeps_the_phase_at_other_speeds_and_after_a_stop(kind):
    rng, rate = np.random.default_rng(1), 25600
    make = sig.TACHS[kind]
    tracker = Tracker(rate, 2, 0, find_trigger(make(sig.shaft(rng, 1500, 1, rate), rng), rate))
    at = 0
    for rpm in (1500, 3600, 500):
        s = sig.shaft(rng, rpm, 3, rate)
        sig.feed(tracker, sig.stack(make(s, rng), s.wave(1j)), start=at)
        assert tracker.live().rpm == pytest.approx(rpm, rel=2e-3)
        assert abs(sig.degrees_between(tracker.live().vectors[0, 0], 1j)) < 1
        sig.feed(tracker, sig.stack(sig.noise(s, rng, 0.005), s.wave(0)), start=at + s.time.size)
        assert tracker.live().rpm == 0
        at += 2 * s.time.size


def test_a_fixed_level_would_slide_along_a_magnetic_pulse():
    s = sig.shaft(np.random.default_rng(1), 4500, 1, 25600)
    fixed = sig.reading_of(sig.stack(sig.magnetic(s), s.wave(1)), s.rate, Trigger(0.5, 0.25))
    assert sig.degrees_between(fixed.vectors[0], 1) == pytest.approx(3.86, abs=0.2)


@pytest.mark.parametrize(
    ("inverted", "choice", "lag"),
    [
        (False, {"edge": "falling"}, -36),
        (True, {"edge": "rising"}, -36),
        (True, {"edge": "falling"}, 0),
        (True, {"level": 0.5}, 0),
        (False, {"level": 0.75}, -1.8),
    ],
)
def test_edge_and_level_move_the_zero(inverted, choice, lag):
    s = sig.shaft(np.random.default_rng(2), 1480, 1, 25600)
    tach = abs(inverted - sig.pulse(s, 0.1, flank=0.02))
    reading = sig.reading_of(sig.stack(tach, s.wave(1)), s.rate, find_trigger(tach, s.rate, **choice))
    assert sig.degrees_between(reading.vectors[0], 1) == pytest.approx(lag, abs=0.1)


def test_a_lesser_second_mark_and_one_huge_spike_do_not_set_the_level():
    s = sig.shaft(np.random.default_rng(3), 1480, 2, 12800)
    second = 0.6 * (abs(s.turns % 1 - 0.37) < 0.02)
    spiked = sig.pulse(s, flank=0.004)
    spiked[np.flatnonzero(abs(s.turns % 1 - 0.5) < 0.01)[300]] = 4
    for tach in (sig.pulse(s, flank=0.004) + second, spiked):
        reading = sig.reading_of(sig.stack(tach, s.wave(1)), s.rate, find_trigger(tach, s.rate))
        assert reading.rpm == pytest.approx(1480, rel=1e-4)
        assert abs(sig.degrees_between(reading.vectors[0], 1)) < 0.5


def test_of_two_equal_marks_the_one_after_the_longer_rest_is_zero_however_the_record_starts():
    for seed in range(6):
        s = sig.shaft(np.random.default_rng(seed), 1480, 1, 12800)
        reading = sig.reading_of(sig.stack(sig.pulse(s) + (abs(s.turns % 1 - 0.3) < 0.02), s.wave(1)), s.rate)
        assert reading.vectors[0] == pytest.approx(1, abs=0.002)
        assert reading.strays > 10


def test_noise_is_never_a_tach():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        s = sig.shaft(rng, seconds=0.5)
        for noise in (sig.noise(s, rng, 1), sig.rumble(rng, s, 40, 1), np.round(sig.noise(s, rng, 0.6))):
            with pytest.raises(NoReading, match="No tach pulses"):
                find_trigger(noise, s.rate)


def test_a_sine_wave_serves_only_when_it_is_named_and_is_not_hum():
    s = sig.shaft(np.random.default_rng(4), 1480, 1)
    with pytest.raises(NoReading):
        find_tach([s.wave(1), s.wave(2j, 2)], s.rate)
    reading = sig.reading_of(sig.stack(s.wave(1j), s.wave(1)), s.rate, find_trigger(s.wave(1j), s.rate))
    assert abs(sig.degrees_between(reading.vectors[0], 1)) < 1
    with pytest.raises(NoReading, match="mains hum"):
        find_trigger(np.sin(sig.TAU * 50 * s.time), s.rate)


@pytest.mark.parametrize("signal", [[], [1.0] * 100, [np.nan] * 100, [0.0] * 50 + [1.0] * 50])
def test_no_pulses(signal):
    with pytest.raises(NoReading, match="No tach pulses"):
        find_trigger(signal, 1000)


def test_version_1_of_a_stored_trigger_is_read():
    stored = json.loads((Path(__file__).parent / "data" / "trigger-1.json").read_text())
    trigger = Trigger.from_dict(stored)
    assert trigger == Trigger(-0.25, 0.125, "falling", 2, baseline=0, peak=-0.5, floor=0.05)
    assert trigger.to_dict() == stored


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"level": float("nan")},
        {"level": "high"},
        {"hysteresis": -1},
        {"edge": "up"},
        {"pulses_per_revolution": 0},
        {"baseline": 0.0},
        {"baseline": 2.0, "peak": 3.0},
    ],
)
def test_a_bad_trigger_is_refused(change):
    with pytest.raises(ValueError, match=r"rigger|edge|Pulses"):
        Trigger.from_dict({"level": 1.0, "hysteresis": 0.5, **change})
