"""Makes the pictures of docs/operator-guide.md, by doing a whole clutch-drive job in the real window.

xvfb-run -s "-screen 0 1366x768x24" python docs/scripts/operator_guide.py [FOLDER] [MACHINE] [light|dark]
"""

import functools
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtGui import QFont, QImage
from PySide6.QtWidgets import QApplication

from app.engine.engine import Engine
from app.gui import connection, dialogs, theme
from app.gui.window import MainWindow
from drivers import SimulatedSource

IMAGES = Path(__file__).parent.parent / "images"


class FlatOut(SimulatedSource):
    """Time passes only when the script says so, which makes the pictures the same each time."""

    def __init__(self, machine, block=None):
        super().__init__(machine, real_time=False, block=round(machine.rate / 4))


def in_few_colours(image):
    """Its commonest 256, which look the same and take a third of the room."""
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    colours, counts = np.unique(np.frombuffer(image.constBits(), np.uint32), return_counts=True)
    return image.convertToFormat(QImage.Format.Format_Indexed8, colours[np.argsort(-counts)[:256]].tolist())


def main(folder=IMAGES, machine="clutch", colours="light"):
    connection.Engine, connection.SimulatedSource = functools.partial(Engine, threads=False), FlatOut
    application = QApplication([])
    # Grey edges on letters, not coloured ones, print better and make the files much smaller.
    font = application.font()
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    application.setFont(font)
    window, taken = MainWindow(), set()
    theme.apply(colours)
    window.setGeometry(0, 0, 1366, 730)
    window.show()

    def settle(*tasks):
        application.processEvents()
        while any(task.running for task in tasks):
            time.sleep(0.005)
            application.processEvents()

    def take(name):
        if name not in taken:
            taken.add(name)
            window.connection.pull()
            window.connection.text.emit()
            for _ in range(3):
                application.processEvents()
            in_few_colours(window.grab().toImage()).save(str(Path(folder) / f"guide-{name}.png"), quality=0)

    window.simulate(machine)
    settle(window.connection.opening)
    engine = window.connection.engine
    engine.wait(lambda: False, 2)
    window.bar.simulator.setChecked(colours == "dark")
    window.go("Balance")
    page = window.page("Balance")
    steps = page.steps
    take("rotor")
    page.form.next.click()
    while page.questions.isVisible():
        asked = page.questions.question
        if asked.key == "slips" or folder != IMAGES:
            take(f"question-{asked.key}")
        page.questions.options[asked.options.index(asked.chosen(page.questions.job))].click()
    take("plan")
    page.plan.begin.click()
    settle(page.opening)

    guide = page.guide
    while guide.result is None:
        stage, step = guide.stage, guide.step
        if stage == "lock_out":
            take("lock-out")
        elif stage == "hands_on" and (step.kind == "correction" or folder != IMAGES):
            take(step.kind)
        elif stage == "measure" and guide.progress.fraction > 0.4:
            take("measuring")
        elif stage == "stop" and step.kind == "trial":
            steps.findings.turn_to("Vectors")
            take("vectors")
        if steps.simulate.isVisible():
            steps.simulate.click()
        if stage in ("lock_out", "review") or "done" in steps.banner.text():
            steps.go.click()
            settle(steps.thinking)
        engine.step()
        steps.poll()
        settle(steps.thinking)
    take("result")
    steps.findings.turn_to("Runs")
    take("runs")
    if folder != IMAGES:
        dialogs.save_path = lambda *_: Path(folder) / "report.pdf"
        steps.go.click()
        settle(page.saving)
    window.shut_down()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["HEAVYSPOT_HOME"] = home
        main(*sys.argv[1:])
