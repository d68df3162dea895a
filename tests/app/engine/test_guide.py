import cmath

import pytest

from app.engine.guide import Guide
from app.engine.jobs import new_job, remember
from app.engine.journal import read_stored
from app.engine.operator import SimulatedOperator
from app.engine.sources import machine_profile
from app.inputs.profile import parse_profile
from app.session import Session
from hardware_sim import demo_machine
from tests.app.engine.rigs import act_until, guided, idle, simulated


def test_a_whole_job_is_recorded_and_reopens(tmp_path):
    machine, guide, operator = guided(seed=3)
    guide.record(tmp_path / "job.h5")
    result = operator.run()
    guide.engine.close()
    assert result.outcome == "balanced"
    assert machine.truth.removed > 0.95
    assert result.starts == machine.starts
    assert read_stored(tmp_path / "job.h5").job == guide.job
    assert guide.job.fitted == machine.weights
    assert all(run.span for run in guide.job.runs)
    assert [e.data["number"] for e in Session(tmp_path / "job.h5").events if e.kind == "run"][:2] == [1, 2]


def test_hands_on_work_waits_for_the_stop_and_the_lock_out():
    machine, guide, operator = guided()
    act_until(operator, lambda: guide.job.runs)
    assert guide.stage == "stop"
    for refused in (guide.confirm_locked_out, guide.confirm_work):
        with pytest.raises(ValueError, match="Stop the machine"):
            refused()
    machine.stop()
    guide.engine.wait(lambda: guide.poll() or guide.stage != "stop", 60)
    assert (guide.stage, guide.notice) == ("lock_out", "")
    assert "silent tach does not prove" in guide.prompt
    guide.confirm_locked_out()
    assert guide.notice == ""
    machine.start()
    guide.engine.wait(lambda: guide.poll() or guide.stage != "hands_on", 60)
    assert guide.stage == "stop"
    assert "rotor turns" in guide.notice
    act_until(operator, lambda: guide.stage == "hands_on")
    assert "do not do it twice" in guide.notice


def test_a_tach_that_dies_at_speed_is_not_taken_for_a_stop():
    machine, guide, operator = guided()
    act_until(operator, lambda: guide.job.runs)
    machine.stop(at_once=True)
    guide.engine.wait(lambda: guide.poll() or guide.stage != "stop", 10)
    assert "may still be turning" in guide.notice


def test_what_was_really_fitted_counts():
    machine, guide, operator = guided()
    act_until(operator, lambda: guide.stage == "lock_out")
    guide.confirm_locked_out()
    really = {0: cmath.rect(0.04, 1.0)}
    machine.set_weights(really)
    guide.confirm_work(really)
    operator.run()
    assert guide.job.runs[1].weights == really
    assert machine.truth.removed > 0.95


def test_back_while_still_running_replaces_the_reading():
    machine, guide, operator = guided()
    act_until(operator, lambda: len(guide.job.runs) == 2)
    second = guide.job.runs[1]
    guide.back()
    act_until(operator, lambda: len(guide.job.runs) == 2)
    assert guide.job.runs[1].weights == second.weights
    assert guide.job.runs[1].readings != second.readings
    assert machine.starts == guide.job.starts == 2


def test_dropping_a_run_after_the_rotor_was_turned_keeps_track_of_the_turn():
    machine, guide, operator = guided("rigid")
    act_until(operator, lambda: machine.rotor_turned and guide.stage == "start")
    guide.drop(0)
    operator.run()
    assert guide.job.runs[1].rotor_turned
    assert machine.truth.removed > 0.95


def test_an_interrupted_job_resumes_with_its_work_and_its_trigger(tmp_path):
    machine, guide, operator = guided()
    guide.record(tmp_path / "job.h5")
    act_until(operator, lambda: len(guide.job.runs) == 2 and guide.stage == "start")
    trigger, title = guide.engine.trigger, guide.step.title
    guide.engine.close()
    machine.stop(at_once=True)

    _, engine = simulated(machine=machine, watch=False)
    resumed = Guide.resume(tmp_path / "job.h5", engine)
    assert (resumed.stage, resumed.step.title, resumed.weights) == ("start", title, machine.weights)
    SimulatedOperator(resumed, machine, at_once=True).run()
    engine.close()
    assert engine.trigger == trigger
    assert machine.truth.removed > 0.95
    assert read_stored(tmp_path / "job.h5").job.runs[:2] == guide.job.runs


def test_a_resumed_job_does_not_take_a_machine_that_ran_on_for_a_new_start(tmp_path):
    machine, guide, operator = guided("clutch")
    guide.record(tmp_path / "job.h5")
    act_until(operator, lambda: guide.job.runs)
    guide.engine.close()

    _, engine = simulated(machine=machine, watch=False)
    resumed = Guide.resume(tmp_path / "job.h5", engine)
    engine.wait(lambda: resumed.poll() or resumed.stage != "stop", 8)
    engine.close()
    assert resumed.stage == "stop"


def test_a_stop_in_mid_reading_asks_for_the_start_again():
    machine, guide, operator = guided()
    act_until(operator, lambda: guide.progress and guide.progress.fraction > 0.1)
    machine.stop()
    guide.engine.wait(lambda: guide.poll() or guide.stage != "measure", 60)
    assert (guide.stage, guide.job.runs) == ("start", ())
    assert "no reading was taken" in guide.notice
    act_until(operator, lambda: guide.job.runs)


def test_back_to_confirmed_work_warns_against_doing_it_twice():
    _, guide, operator = guided()
    act_until(operator, lambda: guide.work_is_done)
    assert guide.trial_weights == guide.weights != {}
    guide.back()
    act_until(operator, lambda: guide.stage == "hands_on")
    assert "Do not do it twice" in guide.notice


def test_a_bad_sensor_refuses_the_run_until_it_is_mended():
    machine, guide, operator = guided()
    machine.inject("dead_sensor", 1)
    act_until(operator, lambda: guide.stage == "refused")
    assert "Bearing 2" in guide.prompt
    assert guide.job.runs == ()
    machine.clear_faults()
    idle(guide.engine, 0.5)
    assert operator.run().outcome == "balanced"


def test_a_nameplate_speed_gives_way_to_the_measured_one():
    machine, guide, operator = guided(rpm=1600)
    machine.start(at_once=True)
    guide.engine.wait(lambda: guide.poll() or guide.notice, 10)
    assert "to be at 1600 rpm" in guide.notice
    guide.measure()
    operator.run()
    assert guide.job.speeds == pytest.approx([1480], abs=3)
    assert machine.truth.removed > 0.95


def test_typed_readings_need_no_card_and_are_kept(tmp_path):
    machine = demo_machine("pulley", 1)
    guide = Guide(new_job(machine_profile(machine)))
    operator = SimulatedOperator(guide, machine, at_once=True)
    guide.record(tmp_path / "typed.h5")
    while (step := guide.instruction) is not None:
        if step.hands_on:
            machine.stop(at_once=True)
            guide.confirm_locked_out()
            operator.tend_machine()
            guide.confirm_work()
        omega = machine.spec.rpm * cmath.pi / 30
        guide.enter_readings(machine.truth.total / (-1j * omega))
    guide.close()
    assert machine.truth.removed > 0.99
    assert read_stored(tmp_path / "typed.h5").job == guide.job


def test_the_four_run_method_needs_no_tach():
    machine, guide, operator = guided("grinder", tach_on="none")
    while guide.result is None:
        if guide.stage == "start" and guide.instruction.fresh_start:
            machine.stop(at_once=True)
        guide.engine.step()
        operator.act()
    assert {reading.imag for run in guide.job.runs for reading in run.readings} == {0}
    assert machine.truth.removed > 0.9


def test_remembered_coefficients_balance_the_next_time_in_one_shot():
    _, guide, operator = guided(seed=1)
    solution = operator.run().solution
    stored = remember(guide.engine.profile, guide.job, solution).with_habits(mass_unit="oz", unit="in/s")
    machine, engine = simulated(seed=2, watch=False)
    engine.set_profile(parse_profile(stored.to_toml()))
    again = Guide(new_job(engine.profile, engine.sensors), engine)
    SimulatedOperator(again, machine, at_once=True).run()
    assert "trial" not in [run.purpose for run in again.job.runs]
    assert machine.truth.removed > 0.95


def test_a_second_job_counts_from_the_weights_that_the_first_left_on():
    machine, first, operator = guided("grinder")
    operator.run()
    first.close()
    left_on = machine.weights[0]
    second = Guide(new_job(first.engine.profile, first.engine.sensors), first.engine)
    act_until(SimulatedOperator(second, machine, at_once=True), lambda: len(second.job.runs) == 2)
    assert machine.weights[0] == pytest.approx(left_on + second.job.fitted[0])
