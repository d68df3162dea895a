"""One weighted least-squares fit of all the runs of a job.

In the rotor's frame each sensor at each speed reads

    Au + tau An + f Ac + influence @ weights

where tau is -1 with the elements turned, and f is -1 with the rotor turned or exp(j slip) behind a clutch.
Every separation procedure is this model with other runs.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from balancing import slip
from balancing.block import Block
from balancing.observations import FOREIGN, Observations
from balancing.uncertainty import NUDGE, Complex, Real, Spread, chi_square_limit, rms_error

NOMINAL_SCATTER = 0.01
"""The error that a typed reading is given while its real one is unknown."""
ROUNDING = 0.003
"""Typed readings are rounded, so they are not exact however well they agree."""
MAX_COPIES, MAX_VALUES = 600, 500_000
RULED_OUT = 14
"""A minimum whose chi-square is this much above the best is a thousand times less likely."""
OPEN = 0.03
SMALL_ARM = 0.15


@dataclass(frozen=True)
class Fit:
    seen: Observations
    coefficients: Complex
    """[copy, speed, sensor, column]."""
    foreign_turn: Complex
    """[copy, row]: the f of the model."""
    slips: bool
    spread: Spread
    scatter: float | None
    """Between starts, beyond the readings' own noise, as a share of the 1x. None if nothing tells it."""
    remainders: Complex
    """[row, sensor]: what the model leaves of each reading."""
    variance: Real
    misfit: float
    """Chi-square before any scatter was allowed for."""
    freedom: int
    blocks: tuple[Block, ...]

    def knows(self, combination: Complex) -> NDArray[np.bool_]:
        """For each speed, whether the runs determine this combination of the columns."""
        return np.array([block.knows(combination, self.slips) for block in self.blocks])

    def column(self, index: int) -> Complex:
        return np.asarray(np.arange(self.seen.design.shape[1]) == index, complex)

    def centre(self, state: int) -> Complex:
        """[copy, speed, sensor]: what a state reads, less the part that slips. Zero where it is not known."""
        combination = self.seen.design[self.seen.state == state][0]
        return np.asarray(self.coefficients @ combination * self.knows(combination)[:, None])

    def relative(self, values: Real) -> float:
        """Sizes for each speed and sensor as one share of the 1x."""
        return float(np.sqrt(np.mean((values / self.seen.level) ** 2, axis=1)).max())


def fit(seen: Observations) -> Fit:
    """Raises NeedsStart where the starts behind a clutch leave the answer open."""
    circle = slip.circle_rows(seen) if seen.job.drive == "clutch" else None
    shape = seen.scatter_shape()
    noise = (NOMINAL_SCATTER * shape if seen.noise is None else seen.noise) ** 2
    blind = circle is not None and seen.job.blind

    def blocks(variance: Real) -> tuple[Block, ...]:
        return tuple(Block(seen, speed, variance, blind) for speed in range(len(seen.speeds)))

    current = blocks(noise)
    minima, free = None, np.ones(seen.start.max() + 1)
    if circle is not None:
        free[seen.start[circle[0]]] = 0  # only differences of angle can be seen
        minima = slip.search(seen, [block.channels() for block in current], circle, free)

    result = first = _linear(seen, current, noise, minima, free)
    if first.freedom > 0 and seen.noise is None:
        factor = np.sqrt(first.misfit / first.freedom)
        spread, scatter = Spread(True, first.freedom), float(NOMINAL_SCATTER * factor)
        if scatter * spread.widening < ROUNDING:
            factor, spread = ROUNDING / NOMINAL_SCATTER, Spread(True)
        values, turn = (c[0] + factor * (c - c[0]) for c in (first.coefficients, first.foreign_turn))
        result = replace(first, coefficients=values, foreign_turn=turn, spread=spread, scatter=scatter)
        result = replace(result, variance=noise * factor**2)
    elif first.freedom > 0 and first.misfit > chi_square_limit(first.freedom):
        # The runs disagree by more than their noise: add the scatter that makes them agree.
        share = 0.0
        for _ in range(4):
            average = np.mean(result.variance / shape**2)
            share = max(share + average * (result.misfit / first.freedom - 1), 0)
            variance = noise + share * shape**2
            current = blocks(variance)
            if minima is not None:
                minima = slip.descend([block.channels() for block in current], minima, free)
            result = _linear(seen, current, variance, minima, free)
        spread = Spread(True, first.freedom)
        result = replace(result, spread=spread, scatter=float(np.sqrt(share)), misfit=first.misfit)
    if minima is None:
        return result
    judged = first if seen.noise is None else result
    rivals, chances = _rivals(judged, minima)
    _refuse_if_open(judged, rivals, _angle_axes(current, minima[0], free)[0])
    # Rivals too near to matter much are still a source of error.
    value, turn = result.coefficients[0], result.foreign_turn
    extra = value + NUDGE * np.sqrt(chances)[:, None, None, None] * (rivals - value)
    turn = np.vstack([turn, np.repeat(turn[:1], len(extra), axis=0)])
    copies, spread = np.concatenate([result.coefficients, extra]), replace(result.spread, rivals=len(extra))
    return replace(result, coefficients=copies, foreign_turn=turn, spread=spread)


def _linear(
    seen: Observations, blocks: tuple[Block, ...], variance: Real, minima: Real | None, free: Real
) -> Fit:
    angles = None if minima is None else minima[0]
    values, remainders, roots, by_angle = zip(*(block.solve(angles) for block in blocks), strict=True)
    misfit = sum(
        2 * np.sum(np.abs(r * block.weight) ** 2) for r, block in zip(remainders, blocks, strict=True)
    )
    freedom = sum(
        2 * len(r) * max(r.shape[1] - root.shape[2], 0) for r, root in zip(remainders, roots, strict=True)
    )

    errors = _reading_errors(roots)
    turn = np.broadcast_to(seen.design[:, FOREIGN], (len(errors) + 1, len(seen.run)))
    if angles is not None:
        information, axes = _angle_axes(blocks, angles, free)
        freedom -= int(np.sum(information > 1e-3))
        steps = axes / np.sqrt(information + 1)  # no angle is less known than about a radian
        turned = angles + NUDGE * np.vstack([np.zeros((len(errors) + 1, len(angles))), steps.T])
        turn = np.exp((-1j if blocks[0].blind else 1j) * turned[:, seen.start])
        errors = np.concatenate([errors, np.moveaxis(np.array(by_angle) @ steps, -1, 0)])

    value = np.array(values)
    left = np.zeros_like(seen.readings)
    for block, remainder in zip(blocks, remainders, strict=True):
        left[block.rows] = remainder.T[: len(block.rows)]
    coefficients = np.concatenate([value[None], value + NUDGE * errors])
    spread, scatter = Spread(seen.noise is not None), 0.0 if freedom > 0 else None
    slips = angles is not None
    return Fit(
        seen,
        coefficients,
        turn,
        slips,
        spread,
        scatter,
        left,
        variance,
        float(misfit),
        max(freedom, 0),
        blocks,
    )


def _reading_errors(roots: tuple[Complex, ...]) -> Complex:
    """[source, speed, sensor, column]. Each point has sources of its own, unless that makes too many."""
    sensors, columns, _ = roots[0].shape
    count = 2 * sensors * sum(root.shape[2] for root in roots)
    most = min(MAX_COPIES, max(MAX_VALUES // (len(roots) * sensors * columns), 64))
    errors = np.zeros((min(count, most), len(roots), sensors, columns), complex)
    random, first = np.random.default_rng(0), 0
    for speed, root in enumerate(roots):
        width = root.shape[2]
        if count > most:
            # Random blends of all the sources have nearly the same spread.
            turns = np.array([1, 1j, -1, -1j])[random.integers(4, size=(sensors, width, most))]
            errors[:, speed] = np.moveaxis(root @ turns, -1, 0) / np.sqrt(most)
            continue
        for sensor in range(sensors):
            half = root[sensor].T / np.sqrt(2)
            errors[first : first + 2 * width, speed, sensor] = np.vstack([half, 1j * half])
            first += 2 * width
    return errors


def _angle_axes(blocks: tuple[Block, ...], angles: Real, free: Real) -> tuple[Real, Real]:
    """The independent combinations of the angles, and how much the readings say about each."""
    matrix = slip.misfit([block.channels() for block in blocks], angles[None])[2][0]
    information, axes = np.linalg.eigh(matrix[np.ix_(free > 0, free > 0)])
    return np.where(information > 1e-11 * information.max(), information, 0), np.eye(len(free))[
        :, free > 0
    ] @ axes


def _rivals(best: Fit, minima: Real) -> tuple[Complex, Real]:
    """The coefficients at each minimum that the readings do not rule out, and how likely each one is."""
    cost = slip.misfit([block.channels() for block in best.blocks], minima)[0]
    # With few degrees of freedom the errors may be much larger than they look, and so may a rival's misfit.
    freedom = max(best.freedom, 1)
    excess = (cost - cost.min()) / max(1, cost.min() / freedom * (1 + 4 / freedom))
    kept: list[int] = []
    for index in np.flatnonzero(excess < RULED_OUT):
        if all(np.abs(np.exp(1j * minima[index]) - np.exp(1j * minima[k])).max() > 0.02 for k in kept):
            kept.append(int(index))
    chances = np.exp(-excess[kept] / 2)
    values = [[block.solve(minima[index])[0] for block in best.blocks] for index in kept]
    return np.array(values), chances / chances.sum()


def _refuse_if_open(best: Fit, rivals: Complex, information: Real) -> None:
    """A state is open if its centre has a rival, hangs on an angle that nothing shows, or is very unsure."""
    seen = best.seen
    unseen = len(best.coefficients) - len(information) + np.flatnonzero(information < 4)
    doubts = {}
    for state in map(int, np.unique(seen.state)):
        centre = best.centre(state)
        # With the mark on the drive, a nearly balanced rotor's small arm may point anywhere, and do no harm.
        if seen.job.blind and state and best.relative(np.abs(centre[0])) < SMALL_ARM:
            continue
        others = replace(best, coefficients=rivals).centre(state)
        doubts[state] = max(
            best.relative(np.abs(others - centre[0]).max(axis=0)) / OPEN,
            best.relative(rms_error(centre[[0, *unseen]])) / OPEN,
            best.relative(rms_error(centre)) / (0.5 if seen.noise is None else 0.25),
        )
    if open_states := [state for state, doubt in doubts.items() if doubt > 1]:
        state = min(open_states, key=lambda s: (seen.starts_in(s), -doubts[s]))
        reason = f"The starts made as in run {seen.run_in(state) + 1} do not yet fix their circle's centre."
        if seen.job.blind and len(np.unique(seen.state)) > 1:
            reason = (
                "With the mark on the drive the rotor's own angle is not seen, and these runs allow more "
                "than one answer. Each plane needs its trial weight at three angles, and turned elements "
                "need it at two; or move the mark to the rotor. If those runs are all there:"
            )
        raise slip.NeedsStart(reason, seen, state)
