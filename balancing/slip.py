"""The angles that a clutch slipped to, one for each start.

Once they are known the model is linear, so only they are searched for. The misfit has several minima: two
starts in a state leave two centres, mirror images of each other. The search therefore sets out from every
centre that the geometry offers and returns all the minima it reached, and the fit refuses while two rival.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from balancing.errors import NoAnswer
from balancing.observations import Index, Observations
from balancing.uncertainty import U95_PER_RMS, Complex, Real

AGREE = 0.05
SEEDS = 48


class NeedsStart(NoAnswer):
    """More starts are needed, with the machine as it was in `run`."""

    def __init__(self, reason: str, seen: Observations, state: int) -> None:
        self.run = seen.run_in(state)
        speeds = " Read each speed without stopping." if len(seen.speeds) > 1 else ""
        super().__init__(
            f"{reason} Stop the machine, let the clutch slip, and start it again as it was in "
            f"run {self.run + 1}.{speeds}"
        )


@dataclass(frozen=True)
class Channels:
    """The sensors at one speed, with all that does not slip projected out."""

    start: Real
    """[row, start]: 1 where the row belongs to the start. Rows of stored coefficients belong to none."""
    readings: Complex
    """[sensor, row]."""
    metric: Complex
    """[sensor, row, row]: the misfit of a remainder `e` is `e' metric e`."""
    ridge: Real
    blind: bool
    """The mark is on the drive."""

    def turn(self, angles: Real) -> tuple[Complex, Complex]:
        """The readings in the rotor's frame, and the column of the other units, for each set of angles."""
        slip = np.exp(1j * angles @ self.start.T)[:, None, :]
        live = self.start.sum(axis=1)
        if self.blind:
            return self.readings * slip.conj(), slip.conj() * live
        return self.readings[None], slip * live

    def pull(self, target: Complex, foreign: Complex) -> Complex:
        """How the remainder of each row changes with its start's angle."""
        return -1j * (target - foreign if self.blind else foreign)

    def misfit(self, angles: Real) -> tuple[Real, Real, Real]:
        """Chi-square, half its gradient and the information matrix, for each set of angles."""
        target, column = self.turn(angles)
        seen = (self.metric @ column[..., None])[..., 0]
        norm = np.sum(column.conj() * seen, axis=-1).real + self.ridge
        foreign = (np.sum(seen.conj() * target, axis=-1) / norm)[..., None] * column
        remainder = target - foreign
        weighed = (self.metric @ remainder[..., None])[..., 0]
        pull = self.pull(target, foreign)
        shared = pull.conj() * seen / np.sqrt(norm)[..., None]
        rows = np.einsum("bkr,krs,bks->brs", pull.conj(), self.metric, pull) - shared.mT @ shared.conj()
        return (
            2 * np.sum(remainder.conj() * weighed, axis=(1, 2)).real,
            2 * np.sum(pull.conj() * weighed, axis=1).real @ self.start,
            2 * self.start.T @ rows.real @ self.start,
        )


def misfit(channels: Sequence[Channels], angles: Real) -> tuple[Real, Real, Real]:
    cost, gradient, information = zip(*(speed.misfit(angles) for speed in channels), strict=True)
    return np.sum(cost, axis=0), np.sum(gradient, axis=0), np.sum(information, axis=0)


def circle_rows(seen: Observations) -> Index | None:
    """The repeated starts that show the circle best; None if all agree. Raises if there are too few."""
    groups = [
        np.flatnonzero((seen.state == state) & (seen.speed == speed))
        for state, speed in dict.fromkeys(zip(seen.state, seen.speed, strict=True))
    ]
    starts = [len(set(seen.start[rows])) for rows in groups]
    distinct = [_distinct(seen, rows) for rows in groups]
    if max(starts) < 3:
        reason = f"Behind a clutch it takes three starts to find the circle, and there {_are(max(starts))}."
        raise NeedsStart(reason, seen, seen.state[groups[int(np.argmax(starts))][0]])
    if all(count == 1 or _huddled(seen, rows) for count, rows in zip(distinct, groups, strict=True)):
        return None
    if max(distinct) < 3:
        reason = "Two of the starts agree within 5 % or their error, so the circle is not yet determined."
        raise NeedsStart(reason, seen, seen.state[groups[int(np.argmax(distinct))][0]])
    round_ones = [rows for rows, count in zip(groups, distinct, strict=True) if count >= 3]
    return max(round_ones, key=lambda rows: _width(seen, rows))


def search(seen: Observations, channels: Sequence[Channels], circle: Index, free: Real) -> Real:
    """Sets of angles at minima of the misfit, the best first. `free` is 0 for an angle that is held at 0."""
    angles = _seeds(seen, circle)
    return descend(channels, angles - angles[:, [int(np.argmin(free))]], free)


def descend(channels: Sequence[Channels], angles: Real, free: Real) -> Real:
    """Levenberg-Marquardt from each set of angles."""
    angles = angles.copy()
    cost, gradient, information = misfit(channels, angles)
    damping = np.full(len(angles), 1e-3)
    busy = np.arange(len(angles))
    for _ in range(80):
        matrix = information[busy] * free * free[:, None]
        size = np.trace(matrix, axis1=1, axis2=2) / len(free) + 1e-9
        matrix = matrix + (damping[busy] * size)[:, None, None] * np.eye(len(free))
        step = -np.linalg.solve(matrix, (gradient[busy] * free)[..., None])[..., 0]
        trial = misfit(channels, angles[busy] + step)
        gain = cost[busy] - trial[0]
        better = gain > 0
        moved = busy[better]
        angles[moved] += step[better]
        cost[moved], gradient[moved], information[moved] = (part[better] for part in trial)
        damping[busy] = np.maximum(damping[busy] * np.where(better, 0.1, 8), 1e-12)
        settled = (np.abs(step).max(axis=1) < 1e-9) | (np.abs(gain) < 1e-7 * cost[busy])
        busy = busy[~settled]
        if not len(busy):
            break
    return angles[np.argsort(cost)]


def _are(count: int) -> str:
    return "is only one" if count == 1 else "are only two"


def _distinct(seen: Observations, rows: Index) -> int:
    """How many of the readings differ from one another, counted up to three."""
    readings = seen.readings[rows]
    size = np.maximum(np.abs(readings), seen.level[seen.speed[rows[0]]])
    limit = AGREE * np.maximum(size[:, None], size)
    if seen.noise is not None:
        limit = np.maximum(limit, 1.5 * U95_PER_RMS * np.hypot(seen.noise[rows, None], seen.noise[rows]))
    apart = np.any(np.abs(readings[:, None] - readings) > limit, axis=2)
    apart &= seen.start[rows, None] != seen.start[rows]
    return 3 if np.any(apart & (apart @ apart)) else 2 if apart.any() else 1


def _width(seen: Observations, rows: Index) -> float:
    readings = seen.readings[rows] / seen.level[seen.speed[rows[0]]]
    return float(np.sqrt(np.mean(np.abs(readings - readings.mean(axis=0)) ** 2, axis=0)).max())


def _huddled(seen: Observations, rows: Index) -> bool:
    """Five random slips do not all land this close together on a large circle, so this is scatter."""
    return len(set(seen.start[rows])) >= 5 and _width(seen, rows) <= 0.7 * AGREE


def _seeds(seen: Observations, circle: Index) -> Real:
    """Sets of angles to set out from. A start takes its angle from the first speed that shows it."""
    random = np.random.default_rng(0)
    angles = random.uniform(-np.pi, np.pi, (SEEDS, seen.start.max() + 1))
    placed = np.zeros(angles.shape[1], bool)
    for speed in dict.fromkeys([seen.speed[circle[0]], *seen.speed]):
        groups = [np.flatnonzero((seen.state == state) & (seen.speed == speed)) for state in set(seen.state)]
        round_ones = [rows for rows in groups if len(rows) and _distinct(seen, rows) >= 3]
        starts = seen.start[seen.speed == speed]
        if placed[starts].all() or not round_ones:
            continue
        own = angles.copy()
        _place(own, seen, groups, max(round_ones, key=lambda rows: _width(seen, rows)), random)
        if (shared := starts[placed[starts]]).size:
            own += angles[:, shared[:1]] - own[:, shared[:1]]
        new = starts[~placed[starts]]
        angles[:, new], placed[new] = own[:, new], True
    return np.unique(angles, axis=0)


def _place(
    angles: Real, seen: Observations, groups: list[Index], circle: Index, random: np.random.Generator
) -> None:
    """Fill in the angles that one speed's readings suggest. All sensors see one circle: fit their blend."""
    readings = seen.readings / seen.level[seen.speed[circle[0]]]
    middle = readings[circle].mean(axis=0)
    blend = np.linalg.svd(readings[circle] - middle, full_matrices=False)[2][0]
    points = (readings - middle) @ blend.conj()
    centre, radius = _circle(points[circle])
    for rows in filter(len, groups):
        if seen.job.blind:
            arms = readings[rows] - (middle + centre * blend)
            offset = 0 if rows[0] == circle[0] else random.uniform(-np.pi, np.pi, (SEEDS, 1))
            angles[:, seen.start[rows]] = np.angle(arms @ arms[0].conj()) + offset
        elif len(rows) > 1:
            centres = np.array([centre]) if rows[0] == circle[0] else _centres(points[rows], radius)
            picks = random.integers(len(centres), size=SEEDS)
            picks[0] = 0
            angles[:, seen.start[rows]] = np.angle(points[rows] - centres[picks, None])


def _circle(points: Complex) -> tuple[complex, float]:
    """Kasa's algebraic fit, which is exact for three points."""
    matrix = np.column_stack([2 * points.real, 2 * points.imag, np.ones(len(points))])
    x, y, _ = np.linalg.lstsq(matrix, np.abs(points) ** 2, rcond=None)[0]
    return complex(x, y), float(np.mean(np.abs(points - complex(x, y))))


def _centres(points: Complex, radius: float) -> Complex:
    """Where a circle of about this radius may lie: either side of the longest chord, or through them all."""
    one, other = max(combinations(points, 2), key=lambda pair: abs(pair[0] - pair[1]))
    half = (other - one) / 2
    # Exactly on the chord the misfit has a saddle, from which the search would never leave.
    height = np.sqrt(max(radius**2 - abs(half) ** 2, 0.01 * radius**2))
    side = 1j * height * np.exp(1j * np.angle(half))
    centres = np.array([one + half + side, one + half - side, *([_circle(points)[0]] * (len(points) > 2))])
    off = np.sum((np.abs(points - centres[:, None]) - radius) ** 2, axis=1)
    return np.asarray(centres[np.argsort(off)])
