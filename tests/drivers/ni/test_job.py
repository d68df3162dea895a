"""Whole balancing jobs through the real nidaqmx package, the engine and the guide."""

from dataclasses import replace

import numpy as np
import pytest

from app.engine.engine import Engine
from app.engine.guide import Guide
from app.engine.jobs import new_job
from app.engine.operator import SimulatedOperator
from app.engine.sources import machine_profile
from app.session import Session
from drivers import SourceError
from dsp.measurement import Goal
from hardware_sim import Machine, demo_machine, random_machine
from hardware_sim.condition import Condition
from tests.drivers.ni.standin import NI_9234, USB_6211

CARDS = {"9234": NI_9234, "multiplexed": USB_6211}
each_card = pytest.mark.parametrize("model", CARDS.values(), ids=CARDS)


def engine_on(bench, **options):
    source = bench.source()
    source.live = False  # the stand-in's time waits for its reader, so the recorder may hold it up
    return Engine(source, machine_profile(bench.machine), **{"threads": False, "watch": False, **options})


def job_on(bench, engine):
    guide = Guide(new_job(engine.profile, engine.sensors), engine)
    return guide, SimulatedOperator(guide, bench.machine, at_once=True)


@each_card
@pytest.mark.parametrize("name", ["fan", pytest.param("two-speeds", marks=pytest.mark.slow)])
def test_a_whole_job_removes_the_unbalance(rig, model, name):
    bench = rig(model, demo_machine(name), running=False)
    with engine_on(bench) as engine:
        job_on(bench, engine)[1].run()
    assert bench.machine.truth.removed > 0.95
    assert bench.library.calls["StartTask"] == 1  # the sensors stayed powered between runs


@pytest.mark.parametrize(("model", "rpm"), [(NI_9234, 300), (USB_6211, 2970)], ids=CARDS)
def test_readings_are_freed_of_coupling_and_skew(rig, model, rpm):
    """Left in, these would be 5.7 degrees and 4.4 degrees."""
    machine = random_machine("fan", 3, rpm=rpm)
    bench = rig(model, Machine(machine.spec, machine.rotor, Condition(machine.condition.unbalance)), 2048)
    with engine_on(bench) as engine:
        measuring = engine.measure(Goal(min_seconds=6))
        assert engine.wait(lambda: measuring.progress.finished, 60)
    reading = measuring.progress.reading
    assert reading.vectors == pytest.approx(bench.machine.truth.total, rel=0.003)
    assert reading.start >= engine.info.settle_seconds * engine.info.rate


def overrun(code):
    return lambda library: (library.wait(1), library.interrupt(code))


def for_a_second(fault):
    def strike(library):
        library.broken["Dev1/ai1"] = fault
        library.after(1, library.broken.clear)

    return strike


def overload(library):
    library.machine.inject("overload", 1)
    library.after(1, library.machine.clear_faults)


# name: what happens, what the operator is told, and whether samples are lost
STRIKES = {
    **{str(code): (overrun(code), "did not fetch them in time", True) for code in (-200279, -200361)},
    **{
        str(code): (lambda library, code=code: library.unplug(code, 3), "was unplugged", True)
        for code in (-88709, -88710, -88708, -200045, -50405)
    },
    "silence": (lambda library: library.stalls.extend([17, 0]), "stopped sending samples", True),
    "open": (for_a_second("open"), "Bearing 2: The card sees no sensor", False),
    "short": (for_a_second("short"), "Bearing 2: The card sees a short", False),
    "overload": (overload, "Bearing 2", False),
}


# The source treats these as it treats another code, which its own tests show.
ALIKE = ("-200361", "-88710", "-88708", "-200045", "-50405")


@each_card
@pytest.mark.parametrize(
    "strike", [pytest.param(s, marks=[pytest.mark.slow] * (s in ALIKE)) for s in STRIKES]
)
def test_a_fault_in_mid_reading_costs_that_reading_and_nothing_else(rig, tmp_path, model, strike):
    action, told, loses_samples = STRIKES[strike]
    bench = rig(replace(model, flags=True), rate=2048)
    with engine_on(bench) as engine:
        guide, operator = job_on(bench, engine)
        guide.record(tmp_path / "job.h5")
        assert engine.wait(lambda: operator.act() or (guide.progress and guide.progress.fraction > 0), 60)
        assert guide.progress.state == "measuring"
        action(bench.library)
        assert engine.wait(lambda: guide.poll() or guide.stage != "measure", 60)
        assert (guide.stage, guide.job.runs) == ("refused", ())
        assert told in guide.prompt
        engine.wait(lambda: False, 8)
        assert engine.wait(lambda: operator.act() or guide.job.runs, 90)

    (run,) = guide.job.runs
    velocity = bench.machine.truth.total / (-1j * 1480 * np.pi / 30)
    assert run.readings == pytest.approx(velocity, rel=0.05)
    session = Session(tmp_path / "job.h5")
    assert not session.is_damaged
    assert any(told in gap.reason for gap in session.gaps) == loses_samples
    assert all(gap.stop <= run.span[0] for gap in session.gaps)


@each_card
def test_one_timeout_in_mid_reading_does_no_harm(rig, model):
    bench = rig(model, rate=2048)
    with engine_on(bench) as engine:
        measuring = engine.measure(Goal(min_seconds=4), "acceleration")
        assert engine.wait(lambda: measuring.progress.state == "measuring", 60)
        bench.library.stalls.append(37)
        assert engine.wait(lambda: measuring.progress.finished, 60)
    assert not bench.library.stalls
    assert measuring.progress.reading.vectors == pytest.approx(bench.machine.truth.total, rel=0.05)


def test_a_job_goes_on_to_its_end_after_the_card_was_replugged(rig):
    bench = rig(running=False)
    with engine_on(bench) as engine:
        guide, operator = job_on(bench, engine)
        assert engine.wait(lambda: operator.act() or (guide.job.runs and guide.stage == "measure"), 200)
        bench.library.unplug(seconds=3)
        operator.run()
    assert bench.library.calls["CreateTask"] == 2
    assert bench.machine.truth.removed > 0.95


def test_a_card_that_is_gone_for_good_leaves_a_whole_file(rig, tmp_path):
    bench = rig(rate=2048)
    bench.library.after(2, bench.library.unplug)
    engine = engine_on(bench, threads=True).open()
    engine.record(tmp_path / "lost.h5")
    with engine:
        engine.wait(lambda: False)
    assert isinstance(engine.error, SourceError)
    assert "was unplugged" in engine.snapshot().messages[-1].text
    session = Session(tmp_path / "lost.h5")
    assert (session.is_closed, session.is_damaged) == (True, False)
    assert session.gaps[0].start == pytest.approx(2 * 2048, abs=103)
