import tracemalloc

import numpy as np
import pytest

from app.engine.analysis import analyze_source
from drivers.source import Block, Channel, Gap, Source, SourceInfo
from dsp.errors import NoReading
from dsp.trigger import Trigger
from tests.dsp import signals as sig

RATE = 5120
PLAIN = (Channel("Left"), Channel("Pickup", "V"), Channel("Right"))


class Recording(Source):
    def __init__(self, samples, channels=PLAIN, block=4096, laps=1, lost=(), faults=()):
        self.info = SourceInfo("test", RATE, channels, length=laps * samples.shape[1])
        self._items = (
            Gap(at, at + block, "overrun")
            if at // block in lost
            else Block(
                lap * samples.shape[1] + at,
                samples[:, at : at + block].copy(),
                ((0, "overload"),) if at // block in faults else (),
            )
            for lap in range(laps)
            for at in range(0, samples.shape[1], block)
        )

    def open(self):
        return self.info

    def read(self):
        return next(self._items, None)

    def close(self):
        pass


def record(seconds=8, rpm=1485, tach=sig.pulse):
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, rpm, seconds, RATE)
    return sig.stack(s.wave(1) + sig.noise(s, rng, 0.05), tach(s), s.wave(2j) + sig.noise(s, rng, 0.05))


def test_any_block_size_gives_the_same_reading_and_progress_reaches_the_end():
    samples, seen = record(tach=sig.magnetic), []
    first, *others = (
        analyze_source(Recording(samples, block=block), progress=seen.append) for block in (10**6, 97, 33_000)
    )
    assert (first.tach, first.seconds, first.warnings) == (1, 8, ())
    assert [channel.name for channel in first.channels] == ["Left", "Right"]
    np.testing.assert_allclose(first.reading.vectors, [1, 2j], atol=0.01)
    for other in others:
        assert other.trigger == first.trigger
        assert np.array_equal(other.reading.vectors, first.reading.vectors)
    assert seen[-1] == 1


@pytest.mark.parametrize("tach", [1, "2", "Pickup", " PICKUP", "pickup (v)"])
def test_the_tach_is_named_or_numbered(tach):
    samples = record(1)
    samples[2] = np.roll(samples[1], 20)
    assert analyze_source(Recording(samples), tach=tach).tach == 1


def test_the_sources_own_tach_and_trigger_hold_unless_overridden():
    samples = record(1)
    samples[0] = np.roll(samples[1], 20)

    def analysis(**choices):
        source = Recording(samples, (Channel("a"), Channel("b", is_tach=True), Channel("c")))
        source.trigger = Trigger(0.4, 0.1, "falling").to_dict()
        return analyze_source(source, **choices)

    assert (analysis().tach, analysis().trigger) == (1, Trigger(0.4, 0.1, "falling"))
    assert sig.degrees_between(analysis().reading.vectors[1], 2j) == pytest.approx(-36, abs=0.5)
    assert analysis(pulses=2).trigger == Trigger(0.4, 0.1, "falling", 2)
    assert (analysis(level=0.6).trigger.level, analysis(level=0.6).trigger.edge) == (0.6, "falling")
    assert analysis(edge="rising").trigger == analysis(tach="a").trigger == Trigger(0.5, 0.25)


def test_the_machine_may_start_late():
    samples = record(60)
    samples[1, : 50 * RATE] = np.random.default_rng(0).normal(0, 0.01, 50 * RATE)
    assert analyze_source(Recording(samples)).reading.revolutions == pytest.approx(247, abs=1)


def test_a_reading_never_spans_a_gap():
    samples = record()
    samples[0, : 3 * 4096] *= 5
    analysis = analyze_source(Recording(samples, lost=[3]))
    assert analysis.reading.start >= 4 * 4096
    assert analysis.reading.vectors[0] == pytest.approx(1, abs=0.005)
    assert "a gap at 2.40 s (overrun); 4096 samples are missing" in analysis.warnings[0]
    assert "longest unbroken stretch, from 3.2" in analysis.warnings[1]
    assert analysis.seconds == 8


def test_a_part_that_is_clipped_or_flagged_by_the_card_is_left_out():
    channels = (Channel("Left", limits=(-3, 3)), *PLAIN[1:])
    samples = record()
    flagged = analyze_source(Recording(samples, channels, faults=[1]))
    samples[0, 5000:8000] = np.clip(9 * samples[0, 5000:8000], -3, 3)
    clipped = analyze_source(Recording(samples, channels))
    for analysis, words in ((clipped, "Left is clipped in a part"), (flagged, "by the card (overload)")):
        assert analysis.reading.start >= 8000
        assert analysis.reading.vectors[0] == pytest.approx(1, abs=0.005)
        assert words in analysis.warnings[0]


def test_a_dead_sensor_does_not_cost_the_others_their_reading():
    samples = record(2)
    samples[0] = 0.25
    analysis = analyze_source(Recording(samples))
    assert np.isnan(analysis.reading.u95).tolist() == [True, False]
    assert analysis.reading.vectors[1] == pytest.approx(2j, abs=0.005)
    assert analysis.warnings == ("Left is flat, so its reading cannot be trusted and has no u95.",)
    with pytest.raises(NoReading, match="Left is flat"):
        analyze_source(Recording(samples[:2], PLAIN[:2]))


def test_clipping_is_noticed_without_limits_but_coarse_steps_are_not_clipping():
    samples = record(2)
    samples[0], samples[2] = np.minimum(samples[0], 0.8), np.round(4 * samples[2]) / 4
    (warning,) = analyze_source(Recording(samples, block=500)).warnings
    assert warning.startswith("Left looks clipped at 0.8,")


def test_a_span_gives_the_revolutions_of_an_earlier_reading():
    samples = record()
    samples[0, 20_000:] *= 3
    first = analyze_source(Recording(samples), span=(22_000, 30_000)).reading
    again = analyze_source(Recording(samples), span=(first.start, first.stop))
    assert first.vectors[0] == pytest.approx(3, abs=0.02)
    assert (again.reading.start, again.reading.stop, again.warnings) == (first.start, first.stop, ())


def test_coupling_and_delay_are_undone():
    s = sig.shaft(np.random.default_rng(0), 600, 4, RATE)
    coupled = sig.filtered(s.wave(1j), RATE, lambda f: 1j * f / (1j * f + 3))
    late = np.roll(s.wave(1j), -5)
    channels = (Channel("a", coupling_hz=3), Channel("t"), Channel("b", delay=5 / RATE))
    reading = analyze_source(Recording(sig.stack(coupled, sig.pulse(s), late), channels)).reading
    np.testing.assert_allclose(reading.vectors, [1j, 1j], atol=2e-3)


def test_ten_times_the_length_takes_the_same_memory():
    samples, peaks = record(20, 6000), []
    analyze_source(Recording(samples))
    for laps in (2, 20):
        tracemalloc.start()
        assert analyze_source(Recording(samples, laps=laps)).reading.revolutions == 2000 * laps - 1
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
