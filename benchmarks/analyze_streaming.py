"""Time and peak memory of `heavyspot analyze` on a file and on one ten times as long.

    python -m benchmarks.analyze_streaming

Each run is a process of its own, start-up included. Times are CPU time. Linux only.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from tests.dsp import signals as sig


def write(path, rate, sensors, seconds):
    """Five seconds of whole revolutions at a time, with fresh noise in each."""
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, 2964, 5, rate)
    pieces = (
        0.2 * sig.stack(sig.pulse(s), *(s.wave(1) + sig.noise(s, rng, 0.3) for _ in range(sensors))).T
        for _ in range(seconds // 5)
    )
    if path.suffix == ".wav":
        with soundfile.SoundFile(path, "w", rate, sensors + 1, "PCM_16") as file:
            for piece in pieces:
                file.write(piece)
        return
    with path.open("w") as file:
        print("ir", *(f"sensor {number + 1}" for number in range(sensors)), sep=",", file=file)
        for piece in pieces:
            np.savetxt(file, piece, "%.4f", ",")


def analyze(path, rate):
    command = [sys.executable, "-m", "app", "analyze", str(path), "--rate", str(rate), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        found = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    assert abs(found["channels"][0]["amplitude"] - 0.2) < 0.002
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, rate, sensors, seconds in (("a.wav", 51_200, 8, 60), ("a.csv", 10_000, 2, 60)):
            path, runs = Path(folder) / name, []
            for length in (seconds, 10 * seconds):
                write(path, rate, sensors, length)
                runs.append(np.min([analyze(path, rate) for _ in range(2)], axis=0))
                size = path.stat().st_size / 1e6
                print(
                    f"{path.suffix} {length:4} s {size:5.0f} MB: {runs[-1][0]:6.2f} s {runs[-1][1]:5.0f} MiB"
                )
            print("  ten times as long: time x {:.1f}, memory x {:.2f}".format(*runs[1] / runs[0]))


if __name__ == "__main__":
    main()
