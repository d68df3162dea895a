"""`heavyspot check` on a stand-in card, wired rightly and wrongly."""

from dataclasses import replace

import numpy as np
import pytest

from app.engine.sources import machine_profile
from app.engine.wiring_check import check_wiring
from drivers import SimulatedSource
from dsp import NoReading
from hardware_sim import DEMO_MACHINES, Machine, demo_machine
from hardware_sim.condition import Condition
from hardware_sim.spec import TachSpec
from tests.drivers.ni.standin import NI_9232, NI_9234, USB_6211

PROFILE = """
rpm = 1480
device = { name = "Dev1", rate = 2048 }
tach = { terminal = "ai2" }
channel = [
    { name = "[red]Мотор", terminal = "ai0", sensitivity = "100 mV/g" },
    { name = "Fan", terminal = "ai1", sensitivity = "100 mV/g" },
]
"""


@pytest.fixture
def profile(tmp_path):
    (tmp_path / "fan.toml").write_text(PROFILE, encoding="utf-8")
    return tmp_path / "fan.toml"


def findings(bench):
    check = check_wiring(bench.source(), machine_profile(bench.machine), 3)
    return [finding.health.word for finding in check.findings]


def fan(condition=None, **spec):
    machine = demo_machine()
    return Machine(replace(machine.spec, **spec), machine.rotor, condition or machine.condition)


def test_good_wiring_passes_with_the_level_and_the_speed(rig, heavyspot, profile):
    bench = rig(rate=2048)
    outcome = heavyspot("check", profile, "--json")
    assert (outcome.status, outcome.json["good"], outcome.json["warnings"]) == (0, True, [])
    assert outcome.json["rpm"] == pytest.approx(1480, rel=0.005)
    mm_a_second = abs(bench.machine.truth.total[1]) / (1480 * np.pi / 30) / 2**0.5 * 1e3
    level, unit = outcome.json["channels"][1]["signal"].split(" ", 1)
    assert (float(level), unit) == (pytest.approx(mm_a_second, rel=0.1), "mm/s rms")


def test_a_bad_input_is_named_and_exits_3(rig, heavyspot, profile):
    rig(rate=2048).library.broken["Dev1/ai0"] = "open"
    outcome = heavyspot("check", profile)
    assert outcome.status == 3
    assert "[red]Мотор: The signal does not move" in outcome.out
    assert "[red]Мотор" in outcome.err


def test_what_cannot_be_checked_exits_2(no_driver, heavyspot, profile):
    for arguments, message in (
        ([profile], "Install NI-DAQmx"),
        (["nowhere.toml"], "nowhere.toml"),
        ([profile, "--seconds", "nan"], "--seconds"),
    ):
        outcome = heavyspot("check", *arguments)
        assert (outcome.status, message in outcome.err) == (2, True)


@pytest.mark.parametrize("name", DEMO_MACHINES)
def test_no_demo_machine_raises_a_false_alarm(name):
    machine = demo_machine(name)
    machine.start(at_once=True)
    check = check_wiring(SimulatedSource(machine, real_time=False), machine_profile(machine), 2)
    assert {finding.health.word for finding in check.findings} == {"Good"}


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("dead_sensor", ["Flat", "Good", "Good"]),
        ("overload", ["Clipping", "Good", "Good"]),
        ("tach_dropout", ["Good", "Good", "Repairing"]),
        ("tach_lost", ["Good", "Good", "No pulses"]),
        ("looseness", ["Good", "Good", "Good"]),
    ],
)
def test_the_machines_faults(rig, fault, expected):
    bench = rig(USB_6211, rate=2000)
    bench.machine.inject(fault)
    assert findings(bench) == expected


@pytest.mark.parametrize(
    ("pickup", "word"),
    [
        (lambda time, signals: 0.03 * np.sin(2 * np.pi * 60 * time), "Mains hum"),
        (lambda time, signals: 0.001 * signals[2], "Cross-talk"),  # 6 % of the 1x
        (lambda time, signals: -0.1 * signals[2], "Cross-talk"),
        (lambda time, signals: 0.0001 * signals[2], "Good"),
    ],
)
def test_what_a_cable_picks_up(rig, pickup, word):
    bench = rig(rate=10_240)
    bench.library.pickup["Dev1/ai1"] = pickup
    assert findings(bench) == ["Good", word, "Good"]


def test_an_empty_input_on_a_card_with_no_flags_is_quiet(rig):
    bench = rig(rate=2048)
    del bench.library.wiring["Dev1/ai1"]
    bench.library.pickup["Dev1/ai1"] = lambda time, _: np.random.default_rng(0).normal(0, 5e-5, len(time))
    assert findings(bench) == ["Good", "Quiet", "Good"]


def test_a_floating_multiplexed_input_repeats_its_neighbour(rig):
    bench = rig(USB_6211, rate=2000)
    del bench.library.wiring["Dev1/ai1"]
    bench.library.pickup["Dev1/ai1"] = lambda time, signals: 0.009 * signals[0]
    assert findings(bench) == ["Same signal", "Same signal", "Good"]


def test_swapped_cables(rig):
    bench = rig(rate=2048)
    wiring = bench.library.wiring
    wiring["Dev1/ai1"], wiring["Dev1/ai2"] = wiring["Dev1/ai2"], wiring["Dev1/ai1"]
    assert findings(bench) == ["Good", "Tach pulses", "No pulses"]


def test_a_clean_1x_is_not_taken_for_the_tach(rig):
    bench = rig(machine=fan(Condition((0.02, 0.02j), tach_dropouts=1)), rate=2048)
    assert findings(bench) == ["Good", "Good", "No pulses"]


@pytest.mark.parametrize(("model", "word"), [(NI_9234, "Out of range"), (NI_9232, "Good")])
def test_a_keyphasor_needs_a_wide_range(rig, model, word):
    assert findings(rig(model, fan(tach=TachSpec("keyphasor")), 4096))[2] == word


def test_two_marks_double_the_speed(rig):
    bench = rig(machine=fan(tach=TachSpec(pulses_per_revolution=2)), rate=2048)
    tach = check_wiring(bench.source(), machine_profile(demo_machine()), 3).findings[2]
    assert "may see 2 marks" in tach.health.advice


def test_a_flag_that_is_up_for_one_block_counts(rig):
    bench = rig(NI_9232, rate=4096)
    bench.library.after(12.1, lambda: bench.library.broken.update({"Dev1/ai0": "open"}))
    bench.library.after(12.15, bench.library.broken.clear)
    first = check_wiring(bench.source(), machine_profile(bench.machine), 3).findings[0].health
    assert (first.word, first.advice[:18]) == ("Open", "It comes and goes.")


def test_pulses_that_stop(rig):
    bench = rig(USB_6211, rate=2000)
    bench.library.after(2, lambda: bench.machine.inject("tach_lost"))
    assert findings(bench)[2] == "Pulses stop"


def test_a_gap_starts_the_check_again_but_not_for_ever(rig):
    bench = rig(USB_6211, rate=2000)
    bench.library.after(2, lambda: bench.library.interrupt(-200279))
    assert findings(bench) == ["Good"] * 3
    for seconds in range(2, 70, 2):
        bench.library.after(seconds, lambda: bench.library.interrupt(-200279))
    with pytest.raises(NoReading, match="lost samples too often"):
        findings(bench)
