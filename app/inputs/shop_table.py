"""A table as a shop keeps it: a few settings, then a row for each part or blade.

Entries stay text until they are used, so a half-filled table can be edited and saved. Reading one as a
value checks it, and an error names its row and column.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from drivers.text import parse_number

# Sizes in SI, with each unit spelled as `squash` leaves it.
_LENGTH = {"mm": 1e-3, "um": 1e-6, "micron": 1e-6, "microns": 1e-6, "cm": 1e-2, "m": 1.0, "in": 0.0254}
_LENGTH |= {"inch": 0.0254, "mil": 25.4e-6, "mils": 25.4e-6, "thou": 25.4e-6, "мм": 1e-3, "мкм": 1e-6}
_MASS = {"kg": 1.0, "g": 1e-3, "lb": 0.45359237, "oz": 0.028349523125}
_MOMENT = {m + r: _MASS[m] * _LENGTH[r] for m in _MASS for r in ("mm", "cm", "m", "in")}
_ANGLE = {"deg": math.pi / 180, "degrees": math.pi / 180, "rad": 1.0, "arcmin": math.pi / 10800}
_FORCE = {"n": 1.0, "kn": 1e3, "lbf": 4.4482216152605}
YES_NO = {"yes": ("y", "x", "1", "true", "locked"), "no": ("n", "0", "false", "free")}


def squash(text: str) -> str:
    """Only the letters and digits, so that `Mass (kg)` and `mass_kg` are one name."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u").replace("°", "deg")
    return re.sub(r"[\W_]", "", plain)


@dataclass(frozen=True)
class Field:
    """A column or a setting. `low` and `high` are in `unit`; `choices` map each word to other spellings."""

    name: str
    label: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    kind: Literal["number", "whole", "text"] = "number"
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    aliases: tuple[str, ...] = ()
    tip: str = ""

    @property
    def key(self) -> str:
        return f"{self.name}_{self.unit}" if self.unit else self.name

    @property
    def symbol(self) -> str:
        return {"um": "µm", "deg": "°", "n": "N"}.get(self.unit, self.unit.replace("_", " "))

    @property
    def title(self) -> str:
        return f"{self.label} ({self.symbol})" if self.unit else self.label

    @property
    def units(self) -> Mapping[str, float]:
        """Every unit that it may come in."""
        kinds = (_LENGTH, _MASS, _MOMENT, _ANGLE, _FORCE)
        return next((sizes for sizes in kinds if squash(self.unit) in sizes), {"": 1.0})

    @property
    def scale(self) -> float:
        return self.units[squash(self.unit)]

    def number(self, text: str) -> float:
        """In SI."""
        value = parse_number(text)
        if self.kind == "whole" and not value.is_integer():
            raise ValueError(f"{text} is not a whole number.")
        if not self.low <= value <= self.high:
            span = f"{self.low:.10g} to {self.high:.10g} {self.symbol}".replace(" °", "°").strip()
            raise ValueError(f"{text[:40]} is not plausible. Give {span}.")
        return value * self.scale

    def problem(self, text: str) -> str:
        """What is wrong with an entry, if anything."""
        try:
            if self.choices:
                self.choice(text)
            elif self.kind != "text":
                self.number(text)
        except ValueError as error:
            return str(error)
        return ""

    def choice(self, text: str) -> str:
        for word, spellings in self.choices.items():
            if squash(text) in map(squash, (word, *spellings)):
                return word
        raise ValueError(f"{text[:40]!r} is not one of {', '.join(self.choices)}.")


@dataclass(frozen=True)
class Layout:
    """What one kind of table holds. `row_name` heads its rows in TOML."""

    row_name: str
    settings: tuple[Field, ...]
    columns: tuple[Field, ...]
    max_rows: int

    @cached_property
    def column(self) -> dict[str, Field]:
        return {column.name: column for column in self.columns}

    @cached_property
    def setting(self) -> dict[str, Field]:
        return {setting.name: setting for setting in self.settings}


class EntryError(ValueError):
    """Knows its cell, so that an editor can go there. `row` is None for a setting or a whole column."""

    def __init__(self, message: str, row: int | None, name: str) -> None:
        super().__init__(message)
        self.row, self.name = row, name


@dataclass
class ShopTable:
    """Entries are keyed by their field's name, and are in its unit. `lines` are the rows' lines in a CSV."""

    layout: Layout
    rows: list[dict[str, str]] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    source: str = ""
    lines: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def has(self, *names: str) -> bool:
        """Whether any of these columns holds an entry."""
        return any(row.get(name) for row in self.rows for name in names)

    def text(self, row: int | None, name: str) -> str:
        """Here and below, a `row` of None means a setting."""
        return (self.settings if row is None else self.rows[row]).get(name, "")

    def number(self, row: int | None, name: str, default: float | None = None) -> float:
        """In SI. Without a default, the entry must be there."""
        if not (text := self.text(row, name)):
            if default is None:
                whole = row is not None and self.source and not self.has(name)
                raise self.error(row, name, f"the {'whole column' if whole else 'entry'} is missing.")
            return default
        try:
            return self._field(row, name).number(text)
        except ValueError as error:
            raise self.error(row, name, str(error)) from None

    def choice(self, row: int | None, name: str, default: str) -> str:
        try:
            return self._field(row, name).choice(self.text(row, name) or default)
        except ValueError as error:
            raise self.error(row, name, str(error)) from None

    def set_by_flag(self, name: str, text: str | None, needed: bool = False) -> None:
        """A command's flag goes before the file's setting, and passes the same checks."""
        entry, flag = self.layout.setting[name], f"--{name.replace('_', '-')}"
        if text is not None:
            if problem := entry.problem(text):
                raise ValueError(f"{flag}: {problem}")
            self.settings[name] = text
        elif needed and not self.text(None, name):
            raise ValueError(f"Give {flag}, or set {entry.key} in {self.source}.")

    def need_rows(self, least: int) -> None:
        if len(self.rows) < least:
            where, kind = self.source or "The table", self.layout.row_name
            raise ValueError(
                f"{where} needs a row for each {kind}, at least {least}; it has {len(self.rows)}."
            )

    def place(self, row: int | None, name: str) -> str:
        entry = self._field(row, name)
        # A file's reader looks for the key; someone in the editor sees the title.
        called = entry.key if self.source else entry.title
        if row is None:
            where = called
        else:
            notes = [self.text(row, "name")[:40], f"line {self.lines[row]}" if self.lines else ""]
            known = f" ({', '.join(filter(None, notes))})" if any(notes) else ""
            where = f"row {row + 1}{known}, column {called}"
        return f"{self.source}, {where}" if self.source else where[0].upper() + where[1:]

    def error(self, row: int | None, name: str, problem: str) -> EntryError:
        return EntryError(f"{self.place(row, name)}: {problem}", row, name)

    def _field(self, row: int | None, name: str) -> Field:
        return (self.layout.setting if row is None else self.layout.column)[name]
