"""Motion of the base along one direction in the cross plane: a pulse, or a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from hardware_sim.shaftline.parts import Real

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

Quantity = Literal["displacement", "velocity", "acceleration"]
Shape = Literal["half_sine", "haversine", "triangle", "rectangle"]


@dataclass(frozen=True)
class Shock:
    """`direction` is an angle from the horizontal towards the vertical."""

    displacement: "PPoly"
    direction: float
    start: float
    end: float
    frequency: float  # most of the shock lies below this, in rad/s
    longest_step: float

    @classmethod
    def pulse(
        cls,
        amplitude: float,
        duration: float,
        quantity: Quantity = "acceleration",
        shape: Shape = "half_sine",
        start: float = 0.0,
        direction: float = 0.0,
    ) -> "Shock":
        from scipy.interpolate import CubicSpline

        if shape == "rectangle" and quantity == "displacement":
            raise ValueError(
                "The base cannot jump. For a displacement, choose another shape than a rectangle."
            )
        if shape in ("triangle", "rectangle"):
            edge = float(shape == "rectangle")
            curve = _lines(start + duration * np.array([0, 0.5, 1]), amplitude * np.array([edge, 1, edge]))
        else:
            along = np.linspace(0, 1, 65)
            sine = np.sin(math.pi * along)
            values = amplitude * (sine if shape == "half_sine" else sine**2)
            curve = CubicSpline(start + duration * along, values, bc_type=_ENDS[shape])
        moved = _displacement(curve, quantity)
        return cls(moved, direction, start, start + duration, math.pi / duration, duration / 24)

    @classmethod
    def table(
        cls, times: Sequence[float], values: Sequence[float], quantity: Quantity, direction: float = 0.0
    ) -> "Shock":
        """Displacements are joined by a spline, which has an acceleration. The others by straight lines."""
        from scipy.interpolate import CubicSpline

        when, what = np.array(times, dtype=float), np.array(values, dtype=float)
        if len(when) < 2:
            raise ValueError("A shock table needs at least two rows.")
        steps = np.diff(when)
        if when[0] < 0 or steps.min() <= 0:
            row = 1 if when[0] < 0 else int(np.argmax(steps <= 0)) + 2
            raise ValueError(
                f"A shock table's times must rise from 0 or later, but row {row} has {when[row - 1]:g} s."
            )
        if quantity == "displacement":
            curve: PPoly = CubicSpline(when, what - what[0], bc_type="clamped")
        else:
            curve = _lines(when, what)
        spread = float(np.trapezoid(what**2, when))
        frequency = math.sqrt(np.sum(np.diff(what) ** 2 / steps) / spread) if spread else 0.0
        step = min(float(np.median(steps)), (when[-1] - when[0]) / 24)
        return cls(_displacement(curve, quantity), direction, when[0], when[-1], frequency, step)

    def motion(self, times: Real) -> Real:
        """Rows of displacement, velocity and acceleration."""
        return np.array([self.displacement(times, order) for order in range(3)])


_ENDS: dict[str, Literal["natural", "clamped"]] = {"half_sine": "natural", "haversine": "clamped"}


def _lines(times: Real, values: Real) -> "PPoly":
    from scipy.interpolate import PPoly

    return PPoly(np.array([np.diff(values) / np.diff(times), values[:-1]]), times)


def _displacement(curve: "PPoly", quantity: Quantity) -> "PPoly":
    """Before the curve the base is at rest. After it a displacement is held, and the others are zero."""
    from scipy.interpolate import PPoly

    pieces = np.pad(curve.c, ((0, 0), (1, 1)))
    if quantity == "displacement":
        pieces[-1, -1] = curve(curve.x[-1])
    whole = PPoly(pieces, np.concatenate([[curve.x[0] - 1], curve.x, [curve.x[-1] + 1]]))
    return whole.antiderivative(("displacement", "velocity", "acceleration").index(quantity))
