"""How fast files are read and sessions written, as ratios to plain tools in the same run.

python benchmarks/files.py [--minutes 1] [--folder DIR]

Times are processor time. A minute of recording takes 790 MB in DIR while it runs. Needs psutil.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from app.session import Recorder, Session, open_recording
from app.session.export import export
from drivers.source import Block, Channel, SourceInfo


def cost(work, repeats=3):
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def made_up(channels, rate, size):
    info = SourceInfo("benchmark", rate, tuple(Channel(f"CH{n + 1}", "V") for n in range(channels)))
    return info, np.random.default_rng(0).normal(size=(channels, size)).astype(np.float32)


def reading(folder):
    info, samples = made_up(4, 51200.0, 500_000)
    with Recorder(folder / "a.h5", info, wait=True) as recorder:
        recorder.write(Block(0, samples))
    for suffix in ("csv", "wav", "uff"):
        export(folder / "a.h5", folder / f"a.{suffix}")
    export(folder / "a.h5", folder / "commas.csv", decimal_comma=True)
    plain = cost(lambda: np.loadtxt(folder / "a.csv", delimiter=",", skiprows=1, encoding="utf-8"))

    def drain(path):
        with open_recording(path) as source:
            assert sum(item.stop - item.start for item in source) == samples.shape[1]

    print("Reading 4 channels of 500,000 samples")
    for name in ("a.csv", "commas.csv", "a.wav", "a.uff", "a.h5"):
        spent = cost(lambda name=name: drain(folder / name))
        speed = samples.size / spent / 1e6
        print(f"  {name:11}{speed:7.1f} million samples/s, {spent / plain:5.2f} x numpy.loadtxt on a.csv")


def recording(folder, minutes):
    info, samples = made_up(32, 102400.0, 2048)
    blocks, memory, me = round(minutes * 60 * info.rate / 2048), [], psutil.Process()

    def record():
        with Recorder(folder / "long.h5", info, wait=True) as recorder:
            for n in range(blocks):
                recorder.write(Block(2048 * n, samples.copy()))
                if n % 25 == 0:  # each half second, as in real time
                    recorder.trend(2048 * n, 1480.0, np.ones(32), np.ones(32))
                    recorder.sync(None)
                    memory.append(me.memory_info().rss / 1e6)

    def dump():
        with (folder / "plain").open("wb") as file:
            for n in range(blocks):
                file.write(samples.copy())
                if n % 25 == 0:
                    file.flush()
                    os.fsync(file.fileno())

    began = time.perf_counter()
    spent = cost(record, 1)
    elapsed = time.perf_counter() - began
    session = Session(folder / "long.h5")
    assert (session.length, session.gaps) == (2048 * blocks, [])
    session.path.unlink()
    print(f"Recording {minutes:g} min of 32 channels at 102.4 kS/s")
    print(
        f"  {spent / session.seconds:.1%} of a core, {spent / cost(dump, 1):.1f} x a plain write with fsync"
    )
    print(f"  {session.seconds / elapsed:.0f} x real time by the clock")
    print(f"  memory {memory[len(memory) // 10]:.0f} MB after a tenth, {memory[-1]:.0f} MB at the end")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--minutes", type=float, default=1.0)
    parser.add_argument("--folder")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as scratch:
        reading(Path(scratch))
        recording(Path(scratch), arguments.minutes)
