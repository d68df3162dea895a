import threading

import numpy as np
import pytest

from app.engine.engine import Engine
from app.engine.survey import Survey
from app.inputs.profile import Profile
from app.session import Session
from drivers import Channel, Gap, SourceError
from dsp import Goal, Trigger
from tests.app.engine.rigs import RATE, Formula, idle

OMEGA = 2 * np.pi * 25
VELOCITY = 4e-3 * np.exp(1j * np.radians(70))
CHANNELS = (Channel("Motor", "g"), Channel("Probe", "mil"), Channel("Spare", "V"))


def three_kinds(theta, seconds):
    lag = np.angle(VELOCITY)
    acceleration = -abs(VELOCITY) * OMEGA * np.sin(theta - lag) - 3e-3 * 7.3 * OMEGA * np.sin(7.3 * theta)
    return [acceleration / 9.80665, 50 + 2 * np.cos(theta - 1), np.cos(theta - 2)]


def measured(engine, **options):
    measuring = engine.measure(Goal(relative_u95=None, max_seconds=2), **options)
    engine.wait(lambda: measuring.progress.finished, 30)
    return measuring.progress


def test_each_kind_of_sensor_shows_its_closed_form():
    with Engine(Formula(three_kinds, CHANNELS), threads=False) as engine:
        now = idle(engine, 4)
    motor, probe, spare = now.levels
    assert now.rpm == pytest.approx(1500, rel=1e-4)
    assert motor.vector == pytest.approx(VELOCITY, rel=0.02)
    assert motor.overall == pytest.approx(5e-3 / np.sqrt(2), rel=3e-3)
    assert (motor.zone, probe.zone, spare.zone) == ("B", None, None)
    assert probe.vector == pytest.approx(50.8e-6 * np.exp(1j), rel=3e-3)
    assert spare.vector == pytest.approx(np.exp(2j), rel=3e-3)
    assert [level.sensor.conventions.vibration_unit for level in now.levels] == ["mm/s", "µm", "V"]
    assert now.spectrum.peak(0, 150, 200) == pytest.approx((182.5, 3e-3), rel=5e-3)
    assert now.waveform.marks == pytest.approx(np.arange(5) / 25, abs=1e-5)


def test_a_measurement_comes_in_the_quantity_asked_for():
    with Engine(Formula(three_kinds, CHANNELS), threads=False) as engine:
        reading = measured(engine, quantity="displacement").reading
    assert reading.vectors[0] == pytest.approx(VELOCITY * 1j / OMEGA, rel=5e-3)


def test_coupling_and_multiplexer_delay_are_corrected():
    gain = 1 / (1 - 2j / 25)  # a 2 Hz high pass at 25 Hz
    channel = Channel("Late", "m/s", coupling_hz=2, delay=1e-3)

    def as_sampled(theta, seconds):
        return [(gain * np.exp(1j * (theta + OMEGA * 1e-3 - 0.5))).real]

    with Engine(Formula(as_sampled, [channel]), threads=False) as engine:
        assert measured(engine).reading.vectors[0] == pytest.approx(np.exp(0.5j), abs=2e-3)


def test_threads_and_block_sizes_do_not_change_a_reading():
    readings = []
    for threads, block in ((False, 256), (True, 1000)):
        engine = Engine(Formula(three_kinds, CHANNELS, block=block, seconds=8), threads=threads).open()
        measuring = engine.measure(Goal(relative_u95=None, max_seconds=2))
        with engine:
            engine.wait(lambda: False)
        readings.append(measuring.progress.reading)
    assert (readings[0].start, readings[0].stop) == (readings[1].start, readings[1].stop)
    assert readings[0].vectors == pytest.approx(readings[1].vectors, rel=1e-9)


def test_threads_leave_out_no_survey():
    trends = []
    for threads in (False, True):
        with Engine(Formula(three_kinds, CHANNELS, seconds=6), threads=threads) as engine:
            trends.append(idle(engine, 99).trend)
    assert len(trends[0].seconds) == 6
    np.testing.assert_array_equal(trends[0].seconds, trends[1].seconds)
    np.testing.assert_array_equal(trends[0].overall, trends[1].overall)


def test_a_slow_survey_holds_up_no_block_and_no_edit(monkeypatch):
    may_end, examine = threading.Event(), Survey.examine
    monkeypatch.setattr(Survey, "examine", lambda survey: may_end.wait(60) and examine(survey))
    with Engine(Formula(three_kinds, CHANNELS, seconds=0.9)) as engine:
        # The first survey begins with the first block, and the next is due five blocks on.
        assert engine.wait(lambda: engine.seconds > 0.29)
        assert engine.snapshot().spectrum is None
        engine.set_profile(engine.profile.edited(name="Fan"))
        may_end.set()
        assert idle(engine, 99).spectrum is not None
    assert engine.state == "ended"


def test_a_fault_in_a_survey_ends_the_engine_and_keeps_the_file(monkeypatch, tmp_path):
    monkeypatch.setattr(Survey, "examine", lambda survey: 1 / 0)
    engine = Engine(Formula(three_kinds, CHANNELS))
    engine.record(tmp_path / "s.h5")
    with engine:
        engine.wait(lambda: False)
    assert isinstance(engine.error, ZeroDivisionError)
    assert Session(tmp_path / "s.h5").is_closed


@pytest.mark.parametrize("threads", [False, True])
def test_a_gap_refuses_the_reading_and_is_marked_in_the_session(tmp_path, threads):
    events = {50: lambda at: Gap(at, at + 2560, "the buffer overran")}
    engine = Engine(Formula(three_kinds, CHANNELS, seconds=5, events=events), threads=threads)
    engine.record(tmp_path / "s.h5")
    measuring = engine.measure(Goal(relative_u95=None, max_seconds=4))
    with engine:
        engine.wait(lambda: False)
    assert measuring.progress.state == "refused"
    assert "the buffer overran" in measuring.progress.message
    assert "gap" in engine.snapshot().messages[0].text
    assert [(gap.start, gap.stop) for gap in Session(tmp_path / "s.h5").gaps] == [(12_800, 15_360)]


@pytest.mark.parametrize("threads", [False, True])
def test_a_lost_source_leaves_a_message_and_a_whole_file(tmp_path, threads):
    source = Formula(three_kinds, CHANNELS, events={40: SourceError("The card was unplugged.")})
    engine = Engine(source, threads=threads)
    engine.record(tmp_path / "s.h5")
    with engine:
        engine.wait(lambda: False)
        assert engine.measure().progress.state == "refused"
    assert engine.snapshot().state == "failed"
    assert "unplugged" in engine.snapshot().messages[-1].text
    assert source.closed
    session = Session(tmp_path / "s.h5")
    assert session.read(0, 40 * 256).shape == (4, 40 * 256)
    assert "unplugged" in session.gaps[0].reason


def test_closing_in_mid_recording_keeps_every_sample_that_was_read(tmp_path):
    source = Formula(three_kinds, CHANNELS)
    engine = Engine(source)
    engine.record(tmp_path / "s.h5")
    with engine:
        engine.wait(lambda: False, 2)
    session = Session(tmp_path / "s.h5")
    assert session.read().shape[1] == source.position >= 2 * RATE
    assert abs(session.trends.vectors[-1, 1]) == pytest.approx(2, rel=0.01)


def test_units_change_without_a_restart():
    with Engine(Formula(three_kinds, CHANNELS), threads=False) as engine:
        idle(engine, 3)
        engine.set_profile(Profile(unit="mil", amplitude="pk-pk"))
        motor = idle(engine, 1.5).levels[0]
    assert motor.sensor.conventions.amplitude_out(abs(motor.vector)) == pytest.approx(
        2 * 4e-3 / OMEGA / 25.4e-6, rel=0.04
    )


def test_a_trigger_that_a_job_holds_cannot_be_moved():
    with Engine(Formula(three_kinds, CHANNELS), threads=False) as engine:
        idle(engine, 2)
        falling = engine.trigger_at(2.5, "falling")
        engine.set_trigger(falling)
        assert idle(engine, 4).levels[2].vector == pytest.approx(np.exp(1.4j), abs=0.01)
        engine.trigger_held = True
        with pytest.raises(ValueError, match="stays fixed"):
            engine.set_trigger(Trigger(1.0, 0.5))
        with pytest.raises(ValueError, match="stays fixed"):
            engine.set_profile(Profile().with_trigger(Trigger(1.0, 0.5)))
        engine.set_profile(Profile(name="Renamed"))
        assert engine.trigger == falling


def test_a_silent_nan_or_clipped_sensor_gets_its_light():
    def bad(theta, seconds):
        return [0 * theta, np.nan * theta, np.clip(2 * np.cos(theta), -1, 1), 0.5 * np.cos(theta)]

    channels = [Channel(name, "m/s", limits=(-1, 1)) for name in "abcd"]
    with Engine(Formula(bad, channels), threads=False) as engine:
        now = idle(engine, 2)
    assert [level.health.word for level in now.levels] == ["Flat", "No numbers", "Clipping", "Good"]
    assert now.levels[3].overall == pytest.approx(0.5 / np.sqrt(2), rel=1e-3)


@pytest.mark.parametrize(("rotation", "up"), [("counterclockwise", 1), ("clockwise", -1)])
def test_a_forward_orbit_turns_the_way_the_rotor_does(rotation, up):
    probes = [{"name": "X", "bearing": 1, "angle": 0}, {"name": "Y", "bearing": 1, "angle": 90}]
    source = Formula(
        lambda theta, _: [30 * np.cos(theta), 10 * np.sin(theta)], [Channel(n, "um") for n in "XY"]
    )
    with Engine(source, Profile(rotation=rotation, channel=probes), threads=False) as engine:
        (orbit,) = idle(engine, 2).orbits
    assert [orbit.x[0], orbit.y[0], orbit.x[45], orbit.y[45]] == pytest.approx([30, 0, 0, 10 * up], abs=0.1)
