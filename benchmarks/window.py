"""Frames a second, the longest stall and the memory of the window, while it records 8 fast channels.

    xvfb-run -a -s "-screen 0 1366x768x24" python benchmarks/window.py --minutes 30

Needs psutil, and 110 MB of disk a minute. The source is a simulated machine with 8 accelerometers and a
tach at 51.2 kS/s, in real time. A frame is a painting of the waveform with data it has not shown before,
so there are no more frames than blocks. A stall is the time between two ticks of a 5 ms timer.
The window first rests on its Start page, as it does for a user. Each page is opened for the first time
before the timed run, and again after it. The window is closed in mid-recording, and the session is then
checked for lost samples.
"""

import argparse
import math
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer

from app.engine.sources import machine_profile
from app.gui.collector import Collector
from app.gui.connection import BLOCKS_A_SECOND
from app.gui.launch import application
from app.gui.window import MainWindow
from app.session import Session
from drivers import SimulatedSource
from hardware_sim.demo_machines import random_machine

RATE, SENSORS = 51_200, 8
WARM_UP_SECONDS = 6


class Meter(QObject):
    def __init__(self, connection):
        super().__init__()
        self.connection, self.shown = connection, None
        self.frames, self.stall, self.long_stalls, self.memory = 0, 0.0, [], []
        self.ticked, self.worked, self.stolen = time.perf_counter(), time.thread_time(), []
        self.timers = [QTimer(interval=ms, timerType=Qt.TimerType.PreciseTimer) for ms in (5, 1000)]
        for timer, slot in zip(self.timers, (self.tick, self.weigh), strict=True):
            timer.timeout.connect(slot)
            timer.start()

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint and self.connection.snapshot.sample != self.shown:
            self.frames, self.shown = self.frames + 1, self.connection.snapshot.sample
        return False

    def tick(self):
        now, worked = time.perf_counter(), time.thread_time()
        stall = now - self.ticked
        if stall > 0.1:
            self.long_stalls.append((len(self.memory), stall, worked - self.worked))
        self.stall, self.ticked, self.worked = max(self.stall, stall), now, worked

    def weigh(self):
        self.memory.append(psutil.Process().memory_info().rss / 1e6)
        self.stolen.append(getattr(psutil.cpu_times(), "steal", 0.0))


def let_run(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop, loop.quit)
    loop.exec()


def visits(window):
    """Opens each page, and each tab of Monitor and Tools, and gives its name. Ends on the overview."""
    for name in ("Set-up", "Balance", "Sessions", "Tools", "Monitor"):
        window.go(name)
        yield name
        if name in ("Tools", "Monitor"):
            tabs = getattr(window.page(name), "tabs", window.page(name))
            for index in reversed(range(tabs.count())):
                tabs.setCurrentIndex(index)
                yield tabs.tabText(index)


def tour(window, meter):
    """The longest stall as each page or view opens."""
    stalls, meter.stall = {}, 0.0
    for name in visits(window):
        let_run(2)
        stalls[name], meter.stall = meter.stall, 0.0
    return ", ".join(f"{name} {1e3 * stall:.0f}" for name, stall in stalls.items())


def measure(minutes, blocks):
    Collector(application())
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    connection = window.connection
    let_run(WARM_UP_SECONDS)
    machine = random_machine("fan", rate=RATE, rpm=2950, sensors=SENSORS, sensor_kind="accelerometer")
    source = SimulatedSource(machine, block=math.ceil(RATE / blocks))
    meter = Meter(connection)
    connection.open(source, machine_profile(machine), then=lambda: machine.start(at_once=True))
    window.go("Monitor")
    while connection.opening.running:
        let_run(0.1)
    if connection.engine is None:
        raise SystemExit(window.banner.text())
    connection.record()
    let_run(WARM_UP_SECONDS)
    connecting, first_tour = meter.stall, tour(window, meter)

    engine, meter = connection.engine, Meter(connection)
    window.page("Monitor").views["Overview"].page().wave.plot.viewport().installEventFilter(meter)
    began, own, whole = time.perf_counter(), time.thread_time(), time.process_time()
    let_run(60 * minutes)
    seconds, own, whole = time.perf_counter() - began, time.thread_time() - own, time.process_time() - whole
    frames, stall, long_stalls, memory = (
        meter.frames,
        meter.stall,
        list(meter.long_stalls),
        list(meter.memory),
    )
    later_tour = tour(window, meter)
    recorder = engine.recorder
    window.close()

    session = Session(recorder.path)
    lost = (
        recorder.index(engine.snapshot().sample)
        - session.length
        + sum(g.stop - g.start for g in session.gaps)
    )
    screen = application().platformName()
    later = memory[len(memory) // 5 :]
    slope = 60 * np.polyfit(np.arange(len(later)), later, 1)[0]
    print(f"{SENSORS} sensors and a tach at {RATE} S/s for {seconds / 60:.1f} min, on {screen}")
    print(f"frames a second      {frames / seconds:.1f}")
    print(f"longest stall        {1e3 * stall:.0f} ms ({len(long_stalls)} over 100 ms)")
    for second, length, worked in long_stalls:
        around = meter.stolen[max(second - 1, 0) : second + 1]
        print(
            f"  at {second} s: {1e3 * length:.0f} ms, of which its thread ran {1e3 * worked:.0f}; "
            f"a virtual machine's host took {1e3 * (around[-1] - around[0]):.0f} in that second"
        )
    print(f"window's thread      {1e3 * own / frames:.1f} ms of CPU a frame")
    print(f"all threads          {whole / seconds:.0%} of one core")
    print(f"memory               {memory[0]:.0f} MB at first, {memory[-1]:.0f} MB at last")
    print(f"memory's slope       {slope:+.2f} MB a minute, over the last four fifths")
    print(f"first connecting     {1e3 * connecting:.0f} ms at the longest")
    print(f"first openings, ms   {first_tour}")
    print(f"later openings, ms   {later_tour}")
    print(f"samples lost         {lost} of {session.length}; closed properly: {session.is_closed}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=1.0)
    parser.add_argument("--folder", type=Path, help="where the recording goes for the time of the run")
    parser.add_argument("--blocks", type=int, default=BLOCKS_A_SECOND, help="a second; a card gives 20")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as home:
        os.environ["HEAVYSPOT_HOME"] = home
        measure(max(arguments.minutes, 0.1), arguments.blocks)
