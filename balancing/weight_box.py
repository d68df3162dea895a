"""The best choice from the weights in the user's box.

A choice costs its vector error plus `PIECE_COST` of the correction for each piece. Without that charge
the best choice would fill the rotor with weights that cancel, to gain what no balancer can measure.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from balancing.plane import Plane

PIECE_COST = 0.005
_MOST_STACKS = 600
_WORK = 1_500_000  # Candidates looked at in one search, which keeps it to a fraction of a second.
_SLACK = 1 + 1e-9
_COMPASS = np.exp(2j * np.pi * np.arange(360) / 360)


@dataclass(frozen=True)
class Choice:
    stacks: list[tuple[int | None, float, tuple[float, ...]]]
    """The hole, its angle and the weights that go there."""
    optimal: bool


class _Box:
    """Every stack that could go in one hole, the empty one first."""

    def __init__(self, plane: Plane, weight: complex) -> None:
        counts: dict[float, float] = {}
        for stock in plane.box:
            counts[stock.mass] = counts.get(stock.mass, 0) + (
                math.inf if stock.count is None else stock.count
            )
        self.sizes = np.array(sorted(counts, reverse=True))
        self.stock = np.array([counts[size] for size in self.sizes])
        self.total_limit = (plane.max_weight or math.inf) * _SLACK
        # Where the correction takes very many pieces, each must still be worth fitting.
        self.charge = min(PIECE_COST * abs(weight), 0.1 * float(self.sizes[0]))
        heaviest = max((plane.limit(hole) for hole in plane.free_holes), default=plane.limit())
        heaviest = min(heaviest * _SLACK, self.total_limit)
        self.complete = True
        one = np.eye(len(self.sizes), dtype=np.int16)
        levels = [np.zeros((1, len(self.sizes)), dtype=np.int16)]
        room = _MOST_STACKS // plane.max_per_hole + len(self.sizes)
        for _ in range(plane.max_per_hole):
            level = np.unique((levels[-1][:, None] + one).reshape(-1, len(one)), axis=0)
            level = level[(level <= self.stock).all(axis=1) & (level @ self.sizes <= heaviest)]
            if len(level) > room:
                self.complete = False
                spread = np.linspace(0, len(level) - 1, room).astype(int)
                level = level[np.argsort(level @ self.sizes)[spread]]
            levels.append(level)
        self.stacks = np.vstack(levels)
        if np.isinf(self.stock).all():
            # With plenty of each, stacks of one mass differ only in their number of pieces.
            masses = np.round(self.stacks @ self.sizes / self.sizes[0], 9)
            self.stacks = self.stacks[np.unique(masses, return_index=True)[1]]
        self.masses: NDArray[np.float64] = self.stacks @ self.sizes
        self.charges: NDArray[np.float64] = self.charge * self.stacks.sum(axis=1)

    def contents(self, stack: int) -> tuple[float, ...]:
        return tuple(np.repeat(self.sizes, self.stacks[stack]).tolist())


def choose(weight: complex, plane: Plane) -> Choice:
    box = _Box(plane, weight)
    return _over_holes(weight, plane, box) if plane.holes else _at_any_angle(weight, box)


def _at_any_angle(weight: complex, box: _Box) -> Choice:
    """One stack at the weight's angle, or two set apart so that their sum is exact."""
    size, angle = cmath.polar(weight)
    a, b = box.masses[:, None], box.masses[None, :]
    # No more than 120° apart: past that they mostly cancel, and a small slip in angle is a large error.
    made = np.clip(size, np.sqrt(a * a + b * b - a * b), a + b)
    cost = np.abs(made - size) + box.charges[:, None] + box.charges + 1e-9 * (a + b)
    in_stock = (box.stacks[:, None] + box.stacks <= box.stock).all(axis=2)
    cost[~in_stock | (a + b > box.total_limit)] = np.inf
    first, second = divmod(int(np.argmin(cost)), len(cost))
    stacks: list[tuple[int | None, float, tuple[float, ...]]] = []
    for own, other, side in ((first, second, -1), (second, first, 1)):
        if mass := box.masses[own]:
            total = made[first, second]
            cosine = (mass**2 + total**2 - box.masses[other] ** 2) / (2 * mass * total)
            apart = math.acos(max(cosine, -1.0)) if cosine < 1 - 1e-12 else 0.0
            stacks.append((None, angle + side * apart, box.contents(own)))
    return Choice(stacks, box.complete)


def _over_holes(weight: complex, plane: Plane, box: _Box) -> Choice:
    """Branch and bound, hole by hole from the nearest. If too many branches live, the likeliest are kept."""
    holes = sorted(
        plane.free_holes, key=lambda hole: abs(cmath.phase(cmath.rect(1, plane.holes[hole]) / weight))
    )
    directions = np.exp(1j * np.array([plane.holes[hole] for hole in holes]))
    options = [np.flatnonzero(box.masses <= plane.limit(hole) * _SLACK) for hole in holes]
    push = np.maximum((directions[:, None] * _COMPASS.conj()).real, 0)
    push *= np.array([box.masses[stacks].max() for stacks in options])[:, None]
    reach_after = push.sum(axis=0) - np.cumsum(push, axis=0)
    scarce = np.isfinite(box.stock)
    taken, stock = box.stacks[:, scarce], box.stock[scarce]
    budget = min(box.total_limit, float(box.sizes @ box.stock))

    rest, charged, mass = np.array([weight]), np.zeros(1), np.zeros(1)
    used = np.zeros((1, len(stock)), dtype=np.int16)
    history: list[tuple[NDArray[np.intp], NDArray[np.intp]]] = []
    best_cost, best = abs(weight), (-1, 0, 0)
    optimal = box.complete
    for step, stacks in enumerate(options):
        allowed = mass[:, None] + box.masses[stacks] <= box.total_limit
        allowed &= charged[:, None] + box.charges[stacks] < best_cost
        for size in range(len(stock)):
            allowed &= used[:, size, None] + taken[stacks, size] <= stock[size]
        parent, column = np.nonzero(allowed)
        if not len(parent):
            break
        stack = stacks[column]
        rest = rest[parent] - box.masses[stack] * directions[step]
        charged, mass = charged[parent] + box.charges[stack], mass[parent] + box.masses[stack]
        error = np.abs(rest)
        leader = int(np.argmin(error + charged))
        if error[leader] + charged[leader] < best_cost - 1e-12 * abs(weight):
            best_cost, best = error[leader] + charged[leader], (step, int(parent[leader]), int(stack[leader]))

        # To do better a branch needs another piece, and cannot close more of the gap than is in reach.
        bearing = np.rint(np.angle(rest, deg=True)).astype(int) % 360
        short = (rest * _COMPASS[bearing].conj()).real - reach_after[step, bearing]
        short = np.maximum(np.maximum(short, error - (budget - mass)), 0)
        bound = charged + short + box.charge * np.maximum((error - short) / box.sizes[0], 1)
        alive = np.flatnonzero(bound < best_cost)
        width = max(_WORK // (len(holes) * len(box.masses)), 20)
        # The first hole's branches all live, so that every plain split over two holes is tried.
        if step and len(alive) > width:
            optimal = False
            alive = alive[np.argpartition(bound[alive] + PIECE_COST * error[alive], width)[:width]]
        rest, charged, mass = rest[alive], charged[alive], mass[alive]
        used = used[parent[alive]] + taken[stack[alive]]
        history.append((parent[alive], stack[alive]))

    last, branch, chosen = best
    found: list[tuple[int | None, float, tuple[float, ...]]] = []
    for step in range(last, -1, -1):
        if chosen:
            found.append((holes[step], plane.holes[holes[step]], box.contents(chosen)))
        if step:
            branch, chosen = (int(column[branch]) for column in history[step - 1])
    return Choice(sorted(found, key=lambda entry: entry[0] or 0), optimal)
