import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.tracker import Goal, Tracker, is_compiled, warm_up
from dsp.trigger import Trigger
from tests.dsp import signals as sig


def textbook_rls(regressors, signals, forgetting):
    p = 1e8 * np.eye(regressors.shape[1])
    weights = np.zeros((regressors.shape[1], len(signals)))
    for phi, y, keep in zip(regressors, signals.T, forgetting, strict=True):
        gain = p @ phi / (keep + phi @ p @ phi)
        weights += np.outer(gain, y - phi @ weights)
        p = (p - np.outer(gain, phi @ p)) / keep
    return weights


@pytest.mark.parametrize(
    ("orders", "memory", "sensors"),
    [(3, 4.0, 2), (3, np.inf, 3), (1, 8.0, 1), (2, 8.0, 4), (4, np.inf, 3), (5, 4.0, 2), (8, 4.0, 5)],
)
def test_equal_to_the_textbook_recursion(orders, memory, sensors):
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, 1483, 1.5, 2000)
    rows = [3 - n + s.wave(1j) + s.wave(0.5, 2) + sig.noise(s, rng, 1) for n in range(sensors)]
    samples = sig.stack(sig.pulse(s, flank=0.04), *rows)
    tracker = Tracker(s.rate, sensors + 1, 0, sig.HALF_WAY, orders=orders, memory=memory)
    sig.feed(tracker, samples, 333)
    reading = sig.reading_of(samples, s.rate, sig.HALF_WAY, orders=orders)

    used = slice(reading.start, reading.stop)
    angles = sig.TAU * np.outer(s.turns[used], np.arange(1, orders + 1))
    regressors = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(angles))])
    # All of a revolution's forgetting falls on its first sample.
    forgetting = np.exp(-np.diff(np.floor(s.turns[used]), prepend=np.floor(s.turns[reading.start])) / memory)
    weights = textbook_rls(regressors, samples[1:, used].astype(float), forgetting)
    expected = (weights[:orders] + 1j * weights[orders:-1]).T
    np.testing.assert_allclose(tracker.live().vectors, expected, atol=1e-5)
    if memory == np.inf:
        np.testing.assert_allclose(reading.harmonics, expected, atol=1e-5)


@pytest.fixture(scope="module")
def awkward():
    """Rest, then a magnetic tach with glints, and a neighbour."""
    rng = np.random.default_rng(5)
    s = sig.shaft(rng, 1480, 6, 4000, wander=0.003)
    tach = (sig.magnetic(s) + (rng.random(s.time.size) < 2e-4)) * (s.time > 0.7) + sig.noise(s, rng, 0.01)
    return sig.stack(s.wave(1) + s.tone(23.4, 2, rng) + sig.noise(s, rng, 1), tach), s.rate


def outcome(samples, rate, sizes):
    tracker = Tracker(rate, 2, 1)
    measurement = tracker.measure(Goal(relative_u95=0.04, max_seconds=3.5))
    at = 0
    while at < samples.shape[1]:
        for size in sizes:
            tracker.feed(at, samples[:, at : at + size])
            at = min(at + size, samples.shape[1])
        assert measurement.reading is None or measurement.reading.revolutions > 3
    live, reading = tracker.live(), measurement.reading
    assert measurement.state == "done"
    numbers = (live.vectors, live.u95, live.edges, reading.vectors, reading.u95)
    return tracker.trigger, live.strays, reading.start, reading.warnings, [a.tobytes() for a in numbers]


@settings(max_examples=12)
@given(st.lists(st.integers(0, 9000), min_size=1, max_size=5).filter(lambda sizes: sum(sizes) > 30))
def test_the_blocks_have_no_say(awkward, sizes):
    assert outcome(*awkward, sizes) == outcome(*awkward, [10**6])


@pytest.mark.parametrize("rpm", [60, 300, 1500, 60_000])
@pytest.mark.parametrize("ramp", [0.0, 0.1, -0.03])
def test_live_follows_a_run_up_within_1_percent_and_1_degree(rpm, ramp):
    rate = min(51200, 30 * rpm)
    s = sig.shaft(np.random.default_rng(rpm), rpm * 1.003, max(1.5, 600 / rpm), rate, ramp=ramp)
    direction = np.exp(0.8j)  # where growth within a revolution leaks into the amplitude most
    truth = direction * (s.hz / s.hz[0]) ** 2
    samples, tracker, seen = sig.stack(sig.pulse(s), s.wave(truth)), Tracker(rate, 2, 0), 0
    for at in range(0, samples.shape[1], rate // 5):
        tracker.feed(at, samples[:, at : at + rate // 5])
        live = tracker.live()
        if live.rpm:
            seen += 1
            assert abs(live.vectors[0, 0]) == pytest.approx(abs(truth[live.sample]), rel=0.01)
            assert abs(sig.degrees_between(live.vectors[0, 0], direction)) < 1
            assert live.rpm == pytest.approx(60 * s.hz[round(live.edges[-1])], rel=0.005)
            assert live.vector_rpm == pytest.approx(60 * s.hz[live.sample], rel=0.01)
    assert seen > 4
    assert live.steady == (ramp == 0)
    assert (live.missed, live.strays) == (0, 0)


@pytest.mark.parametrize(("kind", "seconds"), [("0/1 at 50 % duty", 0.001), ("magnetic", 0.06)])
@pytest.mark.parametrize("rpm", [60, 1480])
def test_the_reading_follows_the_pulse_at_once(kind, seconds, rpm):
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, rpm, 12 * 60 / rpm, 50 * rpm)
    tach = sig.magnetic(s) if kind == "magnetic" else sig.square(s)
    edge = int(np.searchsorted(s.turns, 11))
    tracker = Tracker(s.rate, 2, 0)
    tracker.feed(0, sig.stack(tach, s.wave(1))[:, : edge + round(seconds * s.rate)])
    assert np.abs(tracker.live().edges - edge).min() < 1.5


def test_repairs_are_counted():
    rng = np.random.default_rng(7)
    s = sig.shaft(rng, 1480, 8, 12800, wander=0.01)
    tach, gone, glints = sig.spoiled(s, rng, missed=0.05, glints=0.05)
    tracker = Tracker(s.rate, 2, 0, sig.HALF_WAY)
    sig.feed(tracker, sig.stack(tach, s.wave(1)))
    reading = sig.reading_of(sig.stack(tach, s.wave(1)), s.rate)
    assert min(gone.size, glints.size) > 3
    assert (tracker.live().missed, tracker.live().strays) == (gone.size, glints.size)
    assert f"{gone.size} missed and {glints.size} stray" in reading.warnings[0]


@pytest.mark.parametrize("factor", [0.33, 0.5, 0.8, 1.3, 2, 3, 15])
def test_a_sudden_change_of_speed_is_not_taken_for_a_bad_tach(factor):
    s = sig.shaft(np.random.default_rng(0), 600, 9, 12800)
    s.hz = np.where(s.time < 2, 10, 10 * factor)
    s.turns = np.cumsum(s.hz) / s.rate
    tracker = Tracker(s.rate, 2, 0, sig.HALF_WAY)
    sig.feed(tracker, sig.stack(sig.pulse(s), s.wave(1)))
    live = tracker.live()
    assert live.rpm == pytest.approx(600 * factor, rel=1e-3)
    assert live.vectors[0, 0] == pytest.approx(1, abs=0.01)
    assert live.missed + live.strays <= 1


def test_several_pulses_a_revolution_give_speed_and_amplitude_but_no_phase():
    s = sig.shaft(np.random.default_rng(0), 1480, 2, 25600, wander=0.005)
    uneven = (s.turns[:, None] - [0, 0.26, 0.5, 0.73]) % 1 < 0.02
    for marks, tach in ((4, uneven.any(axis=1)), (60, sig.pulse(s, 0.5, marks=60))):
        reading = sig.reading_of(sig.stack(tach, s.wave(2j)), s.rate, pulses_per_revolution=marks)
        assert reading.rpm == pytest.approx(60 * s.hz[reading.start : reading.stop].mean(), rel=1e-4)
        assert abs(reading.vectors[0]) == pytest.approx(2, rel=0.002)
        assert not reading.phase_usable
        assert "phase is unusable" in reading.warnings[-1]


def test_a_large_offset_costs_no_precision():
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, 1480, 2, 51200)
    signal = (11_000 + s.wave(0.1j) + sig.noise(s, rng, 0.01)).astype(np.float32)
    reading = sig.reading_of(sig.stack(sig.pulse(s), signal, signal - 11_000), s.rate, sig.HALF_WAY)
    assert reading.vectors[0] == pytest.approx(reading.vectors[1], abs=1e-7)
    assert reading.vectors[0] == pytest.approx(0.1j, abs=2e-4)


@pytest.mark.parametrize("poison", [np.nan, np.inf, -np.inf, 3e38])
@pytest.mark.parametrize("kind", ["TTL", "magnetic"])
def test_bad_values_never_poison_the_filter(poison, kind):
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, 1480, 5, 12800)
    samples = sig.stack(sig.TACHS[kind](s, rng), s.wave(1), s.wave(1j), s.wave(1))
    samples[0, 9000:9700] = samples[1, 20_000:21_000] = samples[1, -700] = samples[3] = poison
    tracker = Tracker(s.rate, 4, 0)
    sig.feed(tracker, samples)
    live = tracker.live()
    np.testing.assert_allclose(live.vectors[:2, 0], [1, 1j], atol=0.01)
    assert np.isfinite(live.u95[:2]).all()
    assert np.isnan(live.vectors[2]).all()


@pytest.mark.parametrize("seed", range(12))
def test_garbage_on_the_tach_gives_no_error_and_the_same_rows_however_it_is_cut(seed):
    rng = np.random.default_rng(seed)
    periods = np.exp(np.interp(np.arange(8000), np.linspace(0, 8000, 6), rng.uniform(1, 6, 6)))
    s = sig.Shaft(1000, np.arange(8000) / 1000, np.cumsum(1 / periods), 1000 / periods)
    tach = sig.pulse(s) + sig.noise(s, rng, rng.choice([0.01, 0.2])) + (rng.random(8000) < 0.005)
    trigger = [None, Trigger(0.5, 0.0), Trigger(0.5, 0.25, baseline=0, peak=1, floor=0.05)][seed % 3]
    results = []
    for block in (8000, 61):
        tracker, rows = Tracker(s.rate, 2, 0, trigger), []
        tracker.listen(lambda new, _, rows=rows: rows.append(new))
        sig.feed(tracker, sig.stack(tach, s.wave(1)), block)
        tracker.gap()
        results.append(b"".join(new.tobytes() for new in rows))
        assert all(np.isfinite(new).all() for new in rows)
    assert results[0] == results[1]


def test_a_month_in_it_is_as_exact_and_its_memory_is_flat():
    s = sig.shaft(np.random.default_rng(0), 6000, 10, 2010)
    samples, tracker = sig.stack(sig.pulse(s, flank=0.1, width=0.4), s.wave(1j)), Tracker(s.rate, 2, 0)
    measurement = tracker.measure(Goal(relative_u95=None, max_seconds=590))
    sizes, start = [], 30 * 86_400 * 102_400
    tracemalloc.start()
    for lap in range(60):
        sig.feed(tracker, samples, start=start + lap * s.time.size)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(sizes[30:]) < max(sizes[:30]) + 200_000
    assert tracker.live().vectors[0, 0] == pytest.approx(1j, abs=1e-3)
    assert measurement.reading.revolutions == pytest.approx(59_000, abs=2)
    assert measurement.reading.vectors[0] == pytest.approx(1j, abs=1e-3)


def test_an_automatic_trigger_is_found_again_until_it_is_fixed():
    s = sig.shaft(np.random.default_rng(0), 1480, 3)
    ttl, keyphasor = sig.stack(5 * sig.pulse(s), s.wave(1)), sig.stack(-11 - 6 * sig.pulse(s), s.wave(1))
    for fixed in (False, True):
        tracker = Tracker(s.rate, 2, 0)
        sig.feed(tracker, ttl)
        first = tracker.lock_trigger() if fixed else tracker.trigger
        sig.feed(tracker, keyphasor, start=s.time.size)
        assert first == Trigger(2.5, 1.25)
        assert tracker.trigger == (first if fixed else Trigger(-14, 1.5, "falling"))
        assert tracker.live().rpm == pytest.approx(0 if fixed else 1480, rel=1e-4)


@pytest.mark.parametrize(
    "change",
    [{"rate": 0}, {"rate": np.nan}, {"tach": 2}, {"orders": 0}, {"memory": 0}, {"names": "abc"}],
)
def test_bad_settings_are_refused(change):
    with pytest.raises(ValueError, match=r"must|but"):
        Tracker(**{"rate": 1000, "channels": 2, "tach": 0, **change})


def test_a_block_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="2 rows"):
        Tracker(1000, 2, 0).feed(0, np.zeros((100, 2)))


def test_the_cache_is_seen_without_loading_it(monkeypatch):
    warm_up()
    monkeypatch.delitem(sys.modules, "dsp.kernels.advance")
    assert is_compiled()
