import threading

from app.folders import settings_folder
from app.gui.task import Task


def outcome(qtbot, work, signal):
    task = Task()
    with qtbot.waitSignal(getattr(task, signal), timeout=60_000) as caught:
        task.start(work)
    return caught.args[0]


def test_work_runs_on_another_thread(qtbot):
    assert outcome(qtbot, lambda _: threading.get_ident(), "done") != threading.get_ident()


def test_bad_input_is_told_as_it_is_and_our_own_fault_is_logged(qtbot):
    assert outcome(qtbot, lambda _: float("x"), "failed") == "could not convert string to float: 'x'"
    assert not (settings_folder() / "errors.log").exists()
    assert "fault of its own (ZeroDivisionError" in outcome(qtbot, lambda _: 1 / 0, "failed")
    assert "Traceback" in (settings_folder() / "errors.log").read_text()


def test_new_work_unwinds_the_old_and_only_its_result_comes(qtbot):
    task, unwound, results = Task(), threading.Event(), []

    def endless(progress):
        try:
            while not unwound.wait(0.005):
                progress(0.5)
        finally:
            unwound.set()

    task.done.connect(results.append)
    with qtbot.waitSignal(task.progressed, timeout=60_000):
        task.start(endless)
    task.start(lambda _: "second")
    qtbot.waitUntil(lambda: unwound.is_set() and not task.running, timeout=60_000)
    assert results == ["second"]
