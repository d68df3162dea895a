"""The best bolt positions: within the limits if any are, else the nearest."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from balancing.assembly.branching import ExactSearch
from balancing.assembly.centre_line import (
    CentreLine,
    Measure,
    contributions,
    limit_weights,
    measure_weights,
    predict,
)
from balancing.assembly.problem import Problem, split_off_floor
from balancing.assembly.stack import Stack, Vectors

TIME_LIMIT = 30.0
MAX_TIME_LIMIT = 86_400.0
NEIGHBOURHOOD = 400_000  # arrangements that one round of local search covers
HOPELESS = 1e17  # beyond this many arrangements a proof is rare, so local search gets most of the time


@dataclass(frozen=True)
class Arrangement:
    """`optimal`: proven best; where the limits are not met, proven nearest to them.

    No arrangement within the limits has a measure below `bound`. It is None where none was found;
    `at_fault` is then the part whose replacement by a perfect one would help most.
    """

    line: CentreLine
    measure: Measure
    optimal: bool
    bound: float | None
    at_fault: int | None = None

    @property
    def positions(self) -> tuple[int, ...]:
        return self.line.positions

    @property
    def objective(self) -> float:
        return self.line.quality(self.measure)

    @property
    def within_limits(self) -> bool:
        return not self.line.excesses


def _improve(problem: Problem, positions: list[int], random: np.random.Generator) -> list[int]:
    """Free a few joints and set them exactly. A part's two joints go together, so it can turn alone."""
    bolts = problem.bolts
    free: set[int] = set()
    for part in random.permutation(len(bolts) + 1):
        for joint in {max(part - 1, 0), min(part, len(bolts) - 1)}:
            if math.prod(bolts[k] for k in free | {joint}) <= NEIGHBOURHOOD:
                free.add(int(joint))
    joints, cost = sorted(free), problem.cost(positions)
    smaller = ExactSearch(problem.with_free_joints(joints, positions), cost, with_floor=False)
    found = smaller.advance(cost, work=NEIGHBOURHOOD)
    changed = dict(zip(joints, found or [], strict=False))
    return [changed.get(k, position) for k, position in enumerate(positions)]


def _minimise(
    problem: Problem, start: Sequence[int], time_left: Callable[[], float], enough: float = 0.0
) -> tuple[list[int], float, bool]:
    """The best positions from a start within the limits, a bound on the cost, and whether they are proven."""
    positions, random = list(start), np.random.default_rng(0)
    # Below this, costs are rounding errors of one another.
    enough = max(enough, 1e-24 * float(np.sum(np.abs(problem.goals) ** 2)))
    count = math.prod(problem.bolts)
    for _ in range(3 * len(positions) if count > NEIGHBOURHOOD**1.5 else 0):
        if problem.cost(positions) > enough and time_left() > 0:
            positions = _improve(problem, positions, random)
    if problem.cost(positions) <= enough:
        return positions, 0.0, True
    search = ExactSearch(problem.tightened(), problem.cost(positions))
    turn = 0
    while True:
        positions = search.advance(problem.cost(positions)) or positions
        if search.finished or problem.cost(positions) <= enough:
            return positions, problem.cost(positions), True
        if time_left() <= 0:
            break
        turn += 1
        for _ in range(8 if count > HOPELESS else int(turn % 4 == 0)):
            if time_left() > 0:
                positions = _improve(problem, positions, random)
    # The largest square is at least the mean square.
    floor = 0.0 if problem.summed else split_off_floor(problem.goals)[0] / len(problem.goals)
    return positions, min(problem.cost(positions), max(floor, search.bound)), False


def _part_at_fault(nearness: Problem, positions: list[int], tick: Callable[[], object]) -> int:
    """The part that is furthest out often only carries another's error, so try each as if it were perfect."""
    costs, parts, random = [], np.arange(len(positions) + 1), np.random.default_rng(0)
    for part in parts:
        tick()
        without, tried = replace(nearness, goals=nearness.goals * (parts != part)), positions
        for _ in range(max(1, 100 // len(parts))):
            tried = _improve(without, tried, random)
        costs.append(without.cost(tried))
    return int(np.argmin(costs))


def arrange(
    stack: Stack,
    measure: Measure = "eccentricity",
    *,
    time_limit: float = TIME_LIMIT,
    progress: Callable[[float], None] | None = None,
) -> Arrangement:
    """Find the bolt positions that make `measure` least, with every runout within its limit."""
    if not 0 < time_limit <= MAX_TIME_LIMIT:
        raise ValueError(f"The time limit must be above 0 and at most {MAX_TIME_LIMIT:.0f} seconds.")
    shares, bolts = contributions(stack), stack.bolts
    limits = (limit_weights(stack)[..., None] * shares).reshape(-1, len(stack.parts))
    goals, none = measure_weights(stack, measure) @ shares[0], limits[:0]
    # Compiling the kernel is no part of the time limit.
    ExactSearch(Problem([1], np.ones((1, 2), complex), False, none[:, :2]), 1.0).advance(1.0)
    started = time.monotonic()

    def time_left() -> float:
        spent = time.monotonic() - started
        if progress is not None:
            progress(min(spent / time_limit, 1.0))
        return time_limit - spent

    def break_ties(rows: Vectors, positions: list[int]) -> list[int]:
        """The largest of `rows` rests on few joints. Set the others for the least eccentricity."""
        largest = math.sqrt(Problem(bolts, rows, False, none).cost(positions))
        if largest == 0:
            return positions
        kept = np.concatenate([rows / largest, none if rows is limits else limits])
        problem = Problem(bolts, measure_weights(stack, "eccentricity") @ shares[0], True, kept)
        random = np.random.default_rng(0)
        for _ in range(3 * len(bolts)):
            if time_left() > 0:
                positions = _improve(problem, positions, random)
        return positions

    nearness = Problem(bolts, limits, False, none)
    positions, _, proven = _minimise(nearness, [0] * len(bolts), time_left, enough=1 + 1e-9)
    if nearness.cost(positions) > 1 + 1e-9:
        line = predict(stack, break_ties(limits, positions))
        return Arrangement(line, measure, proven, None, _part_at_fault(nearness, positions, time_left))
    problem = Problem(bolts, goals, measure == "eccentricity", limits)
    positions, bound, proven = _minimise(problem, positions, time_left)
    line = predict(stack, break_ties(goals, positions) if measure == "runout" else positions)
    return Arrangement(line, measure, proven, line.quality(measure) if proven else math.sqrt(bound))
