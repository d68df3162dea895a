import numpy as np
import pytest

from dsp.tracker import Goal, Tracker
from dsp.trigger import Trigger
from tests.dsp import signals as sig

RATE = 2560


def record(seed=0, noise=0.1, seconds=8, **shaft):
    rng = np.random.default_rng(seed)
    s = sig.shaft(rng, seconds=seconds, rate=RATE, **shaft)
    return sig.stack(sig.pulse(s), *(s.wave(v) + sig.noise(s, rng, noise) for v in (1, 2j)))


def measure(samples, goal=None, **options):
    tracker = Tracker(RATE, 3, 0, names=["Tach", "Left", "Right"], **options)
    measurement = tracker.measure(goal)
    sig.feed(tracker, samples, 256)
    return measurement


def seconds(reading):
    return (reading.stop - reading.start) / RATE


def test_a_clean_signal_takes_the_shortest_time_and_fixes_the_trigger():
    tracker, samples, seen = Tracker(RATE, 3, 0), record(), []
    measurement = tracker.measure(Goal(rpm=1480))
    for at in range(0, samples.shape[1], 128):
        tracker.feed(at, samples[:, at : at + 128])
        seen.append((measurement.state, measurement.fraction, measurement.reading is not None))
    assert list(dict.fromkeys(state for state, _, _ in seen)) == ["waiting", "measuring", "done"]
    assert [fraction for _, fraction, _ in seen] == sorted(fraction for _, fraction, _ in seen)
    assert any(state == "measuring" and so_far for state, _, so_far in seen)
    reading = measurement.reading
    assert seconds(reading) == pytest.approx(2, abs=0.05)
    np.testing.assert_allclose(reading.vectors, [1, 2j], atol=0.01)
    assert reading.warnings == ()
    assert tracker.trigger_is_fixed


def test_it_runs_until_the_target_and_its_u95_still_holds():
    readings = [measure(record(seed, 1, 14), Goal(relative_u95=0.035)).reading for seed in range(60)]
    # u95 is 1.73 times the bound of 2 / sqrt(N), which reaches 0.035 after 3.8 s.
    assert 3.8 < np.median([seconds(reading) for reading in readings]) < 6
    assert all(reading.u95[0] <= 0.035 * abs(reading.vectors[0]) for reading in readings)
    assert 0.92 <= np.mean([np.abs(r.vectors - [1, 2j]) <= r.u95 for r in readings]) <= 0.99


def test_the_time_limit_ends_it_and_names_the_unsure_sensor():
    reading = measure(record(noise=1), Goal(relative_u95=0.03, max_seconds=3)).reading
    assert seconds(reading) == pytest.approx(3, abs=0.05)
    assert len(reading.warnings) == 1
    assert "time limit the 1x of Left is uncertain by" in reading.warnings[0]


def test_an_absolute_target_serves_a_vector_near_zero():
    goal = Goal(relative_u95=1e-4, absolute_u95=[0.01, 0.02])
    assert seconds(measure(record(), goal).reading) < 2.1


def test_it_waits_for_the_run_up_to_end_and_the_sensors_to_settle():
    s = sig.shaft(np.random.default_rng(0), seconds=16, rate=RATE)
    s.hz = 25 * (1 - np.exp(-(s.time + 0.1) / 1.5))
    s.turns = np.cumsum(s.hz) / RATE
    samples = sig.stack(sig.pulse(s), s.wave(1), s.wave(1))
    assert "steady" in measure(samples[:, : 4 * RATE]).message
    assert measure(samples).reading.rpm > 0.995 * 1500
    assert "settle" in measure(samples[:, : 12 * RATE], Goal(settle_until=13 * RATE)).message
    assert measure(samples, Goal(settle_until=13 * RATE)).reading.start >= 13 * RATE


def test_a_wander_of_1_percent_is_steady_enough():
    assert all(measure(record(seed, wander=0.01, seconds=14)).state == "done" for seed in range(20))


def test_it_starts_again_when_the_speed_moves():
    s = sig.shaft(np.random.default_rng(0), seconds=9, rate=RATE)
    s.hz = np.interp(s.time, [2, 3], [25, 28])
    s.turns = np.cumsum(s.hz) / RATE
    reading = measure(sig.stack(sig.pulse(s), s.wave(1), s.wave(1)), Goal(rpm=1500)).reading
    assert reading.rpm == pytest.approx(1680, rel=1e-3)
    assert "The speed was 1680 rpm, but the job's is 1500 rpm" in reading.warnings[0]


def test_twice_the_jobs_speed_points_to_a_second_mark():
    assert "2 marks" in measure(record(), Goal(rpm=740)).reading.warnings[0]


def test_a_beat_too_slow_to_fit_lengthens_the_reading_until_it_can_be():
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, seconds=22, rate=RATE)
    signal = s.wave(1) + s.tone(1480 / 60 - 0.1, 0.5, rng) + sig.noise(s, rng, 0.1)
    reading = measure(sig.stack(sig.pulse(s), signal, signal)).reading
    assert 5 < seconds(reading) < 15
    assert reading.vectors[0] == pytest.approx(1, abs=0.01)
    assert "1474 rpm" in reading.warnings[0]


@pytest.mark.parametrize(
    ("row", "value", "words"),
    [
        (1, 5.0, "Left is clipped"),
        (2, 0.3, "Right is flat"),
        (2, np.nan, "Right holds values that are not numbers"),
        (0, 0.0, "tach pulses stopped"),
    ],
)
def test_bad_data_is_refused_but_not_while_it_waits(row, value, words):
    for at, state in ((2 * RATE, "refused"), (RATE // 4, "done")):
        samples = record()
        samples[row, at : at + RATE // 4] = value
        measurement = measure(samples, limits=[None, (-5, 5), (-5, 5)])
        assert measurement.state == state
        assert (words in measurement.message) == (measurement.reading is None) == (state == "refused")


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda tracker: tracker.gap(), "lost"),
        (lambda tracker: tracker.feed(2 * RATE + 1, np.zeros((3, 1))), "lost"),
        (lambda tracker: tracker.cancel_measurement(), "cancelled"),
        (lambda tracker: tracker.measure(), "cancelled"),
        (lambda tracker: setattr(tracker, "trigger", Trigger(0.7, 0.1)), "trigger was changed"),
    ],
)
def test_an_interruption_refuses_it(act, words):
    tracker = Tracker(RATE, 3, 0)
    measurement = tracker.measure()
    sig.feed(tracker, record(seconds=2))
    assert measurement.state == "measuring"
    act(tracker)
    assert measurement.state == "refused"
    assert words in measurement.message


@pytest.mark.parametrize(
    "change",
    [{"rpm": -1}, {"relative_u95": np.nan}, {"max_seconds": np.inf}, {"absolute_u95": [1, 2, 3]}],
)
def test_a_bad_goal_is_refused(change):
    with pytest.raises(ValueError, match=r"must|but"):
        Tracker(RATE, 3, 0).measure(Goal(**change))
