"""A neighbour whose own speed wanders is no pure tone, but still draws a circle about our vector."""

from dataclasses import dataclass

import numpy as np

from dsp.revolutions import Complexes
from dsp.timing import Timing


@dataclass(frozen=True, eq=False)
class Circle:
    frequency: float  # the mean, in orders
    radius: float
    effect: Complexes  # [order, cell]
    inflation: float  # of the variance that the residual shows, which is radial only


def fit_circle(vectors: Complexes, orders: int, timing: Timing) -> Circle | None:
    """None unless the 1x vectors go at least once round a clear circle."""
    mean = complex(vectors.mean())
    points = vectors - mean
    design = np.column_stack([2 * points.real, 2 * points.imag, np.ones(points.size)])
    x, y, _ = np.linalg.lstsq(design, np.abs(points) ** 2)[0]
    centre = complex(x, y)
    steps = np.angle((points[1:] - centre) * (points[:-1] - centre).conj())
    if abs(steps.sum()) < 2 * np.pi or np.abs(steps).max() > 2:
        return None
    frequency = 1 - float(steps.sum()) / (2 * np.pi * float(timing.angle[-1] - timing.angle[0]))
    image = (frequency - 1) / (frequency + 1)
    for _ in range(4):
        spokes = points - centre - image * (points - centre).conj()
        directions = np.exp(1j * np.angle(spokes))
        design = np.column_stack([directions.real, directions.imag, np.ones(points.size)])
        covariance = np.linalg.inv((design.T * timing.weight) @ design + 1e-9 * np.eye(3))
        x, y, radius = covariance @ (design.T * timing.weight) @ np.abs(spokes)
        centre += complex(x, y)
    if np.std(np.abs(spokes)) > 0.2 * radius:
        return None
    near, order = radius * directions / (1 - image**2), np.arange(orders)[:, None]
    gains = (frequency - 1) * np.where(order, 1.0, 0.5)
    effect = gains * (near / (frequency - order) + near.conj() / (frequency + order))
    inflation = float(covariance[0, 0] + covariance[1, 1]) * timing.size
    return Circle(frequency, float(radius), effect, inflation)
