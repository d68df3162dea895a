"""The search as pure algebra: rows of fixed vectors, one column a part, each column turned as a whole."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from balancing.assembly.centre_line import part_turns
from balancing.assembly.stack import Vectors

EARLY_PARTS = 6
MAX_IMPLIED = 60


@dataclass(frozen=True)
class Problem:
    """Make the `goals` rows small (their sum of squares, or the largest), each `limits` row within 1."""

    bolts: Sequence[int]
    goals: Vectors
    summed: bool
    limits: Vectors

    def cost(self, positions: Sequence[int]) -> float:
        """The measure, squared."""
        squares = np.abs(self.goals @ part_turns(self.bolts, positions)) ** 2
        return float(squares.sum() if self.summed else squares.max())

    def tightened(self) -> "Problem":
        """The same problem, with rows added that let a search prune sooner."""
        goals = self.goals if self.summed else _with_implied(self.goals)
        return Problem(self.bolts, goals, self.summed, _with_implied(self.limits))

    def with_free_joints(self, free: Sequence[int], positions: Sequence[int]) -> "Problem":
        """The smaller problem left when the other joints are bolted up at `positions`."""
        turns = part_turns(self.bolts, [0 if k in free else p for k, p in enumerate(positions)])
        starts = [0, *(k + 1 for k in free)]
        goals, limits = (np.add.reduceat(rows * turns, starts, axis=1) for rows in (self.goals, self.limits))
        return Problem([self.bolts[k] for k in free], goals, self.summed, limits)


def _with_implied(rows: Vectors) -> Vectors:
    """`rows`, led by means of two of them in which the late parts cancel. No mean exceeds the largest row.

    On V-blocks every runout depends on the last part, so none bounds a branch early. These means do.
    """
    last = rows[:, -1]
    i, j = np.flatnonzero(last)[np.array(np.triu_indices(int(np.count_nonzero(last)), 1))]
    means = (last[j, None] * rows[i] - last[i, None] * rows[j]) / (abs(last[i]) + abs(last[j]))[:, None]
    late = np.abs(means[:, EARLY_PARTS:]).sum(axis=1)
    return np.concatenate([means[late < 1e-9 * np.abs(means).sum(axis=1)][:MAX_IMPLIED], rows])


def split_off_floor(rows: Vectors, sweeps: int = 150) -> tuple[float, Vectors]:
    """A floor and new rows, such that the old sum of squares is the floor plus the new one at any angles.

    Turns have size 1, so a diagonal taken from the Gram matrix is a constant. The largest that leaves it
    positive is the dual of the semidefinite relaxation. Coordinate descent comes close, and the smallest
    eigenvalue makes up the rest, so the floor holds however far the descent got.
    """
    gram = rows.conj().T @ rows
    count = len(gram)
    coupling = gram - np.diag(np.diag(gram))
    random = np.random.default_rng(0)
    relaxed = random.normal(size=(count, 2 * math.isqrt(count) + 2)).view(complex)
    relaxed /= np.linalg.norm(relaxed, axis=1, keepdims=True)
    for _ in range(sweeps):
        for k in range(count):
            pull = coupling[k] @ relaxed
            if (size := math.sqrt(np.vdot(pull, pull).real)) > 0:
                relaxed[k] = pull / -size
    diagonal = np.sum(relaxed.conj() * (gram @ relaxed), axis=1).real
    values, vectors = np.linalg.eigh(gram - np.diag(diagonal))
    floor = float(diagonal.sum() + count * values[0])
    if floor <= 0:
        return 0.0, rows
    return floor, np.sqrt(values - values[0])[:, None] * vectors.conj().T
