"""Large min-max problems with no limits, by a dense interior-point method.

Influence matrices are full, so this is several times faster than a sparse cone solver. Each answer
is proven against a lower bound, and the caller turns to the cone solver where the proof fails.
"""

import numpy as np

from balancing.cone import Complexes, Floats

_GAP = 1e-8
_MOST_STEPS = 30


def min_max(matrix: Complexes, offset: Complexes, least_squares: Complexes) -> Complexes | None:
    """The x that makes the largest of `|matrix @ x + offset|` smallest, or None if it was not proven."""
    start = matrix @ least_squares + offset
    scale = np.abs(start).max()
    if scale <= 1e-12 * np.abs(offset).max():
        return least_squares
    start /= scale
    try:
        with np.errstate(all="raise", under="ignore"):
            x, prices = _interior_point(matrix, start)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None
    # No x has a largest residual below the least weighted mean square, whatever the weights.
    root = np.sqrt(prices / prices.sum())
    weighted = matrix * root[:, None]
    bound = np.linalg.norm(start * root - weighted @ np.linalg.lstsq(weighted, start * root)[0])
    return least_squares + scale * x if np.abs(matrix @ x + start).max() <= bound * (1 + 10 * _GAP) else None


def _interior_point(matrix: Complexes, start: Complexes) -> tuple[Complexes, Floats]:
    """Mehrotra's predictor and corrector for: least t with `|residual|² / 2 + slack = t` at each point."""
    points, size = matrix.shape
    conjugate = np.ascontiguousarray(matrix.conj())
    # Rows whose squares sum to the Hessian: the residuals' real and imaginary parts, then the gradients.
    rows = np.zeros((3, points, 2 * size + 1))
    rows[0, :, :-1], rows[1, :, :-1], rows[2, :, -1] = conjugate.view(float), (1j * conjugate).view(float), -1
    gradients, factors = rows[2], np.empty((3, points, 1))
    unknowns = np.zeros(2 * size + 1)
    x, unknowns[-1] = unknowns[:-1].view(complex), 0.6
    positive = np.array([0.6 - np.abs(start) ** 2 / 2, np.full(points, 1 / points)])
    (slack, prices), change = positive, np.empty_like(positive)

    for _ in range(_MOST_STEPS):
        gap = slack @ prices
        if gap < _GAP * unknowns[-1]:
            break
        residual = matrix @ x + start
        gradients[:, :-1] = (conjugate * residual[:, None]).view(float)
        ratio = prices / slack
        factors[:2, :, 0], factors[2, :, 0] = prices, ratio
        scaled = (rows * np.sqrt(factors)).reshape(3 * points, -1)
        hessian = scaled.T @ scaled
        excess = np.abs(residual) ** 2 / 2 + slack - unknowns[-1]
        centring: Floats | float = 0.0
        for predictor in (True, False):
            slope = (centring + ratio * excess) @ gradients
            slope[-1] += 1
            step = np.linalg.solve(hessian, -slope)
            change[0] = -excess - gradients @ step
            change[1] = centring - prices - ratio * change[0]
            length = 1 / max(-1.005 * (change / positive).min(), 1.0)
            if predictor:
                ahead = positive + length * change
                target = (ahead[0] @ ahead[1] / gap) ** 3 * gap / points
                centring = (target - length * change[0] * change[1]) / slack
                excess += length * np.abs(matrix @ step[:-1].view(complex)) ** 2 / 2
        unknowns += length * step
        positive += length * change
    return x, prices
