"""Severity zones of the overall velocity, after ISO 20816-3. The figures are from secondary sources."""

import bisect
from typing import Literal

Zone = Literal["A", "B", "C", "D"]
Foundation = Literal["rigid", "flexible"]

ZONES: tuple[Zone, ...] = ("A", "B", "C", "D")
ZONE_MEANING: dict[Zone, str] = {
    "A": "as new",
    "B": "fit for long running",
    "C": "plan a repair",
    "D": "can do damage",
}
# The A/B, B/C and C/D limits in m/s rms. Group 1 is over 300 kW, group 2 from 15 to 300 kW.
ZONE_LIMITS: dict[tuple[int, Foundation], tuple[float, float, float]] = {
    (1, "rigid"): (2.3e-3, 4.5e-3, 7.1e-3),
    (1, "flexible"): (3.5e-3, 7.1e-3, 11.0e-3),
    (2, "rigid"): (1.4e-3, 2.8e-3, 4.5e-3),
    (2, "flexible"): (2.3e-3, 4.5e-3, 7.1e-3),
}


def overall_band(rpm: float) -> tuple[float, float]:
    """The band in Hz over which the overall level is taken. A stopped rotor gets the usual one."""
    return (2.0 if 0 < rpm < 600 else 10.0), 1000.0


def zone(velocity_rms: float, limits: tuple[float, float, float]) -> Zone:
    return ZONES[bisect.bisect_left(limits, velocity_rms)]
