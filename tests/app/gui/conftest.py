import functools
import threading

import pytest

from app.engine.engine import Engine
from drivers import SimulatedSource

PATIENCE = 120_000  # ms; the first test may have to compile the kernels


class FlatOut(SimulatedSource):
    def __init__(self, machine, block=None):
        super().__init__(machine, real_time=False)


class Desk:
    """The main window, and a user's ways of waiting for it."""

    def __init__(self, qtbot):
        from app.gui.window import MainWindow

        self.qtbot, self.window = qtbot, MainWindow()
        self.connection = self.window.connection
        self.window.resize(1366, 700)
        self.window.show()
        self.window.activateWindow()
        qtbot.waitUntil(self.window.isActiveWindow, timeout=PATIENCE)

    @property
    def machine(self):
        return self.connection.machine

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def opened(self):
        self.until(lambda: not self.connection.opening.running)
        self.look()

    def until_built(self):
        from app.gui.lazy import Lazy

        def is_blank(lazy):
            return lazy.isVisible() and not (lazy.built or lazy.banner.text())

        self.until(lambda: not any(map(is_blank, self.window.findChildren(Lazy))))

    def look(self):
        self.until_built()
        self.connection.pull()
        self.connection.text.emit()

    def simulate(self, name="fan", seconds=2):
        self.window.simulate(name)
        self.opened()
        self.run(seconds)

    def run(self, seconds):
        """So many seconds of the source's own time."""
        self.connection.engine.wait(lambda: False, seconds)
        self.look()

    def view(self, name):
        self.window.go("Monitor")
        monitor = self.window.page("Monitor")
        monitor.tabs.setCurrentWidget(monitor.views[name])
        self.look()
        return monitor.views[name].page()

    def go(self, name):
        self.window.go(name)
        self.look()
        return self.window.page(name)

    @property
    def tiles(self):
        return self.go("Monitor").readouts.tiles

    def key(self, sequence):
        self.qtbot.keySequence(self.window, sequence)
        self.look()


@pytest.fixture(autouse=True)
def _no_task_outlives_its_test():
    """numba swaps `sys.stdout` as it compiles, which would break whichever test comes next."""
    yield
    for thread in threading.enumerate():
        if thread.name == "task":
            thread.join(120)


@pytest.fixture
def answers(monkeypatch):
    """Stands for the user in dialogs: set `.confirm` or `.path`, and read `.asked`."""
    from app.gui import dialogs

    class Answers:
        confirm, path, rate, asked = True, None, None, ()

    def confirm(parent, question, action):
        Answers.asked += (question,)
        return Answers.confirm

    monkeypatch.setattr(dialogs, "confirm", confirm)
    monkeypatch.setattr(dialogs, "sample_rate", lambda parent: Answers.rate)
    for name in ("open_path", "save_path", "folder_path"):
        monkeypatch.setattr(dialogs, name, lambda *_: Answers.path)
    return Answers


@pytest.fixture
def open_desk(qtbot, answers):
    desks = []

    def open_desk():
        desks.append(Desk(qtbot))
        return desks[-1]

    yield open_desk
    for desk in desks:
        desk.window.shut_down()
        desk.window.hide()
        desk.window.deleteLater()


@pytest.fixture
def live_desk(open_desk):
    """With the engine's own threads, in real time."""
    return open_desk()


@pytest.fixture
def desk(open_desk, monkeypatch):
    """Time passes only in `run`, so every test sees the same samples."""
    monkeypatch.setattr("app.gui.connection.Engine", functools.partial(Engine, threads=False))
    monkeypatch.setattr("app.gui.connection.SimulatedSource", FlatOut)
    return open_desk()
