"""Correction weights from influence coefficients: `residual = vibration + influence @ weights`.

`influence` is [point][plane], where a point is one sensor at one speed. Any consistent units serve.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from balancing.cone import Complexes, Floats, minimise
from balancing.errors import NoAnswer
from balancing.min_max import min_max

Method = Literal["least_squares", "weighted", "robust", "min_max"]
Limit = float | Sequence[float | None] | Floats | None

MOST_POINTS = 2000
MOST_PLANES = 100
NEARLY_DEPENDENT = 0.2  # Darlow's threshold for the part of a plane's effect that is its own.
_SINGULAR = 1e-7
_SMALL = 100  # Up to this many coefficients, Clarabel is the quicker way to min-max.
_HUBER = 1.5  # In medians of the residuals' sizes.


@dataclass(frozen=True)
class Dependence:
    """A plane to drop: only `independence` (0 to 1) of its effect is not had from the planes kept."""

    plane: int
    like: int | None
    """The kept plane that it resembles most, or None if it has no effect at all."""
    independence: float

    @property
    def sentence(self) -> str:
        if self.like is None:
            return (
                f"Plane {self.plane + 1} has no effect on any reading. Repeat its trial run with a heavier "
                "weight, or drop the plane."
            )
        return (
            f"Plane {self.plane + 1} acts almost as plane {self.like + 1} does: only "
            f"{100 * self.independence:.0f} % of its effect is its own, which leads to large weights that "
            f"work against each other. Drop plane {self.plane + 1}, or add a sensor or a speed that tells "
            "them apart."
        )


def dependent_planes(influence: ArrayLike, threshold: float = NEARLY_DEPENDENT) -> list[Dependence]:
    """The planes to drop, by Darlow's method: Gram-Schmidt from the strongest plane down."""
    matrix = _matrix(influence)
    norms = np.linalg.norm(matrix, axis=0)
    kept: list[int] = []
    basis = np.zeros((len(matrix), 0), dtype=complex)
    found = []
    for plane in np.argsort(-norms, kind="stable").tolist():
        if norms[plane] <= _SINGULAR * norms.max():
            found.append(Dependence(plane, None, 0.0))
            continue
        column = matrix[:, plane] / norms[plane]
        own = column - basis @ (basis.conj().T @ column)
        own -= basis @ (basis.conj().T @ own)  # A second pass takes out the first one's rounding.
        independence = float(np.linalg.norm(own))
        if independence < threshold:
            likeness = np.abs(column.conj() @ matrix[:, kept]) / norms[kept]
            found.append(Dependence(plane, kept[int(np.argmax(likeness))], independence))
        else:
            kept.append(plane)
            basis = np.column_stack([basis, own / independence])
    return sorted(found, key=lambda dependence: dependence.plane)


def solve_weights(
    influence: ArrayLike,
    vibration: ArrayLike,
    *,
    method: Method = "least_squares",
    point_weights: ArrayLike | None = None,
    max_weight: Limit = None,
    max_residual: Limit = None,
    critical_points: Sequence[int] | None = None,
    shapes: ArrayLike | None = None,
) -> Complexes:
    """The weight for each plane. Raises NoAnswer, saying what to change, where there is none.

    `point_weights` multiply each point's residual, under any method. `max_weight` and `max_residual` are
    one limit for all, or one for each plane or point (None for no limit); a `max_weight` of 0 drops the
    plane. With `critical_points` only those are minimised, while `max_residual` holds the rest.
    `shapes` [plane][shape] confines the weights to its columns: `[[1], [1]]` is static balancing and
    `[[1], [-1]]` couple balancing.
    """
    if method not in get_args(Method):
        raise ValueError(f'The solver is "{method}", but must be one of: {", ".join(get_args(Method))}.')
    matrix = _matrix(influence)
    points, planes = matrix.shape
    found = np.asarray(vibration, dtype=complex)
    if found.shape != (points,) or not np.isfinite(found).all():
        raise ValueError(
            f"The influence coefficients are for {points} points: give a finite reading for each."
        )
    if method == "weighted" and point_weights is None:
        raise ValueError("The weighted solver needs point_weights, one for each point.")
    importance = _each("point_weights", point_weights, points, "point", 1.0)
    mass_limits = _each("max_weight", max_weight, planes, "plane", np.inf)
    residual_limits = _each("max_residual", max_residual, points, "point", np.inf)
    if critical_points is not None and len(critical_points):
        if not all(0 <= point < points for point in critical_points):
            raise ValueError(f"critical_points must lie between 1 and {points}, the number of points.")
        importance = importance * np.isin(np.arange(points), critical_points)
    if not (np.isfinite(importance).all() and importance.any()):
        raise ValueError(
            "point_weights must be finite, and above 0 for at least one point that is minimised."
        )

    basis = np.eye(planes, dtype=complex) if shapes is None else np.asarray(shapes, dtype=complex)
    if basis.ndim != 2 or len(basis) != planes:
        raise ValueError(f"shapes needs a row for each of the {planes} planes.")
    basis = basis[:, ~basis[mass_limits == 0].any(axis=0)]
    if not basis.size:
        raise ValueError("max_weight leaves no plane to take a weight. Raise it above 0 for at least one.")
    counted = (importance > 0) | np.isfinite(residual_limits)
    basis = _orthonormal(matrix[counted], basis)
    if not found.any():
        return np.zeros(planes, dtype=complex)

    # Scaled so that the readings and each unknown's effect are about 1, whatever the units.
    scale = np.abs(found).max()
    basis = basis * scale
    problem = _Problem(matrix @ basis / scale, found / scale, basis, mass_limits, residual_limits / scale)
    importance = importance / importance.max()
    x = problem.robust(importance) if method == "robust" else problem.solve(importance, method == "min_max")
    weights: Complexes = basis @ x
    # The solver's tolerance may leave a weight a hair over its limit.
    over = np.abs(weights) > mass_limits
    weights[over] *= mass_limits[over] / np.abs(weights[over])
    return weights


class _Problem:
    def __init__(
        self, matrix: Complexes, found: Complexes, basis: Complexes, masses: Floats, residuals: Floats
    ) -> None:
        self.matrix, self.found = matrix, found
        self.held = np.flatnonzero(np.isfinite(residuals))
        self.residual_limits = matrix[self.held], found[self.held], residuals[self.held]
        norms = np.linalg.norm(basis, axis=1)
        capped = np.isfinite(masses) & (norms > 0)
        rows = basis[capped] / norms[capped, None]
        self.mass_limits = rows, np.zeros(len(rows), dtype=complex), masses[capped] / norms[capped]

    def solve(self, importance: Floats, largest: bool) -> Complexes:
        aimed = importance > 0
        matrix, found = self.matrix[aimed] * importance[aimed, None], self.found[aimed] * importance[aimed]
        limits = [self.mass_limits, self.residual_limits]
        if not largest or matrix.size > _SMALL or len(matrix) <= matrix.shape[1]:
            fitted = np.asarray(np.linalg.lstsq(matrix, -found)[0], dtype=complex)
            free = min_max(matrix, found, fitted) if largest else fitted
            if free is not None and all((np.abs(c @ free + d) <= r).all() for c, d, r in limits):
                return free
        x = minimise((matrix, found), limits, largest=largest)
        if x is None:
            raise NoAnswer(self._why_impossible())
        return x

    def robust(self, importance: Floats) -> Complexes:
        """Huber's estimate by reweighting: a point far out of line with the rest counts for less."""
        x = self.solve(importance, False)
        for _ in range(100):
            sizes = np.abs(self.matrix @ x + self.found) * importance
            knee = max(_HUBER * float(np.median(sizes[importance > 0])), 1e-6)
            before, x = x, self.solve(importance * np.sqrt(knee / np.maximum(sizes, knee)), False)
            if np.abs(x - before).max() < 1e-7:
                break
        return x

    def _why_impossible(self) -> str:
        rows, centres, radii = self.residual_limits
        radii = np.maximum(radii, 1e-6)
        aim = rows / radii[:, None], centres / radii

        def excess(*limits: tuple[Complexes, Complexes, Floats]) -> Floats:
            x = minimise(aim, limits, largest=True)
            return np.abs(aim[1] if x is None else aim[0] @ x + aim[1])

        ratios = excess(self.mass_limits)
        worst = ", ".join(str(point + 1) for point in self.held[ratios > 0.999 * ratios.max()])
        other = "raise max_weight" if excess().max() <= 1 else "add a plane"
        return (
            f"No weights keep the vibration within max_residual: at best it is {ratios.max():.3g} times the "
            f"limit, at point {worst}. Raise max_residual by that factor, or {other}."
        )


def _matrix(influence: ArrayLike) -> Complexes:
    matrix = np.asarray(influence, dtype=complex)
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise ValueError("The influence coefficients must be finite: a row for each point, a column a plane.")
    if len(matrix) > MOST_POINTS or matrix.shape[1] > MOST_PLANES:
        raise ValueError(f"A job can have up to {MOST_POINTS} points and {MOST_PLANES} planes.")
    return matrix


def _each(name: str, given: object, count: int, what: str, default: float) -> Floats:
    if given is None:
        return np.full(count, default)
    listed = np.asarray(given, dtype=object)
    values = np.array([default if value is None else value for value in listed.ravel()], dtype=float)
    if listed.ndim and len(values) != count:
        raise ValueError(f"{name} has {len(values)} values, but needs {count}: one for each {what}.")
    if not (values >= 0).all():
        raise ValueError(f"{name} must be 0 or more.")
    return values if listed.ndim else np.full(count, values[0])


def _orthonormal(matrix: Complexes, basis: Complexes) -> Complexes:
    """The same weights in shapes with orthonormal effects: planes that act alike would stall a solver."""
    effects = matrix @ basis
    points, unknowns = effects.shape
    if points < unknowns:
        raise NoAnswer(
            f"{unknowns} planes need at least {unknowns} measuring points, and only {points} "
            f"{'counts' if points == 1 else 'count'}. Add a sensor or a speed, or drop a plane."
        )
    _, values, turn = np.linalg.svd(effects, full_matrices=False)
    if values[-1] > _SINGULAR * values[0]:
        return np.asarray(basis @ (turn.conj().T / values))
    used = np.flatnonzero(basis.any(axis=1)).tolist()
    if len(used) != unknowns:
        raise NoAnswer("Weights in that pattern have no effect on the readings. Balance each plane freely.")
    for found in dependent_planes(matrix[:, used], 1e-3):
        like = None if found.like is None else used[found.like]
        raise NoAnswer(Dependence(used[found.plane], like, found.independence).sentence)
    raise NoAnswer("The readings cannot tell the planes apart. Drop the weakest plane, or add a sensor.")
