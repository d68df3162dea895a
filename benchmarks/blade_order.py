"""What ordering leaves of a random order's median unbalance, and how long it takes in CPU seconds.

    python -m benchmarks.blade_order [WHEELS]

The yardstick is the shop's rule: sort by moment weight and set neighbours in that list opposite each other.
"""

import sys
import time

import numpy as np

from balancing.blades import Wheel, order_blades
from tests.balancing.blades.test_blades import preset_errors, random_medians, random_wheel, sizes


def opposite_pairs(wheel: Wheel) -> Wheel:
    pairs = np.argsort(wheel.mass_shares()).reshape(-1, 2)
    pairs[1::2] = pairs[1::2, ::-1].copy()
    return wheel.reordered(pairs.T.ravel().tolist())


def main(wheels: int) -> None:
    print(f"Preset against the published flow-solver results: at most {max(preset_errors()):.1f} g mm off")
    print(f"Worst of {wheels} wheels, in % of a random order's median:")
    for count, max_swaps in ((24, None), (60, None), (24, 3), (60, 3)):
        left, by_rule, seconds = [], [], []
        for seed in range(wheels):
            random = np.random.default_rng(seed)
            wheel = random_wheel(random, count)
            start = time.process_time()
            best = order_blades(wheel, 5400, max_swaps=max_swaps)
            seconds.append(time.process_time() - start)
            medians = random_medians(wheel, random) / 100
            left.append(sizes(best.wheel) / medians)
            by_rule.append(sizes(opposite_pairs(wheel))[0] / medians[0])
        total, mass, gas = np.max(left, axis=0)
        print(
            f"  {count} blades, {max_swaps or 'any'} swaps: total {total:.2f}, mass {mass:.2f},"
            f" aerodynamic {gas:.2f}, {max(seconds):.2f} s; the rule's median {np.median(by_rule):.0f}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
