"""The inner loops of branch and bound. `branching.py` explains the arrays.

A cost is a squared size: the sum, or the largest, over the first `goals` rows. Every later row is a limit,
met while its size is at most 1.
"""

import math
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Array = NDArray[Any]
LIMIT = 1 + 1e-9


@njit(cache=True, nogil=True, inline="always")
def _add_row(cost: float, square: float, row: int, goals: int, summed: bool) -> float:
    if row >= goals:
        return math.inf if square > LIMIT else cost
    return cost + square if summed else max(cost, square)


@njit(cache=True, nogil=True, inline="always")
def _box_cost(head: Array, boxes: Array, node: int, goals: int, summed: bool, cut: float) -> float:
    cost = 0.0
    for row in range(len(head)):
        x, y = head[row].real, head[row].imag
        dx = max(0.0, max(x + boxes[node, row, 0], -x - boxes[node, row, 1]))
        dy = max(0.0, max(y + boxes[node, row, 2], -y - boxes[node, row, 3]))
        cost = _add_row(cost, dx * dx + dy * dy, row, goals, summed)
        if cost >= cut:
            break
    return cost


@njit(cache=True, nogil=True)
def _best_tail(
    head: Array, tree: tuple[Array, ...], goals: int, summed: bool, cut: float, pending: Array
) -> tuple[float, int, int]:
    """The cost and number of the best tail for this head if it beats `cut` (else -1), and the work done."""
    boxes, leaves, near, near_turns, far = tree
    found, work, waiting = -1, 0, 1
    pending[0] = 1
    while waiting:
        waiting -= 1
        node = pending[waiting]
        work += 1
        if _box_cost(head, boxes, node, goals, summed, cut) >= cut:
            continue
        if node < len(leaves):
            pending[waiting], pending[waiting + 1] = 2 * node, 2 * node + 1
            waiting += 2
            continue
        leaf = node - len(leaves)
        work += leaves.shape[1]
        for entry in range(leaves.shape[1]):
            i, j = leaves[leaf, entry, 0], leaves[leaf, entry, 1]
            cost = 0.0
            for row in range(len(head)):
                value = head[row] + near[i, row] + near_turns[i] * far[j, row]
                cost = _add_row(cost, value.real**2 + value.imag**2, row, goals, summed)
                if cost >= cut:
                    break
            if cost < cut:
                cut, found = cost, i * len(far) + j
    return cut, found, work


@njit(cache=True, nogil=True)
def descend(
    chain: tuple[Array, ...],
    tree: tuple[Array, ...],
    state: tuple[Array, ...],
    goals: int,
    summed: bool,
    level: int,
    cut: float,
    work: int,
) -> tuple[int, float]:
    """Go on depth first until `work` is spent. Returns the level (-1 when finished) and the best cost."""
    shares, turns, bolts, outer, inner = chain
    sums, open_costs, path, best = state
    pending = np.empty(64, np.int64)
    rows, joints = shares.shape[1], len(bolts)
    while level >= 0 and work > 0:
        position = 0
        for other in range(1, bolts[level]):
            if open_costs[level, other] < open_costs[level, position]:
                position = other
        if open_costs[level, position] >= cut:
            level -= 1
            continue
        open_costs[level, position] = math.inf
        path[level] = position
        # Sums are kept in the marks of the newest part, so that the tails need no turning.
        for row in range(rows):
            sums[level + 1, row] = sums[level, row] * turns[level, position] + shares[level + 1, row]
        if level + 1 == joints:
            cut, tail, spent = _best_tail(sums[joints], tree, goals, summed, cut, pending)
            work -= spent
            if tail >= 0:
                for joint in range(joints):
                    best[joint] = path[joint]
                best[joints] = tail
            continue
        level += 1
        work -= bolts[level]
        for position in range(bolts[level]):
            cost = 0.0
            for row in range(rows):
                value = sums[level, row] * turns[level, position] + shares[level + 1, row]
                size = math.sqrt(value.real**2 + value.imag**2)
                gap = max(0.0, max(size - outer[level + 1, row], inner[level + 1, row] - size))
                cost = _add_row(cost, gap * gap, row, goals, summed)
                if cost >= cut:
                    break
            open_costs[level, position] = cost
    return level, cut
