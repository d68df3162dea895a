"""Lines of a table to numbers: NumPy's parser where the lines are clean, cell by cell where not."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from drivers.files.clock import Floats
from drivers.files.labels import clock_seconds
from drivers.files.layout import ARROW, Column, Layout, cell
from drivers.text import WHITESPACE, is_remark, parse_number, split_line

_FEW = 64  # lines; fewer are not worth another try of the fast parser


class RowParser:
    """Gives `(rows, columns)`. A cell that is no number is NaN; a line with no number is passed over."""

    def __init__(self, layout: Layout, warn: Callable[[str], None]) -> None:
        self._layout = layout
        self._warn = warn
        self._warned: set[str] = set()
        self._marks = {column.decimal for column in layout.columns if not column.is_clock_time}

    def parse(self, text: str, first_line: int) -> Floats:
        """`text` is whole lines, of which the first is `first_line` (from 1) in the file."""
        lines = text.replace(ARROW, self._layout.separator).split("\n")
        if self._layout.is_lvm:
            # Each segment of a LabVIEW file may repeat the header, numbers and all.
            lines = ["" if line[:1].isalpha() or line[:1] == "*" else line for line in lines]
        return self._parse(lines, first_line)

    def _parse(self, lines: list[str], first_line: int) -> Floats:
        try:
            return self._fast(lines)
        except ValueError:
            if len(lines) <= _FEW:
                return self._careful(lines, first_line)
        size = max(_FEW, len(lines) // 16)
        return np.concatenate(
            [self._parse(lines[n : n + size], first_line + n) for n in range(0, len(lines), size)]
        )

    def _fast(self, lines: list[str]) -> Floats:
        separator, columns = self._layout.separator, self._layout.columns
        if "," in self._marks:
            text = "\n".join(lines)
            if separator == "," or "." in self._marks or "." in text:
                raise ValueError("a point may group thousands here")
            lines = text.replace(",", ".").split("\n")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "loadtxt: input contained no data")
            rows = np.loadtxt(
                lines,
                delimiter=None if separator == WHITESPACE else separator,
                usecols=[column.position for column in columns],
                converters={c.position: clock_seconds for c in columns if c.is_clock_time} or None,
                comments=None,
                ndmin=2,
            ).reshape(-1, len(columns))
        if not np.isfinite(rows).all():
            raise ValueError("the careful way names the line")
        return rows

    def _careful(self, lines: list[str], first_line: int) -> Floats:
        rows, columns = [], self._layout.columns
        for number, line in enumerate(lines, first_line):
            cells = split_line(line, self._layout.separator)
            if not any(cells) or is_remark(cells):
                continue
            values = [_value(cell(cells, column.position), column) for column in columns]
            bad = [column for column, value in zip(columns, values, strict=True) if math.isnan(value)]
            if len(bad) == len(columns) and len(columns) > 1:
                self._once("text", f"Line {number} holds no numbers and is passed over, as is any like it.")
                continue
            if bad:
                text = cell(cells, bad[0].position)[:20]
                what = f"{text!r} is not a number" if text else "the cell is empty"
                self._once(
                    "cell", f"Line {number}, column {bad[0].position + 1}: {what}. Such rows are left out."
                )
            rows.append(values)
        return np.array(rows, dtype=np.float64).reshape(-1, len(columns))

    def _once(self, kind: str, sentence: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(sentence)


def _value(text: str, column: Column) -> float:
    if column.is_clock_time:
        return clock_seconds(text)
    try:
        return parse_number(text.removeprefix(column.prefix).removesuffix(column.suffix), column.decimal)
    except ValueError:
        return math.nan
