from pathlib import Path

import h5py
import numpy as np
import pytest

from app.gui import dialogs
from app.gui.lazy import Lazy
from app.gui.tools import autobalancer, shaft_line
from app.inputs.autobalancer import read_autobalancer

JEFFCOTT = Path(__file__).parents[2] / "inputs" / "data" / "shaft-line-v1.toml"


@pytest.fixture
def opened(qtbot):
    def build(module):
        page = module.Page()
        qtbot.addWidget(page)
        page.show()
        return page

    return build


def finish(qtbot, page):
    qtbot.waitUntil(lambda: not page.task.running, timeout=120_000)


def look_at_every_tab(page):
    for index in range(page.tabs.count()):
        page.tabs.setCurrentIndex(index)
        if isinstance(shown := page.tabs.currentWidget(), Lazy):
            shown.page()
        page.grab()


def test_shaft_line_opens_with_the_example_and_draws_it(qtbot, opened):
    page = opened(shaft_line)
    finish(qtbot, page)
    assert page.banner.text().startswith("No contact.")
    look_at_every_tab(page)
    assert "110.5 rad/s" in page.views["Modes"].page().plots[0].curves[0].name()
    drawn = page.views["History"].page().motion.curves[0].yData
    assert abs(drawn).max() == pytest.approx(page.study.transient.peak_displacement[0] * 1e6, rel=0.02)
    assert page.minimumSizeHint().width() < 1000


def test_shaft_line_is_opened_edited_cancelled_and_saved(qtbot, opened, monkeypatch, tmp_path):
    page = opened(shaft_line)
    page.task.cancel()
    assert page.study is None
    page.file.load(JEFFCOTT)
    finish(qtbot, page)
    look_at_every_tab(page)

    page.editor.appendPlainText("[[contact]]\nposition = 0.5\nstiffness = 1e8")
    assert "last run" in page.banner.text()
    page.run_button.click()
    finish(qtbot, page)
    assert "clearance is missing" in page.banner.text()
    page.editor.appendPlainText("clearance = 4e-4")
    page.run_button.click()
    finish(qtbot, page)
    assert page.banner.text().startswith("Contact at")
    look_at_every_tab(page)

    monkeypatch.setattr(dialogs, "save_path", lambda *_: tmp_path / "out.h5")
    page.save_button.click()
    with h5py.File(tmp_path / "out.h5") as file:
        assert file["contact/clearance"][0] == 4e-4
        assert file["contact/force"][:].max() > 0

    monkeypatch.setattr(dialogs, "confirm", lambda *_: False)
    assert not page.file.load(JEFFCOTT)
    assert "4e-4" in page.editor.toPlainText()


def test_autobalancer_never_draws_an_unstable_efficiency_as_a_sound_one(opened):
    page = opened(autobalancer)
    assert "unstable" in page.banner.text()
    look_at_every_tab(page)
    for name, drawn_at_2 in (("Exact", False), ("Formula", False), ("Unstable: never reached", True)):
        curve = page.efficiency.curves[name]
        assert np.isfinite(curve.yData[np.searchsorted(curve.xData, 2)]) == drawn_at_2
    assert ["2", "(0.278) unstable"] in [row[:2] for row in page.table.rows()]


def test_autobalancer_simulates_proposes_and_saves(qtbot, opened, monkeypatch, tmp_path):
    page = opened(autobalancer)
    page.simulate_button.click()
    finish(qtbot, page)
    assert "34.6 times" in page.outcome.text()
    page.propose_button.click()
    finish(qtbot, page)
    page.use_button.click()
    assert all(row[1].endswith(" stable") for row in page.table.rows()[2:])
    monkeypatch.setattr(dialogs, "save_path", lambda *_: tmp_path / "mine.toml")
    page.file.save()
    assert read_autobalancer(tmp_path / "mine.toml").pendulum_damping > 0.5


def test_autobalancer_form_takes_decimal_commas_names_a_slip_and_keeps_a_draft(opened):
    page = opened(autobalancer)
    page.form.fields["pendulum_damping"].setText("three")
    page.calculate()
    assert "pendulum_damping" in page.banner.text()
    page.form.fields["speed_ratios"].setText("2, 2,5; 3")
    page.file.keep_draft()

    page = opened(autobalancer)
    assert page.file.unsaved
    page.form.fields["pendulum_damping"].setText("3,0")
    page.calculate()
    assert [row[:2] for row in page.table.rows()] == [
        ["2", "0.278 stable"],
        ["2.5", "0.299 stable"],
        ["3", "0.310 stable"],
    ]
