"""From a blade's shape to its gas force: a linear regression on the user's own solver runs.

A deviation is (dx, dy, twist, shroud interference) in m and rad. A force is complex: its real part acts
along the blade (z, outwards), its imaginary part across it (y).
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from balancing.errors import NoAnswer

DEVIATIONS = ("dx", "dy", "twist", "interference")
# The shop's units, for messages and for coefficients as they are published.
UNITS = ("mm", "mm", "°", "mm")
SCALES = np.array([1e-3, 1e-3, math.pi / 180, 1e-3])


def section_deviation(
    nominal: tuple[complex, complex], measured: tuple[complex, complex]
) -> tuple[float, float, float]:
    """(dx, dy, twist) from the leading and trailing edge, each x + jy. Twist counts from x towards y."""
    chords = [trailing - leading for leading, trailing in (nominal, measured)]
    if not all(chords):
        raise ValueError("The leading and the trailing edge are the same point.")
    shift = measured[0] - nominal[0]
    return shift.real, shift.imag, cmath.phase(chords[1] / chords[0])


@dataclass(frozen=True)
class ForceModel:
    """Force per unit of each deviation at `rpm`, valid from `low` to `high`. `r_squared` is (z, y).

    The regression's constant is not kept: it cancels over evenly spaced blades.
    """

    name: str
    rpm: float
    coefficients: NDArray[np.complex128]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    r_squared: tuple[float, float]
    warnings: tuple[str, ...] = ()

    def forces(self, deviations: ArrayLike, rpm: float) -> NDArray[np.complex128]:
        """Away from the fitted speed, a force is taken to grow in proportion to the speed."""
        return np.asarray(np.asarray(deviations, float) @ self.coefficients * (rpm / self.rpm))


PUBLISHED_FAN = ForceModel(
    name="Preset: one published fan stage at 5400 rpm",
    rpm=5400.0,
    coefficients=np.array([6.34 - 4.27j, 1.78 - 0.81j, 87.54 - 65.65j, 48.59 - 40.12j]) / SCALES,
    low=np.array([-0.8, -0.8, -0.7, 0.52]) * SCALES,
    high=np.array([0.8, 0.8, 0.7, 0.97]) * SCALES,
    r_squared=(0.998, 0.999),
    warnings=(
        "The preset describes one published fan stage. For any other wheel, fit your own solver runs.",
    ),
)


def fit_forces(deviations: ArrayLike, forces: ArrayLike, rpm: float, name: str = "Own fit") -> ForceModel:
    """Least squares over solver runs, a row each. A deviation that never varies gets no coefficient."""
    x, y = np.asarray(deviations, float), np.asarray(forces, complex)
    if x.shape != (len(y), 4) or not (np.isfinite(x).all() and np.isfinite(y).all() and 0 < rpm < math.inf):
        raise ValueError("Each solver run needs four finite deviations and a force, at a speed above 0.")
    spans = np.ptp(x, axis=0) if len(x) else np.zeros(4)
    varied = np.flatnonzero(spans > 1e-12)
    if not len(varied):
        raise NoAnswer("No deviation varies between the solver runs. Add runs with deviating blades.")
    if len(y) < len(varied) + 2:
        raise NoAnswer(f"A fit that can be checked needs {len(varied) + 2} solver runs; there are {len(y)}.")
    design, centred = (x - x.mean(axis=0))[:, varied] / spans[varied], y - y.mean()
    _, sizes, directions = np.linalg.svd(design, full_matrices=False)
    if sizes[-1] < 1e-2 * sizes[0]:
        tied = " and ".join(DEVIATIONS[k] for k in varied[np.abs(directions[-1]) > 0.1])
        raise NoAnswer(f"In the solver runs, {tied} change together. Add runs that vary one at a time.")
    slopes = np.linalg.lstsq(design, centred)[0]
    coefficients = np.zeros(4, complex)
    coefficients[varied] = slopes / spans[varied]

    def explained(part: NDArray[np.float64], left: NDArray[np.float64]) -> float:
        return float(1 - left @ left / (part @ part)) if np.ptp(part) else 1.0

    left = centred - design @ slopes
    r_squared = (explained(centred.real, left.real), explained(centred.imag, left.imag))
    warnings = [
        f"A straight line fits F{axis} poorly (R² {value:.3f}). Check the solver runs, or narrow their range."
        for axis, value in zip("zy", r_squared, strict=True)
        if value < 0.95
    ]
    return ForceModel(name, rpm, coefficients, x.min(axis=0), x.max(axis=0), r_squared, tuple(warnings))
