"""Finds where a table's numbers are, and what its header says about them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from drivers.files import labels
from drivers.files.base import MAX_CHANNELS
from drivers.text import WHITESPACE, find_separator, is_number, parse_number, split_line

HEAD_LINES = 1000  # the header has to end well within these
ARROW = " -> "  # Arduino's serial monitor puts this after its time stamp
_RUN = 6  # this many rows alike are data, not a header that holds numbers
_UNIT_ROWS = ("y unit label", "vertical units", "vertical unit", "units", "unit")
_NAME_ROWS = ("source", "channel", "channel name", "name")

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Column:
    position: int
    label: str  # the header's cell, whole
    name: str
    unit: str
    decimal: str | None  # None where no cell shows it
    is_clock_time: bool  # 12:00:01.250
    prefix: str  # the name, where every cell repeats it
    suffix: str  # the unit, where every cell repeats it


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # of the numbers, from 0
    columns: tuple[Column, ...]
    rate: float  # as the header states it, or 0
    is_lvm: bool
    header: Rows
    warnings: tuple[str, ...]

    def header_row(self, label: str) -> Sequence[str]:
        return next((row for row in self.header if labels.words(row[0]) == label), ())


def cell(row: Sequence[str], position: int) -> str:
    return row[position] if position < len(row) else ""


def find_layout(lines: Sequence[str], name: str) -> Layout:
    """`lines` are the first lines of the file called `name`."""
    is_lvm = lines[0].startswith("LabVIEW Measurement")
    separator = ("\t" if "\t" in "".join(lines[:4]) else ",") if is_lvm else _separator(lines)
    numbered = [(n, row) for n, line in enumerate(lines) if any(row := _cells(line, separator))]
    rows = [row for _, row in numbered]
    if sum(map(len, rows)) > 4 * MAX_CHANNELS * len(rows):
        raise ValueError(
            f"{name} has over {4 * MAX_CHANNELS} columns. Each channel must be a column, not a row."
        )
    wrapped = _strip_labels(rows)
    filled = [
        () if re.match(r"\s*#(\s|[A-Z]?[a-z])", lines[n]) else _value_positions(row) for n, row in numbered
    ]
    if is_lvm:
        names = next((n for n, row in enumerate(rows) if row[0] == "X_Value"), len(rows))
        filled = [() if n <= names or row[0][:1].isalpha() else filled[n] for n, row in enumerate(rows)]
    if rows and len(rows[0]) > 2 and rows[0] == [str(n) for n in range(len(rows[0]))]:
        filled[0] = ()  # how pandas heads columns that have no names
    shapes = Counter(shape for shape in reversed(filled) if shape)
    if not shapes:
        raise ValueError(f"{name} holds no columns of numbers in its first {HEAD_LINES} lines.")
    positions = shapes.most_common(1)[0][0]
    first = _first_row(rows, filled, positions)
    header, data = (
        rows[:first],
        [row for row, shape in zip(rows[first:], filled[first:], strict=True) if shape],
    )
    if 2 * len(data) < len(rows) - first and not is_lvm:
        raise ValueError(f"{name} is text, but not a table of numbers.")
    names_row, units_row = _label_rows(header, positions)
    _check_decimal_commas(name, separator, header, data)
    columns = []
    for position in positions:
        prefix, suffix = wrapped.get(position, ("", ""))
        label = prefix[:-1].strip() or cell(names_row, position)
        bare, unit = labels.name_and_unit(label)
        cells = [cell(row, position) for row in data]
        unit = labels.bare_unit(cell(units_row, position)) or unit
        stamped = sum(":" in text for text in cells) > len(cells) / 2
        columns.append(
            Column(position, label, bare, suffix or unit, _decimal(cells), stamped, prefix, suffix)
        )
    if not header and not wrapped:
        columns = _labelled_beside(columns, data)
    columns, warnings = _settle_marks(columns, data)
    used = Counter(position for shape in filled[first:] for position in shape if position not in positions)
    warnings += [
        f"Column {cell(names_row, position)!r} is left out: many of its rows hold no number."
        for position, count in used.items()
        if count > 2 and cell(names_row, position)
    ]
    # Some oscilloscopes put their settings beside the first rows of numbers.
    beside = [[text if n not in positions else "" for n, text in enumerate(row)] for row in data[:20]]
    rate = labels.stated_rate([*header, *beside], lines[: numbered[first][0]])
    return Layout(separator, numbered[first][0], tuple(columns), rate, is_lvm, header, tuple(warnings))


def _separator(lines: Sequence[str]) -> str:
    return find_separator(
        [re.sub(r"[^\W\d]\w*: ?(?=[-\d])", "", line.rpartition(ARROW)[2]) for line in lines]
    )


def _cells(line: str, separator: str) -> list[str]:
    line = re.sub(r"^\s*(#(?!N/A|\S*[!?])|%|//)\s*(?=[^\s,;])(?<!\t)", "", line)
    line = line.replace(ARROW, separator)
    if separator != WHITESPACE:
        return split_line(line, separator)
    cells: list[str] = []
    for text in split_line(line, separator):
        if cells and text[:1] in ("(", "[") and cells[-1][-1:] not in (")", "]"):
            cells[-1] += f" {text}"  # a unit belongs to the name before it
        else:
            cells.append(text)
    return cells


def _strip_labels(rows: Sequence[list[str]]) -> dict[int, tuple[str, str]]:
    """Bares cells such as `0.5 ms` and `tach:1` where most of a column is so. Returns what came off."""
    last = rows[-20:]
    found = Counter((n, labels.around_number(text)) for row in last for n, text in enumerate(row))
    wrapped = {n: ends for (n, ends), count in found.items() if any(ends) and 2 * count > len(last)}
    for row in rows if wrapped else ():
        if row[0][:1].isalpha() and not labels.around_number(row[0])[0]:
            continue  # in a header, `1V` is a measuring point
        for position, (prefix, suffix) in wrapped.items():
            if position < len(row):
                row[position] = row[position].removeprefix(prefix).removesuffix(suffix).strip()
    return wrapped


def _value_positions(row: Sequence[str]) -> tuple[int, ...]:
    return tuple(
        position
        for position, text in enumerate(row)
        if text and (is_number(text) or (":" in text and len(text) < 40 and _is_stamp(text)))
    )


def _is_stamp(text: str) -> bool:
    return text[0].isdigit() and not math.isnan(labels.clock_seconds(text))


def _first_row(rows: Rows, filled: Sequence[tuple[int, ...]], positions: tuple[int, ...]) -> int:
    wanted = set(positions)
    whole = [wanted <= set(shape) for shape in filled]
    runs = (n for n in range(len(whole)) if all(whole[n : n + _RUN]) and n + _RUN <= len(whole))
    first = next(runs, filled.index(positions))
    # A bad cell among the first rows does not make a header of them. A label in front does.
    while first and 2 * len(wanted & set(filled[first - 1])) >= len(wanted):
        if not re.fullmatch(r"|[-+.\d].*|nan|inf(inity)?|n/a|#.*", rows[first - 1][0], re.IGNORECASE):
            break
        first -= 1
    return first


def _label_rows(header: Rows, positions: Sequence[int]) -> tuple[Sequence[str], Sequence[str]]:
    """The row of names and the row of units, each empty where there is none."""
    signals = positions[1:] or positions

    def texts(row: Sequence[str]) -> list[str]:
        return [text for position in signals if (text := cell(row, position))]

    def is_title(row: Sequence[str]) -> bool:
        named = [row[0], *texts(row)]
        return (
            any(labels.is_time(t) or labels.is_index(t) for t in named) or labels.words(row[0]) in _NAME_ROWS
        )

    def share(row: Sequence[str], test: Callable[[str], bool]) -> float:
        cells = [text for position in positions if (text := cell(row, position))]
        return sum(map(test, cells)) / max(1, len(cells))

    def is_text(row: Sequence[str]) -> bool:
        return share(row, lambda text: is_number(text) or _is_stamp(text)) < 0.5

    def is_units(row: Sequence[str]) -> bool:
        # Half will do, but not for a setting such as `Horizontal Units, ms`.
        found = share(row, labels.is_unit)
        return found > 0.5 or (found == 0.5 and (is_title(row) or labels.is_unit(row[0])))

    told = [row for row in header if labels.words(row[0]) in _UNIT_ROWS and texts(row)]
    full = [row for row in header if row not in told and 2 * len(texts(row)) >= len(signals)]
    if not full:
        return (), ["", *told[-1][1:]] if told else ()
    names = max(
        reversed(full),
        key=lambda row: (
            not is_units(row),
            is_text(row),
            len(set(texts(row))) == len(texts(row)),
            is_title(row),
        ),
    )
    # `t, a, v` are names, though each is a unit too.
    timed = [row for row in full if labels.is_time(row[0]) and not labels.is_unit(row[0])]
    if timed and (is_units(names) or not is_title(names)):
        names = timed[-1]
    elif is_units(names):
        names = full[0]
    below = [row for row in full if row is not names and is_units(row)]
    units = list(below[-1]) if below else [""]
    if told:
        units[1:] = told[-1][1:]
    if re.search("[:=]", cell(names, positions[0])) or not (is_text(names) or is_title(names)):
        return (), units  # that row is a setting, such as `Sample rate, 1000`
    return names, units


def _labelled_beside(columns: Sequence[Column], data: Rows) -> list[Column]:
    """Older Tektronix files: `setting, value, , time, sample`, repeated for each channel."""
    labelled = []
    for column in columns:
        left = column.position - 4
        settings = {labels.words(cell(row, left)): cell(row, left + 1) for row in data[:20] if left >= 0}
        name, unit = settings.get("source", ""), settings.get("vertical units", "")
        labelled.append(replace(column, name=name, unit=unit or column.unit))
    return labelled


def _decimal(cells: Sequence[str]) -> str | None:
    """The decimal mark, from the cells that can be read only one way."""
    votes: Counter[str] = Counter()
    for text in cells[:200]:
        mark = text[max(text.rfind("."), text.rfind(",")) :][:1]
        if mark in (".", ",") and is_number(text) and parse_number(text, ".") == parse_number(text, ","):
            votes[mark if text.count(mark) == 1 else ".,".replace(mark, "")] += 1
    return votes.most_common(1)[0][0] if votes else None


def _settle_marks(columns: Sequence[Column], data: Rows) -> tuple[list[Column], list[str]]:
    """A column that does not show its decimal mark takes the file's, with a warning where that matters."""
    marks = {column.decimal for column in columns if column.decimal}
    mark = marks.pop() if len(marks) == 1 else None
    warnings = []
    for column in (column for column in columns if column.decimal is None):
        cells = (cell(row, column.position) for row in data[:200])
        doubtful = "." if mark == "," else ","
        if text := next((text for text in cells if doubtful in text and is_number(text)), ""):
            warnings.append(
                f"In column {column.position + 1}, {text!r} is read as {parse_number(text, mark):g}. "
                "If that is wrong, save the file with decimal points and no thousands marks."
            )
    return [replace(column, decimal=column.decimal or mark) for column in columns], warnings


def _check_decimal_commas(name: str, separator: str, header: Rows, data: Rows) -> None:
    if separator != "," or not header or any("." in text for row in data for text in row):
        return
    named, found = max(map(len, header)), Counter(sum(map(bool, row)) for row in data).most_common(1)[0][0]
    if 1 < named < found <= 2 * named and not any(re.search(r"[:=\d]\s*\d", text) for text in header[-1]):
        raise ValueError(
            f"{name} has {named} names but {found} numbers a row, so its commas may be both separators and "
            "decimal marks. Save it with semicolons between the columns, or with decimal points."
        )
