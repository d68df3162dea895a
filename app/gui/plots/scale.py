"""Fitting data to the screen: limits that do not twitch with every frame, and no more points than pixels."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def round_up(value: float) -> float:
    """The next of 1, 1.5, 2, 3, 4, 6, 8 times a power of ten."""
    if not 1e-300 < value < 1e300:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 1.5, 2, 3, 4, 6, 8, 10) if step * decade >= value * (1 - 1e-9))


def steady_range(shown: tuple[float, float] | None, low: float, high: float) -> tuple[float, float]:
    """`shown` while it holds `low` to `high` and they fill a fair part of it; else a new range."""
    span = (high - low) or abs(high) or 1.0
    if shown and shown[0] <= low and high <= shown[1] and span > 0.4 * (shown[1] - shown[0]):
        return shown
    return low - (0.04 if low == 0 else 0.15) * span, high + 0.15 * span


def thinned(
    x: NDArray[Any], y: NDArray[Any], shown: Sequence[float], pixels: int
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The lowest and highest point of each pixel's width in view, so that no peak is lost."""
    first, last = np.searchsorted(x, shown)
    x, y = x[max(first - 1, 0) : last + 1], y[max(first - 1, 0) : last + 1]
    step = len(x) // max(pixels, 100)
    if step < 3:
        return x, y
    starts = np.arange(0, len(x), step)
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    # Every other pair runs downwards, so the strokes between pixels stay short.
    extremes[1::2] = extremes[1::2, ::-1].copy()
    return np.repeat(x[np.minimum(starts + step // 2, len(x) - 1)], 2), extremes.ravel()
