"""How fast the simulator makes samples, beside numpy drawing as many normal numbers and nothing else.

python benchmarks/simulator.py
"""

import time
from functools import partial

import numpy as np

from hardware_sim import random_machine

CASES = ((3, 2560, 12_800), (3, 10_240, 512), (9, 51_200, 2560), (32, 102_400, 5120))  # rows, rate, block


def nanoseconds_a_value(call, values):
    repeats = 10_000_000 // values
    best = float("inf")
    for _ in range(5):
        began = time.thread_time()
        for _ in range(repeats):
            call()
        best = min(best, time.thread_time() - began)
    return 1e9 * best / (repeats * values)


def main():
    print("channels    rate   block  ns a value  against numpy's noise  share of a core in real time")
    for rows, rate, block in CASES:
        machine = random_machine("clutch-pulley", sensors=rows - 1, rate=rate)
        machine.start(at_once=True)
        ours = nanoseconds_a_value(partial(machine.sample, block), rows * block)
        draw = partial(np.random.default_rng(0).standard_normal, (rows, block), np.float32)
        ratio = ours / nanoseconds_a_value(draw, rows * block)
        print(f"{rows:8} {rate:7} {block:7} {ours:11.1f} {ratio:22.2f} {ours * 1e-9 * rows * rate:29.2%}")


if __name__ == "__main__":
    main()
