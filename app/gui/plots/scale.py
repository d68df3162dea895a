"""Round limits for axes that must not twitch with every frame."""

import math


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
    return (0.0 if low == 0 else low - 0.15 * span), high + 0.15 * span
