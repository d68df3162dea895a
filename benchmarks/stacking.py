"""How long the stacking search takes to prove its optimum, and how well it predicts runouts.

    python -m benchmarks.stacking [ROTORS]

Rotors are random stacks of rigid parts. Times are CPU seconds with the kernel compiled. "Tight" limits are
10 % above the least that any arrangement can meet; "unmet" limits are 10 % below it.
"""

import sys
import time
from dataclasses import replace

import numpy as np

from balancing.assembly import Stack, arrange, predict
from balancing.assembly.centre_line import MEASURES, contributions, part_turns
from tests.balancing.assembly.rigid_parts import random_bodies, runouts, trial_stack

MOUNTINGS = ("v_blocks", "rotary_table")


def with_limits(stack: Stack, limit: float) -> Stack:
    return replace(stack, parts=tuple(replace(p, radial_limit=limit, face_limit=limit) for p in stack.parts))


def accuracy() -> None:
    worst = 0.0
    for seed in range(200):
        random = np.random.default_rng(seed)
        bodies, mounting = random_bodies(random, [24] * 9), MOUNTINGS[seed % 2]
        positions = random.integers(24, size=9)
        line, true = predict(trial_stack(bodies, mounting), positions), runouts(bodies, positions, mounting)
        seen = true > 1e-6
        worst = max(
            worst, abs(np.transpose([line.radial_runout, line.face_runout])[seen] / true[seen] - 1).max()
        )
    print(f"Worst error against rigid parts, 200 rotors, runouts over 1 um: {100 * worst:.1g} %")


def exhaustive_seconds(stack: Stack) -> float:
    """What trying every arrangement would take, from the rate of a vectorised sample."""
    shares = contributions(stack)[0]
    turns = np.tile(part_turns(stack.bolts, [1] * len(stack.bolts))[:, None], 20_000)
    times = []
    for _ in range(5):
        start = time.process_time()
        (abs(shares @ turns) ** 2).sum(axis=0).min()
        times.append(time.process_time() - start)
    return min(times) / 20_000 * float(np.prod(stack.bolts))


def proofs(rotors: int) -> None:
    results: dict[tuple[str, str], list[tuple[float, bool]]] = {}

    def run(stack: Stack, measure: str, limits: str) -> None:
        start = time.process_time()
        best = arrange(stack, measure, time_limit=3600)
        results.setdefault((measure, limits), []).append((time.process_time() - start, best.optimal))

    for seed in range(rotors):
        stack = trial_stack(random_bodies(np.random.default_rng(seed), [24] * 9), MOUNTINGS[seed % 2])
        least = arrange(with_limits(stack, 1e-7), time_limit=3600).line.excesses[0].runout
        run(with_limits(stack, 0.9 * least), "eccentricity", "unmet")
        for measure in MEASURES:
            run(with_limits(stack, 1.1 * least), measure, "tight")
            run(with_limits(stack, 2 * least), measure, "twice the least")
            run(stack, measure, "none")
    print(f"10 parts, 24 positions a joint, {rotors} rotors. Trying all: {exhaustive_seconds(stack):.1e} s")
    for (measure, limits), runs in sorted(results.items()):
        seconds, proven = np.transpose(runs)
        print(
            f"  {measure:13} limits {limits:16} proven {proven.sum():.0f}/{rotors}"
            f"  median {np.median(seconds):5.2f} s  worst {seconds.max():5.2f} s"
        )


def larger() -> None:
    for parts in (12, 20):
        for mounting in MOUNTINGS:
            stack = trial_stack(
                random_bodies(np.random.default_rng(0), [24] * (parts - 1)), mounting, 1e-4, 1e-4
            )
            start = time.monotonic()
            best = arrange(stack, time_limit=10)
            before = predict(stack, [0] * (parts - 1)).quality("eccentricity")
            print(
                f"{parts} parts, {mounting}: {before * 1e6:.1f} -> {best.objective * 1e6:.2f} um, bound "
                f"{(best.bound or 0) * 1e6:.2f} um, proven {best.optimal}, {time.monotonic() - start:.1f} s"
            )


if __name__ == "__main__":
    accuracy()
    proofs(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
    larger()
