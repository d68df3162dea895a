"""The order of blades that leaves the least unbalance, by a beam search over swaps.

Each level tries every swap on the best orders so far, so an order at level k is at most k swaps from the
present one. While no order has had to be dropped, the search is exhaustive.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from balancing.blades.wheel import Wheel
from balancing.errors import NoAnswer

SWAPS_TRIED = 24_000_000  # in all: a count and not a time, so the same table always gives the same order
KEEP_ALL = 400_000  # swaps on one level that are few enough to look at every result
LEVELS = 30
GOOD_ENOUGH = 5e-4  # of a random order's unbalance: far below what any scale resolves


@dataclass(frozen=True)
class Ordering:
    """`order[slot]` is the slot that its blade comes from. `swaps` are pairs of slots, to be made in turn."""

    wheel: Wheel
    order: tuple[int, ...]
    swaps: tuple[tuple[int, int], ...]
    optimal: bool


def _swaps(order: list[int]) -> tuple[tuple[int, int], ...]:
    """The fewest that give this order."""
    now, swaps = list(range(len(order))), []
    for slot, blade in enumerate(order):
        if now[slot] != blade:
            other = now.index(blade)
            now[slot], now[other] = now[other], now[slot]
            swaps.append((slot, other))
    return tuple(swaps)


def _search(
    shares: NDArray[np.complex128],
    slots: NDArray[np.complex128],
    start: NDArray[np.complex128],
    levels: int,
    progress: Callable[[float], None] | None,
) -> tuple[NDArray[np.intp], bool]:
    """The order that makes `start`, the present sum of `shares[:, blade] * slots`, least; and if proven."""
    count = len(slots)
    one, other = np.triu_indices(count, 1)
    reach = slots[other] - slots[one]
    width = max(1, SWAPS_TRIED // (levels * len(one)))
    # An order's fingerprint is a sum too, so a swap updates it at once. Equal blades share theirs.
    random = np.random.default_rng(0)
    kinds = np.unique(shares, axis=1, return_inverse=True)[1].ravel()
    blade_prints, slot_prints = random.integers(0, 2**64, (2, count), np.uint64)
    blade_prints = blade_prints[kinds]
    enough = GOOD_ENOUGH**2 * np.sum(np.abs(shares) ** 2)

    orders, sums = np.arange(count)[None], start[:, None]
    seen = prints = np.zeros(1, np.uint64)
    best, least, exhaustive = orders[0], np.sum(np.abs(start) ** 2), True
    for level in range(levels):
        if progress is not None:
            progress(level / levels)
        costs = np.zeros((len(one), len(orders)), np.float32)
        # Single precision is enough to choose by; the sums that are kept are worked out in double.
        for share, total in zip(shares.astype(np.complex64), sums.astype(np.complex64), strict=True):
            placed = share[orders.T]
            after = placed[one] - placed[other]
            after *= reach.astype(np.complex64)[:, None]
            after += total
            costs += after.real**2 + after.imag**2
        if kinds.max() + 1 < count:
            placed_kinds = kinds.astype(np.int16)[orders.T]
            costs[placed_kinds[one] == placed_kinds[other]] = np.inf
        chosen = np.arange(costs.size)
        if costs.size > (KEEP_ALL if exhaustive else 6 * width):
            chosen = np.argpartition(costs.ravel(), min(6 * width, costs.size - 1))[: 6 * width]
            exhaustive &= level == levels - 1
        swap, parent = np.divmod(chosen, len(orders))
        a, b = orders[parent, one[swap]], orders[parent, other[swap]]
        moved = (blade_prints[a] - blade_prints[b]) * (slot_prints[other[swap]] - slot_prints[one[swap]])
        prints, first = np.unique(prints[parent] + moved, return_index=True)
        fresh = ~np.isin(prints, seen, assume_unique=True)
        prints, first = prints[fresh], first[fresh]
        if not len(first):
            break
        sums = sums[:, parent[first]] + (shares[:, a[first]] - shares[:, b[first]]) * reach[swap[first]]
        exact = np.sum(np.abs(sums) ** 2, axis=0)
        kept = np.argsort(exact)[:width]
        exhaustive &= len(first) <= width or level == levels - 1
        prints, sums, first = prints[kept], sums[:, kept], first[kept]
        orders, rows = orders[parent[first]], np.arange(len(kept))
        orders[rows, one[swap[first]]], orders[rows, other[swap[first]]] = b[first], a[first]
        seen = np.concatenate([seen, prints])
        # More swaps must earn their work.
        if exact[kept[0]] < least * (1 - 1e-9):
            best, least = orders[0], exact[kept[0]]
        if least <= enough and not exhaustive:
            break
    return best, exhaustive


def order_blades(
    wheel: Wheel,
    rpm: float,
    *,
    max_swaps: int | None = None,
    one_speed: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Ordering:
    """Reorder the blades that are not locked.

    The aim is the least turning force at `rpm` and at half of it (the sum of their squares), which makes
    mass and aerodynamic unbalance each small. With `one_speed` they may cancel each other at `rpm` alone.
    """
    if max_swaps is not None and max_swaps < 1:
        raise ValueError(f"The number of swaps allowed must be at least 1, not {max_swaps}.")
    free = np.flatnonzero([not blade.locked for blade in wheel.blades])
    if len(free) < 2:
        raise NoAnswer("Fewer than two blades may move. Unlock some.")
    speeds = [1.0] if one_speed else [1.0, 0.5]
    shares = np.array([k**2 * (wheel.mass_shares() + wheel.aerodynamic_shares(k * rpm)) for k in speeds])
    start = np.array([k**2 * wheel.unbalance(k * rpm) for k in speeds])
    scale = np.abs(shares).max() or 1.0
    levels = max(LEVELS, 2 * len(free) // 3)
    levels = min(levels, max_swaps or levels)
    best, optimal = _search(shares[:, free] / scale, wheel.slots[free], start / scale, levels, progress)
    order = np.arange(len(wheel.blades))
    order[free] = free[best]
    return Ordering(wheel.reordered(order.tolist()), tuple(order.tolist()), _swaps(order.tolist()), optimal)
