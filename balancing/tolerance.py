"""Permissible residual unbalance by the balance grades of ISO 21940-11."""

import math
from collections.abc import Sequence
from typing import Literal

from balancing.plane import Plane

Verdict = Literal["pass", "fail", "too_close"]

GRADES = (0.4, 1.0, 2.5, 6.3, 16.0, 40.0, 100.0, 250.0, 630.0, 1600.0, 4000.0)
SHARE_RANGE = (0.3, 0.7)
VERDICT_WORDS = {"pass": "pass", "fail": "fail", "too_close": "too close to call"}


def permissible(grade: float, rotor_mass: float, rpm: float) -> float:
    """The whole rotor's permissible unbalance in kg m. `grade` is the G number, in mm/s."""
    if not all(0 < value < math.inf for value in (grade, rotor_mass, rpm)):
        raise ValueError("The balance grade, the rotor's mass and the speed must be positive numbers.")
    return grade * 1e-3 * rotor_mass / (rpm * math.tau / 60)


def shares(planes: Sequence[Plane]) -> list[float]:
    """Each plane's part of the permissible unbalance: as given, by position for two planes, or equal."""
    given = [plane.share for plane in planes if plane.share is not None]
    if given:
        rest, others = 1 - sum(given), len(planes) - len(given)
        if others and rest <= 0:
            raise ValueError("The shares given leave nothing for the other planes. Give each plane a share.")
        return [rest / others if plane.share is None else plane.share for plane in planes]
    positions = [plane.position for plane in planes if plane.position is not None]
    if len(planes) != 2 or len(positions) != 2:
        return [1 / len(planes) for _ in planes]
    first, second = positions
    if first * second > 0 or first == second:
        raise ValueError(
            "The centre of mass is not between the two planes, as on an overhung rotor, so their positions "
            "do not settle the tolerance. Give each plane a share. (Positions count from the centre of "
            "mass, negative on one side.)"
        )
    share = min(max(abs(second) / abs(second - first), SHARE_RANGE[0]), SHARE_RANGE[1])
    return [share, 1 - share]


def verdict(residual: float, allowed: float, u95: float | None = None) -> Verdict:
    """Pass or fail only where the whole error circle lies on one side of the limit."""
    margin = u95 or 0.0
    if residual + margin <= allowed:
        return "pass"
    return "fail" if residual - margin > allowed else "too_close"


def grade_reached(residual: float, rotor_mass: float, rpm: float, share: float = 1.0) -> float:
    """The G number that a plane's residual unbalance (kg m) amounts to."""
    return residual / (share * permissible(1.0, rotor_mass, rpm))
