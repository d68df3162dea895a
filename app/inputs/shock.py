"""The `[shock]` table of a shaft line's file, and the two-column file that it may name."""

import math
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.inputs.toml_file import Table
from drivers.text import is_number, parse_number, read_rows
from hardware_sim.shaftline.shock import Quantity, Shape, Shock

MAX_ROWS = 100_000
_LARGEST = 1e7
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
        rows, warnings = (self.table or [], []) if self.file is None else _read(folder / self.file)
        times, values = [self.start + time for time, _ in rows], [value for _, value in rows]
        return Shock.table(times, values, self.quantity, direction), warnings


def _read(path: Path) -> tuple[list[tuple[float, float]], list[str]]:
    rows, warnings = read_rows(path)
    pairs: list[tuple[float, float]] = []
    for row in rows:
        cells = [cell for cell in row if cell]
        numbers = [parse_number(cell) for cell in cells if is_number(cell)]
        if not pairs and len(numbers) < 2:
            continue  # titles and the header
        if len(cells) != 2 or len(numbers) != 2 or max(map(abs, numbers)) > _LARGEST:
            raise ValueError(
                f"{path.name}, line {row.line}: a row needs two numbers of at most {_LARGEST:g}, the time in "
                f"seconds and the value, but this one is {' | '.join(row)[:60]}."
            )
        pairs.append((numbers[0], numbers[1]))
    if not 2 <= len(pairs) <= MAX_ROWS:
        raise ValueError(f"{path.name} has {len(pairs)} rows of time and value. It needs 2 to {MAX_ROWS:,}.")
    return pairs, warnings
