"""How errors travel from the readings to everything derived from them.

A fitted quantity is held as *copies* along its first axis. Copy 0 is the value. Each other copy has one
independent source of error added, shrunk by NUDGE. Any smooth formula applied to all the copies thus
carries the errors along, correlations included, and `Spread.u95` reads them off at the end.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]

NUDGE = 1e-4
U95_PER_RMS = math.sqrt(-math.log(0.05))

_COS2 = np.cos((np.arange(24) + 0.5) * np.pi / 48) ** 2


@dataclass(frozen=True)
class Spread:
    known: bool
    """False where nothing tells the scatter. The copies then show what a nominal error would do."""
    freedom: float = math.inf
    """The real degrees of freedom that the size of the errors was estimated from."""
    rivals: int = 0
    """How many of the last copies stand for other minima of the misfit."""

    @property
    def widening(self) -> float:
        """Student's factor for a circle: what u95 grows by because the errors' size is an estimate."""
        nu = min(self.freedom, 1e6)
        return math.sqrt(nu / 2 * math.expm1(-2 * math.log(0.05) / nu)) / U95_PER_RMS

    def u95(self, copies: Complex) -> Real:
        """The radius that holds 95 % of each value's errors, whatever the shape of their ellipse."""
        errors = (copies[1:] - copies[0]) / NUDGE
        power = np.sum(np.abs(errors) ** 2, axis=0)
        stretch = np.abs(np.sum(errors**2, axis=0)) / np.where(power > 0, power, 1)
        variance = np.maximum(1 + stretch[..., None] * (2 * _COS2 - 1), 1e-9) / 2
        # The share outside is convex in the squared radius, so Newton's steps climb to the root from below.
        squared = np.full(power.shape, 2.0)
        nu = min(self.freedom, 1e6)
        for _ in range(14):
            base = 1 + squared[..., None] / (nu * variance)
            outside = base ** (-nu / 2)
            slope = np.mean(outside / (2 * variance * base), axis=-1)
            squared = squared + (np.mean(outside, axis=-1) - 0.05) / slope
        return np.asarray(np.sqrt(squared * power))


def rms_error(copies: Complex) -> Real:
    return np.asarray(np.sqrt(np.sum(np.abs(copies[1:] - copies[0]) ** 2, axis=0)) / NUDGE)


def chi_square_limit(freedom: float, deviations: float = 1.645) -> float:
    """Wilson and Hilferty's quantile; the default is the 95th percentile. SciPy is too slow to import."""
    ninth = 2 / (9 * freedom)
    return freedom * (1 - ninth + deviations * math.sqrt(ninth)) ** 3


def chance_of_drop(share_left: float, freedom_left: float, freedom_lost: float) -> float:
    """The F test: how often chance alone leaves so small a share of the misfit when data is taken out."""
    half, term, total = freedom_left / 2, 1.0, 0.0
    for index in range(min(math.ceil(freedom_lost / 2), 100)):
        total += term
        term *= (half + index) / (index + 1) * (1 - share_left)
    return float(min(1.0, share_left**half * total))
