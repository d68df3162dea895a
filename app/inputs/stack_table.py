"""The stacking table: a row for each part, from the first to the last."""

import math
from dataclasses import dataclass
from statistics import median
from typing import Any, cast

from app.inputs.shop_table import Field, Layout, ShopTable
from balancing.assembly import Dials, Part, Stack
from balancing.assembly.centre_line import MEASURES, Measure
from balancing.assembly.final_check import TOLERANCE
from balancing.assembly.search import MAX_TIME_LIMIT, TIME_LIMIT
from balancing.assembly.stack import MAX_BOLTS, MAX_PARTS

_DIALS = ("radial3", "radial4", "face3", "face4")
_SIDES = {"front": (), "rear": ("back",)}


def dial_columns(assembly: str) -> list[str]:
    """`assembly` is reference, first, second or final."""
    return [f"{assembly}_{dial}" for dial in _DIALS]


def _dial_fields(assembly: str) -> list[Field]:
    return [
        Field(name, f"{assembly.title()} {dial[:-1]} {dial[-1]}", "um", -5000, 5000, tip=tip)
        for name, dial in zip(dial_columns(assembly), _DIALS, strict=True)
        for tip in [f"The {dial[:-1]} dial at mark {dial[-1]}, zeroed at mark {int(dial[-1]) - 2}"]
    ]


STACK = Layout(
    "part",
    settings=(
        Field("name", "Rotor", kind="text"),
        Field("mounting", "Mounting", kind="text",
              choices={"v_blocks": ("two bearings",), "rotary_table": ("overhung",)}),
        Field("measure", "Measure", kind="text", choices={key: (name,) for key, name in MEASURES.items()}),
        Field("face_side", "Face dials", kind="text", choices=_SIDES),
        Field("front_bearing", "Front bearing", "mm", -50_000, 50_000,
              tip="From the first part's measuring plane. Leave both empty for the end parts' planes."),
        Field("rear_bearing", "Rear bearing", "mm", -50_000, 50_000,
              tip="From the first part's measuring plane"),
        Field("time_limit", "Time limit (s)", "", 0.01, MAX_TIME_LIMIT, aliases=("time limit s",),
              tip="After this, the search gives its best without a proof"),
        Field("check_tolerance", "Tolerance", "um", 0.1, 5000,
              tip="How far a final reading may lie from the prediction"),
    ),
    columns=(
        Field("name", "Part", kind="text", aliases=("part name",)),
        Field("mass", "Mass", "kg", 0.001, 200_000, aliases=("weight",)),
        Field("length", "Length to next", "mm", 1, 20_000,
              tip="From this part's measuring plane to the next part's"),
        Field("bolts", "Bolts to next", "", 1, MAX_BOLTS, "whole",
              tip="The positions of the joint with the next part; 1 if it is keyed"),
        Field("face_radius", "Face radius", "mm", 2, 5000, tip="Where the face dial touches"),
        Field("radial_limit", "Radial limit", "um", 0.1, 10_000, tip="Total indicator reading, if any"),
        Field("face_limit", "Face limit", "um", 0.1, 10_000, tip="Total indicator reading, if any"),
        Field("face_side", "Face side", kind="text", choices=_SIDES,
              tip="front or rear, where this part's face dial is not on the side set for all"),
        *(field for name in ("reference", "first", "second", "final") for field in _dial_fields(name)),
        Field("position", "Position to next", "", 0, MAX_BOLTS, "whole",
              tip="The position at which the joint with the next part was built"),
    ),
    max_rows=MAX_PARTS,
)  # fmt: skip


@dataclass(frozen=True)
class StackJob:
    stack: Stack
    measure: Measure
    time_limit: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class FinalReadings:
    """`positions` are the joints as built, if the table says."""

    dials: tuple[Dials, ...]
    positions: tuple[int, ...] | None
    tolerance: float


def read_dials(table: ShopTable, assembly: str) -> tuple[Dials, ...]:
    default = 0.0 if assembly == "reference" else None
    rows = (
        [table.number(row, name, default) for name in dial_columns(assembly)]
        for row in range(len(table.rows))
    )
    return tuple(Dials(complex(*row[:2]), complex(*row[2:])) for row in rows)


def read_parts(table: ShopTable) -> tuple[Part, ...]:
    table.need_rows(2)
    side, last = table.choice(None, "face_side", "front"), len(table.rows) - 1
    return tuple(
        Part(
            name=table.text(row, "name") or f"Part {row + 1}",
            mass=table.number(row, "mass"),
            length=0.0 if row == last else table.number(row, "length"),
            bolts=1 if row == last else round(table.number(row, "bolts")),
            face_radius=table.number(row, "face_radius"),
            radial_limit=table.number(row, "radial_limit", math.inf),
            face_limit=table.number(row, "face_limit", math.inf),
            reference=reference,
            face_side=cast(Any, table.choice(row, "face_side", side)),
        )
        for row, reference in enumerate(read_dials(table, "reference"))
    )


def read_bearings(table: ShopTable) -> tuple[float, float] | None:
    if not (table.text(None, "front_bearing") or table.text(None, "rear_bearing")):
        return None
    front, rear = table.number(None, "front_bearing"), table.number(None, "rear_bearing")
    if rear - front < 1e-3:
        raise table.error(None, "rear_bearing", "it must lie beyond the front bearing.")
    return front, rear


def _doubts(table: ShopTable, stack: Stack) -> list[str]:
    """Entries that are possible, but more likely slips."""
    sentences, last = [], len(stack.parts) - 1
    names = dial_columns("first") + dial_columns("second")
    sizes = {(row, name): abs(table.number(row, name)) for row in range(last + 1) for name in names}
    usual = median([size for size in sizes.values() if size] or [0.0])
    if 0 < max(sizes.values()) < 0.5e-6:
        sentences.append("Every reading is under 0.5 µm. If they are in mm, say so: first_radial3_mm.")
    sentences += [
        f"{table.place(*cell)}: {table.text(*cell)} is {size / usual:.0f} times the usual reading. Check it."
        for cell, size in sizes.items()
        if size > 12 * usual
    ][:3]
    if usual and stack.first == stack.second and max(stack.bolts) > 1:
        sentences.append("Both trials have the same readings. Was every joint turned for the second?")
    if table.text(last, "length") not in ("", "0"):
        sentences.append("The last part has a length, which is not used. Each length runs to the next part.")
    for row in (0, last) if stack.mounting == "v_blocks" else ():
        part = stack.parts[row]
        if max(2 * abs(part.axis(trial[row])[0]) for trial in (stack.first, stack.second)) > TOLERANCE:
            sentences.append(
                f"{part.name} ran out radially in the trials. The prediction takes the first and the last "
                "row to be the journals that lie in the V-blocks."
            )
    return sentences


def read_stack(table: ShopTable) -> StackJob:
    stack = Stack(
        read_parts(table),
        read_dials(table, "first"),
        read_dials(table, "second"),
        cast(Any, table.choice(None, "mounting", "v_blocks")),
        read_bearings(table),
        table.text(None, "name"),
    )
    measure = cast(Measure, table.choice(None, "measure", "eccentricity"))
    time_limit = table.number(None, "time_limit", TIME_LIMIT)
    return StackJob(stack, measure, time_limit, (*table.warnings, *_doubts(table, stack)))


def read_final(table: ShopTable, stack: Stack) -> FinalReadings:
    positions = None
    if table.has("position"):
        positions = tuple(round(table.number(row, "position")) for row in range(len(stack.bolts)))
        for row, (position, bolts) in enumerate(zip(positions, stack.bolts, strict=True)):
            if position >= bolts:
                raise table.error(row, "position", f"this joint has positions 0 to {bolts - 1}.")
    return FinalReadings(
        read_dials(table, "final"), positions, table.number(None, "check_tolerance", TOLERANCE)
    )
