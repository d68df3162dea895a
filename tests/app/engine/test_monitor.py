import numpy as np
import pytest

from app.engine.engine import Engine
from app.engine.trend import MOST_ROWS, TrendLog
from app.inputs.profile import Profile
from app.session import Session
from drivers import Channel
from hardware_sim import demo_machine, random_machine
from tests.app.engine.rigs import Formula, idle, simulated


def steps(*levels):
    """An rms velocity in mm/s from each time on, at 2x so that the 1x stays put."""
    times, values = np.array(levels).T

    def signal(theta, seconds):
        rms = values[np.searchsorted(times, seconds, "right") - 1]
        return [np.sqrt(2) * rms * np.cos(2 * theta) + 0.1 * np.cos(theta)]

    return Formula(signal, [Channel("<b>Fan", "mm/s")])


def test_an_alarm_waits_out_its_delay_and_clears_below_its_hysteresis(tmp_path):
    source = steps((0, 2), (3, 6), (4, 2), (7, 6), (13, 4.8), (17, 4))
    profile = Profile(alarms={"overall": 5, "delay": 2, "hysteresis_percent": 10})
    with Engine(source, profile, threads=False) as engine:
        engine.record(tmp_path / "s.h5")
        assert idle(engine, 8.5).alarms == ()
        (alarm,) = idle(engine, 8).alarms
        assert alarm.active
        assert 9 < alarm.seconds < 10.2
        assert alarm.text == "<b>Fan: the overall level is 6.00 mm/s rms, over the limit of 5.00 mm/s."
        assert [alarm.active for alarm in idle(engine, 3).alarms] == [False]
        engine.acknowledge_alarms()
        assert engine.snapshot().alarms == ()
    logged = [event.data["change"] for event in Session(tmp_path / "s.h5").events if event.kind == "alarm"]
    assert logged == [alarm.change for alarm in engine.snapshot().alarm_log]
    assert logged == ["raised", "cleared", "acknowledged"]


def test_a_vector_that_only_turns_raises_the_alarm_on_change():
    source = Formula(lambda theta, seconds: [3 * np.cos(theta - (seconds > 6))], [Channel("A", "mm/s")])
    with Engine(source, threads=False) as engine:
        assert idle(engine, 6).alarms == ()
        (alarm,) = idle(engine, 4).alarms
        assert (alarm.kind, alarm.value) == ("vector_change", pytest.approx(6e-3 * np.sin(0.5), rel=0.02))
        engine.acknowledge_alarms()
        engine.reset_baseline()
        assert idle(engine, 1).alarms == ()


def test_a_stop_and_restart_raises_no_alarm_on_change():
    machine, engine = simulated("compressor")
    for act, seconds in ((machine.start, 9), (machine.stop, 8), (machine.start, 12)):
        act()
        now = idle(engine, seconds)
    assert now.levels[0].baseline is not None
    assert now.alarm_log == ()


@pytest.mark.parametrize(
    ("name", "seed"), [("fan", 0), ("fan", 1), ("compressor", 0), ("compressor", 2), ("turbine", 24)]
)
def test_critical_speeds_match_the_simulator_both_ways(name, seed):
    machine, engine = simulated(name, seed)
    truth = np.array(machine.truth.critical_rpm)
    for act, rising in ((machine.start, True), (machine.stop, False)):
        act()
        now = idle(engine, 3 + max(machine.spec.run_up_seconds, machine.spec.coast_down_seconds))
        assert now.sweep.rising == rising
        assert len(now.sweep.waterfall) > 5
        assert len(now.criticals) >= 2
        for found in now.criticals:
            assert np.abs(found / truth - 1).min() < 0.02
        engine.clear_sweep()


@pytest.mark.parametrize("seed", [4, 7])
def test_no_critical_speed_is_found_in_the_noise_of_a_stiff_machine(seed):
    machine, engine = simulated("clutch", seed)
    machine.start()
    now = idle(engine, 8)
    assert now.sweep is not None
    assert now.criticals == ()


def test_a_balancing_speed_near_a_critical_is_warned_of():
    machine, engine = simulated("compressor", rpm=3000)
    machine.start()
    assert "3000 rpm is within 15% of a critical speed" in idle(engine, 7).critical_warning


def test_the_trend_stays_bounded_and_keeps_a_short_peak():
    log = TrendLog(1)
    for second in range(4 * MOST_ROWS):
        log.add(second, 1500, np.zeros(1), np.array([9.0 if second == 101 else 1.0]))
    assert len(log.latest.seconds) <= MOST_ROWS
    assert log.latest.seconds[-1] > 4 * MOST_ROWS - 10
    assert log.latest.overall.max() == 9


def test_a_clutch_that_slips_raises_no_alarm_on_change():
    machine, engine = simulated("clutch", alarms={"overall": 50})
    for _ in range(3):
        machine.start(at_once=True)
        assert idle(engine, 6).levels[0].baseline is not None
        machine.stop(at_once=True)
        now = idle(engine, 1)
    assert now.alarm_log == ()


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (None, None),
        ("misalignment", "Strong 2x"),
        ("looseness", "Many harmonics"),
        ("oil_whirl", "oil whirl"),
    ],
)
def test_the_simulator_s_faults_get_their_hints_and_a_noisy_machine_none(fault, words):
    noisy = random_machine("fan", sensors=4, rate=10_240, rpm=2950, sensor_kind="accelerometer")
    machine, engine = simulated(machine=demo_machine() if fault else noisy)
    if fault:
        machine.inject(fault)
    machine.start(at_once=True)
    seen = {hint for _ in range(12) for level in idle(engine, 0.5).levels for hint in level.hints}
    assert any(words in hint for hint in seen) if fault else not seen
