"""Exact search: branch and bound over the first joints, meeting a table of the last ones in the middle.

The parts still to come can move a row only within a ring, which bounds a branch. Every arrangement of the
last joints (a tail) is kept in a tree of boxes, so each head that survives finds its best tail in few steps.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balancing.assembly.problem import Problem, split_off_floor
from balancing.assembly.stack import Vectors

MAX_TAILS = 400_000
MAX_TAIL_ENTRIES = 12_000_000  # tails times rows: bounds the memory and the time to build the tree
LEAF = 16
# Arrangements this close are ties. Without it, rounding would send the search through every one.
TIE = 1e-10


def _turns(bolts: int) -> Vectors:
    return np.exp(-2j * np.pi * np.arange(bolts) / bolts)


def _arrangements(shares: Vectors, bolts: Sequence[int]) -> tuple[Vectors, Vectors]:
    """For every arrangement of these joints: the sum of the parts after them, and the last part's turn."""
    sums, turns = np.zeros((1, shares.shape[1]), complex), np.ones(1, complex)
    for share, count in zip(shares, bolts, strict=True):
        turns = np.outer(turns, _turns(count)).ravel()
        sums = np.repeat(sums, count, axis=0) + np.outer(turns, share)
    return sums, turns


def _tail_tree(shares: Vectors, bolts: Sequence[int], scales: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """A k-d tree in heap order. A tail is stored as a near and a far half, which takes almost no memory."""
    half = len(bolts) // 2
    near, near_turns = _arrangements(shares[:half], bolts[:half])
    far, _ = _arrangements(shares[half:], bolts[half:])

    def values(tails: NDArray[Any], rows: Any) -> Vectors:
        i, j = np.divmod(tails, len(far))
        return np.asarray(near[i, rows] + near_turns[i] * far[j, rows])

    count, rows = len(near) * len(far), np.arange(shares.shape[1])
    depth = max(0, math.ceil(math.log2(count / LEAF)))
    tails = np.resize(np.arange(count), (1, math.ceil(count / 2**depth) << depth))
    random = np.random.default_rng(0)
    for _ in range(depth):
        sample = values(tails[:, random.permutation(tails.shape[1])[:8], None], rows) * scales
        widest = np.ptp(sample.view(float), axis=1).argmax(axis=1)[:, None]
        along = values(tails, widest // 2)
        order = np.argpartition(np.where(widest % 2, along.imag, along.real), tails.shape[1] // 2, axis=1)
        tails = np.take_along_axis(tails, order, axis=1).reshape(2 * len(tails), -1)

    # A box is the least and greatest real part, then the least and greatest imaginary part.
    boxes = np.zeros((2 * len(tails), len(rows), 4))
    for row in rows:
        found = (near[:, row, None] + np.outer(near_turns, far[:, row])).ravel()[tails.T]
        corners = [found.real.min(0), found.real.max(0), found.imag.min(0), found.imag.max(0)]
        boxes[len(tails) :, row] = np.transpose(corners)
    for level in reversed(range(depth)):
        children = boxes[2 << level : 4 << level]
        boxes[1 << level : 2 << level, :, 0::2] = np.minimum(children[0::2], children[1::2])[..., 0::2]
        boxes[1 << level : 2 << level, :, 1::2] = np.maximum(children[0::2], children[1::2])[..., 1::2]
    return boxes, np.stack(np.divmod(tails, len(far)), axis=-1), near, near_turns, far


def _triangular(goals: Vectors, tail_parts: int) -> Vectors:
    """The same sum of squares, in rows that the head settles one by one, then the tails' principal axes."""
    rows = np.linalg.qr(goals[:, ::-1]).R
    if tail_parts:
        axes = np.linalg.svd(rows[:tail_parts, :tail_parts])[0]
        rows[:tail_parts] = axes.conj().T @ rows[:tail_parts]
    return np.asarray(np.concatenate([rows[tail_parts:], rows[:tail_parts]])[:, ::-1])


class ExactSearch:
    """Call `advance` until `finished`. It can stop at any time, and `bound` then says what might be left."""

    def __init__(self, problem: Problem, known_cost: float, *, with_floor: bool = True) -> None:
        limits = problem.limits[np.abs(problem.limits).sum(axis=1) > 1]
        # A joint with one position in front lets the kernel treat the first part like any other.
        self._bolts = bolts = [1, *problem.bolts]
        most = min(MAX_TAILS, MAX_TAIL_ENTRIES / (len(problem.goals) + len(limits)), math.prod(bolts) ** 0.5)
        self._head = head = next(k for k in range(1, len(bolts) + 1) if math.prod(bolts[k:]) <= most)

        self._floor, goals = 0.0, problem.goals
        if problem.summed:
            if with_floor:
                self._floor, goals = split_off_floor(goals)
            goals = _triangular(goals, len(bolts) - head)
        self._goals, self._summed = len(goals), problem.summed
        shares = np.ascontiguousarray(np.pad(np.concatenate([goals, limits]).T, ((1, 0), (0, 0))))

        later = np.pad(np.abs(shares[1:]), ((0, 1), (0, 0)))[::-1]
        outer = np.cumsum(later, axis=0)[::-1].copy()
        inner = 2 * np.maximum.accumulate(later, axis=0)[::-1] - outer
        turns = np.array([np.resize(_turns(count).conj(), max(bolts)) for count in bolts[:head]])
        self._chain = (shares, turns, np.array(bolts[:head], np.int64), outer, np.ascontiguousarray(inner))

        scales = np.ones(shares.shape[1])
        scales[len(goals) :] = math.sqrt(max(known_cost - self._floor, 0.0))
        self._tree = _tail_tree(shares[head + 1 :], bolts[head:], scales)
        self._open = np.full((head, max(bolts)), math.inf)
        self._open[0, 0] = 0
        self._best = np.zeros(head + 1, np.int64)
        self._state = (np.zeros((head + 1, len(scales)), complex), self._open, self._best.copy(), self._best)
        self._level = 0

    @property
    def finished(self) -> bool:
        return self._level < 0

    @property
    def bound(self) -> float:
        """No arrangement that is yet to be seen costs less."""
        return self._floor + float(self._open[: self._level + 1].min(initial=math.inf))

    def advance(self, known_cost: float, work: int = 500_000) -> list[int] | None:
        """Search for some milliseconds. Returns positions if it finds some that beat `known_cost`."""
        from balancing.assembly.kernels import descend

        cut = known_cost * (1 - TIE) - self._floor
        self._level, cost = descend(
            self._chain, self._tree, self._state, self._goals, self._summed, self._level, cut, work
        )
        if cost >= cut:
            return None
        tail = np.unravel_index(self._best[-1], [1, *self._bolts[self._head :]])[1:]
        return [int(position) for position in (*self._best[1:-1], *tail)]
