"""Shop tables on disk: CSV as spreadsheets save it, or TOML. Both use the same names.

In a CSV, settings are rows of a name and a value above the header. A name may end in any unit of its kind
(`length_in`, `Mass (lb)`), and its entries are converted.
"""

import difflib
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import RootModel

from app.inputs.shop_table import Field, Layout, ShopTable, squash
from app.inputs.toml_file import load_toml
from app.saving import new_file
from drivers.text import Row, is_number, parse_number, read_rows, tidy, write_rows

VERSION = 1
EXAMPLES = Path(__file__).parent / "examples"
_SUMMARY = re.compile(r"(grand)?(totals?|sum|summe|mean|average|min|max|minimum|maximum|итого)")
_GROUPED_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMULA = tuple("=+-@")

Found = tuple[Field, str]  # a field, and the unit that its name ended in


def _spellings(fields: Sequence[Field]) -> dict[str, Found]:
    return {
        squash(name) + unit: (field, unit)
        for field in fields
        for name in (field.label, *field.aliases, field.name)
        for unit in ("", *field.units)
    }


def _entry(text: str, found: Found, decimal: str | None = None) -> str:
    """A number in its field's own unit, with a point. What is no number stays, to be named when used."""
    field, unit = found
    if field.kind == "text":
        return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA) else text
    if not squash(text):  # a dash for "none"
        return ""
    typed = re.fullmatch(r"(.{0,40}\d)\s*(\D{1,10})", text)
    number = f"-{text[:-1]}" if text.endswith("-") else text
    if typed and squash(typed[2]) and squash(typed[2]) in field.units:
        number, unit = typed[1], squash(typed[2])
    try:
        return f"{parse_number(number, decimal) * field.units.get(unit, field.scale) / field.scale:.12g}"
    except ValueError:
        return text


def typed_entry(text: str, field: Field) -> str:
    """What to keep of something typed or pasted into a cell."""
    return _entry(tidy(text), (field, ""))


def _decimal_mark(cells: Sequence[str]) -> str | None:
    """The mark that the file's unambiguous numbers agree on."""
    plain = (cell for cell in cells if is_number(cell) and not _GROUPED_OR_DECIMAL.fullmatch(cell))
    marks = {
        found[1] for cell in plain if (found := re.fullmatch(r"(?:[^.,]*|.*)([.,])\d+(?:[eE].*)?", cell))
    }
    return marks.pop() if len(marks) == 1 else None


class _Reader:
    def __init__(self, layout: Layout, source: str, warnings: list[str]) -> None:
        self.table = ShopTable(layout, source=source, warnings=warnings)
        self.settings, self.columns = _spellings(layout.settings), _spellings(layout.columns)

    def refuse(self, problem: str, line: int | None = None) -> ValueError:
        return ValueError(f"{self.table.source}{f', line {line}' if line else ''}: {problem}")

    def known(self, names: Sequence[str], spellings: Mapping[str, Found], strict: bool) -> list[Found | None]:
        """The field of each name. One that is unknown is refused if `strict`, or if it looks misspelt."""
        found = [spellings.get(squash(name)) for name in names]
        taken = [entry[0].key for entry in found if entry]
        if twice := next((key for key in taken if taken.count(key) > 1), None):
            raise self.refuse(f"{twice} is given twice.")
        absent = {squash(f.key): f.key for f, _ in spellings.values() if f.key not in taken}
        for name, entry in zip(names, found, strict=True):
            if entry is None and squash(name) not in ("", "row", "no"):
                near = difflib.get_close_matches(squash(name)[:60], absent, 1, 0.6 if strict else 0.88)
                if near or strict:
                    hint = (
                        f"Did you mean {absent[near[0]]}?" if near else f"Use {', '.join(absent.values())}."
                    )
                    raise self.refuse(f"{name[:40]} is not a name that is known here. {hint}")
                self.table.warnings.append(f"The column {name[:40]} is not used.")
            elif entry and entry[0].unit and not entry[1]:
                self.table.warnings.append(f"{name} names no unit, and was read in {entry[0].symbol}.")
        return found

    def check_size(self, rows: int) -> None:
        layout = self.table.layout
        if rows > layout.max_rows:
            raise self.refuse(f"it has {rows} {layout.row_name}s, and the limit is {layout.max_rows}.")

    def from_toml(self, document: dict[str, Any]) -> None:
        kind = self.table.layout.row_name
        lists = [key for key in document if squash(key) in (kind, f"{kind}s")]
        rows = document.pop(lists[0]) if len(lists) == 1 else None
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise self.refuse(f"each {kind} needs a table headed [[{kind}]], with double brackets.")
        self.check_size(len(rows))

        def entries(keys: dict[str, Any], spellings: Mapping[str, Found]) -> dict[str, str]:
            pairs = zip(self.known(list(keys), spellings, strict=True), keys.values(), strict=True)
            return {found[0].name: _entry(tidy(str(value)), found) for found, value in pairs if found}

        self.table.settings = entries(document, self.settings)
        source = self.table.source
        for number, row in enumerate(rows, 1):
            self.table.source = f"{source}, row {number}"
            self.table.rows.append(entries(row, self.columns))
        self.table.source = source

    def from_rows(self, rows: list[Row]) -> None:
        layout = self.table.layout
        scores = [sum(squash(cell) in self.columns for cell in row[:200]) for row in rows[:100]]
        if max(scores, default=0) < 2:
            keys = ", ".join(column.key for column in layout.columns)
            raise self.refuse(f"no row names the columns. Head them with names from {keys}.")
        at = scores.index(max(scores))
        header, body = list(rows[at]), rows[at + 1 :]
        if body and (with_units := self._with_units(header, body[0])):
            header, body = with_units, body[1:]
        if len(body) > 2 * layout.max_rows + 100:
            self.check_size(len(body))
        body = self._data_rows([row for row in body if row != rows[at] and (len(row) > 1 or squash(row[0]))])
        self.check_size(len(body))
        columns = self.known(header, self.columns, strict=False)
        numbers = [c for row in body for c, f in zip(row, columns, strict=False) if f and f[0].kind != "text"]
        decimal = _decimal_mark(numbers)
        if decimal is None and (
            unsure := next((c for c in numbers if re.fullmatch(r"[1-9]\d{0,2},\d{3}", c)), "")
        ):
            self.table.warnings.append(
                f"{unsure} was read as {parse_number(unsure):g}, with a decimal comma."
            )
        for row in rows[:at]:
            self._take_setting(row, decimal)
        for row in body:
            if len(row) > len(header):
                raise self.refuse(
                    f"row {len(self.table.rows) + 1} has {len(row)} entries under {len(header)} columns. "
                    "Name every column, and separate decimal commas with semicolons.",
                    row.line,
                )
            pairs = zip(row, columns, strict=False)
            self.table.rows.append({f[0].name: _entry(cell, f, decimal) for cell, f in pairs if f})
            self.table.lines.append(row.line)
        # A row that was meant to be there would move every later one.
        if gap := next((a + 1 for a, b in pairwise(self.table.lines) if b > a + 1), None):
            count = f"{len(body)} {layout.row_name}s"
            self.table.warnings.append(
                f"Line {gap} is empty or a remark, and is left out: there are {count}."
            )

    def _with_units(self, header: list[str], row: Row) -> list[str] | None:
        """The header joined with `row`, if that is a row of units."""
        units = {unit for _, unit in self.columns.values() if unit}
        if any(map(is_number, row)) or not any(squash(cell) in units for cell in row):
            return None
        joined = list(header)
        for k, (name, unit) in enumerate(zip(header, row, strict=False)):
            found = self.columns.get(squash(name))
            if found and found[0].unit and not found[1]:
                joined[k] = f"{name} {unit}"
        return joined

    def _data_rows(self, rows: list[Row]) -> list[Row]:
        """Without the totals and remarks that follow the data."""
        while rows:
            filled = [cell for cell in rows[-1] if cell]
            remark = not any(map(is_number, filled)) and (":" in filled[0] or len(filled[0].split()) > 3)
            if not (remark or _SUMMARY.fullmatch(squash(filled[0]))):
                break
            self.table.warnings.append(
                f"Line {rows.pop().line} ({filled[0][:40]}) is no data, and is left out."
            )
        return rows

    def _take_setting(self, row: Row, decimal: str | None) -> None:
        name, value, *_ = *filter(None, row), ""
        if squash(name) == "version" and is_number(value) and parse_number(value) > VERSION:
            raise self.refuse(f"it has format version {value}, and this Heavyspot reads up to {VERSION}.")
        if not value:
            return
        if found := self.settings.get(squash(name)):
            self.known([name], self.settings, strict=True)
            self.table.settings[found[0].name] = _entry(value, found, decimal)
        elif near := difflib.get_close_matches(squash(name)[:60], self.settings, 1, 0.8):
            key = self.settings[near[0]][0].key
            self.table.warnings.append(f"Line {row.line} ({name[:40]}) is not used. Did you mean {key}?")


def is_header(cells: Sequence[str], layout: Layout) -> bool:
    names = tuple(
        squash(name) for f in layout.columns for name in (f.name, f.label, *f.aliases) if len(name) > 1
    )
    return not any(map(is_number, cells)) and sum(squash(cell).startswith(names) for cell in cells) > 1


def table_from_rows(rows: list[Row], layout: Layout, source: str) -> ShopTable:
    reader = _Reader(layout, source, [])
    reader.from_rows(rows)
    return reader.table


def read_table(path: Path, layout: Layout) -> ShopTable:
    """TOML by its suffix; anything else is read as CSV."""
    if path.suffix.lower() in (".xls", ".xlsx", ".xlsm", ".ods"):
        raise ValueError(f"{path.name} is a workbook. Save its sheet as CSV, or paste it into the window.")
    if path.suffix.lower() == ".toml":
        reader = _Reader(layout, path.name, [])
        reader.from_toml(load_toml(path, RootModel[dict[str, Any]], version=VERSION).root)
    else:
        rows, warnings = read_rows(path)
        reader = _Reader(layout, path.name, warnings)
        reader.from_rows(rows)
    reader.table.warnings = list(dict.fromkeys(reader.table.warnings))
    return reader.table


def _values(entries: Mapping[str, str], fields: Sequence[Field]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for field in fields:
        if text := entries.get(field.name):
            values[field.key] = text
            if field.kind != "text" and is_number(text):
                number = parse_number(text)
                values[field.key] = int(number) if number.is_integer() and abs(number) < 1e15 else number
    return values


def write_table(table: ShopTable, path: Path, overwrite: bool = False) -> None:
    layout = table.layout
    settings, rows = (
        _values(table.settings, layout.settings),
        [_values(r, layout.columns) for r in table.rows],
    )
    with new_file(path, overwrite) as scratch:
        if path.suffix.lower() == ".toml":
            text = tomli_w.dumps({"version": VERSION, **settings})
            text += "".join(f"\n[[{layout.row_name}]]\n{tomli_w.dumps(row)}" for row in rows)
            scratch.write_text(text, encoding="utf-8")
            return
        # The first column numbers the rows, so that an empty one is kept.
        columns = [column for column in layout.columns if table.has(column.name)]
        columns = columns if len(columns) > 2 else list(layout.columns)
        keys = [column.key for column in columns]
        cells = ([number, *map(row.get, keys)] for number, row in enumerate(rows, 1))
        write_rows(scratch, ["version", str(VERSION)], [*settings.items(), ["row", *keys], *cells])
