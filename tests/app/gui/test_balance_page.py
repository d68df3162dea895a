import cmath
import dataclasses
import functools

import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

from app.engine.engine import Engine
from app.engine.journal import read_stored
from app.gui.plots import PolarPlot
from app.gui.reminder import weights_question
from app.inputs.job_file import read_job
from app.inputs.job_file_saving import save_job
from app.inputs.profile import load_profile
from app.report import job_tables
from app.report.drawing import Pad, picture
from app.report.rotor_drawing import RotorDrawing
from balancing import Job, Plane, plan
from drivers import SimulatedSource
from tests.app.gui.wizard import User

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


@pytest.fixture
def quick(desk, monkeypatch):
    """Long blocks and short ramps, since nobody watches."""

    class Quick(SimulatedSource):
        def __init__(self, machine, block=None):
            machine.spec = dataclasses.replace(machine.spec, run_up_seconds=1.5, coast_down_seconds=1.5)
            super().__init__(machine, real_time=False, block=round(machine.rate / 2))

    monkeypatch.setattr("app.gui.connection.SimulatedSource", Quick)
    return desk


def user_at(desk, machine):
    desk.simulate(machine, seconds=1)
    return User(desk)


def test_a_whole_two_plane_job_and_its_session(quick, answers, tmp_path):
    user = user_at(quick, "fan")
    user.begin()
    user.go_on()
    job, session = user.guide.job, user.guide.journal.recorder.path
    assert user.steps.title.text() == "Balanced"
    assert quick.machine.truth.removed >= 0.95
    assert job.fitted == quick.machine.weights

    answers.path = tmp_path / "report.pdf"
    user.click(user.steps.go)
    assert answers.path.read_bytes().startswith(b"%PDF")
    answers.path = tmp_path / "job.toml"
    user.click(user.steps.save)
    assert read_job(answers.path)[0].runs[-1].readings == pytest.approx(job.runs[-1].readings, rel=1e-3)
    answers.path = tmp_path / "profile.toml"
    user.click(user.steps.keep)
    truth = quick.machine.truth.influence / (-1j * 1480 * cmath.pi / 30)
    stored = load_profile(answers.path)
    assert stored.coefficients()[0][0] == pytest.approx(truth[0][0], rel=0.05)
    assert stored.tach.trigger() == quick.connection.engine.trigger

    user.click(user.steps.leave)
    assert read_stored(session).job == job
    assert user.page.form.rotor.editors["one_shot"].isVisible()


PROCEDURES = {
    "grinder": ("plain", {}),
    "pulley": ("turned_elements", {"others": "no", "elements": "yes", "speed": "no"}),
    "clutch": ("clutch", {"others": "yes", "slips": "yes", "elements": "none"}),
    "clutch-pulley": ("clutch+turned_elements", {"others": "yes", "slips": "yes", "elements": "yes"}),
    "rigid": ("turned_rotor", {"others": "yes", "slips": "no", "turn_rotor": "yes", "tach": "drive"}),
    "rigid-pulley": ("turned_rotor+turned_elements", {"turn_rotor": "yes", "elements": "yes"}),
    "two-speeds": ("two_speeds", {"elements": "no", "speed": "yes"}),
    "clutch-two-speeds": ("clutch+two_speeds", {"slips": "yes", "elements": "no", "speed": "yes"}),
    "rigid-two-speeds": ("turned_rotor+two_speeds", {"turn_rotor": "yes", "speed": "yes"}),
    "turbine": ("plain", {}),
}


@pytest.mark.parametrize("machine", PROCEDURES)
def test_each_procedure_is_clicked_through(quick, machine, monkeypatch):
    # The monitor and the readings so far are half the cost, and the other tests have them.
    monkeypatch.setattr("app.gui.connection.Engine", functools.partial(Engine, threads=False, watch=False))
    procedure, answers = PROCEDURES[machine]
    user = user_at(quick, machine)
    user.begin(**answers)
    user.go_on()
    assert plan(user.guide.job).key == procedure
    assert quick.machine.truth.removed >= 0.95
    assert user.guide.job.starts == quick.machine.starts


def test_where_nothing_separates_the_plan_says_so(quick):
    user = user_at(quick, "inseparable")
    user.click(user.page.form.next)
    user.answer(turn_rotor="no", elements="no")
    assert "Nothing can tell" in user.page.plan.warning.text()
    assert "anyway" in user.page.plan.begin.text()


def test_no_work_is_offered_while_the_rotor_turns(quick):
    user = user_at(quick, "fan")
    user.begin()
    user.go_on(lambda guide: guide.stage == "stop")
    user.wait(3)
    assert not user.steps.go.isEnabled()
    assert not user.steps.weights.isVisible()
    user.do_stage()
    assert "silent tach does not prove" in user.steps.prompt.text()
    assert not user.steps.go.hasFocus()


def test_the_prediction_follows_what_was_really_fitted(quick):
    user = user_at(quick, "grinder")
    user.begin()
    user.go_on(lambda guide: guide.stage == "hands_on" and guide.step.kind == "correction")
    (line,), remark = user.steps.weights.lines, user.steps.weights.remark
    user.type(line, "1,5 @ north")
    user.click(user.steps.go)
    assert "Wheel" in user.steps.banner.text()
    user.type(line, "1,5 @ 90; 0.5@90")
    predicted = abs(user.guide.step.solution.predict({0: 0.002j})[0])
    assert user.guide.job.conventions.format_amplitude(predicted) in remark.text()
    runs = len(user.guide.job.runs)
    user.go_on(lambda guide: len(guide.job.runs) > runs)
    assert user.guide.job.runs[-1].weights == pytest.approx({0: 0.002j})
    assert abs(user.guide.job.runs[-1].readings[0]) == pytest.approx(predicted, rel=0.05)


def test_a_heavy_weight_is_watched_through_its_run_up(quick):
    user = user_at(quick, "clutch")
    user.begin(others="yes", slips="yes", elements="none")
    user.go_on(lambda guide: guide.stage == "start" and guide.instruction.caution)
    user.click(user.steps.simulate)
    user.wait(1)
    assert user.guide.stage == "start"
    assert user.steps.caution.isVisible()
    assert not user.steps.reason.isVisible()
    assert "Bearing 2: " in user.steps.standing.levels.text()
    runs = len(user.guide.job.runs)
    user.go_on(lambda guide: len(guide.job.runs) > runs)
    findings = user.steps.findings
    shown = {dot.note: dot.label for dot in findings.diagram.vectors if dot.note}
    assert (shown["1"], shown[str(runs + 1)]) == ("Runs, no weights", "Runs, last weights")
    assert str(runs) not in shown
    # The rotor turns clockwise, so a lag runs the other way on every plot, as angles do on the rotor.
    monitor = quick.view("Polar").findChild(PolarPlot)
    assert [plot.clockwise for plot in (findings.diagram, findings.reading.plot, monitor)] == [False] * 3


def test_closing_with_a_trial_weight_on_asks_and_the_next_start_offers_the_job(quick, open_desk, answers):
    user = user_at(quick, "grinder")
    user.begin()
    user.go_on(lambda guide: len(guide.job.runs) == 2)
    runs, answers.confirm = user.guide.job.runs, False
    assert not quick.window.close()
    assert "A trial weight is still on" in answers.asked[-1]
    answers.confirm = True
    assert quick.window.close()

    later = open_desk()
    assert "is not finished. A trial weight is still on" in later.window.reminder.text()
    for answers.confirm in (False, True):
        assert later.connection.engine is None
        later.window.reminder.resume.click()
        assert "goes on with these weights on the rotor" in answers.asked[-1]
        later.opened()
    user = User(later)
    user.settle()
    assert user.guide.job.runs == runs
    assert not later.window.reminder.isVisible()
    user.go_on()
    assert not open_desk().window.reminder.isVisible()


def test_the_weights_really_fitted_are_kept_piece_by_piece(desk, tmp_path):
    user = User(desk)
    user.type(user.page.form.planes.form.editors["holes"], "12")
    user.begin()
    for line in user.steps.readings.lines[:2]:
        user.type(line, "4@10")
    user.click(user.steps.go)
    user.click(user.steps.go)
    user.type(user.steps.weights.lines[0], "10@hole 3; remove 2@200")
    user.click(user.steps.go)
    wanted = "10.0 g in hole 3 (60°) and 2.00 g removed at 200°"
    assert wanted in weights_question(settled(user.guide.journal.recorder))
    assert wanted in user.page.trial_warning()
    for line in user.steps.readings.lines[:2]:
        user.type(line, "6@80")
    user.click(user.steps.go)
    assert wanted in user.steps.findings.runs.rows()[1][1]
    assert wanted in user.page.trial_warning()
    save_job(user.guide.job, tmp_path / "job.toml")
    job = read_job(tmp_path / "job.toml")[0]
    assert wanted in job_tables.weight_lines(job, job.fitted_pieces)[0]


def test_weights_too_many_for_their_line_are_shown_whole_below_it(desk):
    user = User(desk)
    user.begin()
    for line in user.steps.readings.lines[:2]:
        user.type(line, "4@10")
    user.click(user.steps.go)
    user.click(user.steps.go)
    line, many = user.steps.weights.lines[0], "; ".join(f"12.5@{angle}" for angle in range(0, 360, 30))
    user.type(line, many)
    desk.until(line.whole.isVisible)
    assert line.whole.text() == many
    user.type(line, "5@0")
    assert not line.whole.isVisible()


def settled(recorder):
    assert recorder.sync(60)
    return recorder.path


def test_back_redo_and_resume(quick, answers):
    user = user_at(quick, "grinder")
    user.begin()
    user.go_on(lambda guide: len(guide.job.runs) == 2)
    for answers.confirm, runs in ((False, 2), (True, 1)):
        user.click(user.steps.back)
        assert "reading of run 2" in answers.asked[-1]
        assert len(user.guide.job.runs) == runs
    user.go_on(lambda guide: len(guide.job.runs) == 2)

    findings = user.steps.findings
    findings.turn_to("Runs")
    findings.runs.selectRow(0)
    user.click(findings.drop)
    assert "DROPPED" in findings.runs.rows()[0][1]
    assert user.guide.step.purpose == "initial"
    user.go_on(lambda guide: guide.stage == "start" and guide.weights)

    path, title = user.guide.journal.recorder.path, user.steps.title.text()
    quick.window.resume(path)
    quick.opened()
    user.settle()
    assert (user.guide.stage, user.steps.title.text()) == ("start", title)
    user.go_on()
    assert quick.machine.truth.removed >= 0.95


def test_typed_readings_give_the_published_weights_and_are_kept(desk):
    """Bruel & Kjaer application note 17-227, example 5."""
    user = User(desk)
    user.type(user.page.form.rotor.editors["name"], "<b>Fan & Co")
    user.begin()
    for weights, readings in (
        (None, ["170@112", "53 ∠ 78°"]),
        (["1,15@0", ""], ["235@94", "58@68"]),
        (["", "1.15@0"], ["185@115", "77@104"]),
    ):
        if weights:
            user.click(user.steps.go)
            for line, text in zip(user.steps.weights.lines, weights, strict=True):
                user.type(line, text)
            user.click(user.steps.go)
        for line, text in zip(user.steps.readings.lines, readings, strict=False):
            user.type(line, text)
        assert user.page.unsaved()
        user.click(user.steps.go)
    user.click(user.steps.go)
    assert [line.text() for line in user.steps.weights.lines] == ["1.98@236.2", "1.07@121.8"]
    job, path = user.guide.job, user.guide.journal.recorder.path
    user.click(user.steps.leave)
    assert read_stored(path).job == job


def test_a_double_click_on_the_lock_out_does_not_confirm_the_work_too(quick):
    user = user_at(quick, "grinder")
    user.begin()
    user.go_on(lambda guide: guide.stage == "stop")
    assert "Still turning" in user.steps.standing.state.text()
    assert user.guide.step.actions[0] in user.steps.standing.coming.text()
    user.do_stage()
    user.click(user.steps.go)
    where = user.steps.go.mapTo(quick.window, user.steps.go.rect().center())
    second = QMouseEvent(QEvent.Type.MouseButtonDblClick, QPointF(5, 5), QPointF(where), LEFT, LEFT, NO_KEYS)
    QApplication.sendEvent(user.steps.go, second)
    quick.qtbot.mouseRelease(user.steps.go, LEFT)
    user.settle()
    assert user.guide.stage == "hands_on"


def test_nothing_is_lost_or_left_on_the_rotor_unsaid(quick, answers, tmp_path):
    user = user_at(quick, "grinder")
    user.begin()
    user.go_on(lambda guide: guide.stage == "hands_on")
    assert not user.page.unsaved()

    answers.confirm = False
    user.steps.findings.turn_to("Runs")
    user.steps.findings.runs.selectRow(0)
    user.click(user.steps.findings.drop)
    assert "put that back first" in answers.asked[-1]
    assert not user.guide.job.runs[0].dropped

    quick.window.bar.set_imperial(True)
    assert "stays in g, mm and mm/s" in user.page.banner.text()

    quick.connection.engine.stop_recording()
    user.go_on(lambda guide: len(guide.job.runs) == 2)
    assert user.page.unsaved()
    for leave in (user.steps.leave.click, quick.connection.close):
        answers.asked = ()
        leave()
        assert "will be lost" in answers.asked[0]
        assert "trial weight is still on (Wheel" in answers.asked[0]
    answers.path = tmp_path / "job.toml"
    user.click(user.steps.save)
    assert not user.page.unsaved()


def test_a_typed_job_resumes_with_its_rotation(desk):
    user = User(desk)
    user.page.form.rotor.editors["rotation"].setCurrentIndex(1)
    user.begin()
    for line in user.steps.readings.lines[:2]:
        user.type(line, "4@10")
    user.click(user.steps.go)
    path = user.guide.journal.recorder.path
    user.click(user.steps.leave)
    desk.window.resume(path)
    user.settle()
    assert (user.guide.engine, user.steps.clockwise) == (None, False)


def test_back_before_the_first_run_keeps_what_was_typed(desk):
    user = User(desk)
    user.type(user.page.form.rotor.editors["name"], "Вентилятор №2")
    user.begin(tach="drive")
    user.click(user.steps.back)
    assert user.page.plan.isVisible()
    user.click(user.page.plan.begin)
    assert (user.steps.name.text(), user.guide.job.tach_on) == ("Вентилятор №2", "drive")


def test_a_plane_shows_four_settings_and_those_that_are_set(desk):
    form = User(desk).page.form

    def shown():
        return {key for key, editor in form.planes.form.editors.items() if editor.isVisible()}

    assert shown() == {"name", "radius", "holes", "box"}
    form.planes.load([{"name": "Hub", "radius": 254, "max_weight": 50}])
    assert shown() == {"name", "radius", "holes", "box", "max_weight"}
    desk.window.bar.set_imperial(True)
    assert form.planes.form.editors["radius"].text() == "10"
    form.planes.more.click()
    assert shown() == set(form.planes.form.editors)


def test_the_key_of_a_page_takes_the_focus_into_it(desk):
    desk.window.bar.menu.setFocus()
    desk.key("Ctrl+4")
    desk.until(lambda: desk.window.page("Balance").form.rotor.editors["name"].hasFocus())


def test_a_weight_is_named_under_its_own_plane(desk, monkeypatch):
    heights = {}
    monkeypatch.setattr(Pad, "text", lambda pad, at, text, *_, **__: heights.setdefault(text, at.y()))
    job = Job(planes=(Plane("Hub"), Plane("Rim")))
    picture(RotorDrawing(job, off={0: ((0.01, 0.0),)}), 300, 600)
    caption = next(y for text, y in heights.items() if "Take off" in text)
    assert 0 < caption - heights["Hub"] < (heights["Rim"] - caption) / 5


def test_the_form_names_what_is_wrong_and_passes_its_options_on(desk):
    user = User(desk)
    form = user.page.form
    user.type(form.rotor.editors["rpm"], "fast")
    user.click(form.next)
    assert "rpm" in form.banner.text()
    user.type(form.rotor.editors["rpm"], "1480; 900")
    form.method.editors["solver"].setCurrentIndex(1)
    form.method.editors["keep_trials"].setCurrentIndex(1)
    user.type(form.method.editors["runout"], "1@90; 2@0")
    user.type(form.method.editors["max_residual"], "1,5; none; 2; 2")
    user.click(form.next)
    job = user.page.questions.job
    assert (job.speeds, job.solver, job.keep_trials) == ((1480, 900), "min_max", True)
    assert job.runout == pytest.approx([1e-3j, 2e-3])
    assert job.max_residual == pytest.approx([1.5e-3, None, 2e-3, 2e-3])


def test_a_job_file_opens_and_the_whole_1x_can_be_cancelled_instead(desk, examples):
    desk.window.open_file(examples / "rigid-job.toml")
    user = User(desk)
    user.settle()
    findings = user.steps.findings
    findings.turn_to("Vectors")
    assert {"Unbalance", "Runs"} <= {vector.label for vector in findings.diagram.vectors}
    informative = dict(user.guide.step.weights)
    findings.whole.click()
    user.settle()
    assert user.guide.step.weights != informative
    assert "leaves the rotor out of balance" in user.steps.warnings.text() + findings.summary.text()


@pytest.mark.parametrize(("clockwise", "x"), [(True, -10), (False, 10)])
def test_a_weight_at_90_degrees_is_drawn_against_rotation(clockwise, x):
    at = RotorDrawing(Job(), clockwise).place(QPointF(), 10, cmath.pi / 2)
    assert (at.x(), at.y()) == pytest.approx((x, 0))
