"""Makes the pictures of docs/monitoring.md, and the README's, from the real window.

xvfb-run -a -s "-screen 0 1366x768x24" python docs/scripts/monitoring_screens.py
"""

import os
import tempfile
import time
from pathlib import Path

from app.gui import theme
from app.gui.launch import application
from app.gui.window import MainWindow

IMAGES = Path(__file__).parent.parent / "images"
PATIENCE_SECONDS = 300


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit("The window did not get there.")
        application().processEvents()
        time.sleep(0.005)


def wait(seconds):
    end = time.monotonic() + seconds
    wait_for(lambda: time.monotonic() > end)


def shoot(window, name):
    window.banner.clear()
    window.setFocus()
    wait(1.5)
    window.grab().save(str(IMAGES / f"{name}.png"), quality=0)  # 0 packs a PNG tightest


def main():
    application()
    window = MainWindow()
    theme.apply("light")
    window.resize(1366, 720)
    window.show()
    connection = window.connection
    window.simulate("fan")
    wait_for(lambda: connection.snapshot.steady)
    machine, monitor = connection.machine, window.page("Monitor")
    connection.record()
    wait(3)
    shoot(window, "monitor")

    machine.stop()
    wait_for(lambda: machine.stopped and connection.snapshot.criticals)
    theme.apply("dark")
    window.acknowledge()
    window.bar.simulator.setChecked(False)
    monitor.tabs.setCurrentWidget(monitor.views["Run-up"])
    machine.set_weights(dict(enumerate(0.85 * machine.truth.correction)))
    shoot(window, "monitor-run-up")

    theme.apply("light")
    machine.start(at_once=True)
    window.go("Set-up")
    window.page("Set-up").editor.setCurrentIndex(3)
    wait(4)
    window.acknowledge()
    shoot(window, "set-up")

    connection.stop_recording()
    window.go("Sessions")
    wait_for(lambda: not connection.recording.running and window.page("Sessions").summary)
    shoot(window, "sessions")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["HEAVYSPOT_HOME"] = home
        main()
