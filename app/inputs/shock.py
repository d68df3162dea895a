"""The `[shock]` table of a shaft line's file, and the file that it may name."""

import math
import re
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.inputs.toml_file import Table
from drivers.text import Row, is_number, parse_number, read_rows
from dsp.units import parse_unit
from hardware_sim.shaftline.shock import Quantity, Shape, Shock

MAX_ROWS = 100_000
_LARGEST = 1e7
_TIME = re.compile(r"(t|time|zeit|temps|tiempo|tempo|время)(?![^\W_])", re.IGNORECASE)
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "мс": 1e-3, "us": 1e-6, "μs": 1e-6}
Value = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST)]


class ShockTable(Table):
    quantity: Quantity = "acceleration"
    direction: float = Field(0.0, ge=-720, le=720)
    shape: Shape = "half_sine"
    amplitude: Value | None = None
    duration: float | None = Field(None, ge=1e-7, le=1e4)
    start: float = Field(0.0, ge=0, le=1e4)
    table: list[tuple[Value, Value]] | None = Field(None, max_length=MAX_ROWS)
    file: str | None = None
    column: str | int | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        pulse = bool(self.model_fields_set & {"shape", "amplitude", "duration"})
        if pulse + (self.table is not None) + (self.file is not None) != 1:
            raise ValueError("give one of a pulse (amplitude and duration), a table, or a file")
        if pulse and (self.amplitude is None or self.duration is None):
            raise ValueError("a pulse needs both amplitude and duration")
        return self

    def build(self, folder: Path) -> tuple[Shock, list[str]]:
        direction = math.radians(self.direction)
        if self.amplitude is not None and self.duration is not None:
            return Shock.pulse(
                self.amplitude, self.duration, self.quantity, self.shape, self.start, direction
            ), []
        rows, warnings = self.table or [], list[str]()
        if self.file is not None:
            column = None if self.column is None else str(self.column)
            rows, warnings = _read(folder / self.file, self.quantity, column)
        times, values = [self.start + time for time, _ in rows], [value for _, value in rows]
        return Shock.table(times, values, self.quantity, direction), warnings


def _read(path: Path, quantity: Quantity, column: str | None) -> tuple[list[tuple[float, float]], list[str]]:
    """Pairs of time and value in SI. A header may name the time column, and give units in brackets."""
    rows, warnings = read_rows(path)
    first = next((index for index, row in enumerate(rows) if sum(map(is_number, row)) >= 2), len(rows))
    # A damaged first row is still a row, and no title.
    while 0 < first < len(rows) and any(map(is_number, rows[first - 1])):
        first -= 1
    data = rows[first:]
    if not 2 <= len(data) <= MAX_ROWS:
        raise ValueError(f"{path.name} needs 2 to {MAX_ROWS:,} rows of a time and a value, not {len(data)}.")
    header = dict(enumerate(rows[first - 1])) if first else {}
    numeric = sorted({index for row in data[:3] for index, cell in enumerate(row) if is_number(cell)})
    time = next((index for index in numeric if _TIME.match(header.get(index, ""))), numeric[0])
    others = [index for index in numeric if index != time]
    if column is not None:
        others = [
            i for i in others if _split(header.get(i, ""))[0] == _split(column)[0] or column == str(i + 1)
        ]
    if len(others) != 1:
        raise ValueError(
            f"It is not clear which column of {path.name} holds the {quantity}. "
            "Give its heading or number in [shock], as column = 2."
        )
    scales = _scales(path, header.get(time, ""), header.get(others[0], ""), quantity)

    def number(row: Row, index: int, scale: float) -> float:
        cell = row[index] if index < len(row) else ""
        if not is_number(cell) or abs(value := parse_number(cell) * scale) > _LARGEST:
            raise ValueError(
                f"{path.name}, line {row.line}: column {index + 1} needs a number of at most {_LARGEST:g}, "
                f"not {cell[:30]!r}."
            )
        return value

    return [(number(row, time, scales[0]), number(row, others[0], scales[1])) for row in data], warnings


def _split(heading: str) -> tuple[str, str]:
    """The name and the unit of `Time (ms)`, `time_ms` or `Time, ms`. A bare `g` is both."""
    found = re.fullmatch(r"(.*?)\s*(?:[(\[](.+)[)\]]|[_, ]\s*(\S+))", heading)
    return (found[1].casefold(), found[2] or found[3]) if found else (heading.casefold(), heading)


def _scales(path: Path, time: str, value: str, quantity: Quantity) -> tuple[float, float]:
    unit = parse_unit(_split(value)[1])
    if unit and unit.quantity != quantity:
        raise ValueError(f"{path.name} is headed {value}, which is no {quantity}. Set quantity in [shock].")
    return _SECONDS.get(_split(time)[1].casefold(), 1.0), unit.scale if unit else 1.0
