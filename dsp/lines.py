"""The spectral lines around 1x of a short record, and what tones and noises would make of them.

A record of N whole revolutions has a line at every 1/N of an order. The harmonics fall on lines of their
own, so all other lines hold only what disturbs them. Frequencies here are in lines: 1x is at N.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dsp.revolutions import Complexes, Floats
from dsp.timing import Timing

_LINES = 16
_STEP = 0.25  # of a line, between the tones of a table
_NODES = np.arange(-3, 5)
_LAGRANGE = np.linalg.inv(np.vander(_NODES, increasing=True))
_SLOPE = np.diag(np.arange(1, _NODES.size) / _STEP, 1) @ _LAGRANGE


@dataclass(frozen=True, eq=False)
class Lines:
    """`matrix` takes the vectors `[order, revolution]` to the parts of the lines, and last to their mean 1x.

    White noise gives the lines' parts equal and independent errors, as large as those of the mean.
    """

    count: int
    orders: int  # the mean included
    numbers: Floats
    matrix: Floats

    def of(self, each: Complexes) -> Floats:
        flat = np.ascontiguousarray(each).view(np.float64).reshape(-1, len(self.matrix))
        return np.asarray((flat @ self.matrix).reshape(*each.shape[:-2], -1))

    def with_slip_taken_out(self, late: Floats) -> "Lines":
        """For edges whose samples lie `late`. A revolution's fit then takes in a share of the step from its
        own value at the edge, the sum of its cosines, to its neighbour's.
        """
        matrix = self.matrix.copy()
        cosines = matrix.reshape(self.orders, self.count, 2, -1)[:, :, 0]
        steps = np.diff(np.eye(self.count), axis=0)
        shares = late[:, None] / 2 * np.vstack([steps[0], steps, steps[-1]])
        cosines -= (shares[1:] + shares[:-1]).T @ (2 * cosines.sum(axis=0) - cosines[0])
        return replace(self, matrix=matrix)


def _tone_vectors(
    frequency: Floats, orders: int, middle: Floats, duration: Floats, late: Floats
) -> Complexes:
    """`[tone, 2, order, revolution]`: the vectors of the cosine and sine of frequencies given in orders.

    A revolution's samples lie `late` turns after its middle, which turns a slope into vectors.
    """
    cycles = frequency[:, None, None] * duration + 1e-9
    order = np.arange(orders)[:, None]
    phase = 2 * np.pi * frequency[:, None, None] * middle
    cos, sin = np.cos(phase), np.sin(phase)
    scale = np.sin(np.pi * cycles) * np.where(order, 1 / np.pi, 0.5 / np.pi)
    near, image = scale / (cycles - order), scale / (cycles + order)
    both, apart, slip = near + image, near - image, 4 * np.pi * late * scale
    vectors = np.empty((len(frequency), 2, orders, middle.size), complex)
    vectors.real[:, 0], vectors.imag[:, 0] = both * cos - slip * sin, -apart * sin
    vectors.real[:, 1], vectors.imag[:, 1] = both * sin + slip * cos, apart * cos
    return vectors


def even_tones(frequency: Floats, count: int, orders: int) -> Complexes:
    """The same at an even speed, for frequencies in lines."""
    middle = np.linspace(1 - count, count - 1, count) / 2
    return _tone_vectors(frequency / count, orders, middle, np.ones(1), np.zeros(1))


@lru_cache(maxsize=16)
def lines_of(count: int, orders: int) -> Lines:
    known = np.arange(1, int((orders - 0.5) * count - 0.25) + 1)
    known = known[known % count > 0]
    numbers = np.sort(known[np.argsort(np.abs(known - count), kind="stable")[:_LINES]]).astype(float)
    waves = even_tones(numbers, count, orders).reshape(-1, orders, count)
    mean = np.zeros((2, orders, count), complex)
    mean[0, 1], mean[1, 1] = 1, 1j
    # A mean has half the variance of a vector's part, and so twice the weight.
    root = np.where(np.arange(orders), 1.0, np.sqrt(2))[:, None]
    basis = np.linalg.qr((waves * root).view(np.float64).reshape(len(waves), -1).T)[0]
    matrix = np.column_stack([basis / np.sqrt(count), mean.view(np.float64).reshape(2, -1).T / count])
    return Lines(count, orders, numbers, matrix * np.repeat(root, 2 * count)[:, None])


class ToneTable:
    """`waves[gearing, tone, 2, part]`: the lines of a cosine and a sine at each frequency of `grid`."""

    def __init__(self, lines: Lines, timing: Timing) -> None:
        self.low, self.high = max(lines.numbers[0] - 1.5, 0.5), lines.numbers[-1] + 1.5
        self.grid = np.arange(self.low - 4.5 * _STEP, self.high + 5 * _STEP, _STEP)
        order, late = self.grid / lines.count, (timing.late[1:] + timing.late[:-1]) / 2
        paces = [(timing.middle, timing.duration), (timing.angle, np.ones(1))][: len(timing.gearings)]
        self.waves = np.array([lines.of(_tone_vectors(order, lines.orders, *pace, late)) for pace in paces])

    def at(self, frequency: Floats, gearing: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """The waves between the grid's frequencies, and their change with frequency."""
        place = (frequency - self.grid[0]) / _STEP
        index = place.astype(int)
        powers = (place - index)[..., None] ** np.arange(_NODES.size)
        near = self.waves[gearing[..., None], index[..., None] + _NODES]
        both = np.stack([powers @ _LAGRANGE, powers @ _SLOPE], axis=-2) @ near.reshape(*powers.shape, -1)
        both = both.reshape(*frequency.shape, 2, 2, -1)
        return both[..., 0, :, :], both[..., 1, :, :]
