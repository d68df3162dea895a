import json
import math
import shutil

import numpy as np
import pytest

from app.engine.engine import Engine
from app.engine.guide import Guide
from app.engine.jobs import new_job
from app.engine.operator import SimulatedOperator
from app.engine.sources import machine_profile
from app.folders import sessions_folder
from app.gui.transport import STEPS
from drivers import SimulatedSource
from hardware_sim import demo_machine


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The fan as found and then slowed down; the fan with half its unbalance gone; a job cut short."""
    folder = tmp_path_factory.mktemp("sessions")
    for name in ("found", "better", "job"):
        machine = demo_machine("fan")
        profile = machine_profile(machine).edited(name=name)
        with Engine(SimulatedSource(machine, real_time=False), profile, threads=False) as engine:
            if name == "job":
                guide = Guide(new_job(profile, engine.sensors), engine)
                guide.record(folder / "job.h5")
                operator = SimulatedOperator(guide, machine, at_once=True)
                assert engine.wait(lambda o=operator: len(o.guide.job.runs) == 2 or o.act(), 300)
                continue
            engine.record(folder / f"{name}.h5")
            if name == "better":
                machine.set_weights(dict(enumerate(machine.truth.correction / 2)))
            machine.start(at_once=True)
            engine.wait(lambda: False, 6)
            if name == "found":
                machine.start(1000)
                engine.wait(lambda: False, 14)
    return folder, guide.job


@pytest.fixture
def page(desk, made):
    shutil.copytree(made[0], sessions_folder(), dirs_exist_ok=True)
    page = desk.go("Sessions")
    desk.until(lambda: page.summary)
    return page


def choose(desk, page, name):
    page.table.selectRow([entry.name for entry in page.entries].index(name))
    desk.until(lambda: page.summary and page.summary.entry.name == name)


def rpm(desk):
    return float(desk.go("Monitor").readouts.speed.text())


def test_sessions_are_listed_as_simulated_and_a_foreign_file_by_its_fault(desk, page):
    (sessions_folder() / "other.h5").write_bytes(b"not a session")
    page.refresh()
    desk.until(lambda: len(page.entries) == 4)
    listed = {row[1]: row[2:] for row in page.table.rows()}
    assert listed["Simulated: found"] == ["0:20"]
    assert (listed["Simulated: job"], listed["other.h5"]) == (["2 runs"], ["Unreadable"])
    page.table.selectRow([entry.name for entry in page.entries].index("other.h5"))
    assert "other.h5" in page.facts.text()
    assert not page.replay.isEnabled()


def test_two_sessions_are_compared_with_a_caution_where_the_speeds_differ(desk, page):
    choose(desk, page, "found")
    assert "The speeds differ" in page.comparison.note.text()
    choose(desk, page, "job")
    first = page.comparison.table.rows()
    truth = demo_machine("fan").truth.total / (1480 * math.tau / 60) * 1e3
    assert [float(row[1].split()[0]) for row in first] == pytest.approx(np.abs(truth), rel=0.05)
    page.other.setCurrentIndex(page.other.findData(str(sessions_folder() / "better.h5")))
    page.other.activated.emit(0)
    desk.until(lambda: page.comparison.table.rows() != first)
    rows = page.comparison.table.rows()
    assert [float(row[1].split()[0]) for row in rows] == pytest.approx(np.abs(truth) / 2, rel=0.1)
    assert [row[2] for row in rows] == [row[2] for row in first]


def test_beside_other_units_the_comparison_is_of_the_unbalance_alone(desk, heavyspot):
    assert heavyspot("demo", "--machine", "rigid", "--out", sessions_folder() / "pump.h5").status == 0
    page = desk.go("Sessions")
    desk.until(lambda: page.summary)
    alone = page.comparison.table.rows()
    truth = demo_machine("rigid").truth
    to_velocity = 1e3 / (truth.rpm * math.tau / 60)
    assert [float(row[1].split()[0]) for row in alone] == pytest.approx(
        abs(truth.informative) * to_velocity, rel=0.1
    )
    assert all(float(row[3].split()[0]) < -85 for row in alone)
    page.only_unbalance.click()
    desk.until(lambda: page.comparison.table.rows() != alone)
    after = [float(row[2].split()[0]) for row in page.comparison.table.rows()]
    assert after == pytest.approx(abs(truth.foreign) * to_velocity, rel=0.25)


def test_export_writes_the_runs(desk, page, answers, tmp_path):
    choose(desk, page, "found")
    assert not page.exports["Runs as CSV"].isEnabled()
    choose(desk, page, "job")
    answers.path = tmp_path / "runs.csv"
    page.exports["Runs as CSV"].trigger()
    desk.until(page.banner.text)
    assert "simulated" in page.banner.text()
    assert len(answers.path.read_text(encoding="utf-8-sig").splitlines()) == 3


def test_a_report_is_written(desk, page, answers, tmp_path):
    choose(desk, page, "job")
    answers.path = tmp_path / "job.pdf"
    page.report.click()
    assert page.printing.running
    page.printing.wait()
    assert "is saved" in page.banner.text()
    assert answers.path.read_bytes().startswith(b"%PDF")


def test_a_job_resumes_on_its_machine_with_its_weights_on(desk, page, made):
    choose(desk, page, "job")
    assert "not finished" in page.facts.text()
    page.resume.click()
    desk.opened()
    assert desk.window.lazy["Balance"].isVisible()
    desk.until(lambda: desk.window.page("Balance").guide)
    assert desk.machine.stopped
    assert desk.machine.weights == pytest.approx(made[1].fitted)
    assert desk.connection.engine.recorder.path.name == "job.h5"


def test_the_scrubber_shows_the_machine_as_it_was_then(live_desk, made):
    desk, transport = live_desk, live_desk.window.transport
    desk.window.open_file(made[0] / "found.h5")
    desk.until(lambda: desk.connection.snapshot.rpm)
    assert desk.window.bar.simulated.isVisible()
    assert not desk.window.bar.record.isEnabled()
    desk.key("F5")
    assert transport.play.text() == "Play"
    for seconds, speed in ((18, 1000), (5, 1480)):
        transport.scrubber.setValue(STEPS * seconds // 20)
        desk.until(lambda at=seconds: abs(desk.connection.snapshot.seconds - at) < 0.1)
        assert rpm(desk) == pytest.approx(speed, rel=0.01)
        assert transport.time.text().startswith(f"{seconds}.")
    assert desk.view("Trends").speed.curves["trend"].getData()[0][-1] > 18  # all of it, from anywhere
    transport.speed.setCurrentText("16× speed")
    transport.speed.activated.emit(0)
    transport.play.click()
    desk.until(lambda: desk.connection.snapshot.state == "ended")
    assert rpm(desk) == pytest.approx(1000, rel=0.01)


def test_a_text_file_with_no_rate_asks_for_it_and_replays(live_desk, answers, tmp_path):
    desk, theta = live_desk, np.arange(1000) * math.tau / 100
    columns = np.column_stack([2 * np.cos(theta - 1), np.clip(8 * np.sin(theta), -1, 1)])
    np.savetxt(tmp_path / "rig.csv", columns, "%.5f", ",", header="Bearing [mm/s],Tach [V]", comments="")
    answers.rate = 2000
    desk.window.open_file(tmp_path / "rig.csv")
    desk.until(lambda: desk.connection.snapshot.state == "ended")
    assert (rpm(desk), desk.tiles[0].amplitude.text(), desk.tiles[0].phase.text()) == (1200, "2.00", "57°")


def test_a_real_capture_of_five_revolutions_gives_its_reading(live_desk, shared_data, heavyspot):
    desk, path = live_desk, shared_data / "lathe" / "SampleScope001.csv"
    wanted = json.loads(heavyspot("analyze", path, "--json").out)
    desk.window.open_file(path)
    desk.until(lambda: desk.connection.snapshot.state == "ended")
    assert rpm(desk) == pytest.approx(wanted["rpm"], rel=0.02)
    assert float(desk.tiles[0].amplitude.text()) == pytest.approx(
        wanted["channels"][0]["amplitude"], rel=0.05
    )
