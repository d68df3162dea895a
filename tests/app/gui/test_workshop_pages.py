import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from app.gui import dialogs
from app.gui.tools import blades, stacking
from app.inputs.shop_files import read_table
from app.inputs.stack_table import STACK
from tests.balancing.assembly.rigid_parts import random_bodies, read, trial_stack

WAIT = 120_000  # the search may have to compile


def opened(qtbot, tool):
    page = tool.Page()
    qtbot.addWidget(page)
    page.resize(1366, 600)
    page.show()
    return page


def paste(editor, rows, at=None):
    if at:
        editor.go_to(0, at)
    QApplication.clipboard().setText("".join("\t".join(map(str, row)) + "\r\n" for row in rows))
    editor.paste()


def type_in(qtbot, editor, text):
    qtbot.keyClick(editor, text[0])
    cell = editor.indexWidget(editor.currentIndex())
    qtbot.keyClicks(cell, text[1:])
    qtbot.keyClick(cell, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: editor.state() != editor.State.EditingState)


def test_the_wizard_leads_a_rotor_of_rigid_parts_to_a_passed_check(qtbot, monkeypatch, tmp_path):
    bodies = random_bodies(np.random.default_rng(0), [8, 7, 12])
    stack, page = trial_stack(bodies, "v_blocks"), opened(qtbot, stacking)

    def enter(step, assembly, readings):
        rows = [1e6 * np.array([dials.radial, dials.face]).view(float) for dials in readings]
        paste(page.steps[step].editor, rows, f"{assembly}_radial3")

    page.next.click()
    assert "Row 1, column Mass (kg)" in page.banner.text()
    parts = [[p.name, p.mass, p.length * 1e3 or "", p.bolts, p.face_radius * 1e3] for p in stack.parts]
    paste(page.steps[0].editor, parts, "name")
    for step, assembly, readings in ((2, "first", stack.first), (3, "second", stack.second)):
        for _ in range(3):
            page.next.click()
        assert page.tabs.currentIndex() == step
        enter(step, assembly, readings)
    page.next.click()
    qtbot.waitUntil(lambda: "Proven best" in page.banner.text(), timeout=WAIT)
    shown = [int(row[3]) for row in page.steps[4].joints.rows()]
    assert not page.grab().isNull()

    page.next.click()
    enter(5, "final", read(bodies, [shown[0], (shown[1] + 3) % 7, shown[2]], "v_blocks"))
    assert "joint 2 (Part 2 to Part 3)" in page.banner.text()
    enter(5, "final", read(bodies, shown, "v_blocks"))
    assert page.banner.text().startswith("Passed")
    assert not page.grab().isNull()

    monkeypatch.setattr(dialogs, "save_path", lambda *asked: tmp_path / asked[-1].name)
    page.file.save()
    page.sheet.click()
    page.shut_down()
    assert not page.unsaved()
    assert read_table(tmp_path / "parts-heavyspot.toml", STACK).text(1, "position") == str(shown[1])
    assert (tmp_path / "parts-sheet.pdf").read_bytes().startswith(b"%PDF")


def test_an_edit_drops_the_old_result_and_a_gap_is_pointed_at(qtbot):
    page = opened(qtbot, stacking)
    page.file.open_example()
    page.tabs.setCurrentIndex(4)
    qtbot.waitUntil(lambda: page.result is not None, timeout=WAIT)
    page.tabs.setCurrentIndex(3)
    editor = page.steps[3].editor
    editor.go_to(2, "second_face3")
    qtbot.keyClick(editor, Qt.Key.Key_Delete)
    assert not page.sheet.isEnabled()
    page.tabs.setCurrentIndex(4)
    assert page.tabs.currentIndex() == 3
    assert "Row 3 (Disc 2), column Second face 3" in page.banner.text()
    type_in(qtbot, editor, "-1,5")
    assert not page.unsaved()
    assert editor.currentIndex().column() == 4


def test_a_pasted_wheel_is_solved_ordered_and_undone(qtbot, monkeypatch, tmp_path):
    page = opened(qtbot, blades)
    with page.file.editing() as table:
        table.settings |= {"rpm": "3000", "radius": "100"}
    paste(page.blades, [["Blade", "Moment (g cm)"], ["A", 501], ["B", 501], ["C", 500], ["D", 500]])
    assert page.banner.text() == "Add 0.141 g at 225°, between slots 3 and 4, at a radius of 100 mm."
    page.order.click()
    qtbot.waitUntil(page.adopt.isEnabled, timeout=WAIT)
    assert len(page.tables["Swaps"].rows()) == 1
    assert not page.grab().isNull()
    page.adopt.click()
    assert page.banner.text() == "No correction weight is needed."
    page.file.undo()
    assert "0.141 g" in page.banner.text()
    for path, saved in ((tmp_path / "wheel.pdf", True), (tmp_path / "wheel.pdf" / "in-a-file.pdf", False)):
        monkeypatch.setattr(dialogs, "save_path", lambda *_, path=path: path)
        page.sheet.click()
        page.shut_down()
        assert page.banner.text().startswith("Saved") == saved == path.exists()


def test_own_runs_replace_the_preset_and_a_tick_locks_a_blade(qtbot):
    page = opened(qtbot, blades)
    page.file.open_example()
    assert "preset" in page.doubts.text()
    page.runs.open_example()
    assert page.doubts.text() == ""
    assert float(page.tables["Fit"].rows()[2][1]) == pytest.approx(72, abs=1)
    page.blades.go_to(1, "locked")
    qtbot.keyClick(page.blades, Qt.Key.Key_Space)
    assert page.result.wheel.blades[1].locked


def test_typed_work_survives_a_bad_file_and_a_refused_discard(qtbot, monkeypatch, tmp_path):
    page = opened(qtbot, blades)
    page.blades.go_to(0, "dx")
    type_in(qtbot, page.blades, "0,25")
    monkeypatch.setattr(dialogs, "confirm", lambda *asked: False)
    page.file.open_example()
    page.file.load(tmp_path / "none.csv")
    assert "none.csv" in page.banner.text()
    assert page.file.table.rows[0] == {"dx": "0.25"}
