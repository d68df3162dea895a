import cmath
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QTabBar

from app.folders import sessions_folder, settings_folder
from app.gui import theme
from app.gui.connection import new_session_path
from app.gui.preferences import Preferences
from app.gui.top_bar import PAGES
from app.gui.window import MainWindow
from app.inputs.profile import Profile
from app.session import Session
from drivers import SimulatedSource
from hardware_sim import demo_machine

ROOT = Path(__file__).parents[3]


def test_one_click_gives_a_running_machine_marked_as_simulated(desk):
    window = desk.window
    assert window.pages.currentWidget() is window.start
    assert not window.bar.simulated.isVisible()
    window.start.simulate.click()
    desk.opened()
    desk.run(2)
    assert float(window.page("Monitor").readouts.speed.text()) == pytest.approx(1480, rel=0.01)
    assert "simulated" in window.windowTitle()
    for number, name in enumerate(PAGES[:-1], 1):
        desk.key(f"Ctrl+{number}")
        assert window.pages.currentWidget() is window.lazy.get(name, window.start)
        assert window.bar.simulated.isVisible()
        assert window.simulator.isVisible()
        assert not window.lazy.get(name, window).banner.text()
    window.say("A message takes room too.")
    assert window.minimumSizeHint().height() <= 700


def test_tab_reaches_every_control_and_the_page_before_the_simulator(desk, qtbot):
    desk.simulate(seconds=1)
    window = desk.window
    for name in ("Start", "Set-up", "Monitor", "Sessions"):
        window.go(name)
        desk.look()
        window.bar.tabs.setFocus()
        reached = []
        while len(reached) < 200 and (not reached or reached[-1] is not window.bar.tabs):
            qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
            reached.append(QApplication.focusWidget())
        controls = [
            w for kind in (QAbstractButton, QComboBox, QLineEdit, QTabBar) for w in window.findChildren(kind)
        ]
        wanted = [w for w in controls if w.isVisible() and w.isEnabled() and w.focusProxy() is None]
        # The arrows move within a group of tiles.
        missed = [w for w in wanted if w not in reached and not getattr(w, "group", lambda: None)()]
        assert [(name, w.accessibleName() or w.text()) for w in missed] == []
        in_panel = [window.simulator.isAncestorOf(w) for w in reached[:-1]]
        assert in_panel == sorted(in_panel)


def test_the_simulator_panel_works_the_machine(desk, qtbot):
    desk.simulate("rigid-pulley", seconds=1)
    panel, machine = desk.window.simulator, desk.machine
    panel.plane.setCurrentIndex(1)
    qtbot.keyClicks(panel.weight, "12,5@90\r")
    assert "The rotor is turning" in panel.banner.text()
    panel.speed.setValue(2000)
    assert machine.target_rpm == 2000
    panel.stop.click()
    desk.run(machine.spec.coast_down_seconds + 1)
    assert "Stopped" in panel.state.text()
    for action in (panel.fit, panel.turn_rotor, panel.turn_elements, panel.faults["oil_whirl"], panel.reveal):
        action.click()
    assert machine.weights == {1: pytest.approx(cmath.rect(0.0125, np.pi / 2))}
    assert (machine.rotor_turned, machine.elements_turned, machine.faults) == (True, True, ("oil_whirl",))
    assert "Free end: 12.5 g at 90°" in panel.fitted.text()
    panel.remove.click()
    panel.faults["oil_whirl"].click()
    assert (machine.weights, machine.faults) == ({}, ())
    panel.machines.setFocus()
    qtbot.keyClicks(panel.machines, "g")
    desk.opened()
    assert desk.machine.spec.name == "grinder"


def test_closing_in_mid_recording_loses_nothing(live_desk):
    desk = live_desk
    desk.simulate(seconds=0.1)
    desk.key("Ctrl+R")
    desk.until(
        lambda: desk.connection.snapshot.recording and desk.connection.snapshot.recording.seconds > 0.7
    )
    engine = desk.connection.engine
    assert desk.window.close()
    (path,) = sessions_folder().iterdir()
    session, read = Session(path), engine.source._position
    twin = demo_machine("fan")
    twin.start(at_once=True)
    assert (session.is_closed, session.gaps) == (True, [])
    assert session.seconds > 0.7
    assert np.array_equal(session.read(), twin.sample(read)[:, -session.length :])


def test_a_recording_is_not_ended_unasked(desk, answers):
    desk.simulate(seconds=0.2)
    desk.window.bar.record.click()
    desk.until(lambda: not desk.connection.recording.running)
    desk.run(1)
    answers.confirm = False
    desk.window.simulate("grinder")
    assert "ends the recording" in answers.asked[0]
    assert desk.machine.spec.name == "fan"
    desk.window.bar.record.click()
    desk.until(lambda: "is saved" in desk.window.banner.text())
    assert Session(next(sessions_folder().iterdir())).seconds == pytest.approx(1, abs=0.06)


def test_a_slow_opening_leaves_the_window_alive_says_why_and_can_be_cancelled(desk, monkeypatch):
    began, go_on, closed = threading.Event(), threading.Event(), threading.Event()

    class Slow(SimulatedSource):
        def open(self):
            began.set()
            go_on.wait(120)
            return super().open()

        def close(self):
            closed.set()

    monkeypatch.setattr("app.gui.connection.is_compiled", lambda: False)
    desk.connection.open(Slow(demo_machine()), Profile())
    desk.until(lambda: began.is_set() and "Compiling" in desk.window.progress.label.text())
    assert desk.window.progress.isVisible()
    desk.window.progress.findChild(QAbstractButton).click()
    go_on.set()
    desk.until(closed.is_set)
    assert desk.connection.engine is None


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("none.h5", None, "does not exist"),
        ("none.toml", None, "none.toml"),
        ("empty.csv", b"", "is empty"),
        ("photo.csv", b"\x89PNG....", "a picture"),
        ("fan.toml", b"rpm = -3", "rpm"),
    ],
)
def test_a_bad_file_is_told_and_the_source_goes_on(desk, tmp_path, name, content, words):
    desk.simulate(seconds=0.1)
    engine = desk.connection.engine
    if content is not None:
        (tmp_path / name).write_bytes(content)
    desk.window.open_file(tmp_path / name)
    desk.opened()
    assert words in desk.window.banner.text()
    assert desk.connection.engine is engine
    assert engine.state == "running"


def test_a_job_file_opens_in_the_wizard_whatever_its_encoding(desk, tmp_path):
    runs = '[[Run]]\nreadings = ["4@0"]\n[[Run]]\nweights = { 1 = "10@0" }\nreadings = ["4@90"]\n'
    (tmp_path / "JOB.TOML").write_text(runs, encoding="utf-16", newline="\r")
    desk.window.open_file(tmp_path / "JOB.TOML")
    assert desk.window.lazy["Balance"].isVisible()
    desk.until(lambda: desk.window.page("Balance").guide)
    assert len(desk.window.page("Balance").guide.job.runs) == 2


def test_a_fault_on_another_thread_is_shown_and_logged_once(desk):
    for _ in range(2):
        thread = threading.Thread(target=desk.window.report_fault, args=(KeyError("lost"),))
        thread.start()
        thread.join()
    desk.until(lambda: "KeyError" in desk.window.banner.text())
    assert (settings_folder() / "errors.log").read_text().count("KeyError") == 1


def test_theme_and_units_are_remembered(desk):
    desk.window.bar.set_theme("dark")
    desk.window.bar.imperial_units.trigger()
    desk.simulate(seconds=1)
    assert desk.view("Overview").wave.plot.backgroundBrush().color().name() == theme.DARK.card
    assert desk.tiles[0].unit.text() == "1x, in/s pk"
    assert Preferences.load() == Preferences(theme="dark", imperial=True)


def test_preferences_of_version_1_load_and_damaged_ones_are_dropped():
    path = settings_folder() / "window.json"
    path.write_bytes((Path(__file__).parent / "data" / "window-version-1.json").read_bytes())
    assert Preferences.load() == Preferences(
        theme="dark", imperial=True, recent=["a.h5"], unfinished="b.h5", unfinished_note="Fan: 2 runs"
    )
    for damaged in (b"\xff\x00", b"[]", b'{"version": 2, "theme": "dark"}', b'{"version": 1, "recent": [3]}'):
        path.write_bytes(damaged)
        assert Preferences.load() == Preferences()


def test_any_name_gives_a_new_session_in_the_folder(tmp_path):
    for name in ("../<b>Fan: a/b?", "Вентилятор №2", "", "x" * 999, "x" * 999):
        new_session_path(tmp_path, name).touch(exist_ok=False)
    assert len(list(tmp_path.glob("*.h5"))) == 5


def test_tools_are_built_when_first_shown(desk):
    tools = desk.go("Tools")
    assert [tools.widget(n).built is not None for n in range(tools.count())] == [True, False, False, False]


def test_the_command_refuses_bad_arguments(heavyspot, tmp_path):
    for arguments, words in ((["--machine", "kettle"], "Choose fan"), ([tmp_path / "no.h5"], "no.h5")):
        outcome = heavyspot("window", *arguments)
        assert outcome.status == 2
        assert words in outcome.err


def test_the_bare_command_opens_the_first_page(heavyspot, monkeypatch, qapp):
    begun = []
    monkeypatch.setattr("app.gui.launch.run", lambda *arguments: begun.append(arguments))
    assert (heavyspot().status, heavyspot("window", "--machine", "Fan").status) == (0, 0)
    assert begun == [(None, None), (None, "fan")]
    window = MainWindow()
    window.begin()
    assert window.pages.currentWidget() is window.start
    window.shut_down()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(("platform", "words"), [("", "no display"), ("no-such-platform", "cannot open")])
def test_with_no_display_it_exits_2_and_does_not_abort(platform, words):
    environment = {**os.environ, "DISPLAY": "", "WAYLAND_DISPLAY": "", "QT_QPA_PLATFORM": platform}
    done = subprocess.run(
        [sys.executable, "-m", "app"], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert words in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_the_first_window_of_a_process_has_the_large_font_throughout():
    script = """
from PySide6.QtWidgets import QApplication, QLabel
from app.gui.window import MainWindow
qt = QApplication([])
window = MainWindow()
window.show()
print(min(label.fontInfo().pixelSize() for label in window.findChildren(QLabel)))
window.shut_down()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert int(done.stdout) >= 13


def test_units_chosen_while_the_source_opens_are_kept(desk):
    desk.window.simulate("fan")
    desk.window.bar.set_imperial(True)
    desk.opened()
    assert desk.connection.profile.imperial
    assert desk.connection.engine.profile.imperial
