"""A wheel of evenly spaced blades and its unbalance. Angles count from slot 1, as the slots do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from balancing.blades.forces import DEVIATIONS, PUBLISHED_FAN, SCALES, UNITS, ForceModel

MAX_BLADES = 500


@dataclass(frozen=True)
class Blade:
    """`deviation` is (dx, dy, twist, interference) in m and rad; `moment` its moment weight in kg m."""

    name: str
    deviation: tuple[float, float, float, float]
    moment: float = 0.0
    locked: bool = False


@dataclass(frozen=True)
class Wheel:
    """Blades in slot order. `disc` is the bare disc's unbalance in kg m.

    The model's y axis points towards the next slot, or with `y_reversed` towards the one before.
    """

    blades: tuple[Blade, ...]
    model: ForceModel = PUBLISHED_FAN
    disc: complex = 0j
    y_reversed: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        if not 2 <= len(self.blades) <= MAX_BLADES:
            raise ValueError(f"A wheel has 2 to {MAX_BLADES} blades, not {len(self.blades)}.")
        for blade in self.blades:
            if not np.isfinite([*blade.deviation, blade.moment, self.disc]).all():
                raise ValueError(f"Blade {blade.name}: a deviation or an unbalance is not a number.")

    @property
    def slots(self) -> NDArray[np.complex128]:
        return np.exp(2j * np.pi * np.arange(len(self.blades)) / len(self.blades))

    def mass_shares(self) -> NDArray[np.float64]:
        """Each blade's moment weight above the mean, which cancels."""
        moments = np.array([blade.moment for blade in self.blades])
        moments -= moments[0]  # equal blades then give exactly 0
        return np.asarray(moments - moments.mean())

    def aerodynamic_shares(self, rpm: float) -> NDArray[np.complex128]:
        """Each blade's force above the mean, as the unbalance that it would be in slot 1."""
        if not 0 < rpm < math.inf:
            raise ValueError(f"The speed must be above 0 rpm, not {rpm:g}.")
        deviations = np.array([blade.deviation for blade in self.blades])
        deviations -= deviations[0]
        shares = self.model.forces(deviations - deviations.mean(axis=0), rpm) / (rpm * math.pi / 30) ** 2
        return shares.conj() if self.y_reversed else shares

    def mass_unbalance(self) -> complex:
        return complex(self.mass_shares() @ self.slots + self.disc)

    def aerodynamic_unbalance(self, rpm: float) -> complex:
        return complex(self.aerodynamic_shares(rpm) @ self.slots)

    def unbalance(self, rpm: float) -> complex:
        return self.mass_unbalance() + self.aerodynamic_unbalance(rpm)

    def correction(self, rpm: float, radius: float) -> complex:
        """The weight in kg that cancels the unbalance. Its aerodynamic share is right at this speed only."""
        if not 0 < radius < math.inf:
            raise ValueError("The correction radius must be above 0.")
        return -self.unbalance(rpm) / radius

    def left_at(self, rpm: float, corrected_at: float) -> complex:
        return self.unbalance(rpm) - self.unbalance(corrected_at)

    def reordered(self, order: Sequence[int]) -> "Wheel":
        """`order[slot]` is the slot that its blade comes from."""
        return replace(self, blades=tuple(self.blades[k] for k in order))

    def warnings(self, rpm: float) -> list[str]:
        model, sentences = self.model, list(self.model.warnings)
        if abs(rpm / model.rpm - 1) > 0.02:
            sentences.append(
                f"The forces were fitted at {model.rpm:g} rpm. At {rpm:g} rpm they are scaled in proportion "
                "to the speed, which is an estimate."
            )
        for k, values in enumerate(np.transpose([blade.deviation for blade in self.blades])):
            low, high, name = model.low[k], model.high[k], DEVIATIONS[k]
            outside = np.flatnonzero((values < low - 1e-12) | (values > high + 1e-12))
            if low == high and np.ptp(values):
                sentences.append(f"The solver runs never vary {name}, so its effect is left out.")
            elif low < high and len(outside):
                rows = ", ".join(str(row + 1) for row in outside[:8])
                more = f" and {len(outside) - 8} more" if len(outside) > 8 else ""
                span = f"{low / SCALES[k]:g} to {high / SCALES[k]:g} {UNITS[k]}".replace(" °", "°")
                sentences.append(
                    f"The {name} of the blade in slot {rows}{more} is outside the fitted range, {span}. "
                    "Its force is extrapolated."
                )
        return sentences
