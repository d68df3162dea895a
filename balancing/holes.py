"""Splitting a weight over holes or blades, where any mass can be made up."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_ROUNDING = 1e-9


def split(weight: complex, angles: ArrayLike, limits: ArrayLike = np.inf) -> NDArray[np.float64]:
    """The mass for each hole that makes up `weight` with the least metal, or else comes nearest to it."""
    directions = np.exp(1j * np.asarray(angles, dtype=float))
    if weight == 0:
        return np.zeros(len(directions))
    # Turned and scaled so that the weight is 1. Twenty times it in one hole is past any sensible split.
    directions = directions * abs(weight) / weight
    caps = np.minimum(np.broadcast_to(np.asarray(limits, dtype=float), directions.shape) / abs(weight), 20.0)
    masses = _exact(directions, caps)
    if masses is None:
        masses = _nearest(directions, caps)
    return np.where(masses > _ROUNDING, masses, 0.0) * abs(weight)


def _exact(directions: NDArray[np.complex128], caps: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """The lightest answer is an arc of full holes, with a part-filled hole at each end. Try every arc."""
    order = np.argsort(np.angle(directions))
    unit, cap = directions[order], caps[order]
    first, last = np.triu_indices(len(unit), 1)
    sine = (unit[first].conj() * unit[last]).imag
    spans = sine > _ROUNDING
    first, last, sine = first[spans], last[spans], sine[spans]
    vectors, totals = np.cumsum(unit * cap), np.cumsum(cap)
    rest = 1 - (vectors[last - 1] - vectors[first])
    at_first = (rest.conj() * unit[last]).imag / sine
    at_last = (unit[first].conj() * rest).imag / sine
    fits = (np.minimum(at_first, at_last) > -_ROUNDING) & (
        np.maximum(at_first - cap[first], at_last - cap[last]) < _ROUNDING
    )
    if not fits.any():
        return None
    best = np.argmin(np.where(fits, at_first + at_last + totals[last - 1] - totals[first], np.inf))
    masses = np.zeros(len(unit))
    arc = order[first[best] : last[best] + 1]
    masses[arc] = caps[arc]
    masses[arc[[0, -1]]] = at_first[best], at_last[best]
    return masses


def _nearest(directions: NDArray[np.complex128], caps: NDArray[np.float64]) -> NDArray[np.float64]:
    """What the holes can make is a polygon. On each edge one hole varies and those to one side are full."""
    turn = directions.conj()[:, None] * directions
    in_line = np.abs(turn.imag) < _ROUNDING
    earlier_twin = in_line & (turn.real > 0) & np.tri(len(caps), k=-1, dtype=bool)
    edges = np.vstack([(~in_line & (side * turn.imag > 0)) | earlier_twin for side in (1, -1)]) * caps
    hole = np.tile(np.arange(len(caps)), 2)
    along = ((1 - edges @ directions) * directions[hole].conj()).real
    edges[np.arange(len(hole)), hole] = np.clip(along, 0, caps[hole])
    best = np.argmin(np.abs(1 - edges @ directions) + _ROUNDING * edges.sum(axis=1))
    return np.asarray(edges[best], dtype=float)
