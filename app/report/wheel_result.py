"""A bladed wheel's result in words and tables, shared by the command, the page and the build sheet."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.inputs.blade_tables import read_model, read_wheel
from app.inputs.shop_table import ShopTable
from app.report.stack_result import Rows
from balancing.blades import PUBLISHED_FAN, Wheel, order_blades
from balancing.blades.forces import DEVIATIONS, SCALES, UNITS, ForceModel
from balancing.blades.ordering import Ordering

SPEED_SHARES = (0.25, 0.5, 0.75, 0.9, 1.0, 1.1)
ANGLES = "Angles count from slot 1, the way the slots are numbered."


def degrees(vector: complex) -> float:
    return round(math.degrees(cmath.phase(vector)), 9) % 360 if vector else 0.0


def _at(vector: complex, scale: float, unit: str, decimals: int) -> str:
    size = round(abs(vector) * scale, decimals)
    return f"{size:.{decimals}f} {unit}" + (f" at {round(degrees(vector)) % 360}°" if size else "")


def _unbalance(vector: complex) -> str:
    return _at(vector, 1e6, "g mm", 1)


def model_rows(model: ForceModel) -> Rows:
    rows = [
        [f"{name} ({unit})", f"{force.real:.4g}", f"{force.imag:.4g}", f"{low:.4g} to {high:.4g}"]
        for name, unit, force, low, high in zip(
            DEVIATIONS,
            UNITS,
            model.coefficients * SCALES,
            model.low / SCALES,
            model.high / SCALES,
            strict=True,
        )
    ]
    fit = ["R²", *(f"{value:.4f}".removesuffix("0") for value in model.r_squared), ""]
    return ["Per unit of", "Fz (N)", "Fy (N)", "Valid range"], [*rows, fit]


@dataclass(frozen=True)
class WheelResult:
    """`wheel` is the table's order; `ordering` a better one, where it was asked for."""

    wheel: Wheel
    rpm: float
    radius: float
    warnings: tuple[str, ...]
    ordering: Ordering | None = None

    @classmethod
    def from_tables(cls, table: ShopTable, runs: ShopTable | None) -> "WheelResult":
        rpm, radius = table.number(None, "rpm"), table.number(None, "radius")
        wheel = read_wheel(table, PUBLISHED_FAN if runs is None else read_model(runs, rpm))
        notes = wheel.warnings(rpm)
        if table.has("moment") and len({blade.deviation for blade in wheel.blades}) == 1:
            notes = ["The table gives no differences of shape, so only mass unbalance counts."]
        if any(row.get("slot") == "0" for row in table.rows):
            notes.append("The table counts slots from 0. Here they count from 1, so its slot 0 is slot 1.")
        return cls(wheel, rpm, radius, (*table.warnings, *notes))

    def ordered(
        self, max_swaps: int | None, one_speed: bool, progress: Callable[[float], None] | None = None
    ) -> "WheelResult":
        found = order_blades(
            self.wheel, self.rpm, max_swaps=max_swaps, one_speed=one_speed, progress=progress
        )
        return replace(self, ordering=found)

    @property
    def built(self) -> Wheel:
        return self.ordering.wheel if self.ordering else self.wheel

    @property
    def correction(self) -> complex:
        return self.built.correction(self.rpm, self.radius)

    @property
    def needs_weight(self) -> bool:
        """No table is good to a hundredth of the scatter between its blades."""
        scatter = np.linalg.norm(self.wheel.mass_shares() + self.wheel.aerodynamic_shares(self.rpm))
        return bool(abs(self.built.unbalance(self.rpm)) > 0.01 * scatter)

    @property
    def headline(self) -> str:
        count, weight, opening = len(self.wheel.blades), _at(self.correction, 1e3, "g", 3), ""
        if self.ordering:
            swaps = len(self.ordering.swaps)
            sizes = [f"{abs(wheel.unbalance(self.rpm)) * 1e6:.1f}" for wheel in (self.wheel, self.built)]
            made = "1 swap takes" if swaps == 1 else f"{swaps} swaps take"
            opening = (
                f"{made} the unbalance from {sizes[0]} to {sizes[1]} g mm. " if swaps else "No swap helps. "
            )
        if not self.needs_weight:
            return f"{opening}No correction weight is needed."
        place = degrees(self.correction) / 360 * count
        where = f"between slots {int(place) + 1} and {(int(place) + 1) % count + 1}"
        if abs(place - round(place)) < 0.05:
            where = f"at slot {round(place) % count + 1}"
        add = "What is left needs" if opening else "Add"
        return f"{opening}{add} {weight}, {where}, at a radius of {self.radius * 1e3:g} mm."

    def _wheels(self) -> dict[str, Wheel]:
        return {"Table's order": self.wheel} | ({"New order": self.built} if self.ordering else {})

    def unbalances(self) -> Rows:
        wheels, rpm = self._wheels(), self.rpm
        return [f"At {rpm:g} rpm", *wheels], [
            ["Aerodynamic", *(_unbalance(wheel.aerodynamic_unbalance(rpm)) for wheel in wheels.values())],
            ["Mass", *(_unbalance(wheel.mass_unbalance()) for wheel in wheels.values())],
            ["Together", *(_unbalance(wheel.unbalance(rpm)) for wheel in wheels.values())],
            ["Correction", *(_at(w.correction(rpm, self.radius), 1e3, "g", 3) for w in wheels.values())],
        ]

    def other_speeds(self) -> Rows:
        rows = []
        for rpm in self.rpm * np.array(SPEED_SHARES):
            left = abs(self.built.left_at(rpm, self.rpm))
            force = left * (rpm * math.pi / 30) ** 2
            rows.append(
                [
                    f"{rpm:.0f}",
                    f"{abs(self.built.unbalance(rpm)) * 1e6:.1f}",
                    f"{left * 1e6:.1f}",
                    f"{force:.1f}",
                ]
            )
        return ["rpm", "No weight (g mm)", "With it (g mm)", "Force left (N)"], rows

    def swaps(self) -> Rows:
        blades, rows = list(self.wheel.blades), []
        for step, (a, b) in enumerate(self.ordering.swaps if self.ordering else (), 1):
            rows.append([str(step), str(a + 1), blades[a].name, str(b + 1), blades[b].name])
            blades[a], blades[b] = blades[b], blades[a]
        return ["Swap", "Slot", "Blade", "With slot", "Blade"], rows

    def slots(self) -> Rows:
        count = len(self.wheel.blades)
        order = self.ordering.order if self.ordering else range(count)
        return ["Slot", "Angle", "Blade", "Comes from", "dx (mm)", "dy (mm)", "Twist (°)"], [
            [
                str(slot + 1),
                f"{360 * slot / count:.4g}°",
                blade.name,
                "locked" if blade.locked else "stays" if origin == slot else f"slot {origin + 1}",
                *(f"{value:z.3f}" for value in (blade.deviation / SCALES)[:3]),
            ]
            for slot, (blade, origin) in enumerate(zip(self.built.blades, order, strict=True))
        ]

    def _wheel_json(self, wheel: Wheel) -> dict[str, Any]:
        def polar(vector: complex) -> dict[str, float]:
            return {"unbalance_g_mm": abs(vector) * 1e6, "angle_deg": degrees(vector)}

        weight = wheel.correction(self.rpm, self.radius)
        return {
            **polar(wheel.unbalance(self.rpm)),
            "correction": {"mass_g": abs(weight) * 1e3, "angle_deg": degrees(weight)},
            "aerodynamic": polar(wheel.aerodynamic_unbalance(self.rpm)),
            "mass": polar(wheel.mass_unbalance()),
            "other_speeds": [
                {"rpm": share * self.rpm, **polar(wheel.left_at(share * self.rpm, self.rpm))}
                for share in SPEED_SHARES
            ],
        }

    def to_json(self) -> dict[str, Any]:
        model, found = self.wheel.model, self.ordering
        forces = model.coefficients * SCALES
        return {
            **self._wheel_json(self.wheel),
            "blades": len(self.wheel.blades),
            "model": {
                "name": model.name,
                "rpm": model.rpm,
                "fz": forces.real,
                "fy": forces.imag,
                "low": model.low / SCALES,
                "high": model.high / SCALES,
                "r_squared": model.r_squared,
            },
            "order": found
            and {
                **self._wheel_json(found.wheel),
                "from_slots": np.add(found.order, 1),
                "swaps": [[a + 1, b + 1] for a, b in found.swaps],
                "optimal": found.optimal,
            },
        }
