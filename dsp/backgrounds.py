"""The kinds of noise that a short record may hold, each as a covariance of its lines and its mean 1x.

Every kind is white noise of level 1 plus something more. Levels are powers at 1x, spaced so that a few
dozen lines cannot tell a level between two from its neighbours.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsp.lines import even_tones, lines_of
from dsp.revolutions import Floats

# How likely each family is, against the others, before the data are seen.
_WHITE, _FALLING, _RISING, _SLIP = 0.32, 0.43, 0.02, 0.01
_RESONANT, _NEARLY_RESONANT, _DRIFT, _JITTER = 0.16, 0.04, 0.02, 0.03
# Tones beyond the lines leak into them, and into the mean: levels and their probabilities.
_LEAKS = ((0.0, 0.7), (30.0, 0.15), (3000.0, 0.15))


@dataclass(frozen=True, eq=False)
class Backgrounds:
    """`lines @ whiten[kind]` are independent errors of one size, then the two parts of the mean 1x less
    the error that the lines foretell in it. `left[kind]` is the variance of either part, over that size's.
    """

    whiten: Floats
    left: Floats
    log_odds: Floats  # the prior, less half the log determinant
    broad: int  # so many kinds come first that have no peak at 1x, in which a tone could hide


def _falling(order: Floats) -> Floats:
    """Pink noise, and rumble at 6, 12 and 18 dB an octave above a corner."""
    return np.array(
        [
            level * ((1 + corner**2) / (order**2 + corner**2)) ** power
            for power, corner, levels in (
                (0.5, 0.02, (2, 100)),
                (1, 0.02, (0.3, 3, 100)),
                (2, 0.02, (0.003, 0.05, 0.5, 4, 40, 1000)),
                (2, 0.2, (0.1, 3, 40, 1000)),
                (2, 0.5, (10, 1000)),
                (3, 0.1, (0.001, 0.1, 10)),
            )
            for level in levels
        ]
    )


def _resonant(order: Floats, shapes: list[tuple[float, float]], levels: list[float]) -> Floats:
    """Noise through resonances of so many orders and such relative widths. Levels are those of the peak."""
    return np.array(
        [
            level * width**2 / ((1 - (order / peak) ** 2) ** 2 + (width * order / peak) ** 2)
            for peak, width in shapes
            for level in levels
        ]
    )


def _unsteady(matrix: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """What happens to whole revolutions: the 1x drifts, the 1x jitters, or a sample more or less falls in."""
    parts = matrix.reshape(-1, count, 2, matrix.shape[-1]) * np.sqrt(count)
    cos, sin = parts[1, :, 0], parts[1, :, 1]
    time = (np.arange(count) - (count - 1) / 2) / count
    # A ramp of variance 1/2, and an offset nearly as large, which the record cannot show.
    course = 6 * np.outer(time, time) + 0.3
    drift = (cos.T @ course @ cos + sin.T @ course @ sin) / count
    # Tach jitter moves the vector along one line, and a changing load in any direction.
    any_way = cos.T @ cos + sin.T @ sin
    along = [np.cos(angle) * cos + np.sin(angle) * sin for angle in np.pi * np.arange(4) / 4]
    jitter = [line.T @ line + 0.05 * any_way for line in along] + [any_way / 2]
    slip = parts[:, :, 0].sum(axis=0) - parts[0, :, 0] / 2
    return (
        np.array([level * drift for level in (20, 150, 2e3, 1e5)]),
        np.array([level * shape for shape in jitter for level in (8, 100)]),
        np.array([level * slip.T @ slip for level in (3, 50)]),
    )


@lru_cache(maxsize=16)
def backgrounds(count: int, orders: int) -> Backgrounds:
    lines = lines_of(count, orders)
    low, high = lines.numbers[0] - 1.5, lines.numbers[-1] + 1.5
    # Rumble is steep below the first line. Far above the last, only a tone's leak is left.
    edges = np.concatenate(
        [[0], np.geomspace(0.02, 0.6, 7), np.arange(1, high + 2, 0.5), (high + 2) * 1.04 ** np.arange(30)]
    )
    frequency, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    waves = lines.of(even_tones(frequency, count, orders)).reshape(2 * frequency.size, -1)
    order, size = frequency / count, waves.shape[1]

    def covariance(spectra: Floats) -> Floats:
        return np.asarray((waves.T * np.repeat(spectra * widths, 2, axis=-1)[:, None]) @ waves)

    (leak,) = covariance(((frequency < low) | (frequency > high))[None] * 1.0)
    drift, jitter, slip = _unsteady(lines.matrix, count)
    rising = 10 * np.array([order**2, order**4 / (1 + (order / 3) ** 4)])
    plain = [(_WHITE, np.zeros((1, size, size))), (_FALLING, covariance(_falling(order))), (_SLIP, slip)]
    families = [(share * part, family, level) for share, family in plain for level, part in _LEAKS]
    families += [(_RISING, covariance(rising), 3.0)]
    broad = sum(len(family) for _, family, _ in families)
    resonant = _resonant(order, [(1, 0.1), (1, 0.25)], [10, 50, 250, 2000])
    nearly = _resonant(order, [(0.7, 0.15), (1.35, 0.15), (1.8, 0.15)], [50, 2000])
    families += [(_RESONANT, covariance(resonant), 1.0), (_NEARLY_RESONANT, covariance(nearly), 1.0)]
    families += [(_DRIFT, drift, 0.01), (_JITTER, jitter, 1.0)]
    kinds = [
        family + np.eye(size) + level * (1 + family[:, -1:, -1:]) * leak for _, family, level in families
    ]
    prior = np.concatenate([np.full(len(family), share / len(family)) for share, family, _ in families])

    root = np.linalg.cholesky(np.concatenate(kinds))
    whiten, corner = _inverse(root), root[:, -2:, -2:]
    whiten[:, -2:] = corner @ whiten[:, -2:]
    # An error along one line needs a circle 13 % wider than a round one of the same power.
    variance = (corner**2).sum(axis=(1, 2)) / 2
    flatness = 1 - (corner[:, 0, 0] * corner[:, 1, 1] / variance) ** 2
    spread = np.log(np.diagonal(root, axis1=1, axis2=2)[:, :-2]).sum(axis=1)
    whiten = np.ascontiguousarray(whiten.swapaxes(1, 2))
    return Backgrounds(whiten, variance * (1 + 0.28 * flatness), np.log(prior) - spread, broad)


def _inverse(lower: Floats) -> Floats:
    """Of many triangular matrices, a row of all at a time: several times quicker than `numpy.linalg.inv`."""
    inverse = np.zeros_like(lower)
    for row in range(lower.shape[-1]):
        inverse[:, row, :row] = -(lower[:, row, None, :row] @ inverse[:, :row, :row])[:, 0]
        inverse[:, row, row] = 1
        inverse[:, row] /= lower[:, row, row, None]
    return inverse
