"""The whole live pipeline with recording: lost samples, memory, headroom and delay.

    python benchmarks/pipeline.py --minutes 10

A simulated card delivers blocks in real time, and loses samples that are not read in time, as a real one
does. The simulator's own work counts as the reader thread's. Headroom is real time over the CPU time of
the busiest thread, and over that of the whole process. The delay runs from the moment of a tach pulse to the
snapshot whose 1x includes the revolution that the pulse ends. Needs psutil.
"""

import argparse
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil

from app.engine.engine import Engine
from app.engine.sources import machine_profile
from app.session import Session
from drivers import SimulatedSource
from hardware_sim import random_machine

LASTING = ("source", "dsp", "recorder")


class TimedSource(SimulatedSource):
    began = None

    def read(self):
        self.began = self.began or time.monotonic()
        return super().read()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=1.0)
    parser.add_argument("--channels", type=int, default=32, help="the tach included")
    parser.add_argument("--rate", type=float, default=102_400)
    options = parser.parse_args()
    machine = random_machine(
        "fan", rate=options.rate, rpm=3000, sensors=options.channels - 1, sensor_kind="accelerometer"
    )
    machine.start(at_once=True)
    source, process = TimedSource(machine), psutil.Process()
    period = 60 / machine.spec.rpm
    delays, memory, backlog, newest, threads = [], [], 0, None, {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pipeline.h5"
        engine = Engine(source, machine_profile(machine))
        engine.record(path)
        cpu, own = time.process_time(), time.thread_time()
        with engine.start(60 * options.minutes):
            while engine.step():
                now, backlog = engine.snapshot(), max(backlog, engine.backlog)
                seen = time.monotonic()
                if now.last_pulse and newest and now.seconds > 3:
                    pulses = np.arange(now.last_pulse, newest + period / 2, -period)
                    delays.append(seen - source.began - pulses)
                newest = now.last_pulse
                if now.seconds >= len(memory):
                    memory.append(process.memory_info().rss / 1e6)
                    names = {thread.native_id: thread.name for thread in threading.enumerate()}
                    used = {names.get(t.id): t.user_time + t.system_time for t in process.threads()}
                    if all(name in used for name in LASTING):
                        used = {name: used[name] for name in LASTING}
                        # Each survey has a thread of its own, so their time is what the others leave.
                        used["surveys"] = (
                            time.process_time() - cpu - sum(used.values()) - time.thread_time() + own
                        )
                        threads = {name: seconds / max(now.seconds, 1) for name, seconds in used.items()}
        share = (time.process_time() - cpu) / engine.seconds
        session = Session(path)
        lost = sum(gap.stop - gap.start for gap in session.gaps)
        wanted = round(60 * options.minutes * options.rate)
        print(f"{options.channels} channels at {options.rate:g} S/s for {engine.seconds:.0f} s")
        size = path.stat().st_size / 1e9
        print(f"recorded {session.length - lost} of {wanted} samples a channel, {size:.1f} GB")
    fifth = len(memory) // 5
    early, late = np.median(memory[fifth : 2 * fifth]), np.median(memory[-fifth:])
    print(
        f"memory {early:.0f} MB in the second fifth, {late:.0f} MB in the last, at most {max(memory):.0f} MB"
    )
    print("share of a core: " + ", ".join(f"{name} {used:.0%}" for name, used in threads.items()))
    print(
        f"headroom {1 / max(threads.values()):.1f} times (busiest thread), {1 / share:.1f} (all on one core)"
    )
    middle, high, worst = np.percentile(np.concatenate(delays) * 1e3, [50, 99, 100])
    print(f"delay {middle:.0f} ms median, {high:.0f} ms 99th percentile, {worst:.0f} ms worst")
    print(f"at most {backlog} blocks waited")


if __name__ == "__main__":
    main()
