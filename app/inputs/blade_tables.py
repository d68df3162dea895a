"""The wheel's table, a row for each blade, and the table of solver runs that its forces are fitted to."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from app.inputs.shop_table import YES_NO, Field, Layout, ShopTable
from balancing.blades import Blade, Wheel, fit_forces, section_deviation
from balancing.blades.forces import DEVIATIONS, ForceModel
from balancing.blades.wheel import MAX_BLADES

_DEVIATIONS = (
    Field("dx", "dx", "mm", -20, 20, aliases=("Δx",), tip="The leading edge's shift along x"),
    Field("dy", "dy", "mm", -20, 20, aliases=("Δy",), tip="The leading edge's shift along y"),
    Field("twist", "Twist", "deg", -15, 15, tip="From the nominal chord to the measured one, x towards y"),
    Field(
        "interference",
        "Interference",
        "mm",
        -20,
        20,
        aliases=("h", "shroud interference"),
        tip="At the shroud",
    ),
)
_POINTS = {"le_x": "LE x", "le_y": "LE y", "te_x": "TE x", "te_y": "TE y"}
MEASURED, NOMINAL = list(_POINTS), [f"nominal_{name}" for name in _POINTS]
_RPM = Field("rpm", "Speed (rpm)", "", 1, 1_000_000, aliases=("speed",))

WHEEL = Layout(
    "blade",
    settings=(
        Field("name", "Wheel", kind="text"),
        _RPM,
        Field("radius", "Correction radius", "mm", 1, 50_000),
        Field("disc_unbalance", "Disc unbalance", "g_mm", 0, 1e10, tip="Of the disc with no blades"),
        Field("disc_angle", "Disc angle", "deg", -360, 360, tip="From slot 1, the way the slots count"),
        Field("y_towards", "y points to", kind="text", choices={"next_slot": (), "previous_slot": ()}),
        Field("max_swaps", "Swaps allowed", "", 1, 10_000, "whole"),
    ),
    columns=(
        Field("slot", "Slot", "", 0, MAX_BLADES, "whole"),
        Field("name", "Blade", kind="text", aliases=("serial", "serial number", "serial no", "id")),
        *_DEVIATIONS,
        Field("moment", "Moment", "g_mm", -1e11, 1e11, aliases=("moment weight", "static moment"),
              tip="The moment weight, or its difference from a master blade"),
        Field("locked", "Locked", kind="text", choices=YES_NO, tip="yes keeps the blade in its slot"),
        *(Field(name, label, "mm", -10_000, 10_000, tip="Measured; LE is the leading edge, TE the trailing")
          for name, label in _POINTS.items()),
        *(Field(f"nominal_{name}", f"Nominal {label}", "mm", -10_000, 10_000, tip="Empty: as in row 1")
          for name, label in _POINTS.items()),
    ),
    max_rows=MAX_BLADES,
)  # fmt: skip

RUNS = Layout(
    "run",
    settings=(_RPM,),
    columns=(
        Field("name", "Run", kind="text"),
        *_DEVIATIONS,
        Field("fz", "Fz", "n", -1e8, 1e8, tip="The force along the blade, outwards"),
        Field("fy", "Fy", "n", -1e8, 1e8, tip="The force across the blade"),
    ),
    max_rows=5000,
)


def read_model(table: ShopTable, rpm: float) -> ForceModel:
    """`rpm` is taken for the runs' speed where their table gives none."""
    table = replace(table, source=table.source or "Solver runs")
    table.need_rows(3)
    rows, defaults = range(len(table.rows)), {name: None if table.has(name) else 0.0 for name in DEVIATIONS}
    model = fit_forces(
        [[table.number(row, name, defaults[name]) for name in DEVIATIONS] for row in rows],
        [complex(table.number(row, "fz"), table.number(row, "fy")) for row in rows],
        table.number(None, "rpm", rpm),
        f"Own fit to {len(rows)} solver runs",
    )
    unsaid = [] if table.text(None, "rpm") else [f"The solver runs give no speed, so {rpm:g} rpm is assumed."]
    return replace(model, warnings=(*table.warnings, *unsaid, *model.warnings))


def _from_edges(table: ShopTable, row: int) -> tuple[float, float, float]:
    def edges(names: list[str], row: int) -> tuple[complex, complex]:
        x, y, tail_x, tail_y = (table.number(row, name) for name in names)
        return complex(x, y), complex(tail_x, tail_y)

    for name in DEVIATIONS[:3]:
        if table.text(row, name):
            raise table.error(row, name, "give either the edge points or the shifts and twist, not both.")
    nominal = edges(NOMINAL, row if any(table.text(row, name) for name in NOMINAL) else 0)
    measured = edges(MEASURED, row)
    due, chord = abs(nominal[1] - nominal[0]), abs(measured[1] - measured[0])
    if not 0.9 * due < chord < 1.1 * due:
        raise table.error(
            row, "te_x", f"the chord is {chord * 1e3:.4g} mm, and the nominal one {due * 1e3:.4g} mm."
        )
    found = section_deviation(nominal, measured)
    for value, field, name in zip(found, _DEVIATIONS, ("le_x", "le_y", "te_y"), strict=False):
        if abs(value) > field.high * field.scale:
            size = f"{value / field.scale:.4g} {field.symbol}"
            raise table.error(
                row, name, f"the edge points give a {field.name} of {size}, which is not plausible."
            )
    return found


def _moments(table: ShopTable) -> list[float]:
    rows = range(len(table.rows))
    moments = [table.number(row, "moment", None if table.has("moment") else 0.0) for row in rows]
    middle = median(moments)
    scatter = median(abs(moment - middle) for moment in moments)
    # Differences from a master blade scatter about 0; whole moment weights lie close together.
    for row in rows if scatter < 0.05 * middle else ():
        if abs(moments[row] - middle) > 0.5 * middle:
            problem = (
                f"{table.text(row, 'moment')} is not plausible beside the others' {middle * 1e6:.6g} g mm."
            )
            raise table.error(row, "moment", problem)
    return moments


def slot_order(table: ShopTable) -> list[int]:
    """The row of each slot: as they stand, unless a slot column says otherwise."""
    rows = range(len(table.rows))
    if not table.has("slot"):
        return list(rows)
    slots = [round(table.number(row, "slot")) for row in rows]
    first = min(1, *slots)
    for row, slot in enumerate(slots):
        if slot in slots[:row] or slot >= first + len(slots):
            missing = min(set(range(first, first + len(slots))) - set(slots))
            problem = (
                "is given twice" if slot in slots[:row] else f"is more than the {len(slots)} blades fill"
            )
            raise table.error(row, "slot", f"slot {slot} {problem}, and slot {missing} has no row.")
    return sorted(rows, key=slots.__getitem__)


def put_in_order(table: ShopTable, order: Sequence[int]) -> None:
    """Move the rows as the blades move: `order[slot]` is the slot that its blade comes from."""
    rows = [table.rows[row] for row in slot_order(table)]
    nominal = {name: table.text(0, name) for name in NOMINAL}
    for slot, entries in enumerate(rows, 1):
        entries["name"] = entries.get("name") or str(slot)
        entries.pop("slot", None)
        if not any(entries.get(name) for name in NOMINAL):
            entries.update(nominal)
    table.rows = [rows[slot] for slot in order]


def read_wheel(table: ShopTable, model: ForceModel) -> Wheel:
    """A table of moment weights alone describes blades of equal shape."""
    table.need_rows(2)
    shaped = table.has(*DEVIATIONS, *MEASURED) or not table.has("moment")
    defaults = {
        name: None if table.has(name) or (shaped and coefficient) else (low + high) / 2
        for name, coefficient, low, high in zip(
            DEVIATIONS, model.coefficients, model.low, model.high, strict=True
        )
    }
    blades, moments = [], _moments(table)
    for slot, row in enumerate(slot_order(table), 1):
        if any(table.text(row, name) for name in MEASURED) or (table.has(*MEASURED) and not table.has("dx")):
            dx, dy, twist = _from_edges(table, row)
        else:
            dx, dy, twist = (table.number(row, name, defaults[name]) for name in DEVIATIONS[:3])
        deviation = (dx, dy, twist, table.number(row, "interference", defaults["interference"]))
        locked = table.choice(row, "locked", "no") == "yes"
        blades.append(Blade(table.text(row, "name") or str(slot), deviation, moments[row], locked))
    disc = table.number(None, "disc_unbalance", 0.0)
    angle = table.number(None, "disc_angle", None if disc else 0.0) % math.tau
    y_reversed = table.choice(None, "y_towards", "next_slot") == "previous_slot"
    return Wheel(tuple(blades), model, cmath.rect(disc, angle), y_reversed, table.text(None, "name"))
