import gc
import sys
import types
import weakref
from pathlib import Path

import pytest
from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from app.gui import turns
from app.gui.collector import Collector
from app.gui.lazy import Lazy
from app.gui.widgets import column, label


class Page(QWidget):
    def __init__(self, log, meanwhile):
        super().__init__()
        log.append("begun")
        QTimer.singleShot(0, meanwhile)
        self.setLayout(column(label("A part"), QLineEdit()))
        log.append("whole")


@pytest.fixture(autouse=True)
def _a_turn_at_every_part(monkeypatch):
    monkeypatch.setattr(turns, "TURN_SECONDS", 0.0)


@pytest.fixture
def shown(qtbot):
    def show(lazy):
        qtbot.addWidget(lazy)
        lazy.show()
        qtbot.waitUntil(lambda: bool(lazy.built or lazy.banner.text()), timeout=60_000)

    return show


def test_events_are_served_during_the_building_and_their_requests_wait_for_it(shown):
    log = []

    def meanwhile():
        log.append("event")
        lazy.hide()
        lazy.show()
        lazy.when_built(log.append)

    lazy = Lazy(f"{__name__}:Page", log, meanwhile, on_built=lambda page: log.append("wired"))
    shown(lazy)
    assert log == ["begun", "event", "whole", "wired", lazy.built]
    assert lazy.built.isVisible()


def test_a_page_that_is_asked_for_is_built_with_no_event_in_between(qtbot):
    log = []
    lazy = Lazy(f"{__name__}:Page", log, lambda: log.append("event"))
    qtbot.addWidget(lazy)
    lazy.show()
    assert lazy.page() is lazy.page()
    qtbot.waitUntil(lambda: "event" in log)
    assert log == ["begun", "whole", "event"]


def test_what_a_page_needs_is_loaded_on_another_thread(shown, tmp_path, monkeypatch):
    (tmp_path / "large_library.py").write_text("import threading\nLOADER = threading.current_thread().name")
    monkeypatch.syspath_prepend(tmp_path)
    shown(Lazy("PySide6.QtWidgets:QLabel", needs=["large_library"]))
    assert sys.modules.pop("large_library").LOADER == "task"


@pytest.mark.parametrize(("path", "needs"), [("not_here:Page", []), (f"{__name__}:Page", ["not_here"])])
def test_a_page_that_cannot_be_built_says_why(shown, path, needs):
    lazy = Lazy(path, needs=needs)
    shown(lazy)
    assert lazy.built is None
    assert "not_here" in lazy.banner.text()


@pytest.mark.parametrize(("keys", "name"), [("Ctrl+2", "Set-up"), ("Ctrl+4", "Balance"), ("Ctrl+6", "Tools")])
def test_a_shortcut_leaves_the_focus_in_a_page_that_had_to_be_built(desk, keys, name):
    desk.key(keys)
    assert desk.window.page(name).isAncestorOf(QApplication.focusWidget())


def test_a_job_that_is_opened_while_its_page_is_built_is_not_lost(desk, monkeypatch):
    from app.gui.balance import page

    def form_and_a_file():
        desk.window.open_file(Path(__file__).parents[1] / "inputs" / "data" / "job-v1.toml")
        return make_form()

    make_form = page.JobForm
    monkeypatch.setattr(page, "JobForm", form_and_a_file)
    balance = desk.go("Balance")
    desk.until(lambda: balance.guide)
    assert balance.guide.job.runs


def test_a_library_loaded_late_is_not_looked_through_again_and_later_garbage_is_freed(qapp, monkeypatch):
    class Knot:
        def __init__(self):
            self.itself = self

    interval, owner = sys.getswitchinterval(), QObject()
    collector = Collector(owner)

    def wait(ticks):
        for _ in range(ticks):
            collector.collect()

    try:
        wait(20)
        library = types.ModuleType("late_library")
        monkeypatch.setitem(sys.modules, library.__name__, library)
        assert any(each is library for each in gc.get_objects())
        wait(20)
        assert not any(each is library for each in gc.get_objects())
        knot = Knot()
        wait(2)
        knot = weakref.ref(knot)
        wait(120)
        assert knot() is None
    finally:
        gc.unfreeze()
        gc.enable()
        sys.setswitchinterval(interval)
