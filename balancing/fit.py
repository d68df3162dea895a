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
from balancing.observations import FOREIGN, PLANES, Observations
from balancing.uncertainty import NUDGE, Complex, Real, Spread, chi_square_limit, rms_error

NOMINAL_SCATTER = 0.01
"""The error that a typed reading is given while its real one is unknown."""
STORED_ERROR = 0.1
"""How far stored coefficients are trusted when runs with weights can refine them."""
MAX_COPIES = 600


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
    """Between starts, beyond the readings' own noise, as a share of the 1x. None if no run repeats another."""
    remainders: Complex
    """[row, sensor]: what the model leaves of each reading."""
    variance: Real
    misfit: float
    """Chi-square before any scatter was allowed for."""
    freedom: int
    blocks: tuple["_Block", ...]

    def knows(self, combination: Complex) -> NDArray[np.bool_]:
        """For each speed, whether the runs determine this combination of the columns."""
        return np.array([block.knows(combination, self.slips) for block in self.blocks])

    def column(self, index: int) -> Complex:
        return np.eye(self.seen.design.shape[1], dtype=complex)[index]

    def centre(self, state: int) -> Complex:
        """[copy, speed, sensor]: what a state reads, less the part that slips. Zero where it is not known."""
        combination = self.seen.design[self.seen.state == state][0]
        return np.asarray(self.coefficients @ combination * self.knows(combination)[:, None])

    def relative(self, values: Real) -> float:
        """Sizes for each speed and sensor as one share of the 1x."""
        return float(np.sqrt(np.mean((values / self.seen.level) ** 2, axis=1)).max())


class _Block:
    """The runs at one speed, as a linear problem in an orthonormal basis of what they can determine."""

    def __init__(self, seen: Observations, speed: int, variance: Real, blind: bool) -> None:
        self.rows = np.flatnonzero(seen.speed == speed)
        design, readings = seen.design[self.rows], seen.readings[self.rows].T
        self.weight = 1 / np.sqrt(variance[self.rows].T)
        size = np.abs(seen.design).max(axis=0)
        self.scale = np.where(size > 0, size, 1)
        start = np.eye(seen.start.max() + 1)[seen.start[self.rows]]

        first = seen.slots[speed] * len(readings)
        stored = np.array((seen.job.influence or ())[first : first + len(readings)])
        self.given = np.zeros((len(readings), len(size)), complex)
        self.is_given = np.zeros(len(size), bool)
        if stored.size and seen.job.one_shot:
            self.is_given[PLANES:] = size[PLANES:] == 0
            self.given[:, PLANES:] = stored * self.is_given[PLANES:]
            # Stored coefficients enter as readings of their own, so that trims refine them.
            planes = np.flatnonzero(size[PLANES:])
            effect = stored[:, planes] * size[PLANES + planes]
            error = STORED_ERROR * np.sqrt(np.mean(np.abs(effect) ** 2, axis=0))
            design = np.vstack([design, np.diag(self.scale)[PLANES + planes]])
            readings = np.hstack([readings, effect])
            self.weight = np.hstack([self.weight, 1 / np.maximum(error, 1e-3 * seen.level[speed, :, None])])
            start = np.vstack([start, np.zeros((len(planes), start.shape[1]))])

        left, values, right = np.linalg.svd(design / self.scale, full_matrices=False)
        rank = int(np.sum(values > 1e-4 * values[0]))
        self.basis, self.span = left[:, :rank], right[:rank]
        self.unpack = self.span.conj().T / values[:rank] / self.scale[:, None]
        self.readings, self.start, self.blind = readings, start, blind
        self.ridge = 1e-8 / seen.level[speed] ** 2

    def knows(self, combination: Complex, slips: bool) -> bool:
        wanted = combination / self.scale * ~self.is_given
        if slips:
            wanted[FOREIGN] = 0
        outside = wanted - wanted @ self.span.conj().T @ self.span
        return bool(np.linalg.norm(outside) <= 1e-3 * np.linalg.norm(wanted))

    def channels(self) -> slip.Channels:
        fixed = np.linalg.qr(self.weight[..., None] * self.basis)[0]
        rest = np.eye(len(self.basis)) - fixed @ fixed.conj().mT
        metric = self.weight[..., None] * rest * self.weight[:, None]
        return slip.Channels(self.start, self.readings, metric, self.ridge, self.blind)

    def solve(self, angles: Real | None) -> tuple[Complex, Complex, Complex, Complex]:
        """For each sensor: the coefficients, the remainders, and how readings and angles move the first."""
        target, matrix, unpack = self.readings, self.basis, self.unpack
        if angles is not None:
            channels = slip.Channels(self.start, self.readings, self.readings, self.ridge, self.blind)
            target, column = (part[0] for part in channels.turn(angles[None]))
            matrix = np.column_stack([matrix, column[0]])
            unpack = np.column_stack([unpack, np.eye(len(unpack))[FOREIGN]])
        weighed = self.weight[..., None] * matrix
        if angles is not None:
            ridge = np.sqrt(self.ridge)[:, None, None] * np.eye(matrix.shape[1])[-1]
            weighed = np.concatenate([weighed, ridge], axis=1)
        left, triangle = np.linalg.qr(weighed)
        root = np.linalg.inv(triangle)
        inverse = root @ left[:, : len(matrix)].conj().mT * self.weight[:, None]
        packed = (inverse @ target[..., None])[..., 0]
        by_angle = np.zeros((len(target), len(unpack), 0), complex)
        if angles is not None:
            pull = channels.pull(target, packed[:, -1:] * column)
            by_angle = unpack @ (inverse * pull[:, None]) @ self.start
        return packed @ unpack.T + self.given, target - packed @ matrix.T, unpack @ root, by_angle


def fit(seen: Observations) -> Fit:
    """Raises NeedsStart where the starts behind a clutch leave the answer open."""
    circle = slip.circle_rows(seen) if seen.job.drive == "clutch" else None
    shape = seen.scatter_shape()
    noise = (NOMINAL_SCATTER * shape if seen.noise is None else seen.noise) ** 2
    blind = circle is not None and seen.job.blind

    def blocks(variance: Real) -> tuple[_Block, ...]:
        return tuple(_Block(seen, speed, variance, blind) for speed in range(len(seen.speeds)))

    current = blocks(noise)
    minima, free = None, np.ones(seen.start.max() + 1)
    if circle is not None:
        free[seen.start[circle[0]]] = 0  # only differences of angle can be seen
        minima = slip.search(seen, [block.channels() for block in current], circle, free)

    result = first = _linear(seen, current, noise, minima, free)
    if first.freedom > 0 and seen.noise is None:
        factor = np.sqrt(first.misfit / first.freedom)
        copies = {name: getattr(first, name) for name in ("coefficients", "foreign_turn")}
        copies = {name: c[0] + factor * (c - c[0]) for name, c in copies.items()}
        spread, scatter = Spread(True, first.freedom), float(NOMINAL_SCATTER * factor)
        result = replace(first, **copies, spread=spread, scatter=scatter, variance=noise * factor**2)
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
    if minima is not None:
        _refuse_if_open(first if seen.noise is None else result, current, minima, free)
    return result


def _linear(
    seen: Observations, blocks: tuple[_Block, ...], variance: Real, minima: Real | None, free: Real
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
    errors = np.zeros((min(count, MAX_COPIES), len(roots), sensors, columns), complex)
    random, first = np.random.default_rng(0), 0
    for speed, root in enumerate(roots):
        width = root.shape[2]
        if count > MAX_COPIES:
            mixed = np.exp(2j * np.pi * random.random((sensors, width, MAX_COPIES))) / np.sqrt(MAX_COPIES)
            errors[:, speed] = np.moveaxis(root @ mixed, -1, 0)
            continue
        for sensor in range(sensors):
            errors[first : first + 2 * width, speed, sensor] = np.vstack(
                [root[sensor].T, 1j * root[sensor].T]
            )
            first += 2 * width
    return errors if count > MAX_COPIES else errors / np.sqrt(2)


def _angle_axes(blocks: tuple[_Block, ...], angles: Real, free: Real) -> tuple[Real, Real]:
    """The independent combinations of the angles, and how much the readings say about each."""
    matrix = slip.misfit([block.channels() for block in blocks], angles[None])[2][0]
    information, axes = np.linalg.eigh(matrix[np.ix_(free > 0, free > 0)])
    return np.where(information > 1e-11 * information.max(), information, 0), np.eye(len(free))[
        :, free > 0
    ] @ axes


def _refuse_if_open(best: Fit, blocks: tuple[_Block, ...], minima: Real, free: Real) -> None:
    """A state is open if its centre has a rival, hangs on an angle that nothing shows, or is very unsure."""
    seen = best.seen
    cost = slip.misfit([block.channels() for block in blocks], minima)[0]
    # With few degrees of freedom the errors may be much larger than they look, and so may a rival's misfit.
    doubt = max(1, cost[0] / max(best.freedom, 1) * (1 + 4 / max(best.freedom, 1)))
    close = minima[cost < cost[0] + 14 * doubt]
    close = close[np.unique(np.round(np.angle(np.exp(1j * close)), 2), axis=0, return_index=True)[1]]
    rivals = np.array([[block.solve(angles)[0] for block in blocks] for angles in close])
    information = _angle_axes(blocks, minima[0], free)[0]
    unseen = len(best.coefficients) - len(information) + np.flatnonzero(information < 4)

    doubts = {}
    for state in map(int, np.unique(seen.state)):
        centre = best.centre(state)
        others = replace(best, coefficients=rivals).centre(state)
        doubts[state] = max(
            best.relative(np.abs(others - centre[0]).max(axis=0)) / 0.03,
            best.relative(rms_error(centre[[0, *unseen]])) / 0.025,
            best.relative(rms_error(centre)) / (0.5 if seen.noise is None else 0.25),
        )
    if open_states := [state for state, doubt in doubts.items() if doubt > 1]:
        state = min(open_states, key=lambda s: (seen.starts_in(s), -doubts[s]))
        number = seen.run_in(state) + 1
        if blocks[0].blind and len(doubts) > 1:
            raise slip.NeedsStart(
                "With the mark on the drive the rotor's own angle is not seen, and these runs allow more than "
                "one answer. Each plane needs its trial weight at three angles, and turned elements need it at "
                "two; or move the mark to the rotor. If those runs are there, they need another start.",
                seen,
                state,
            )
        reason = f"The starts made as in run {number} do not yet fix the centre of their circle."
        raise slip.NeedsStart(reason, seen, state)
