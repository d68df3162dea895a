"""Text tables: CSV and its kin, oscilloscope exports, and LabVIEW's LVM."""

import io
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from drivers.files import labels
from drivers.files.base import LARGEST_VALUE, FileSource, name_channels, sampled_together
from drivers.files.clock import Floats, timed
from drivers.files.layout import HEAD_LINES, cell, find_layout
from drivers.files.rows import RowParser
from drivers.files.timing import find_timing
from drivers.source import Block, Gap, SourceInfo
from drivers.text import find_encoding, is_binary, is_number, parse_number

PIECE = 1 << 19  # characters parsed at a time, and the longest line
HEAD_PIECES = 8  # the rate comes from these, so opening takes the same time for any length


class TableSource(FileSource):
    def _describe(self) -> SourceInfo:
        name = self.path.name
        raw = self._resources.enter_context(self.path.open("rb"))
        encoding, warnings = find_encoding(raw.read(1 << 16), whole=False)
        self._text = self._resources.enter_context(io.TextIOWrapper(raw, encoding, errors="replace"))
        self._text.seek(0)
        head = self._text.read(PIECE)
        if is_binary(head):
            raise ValueError(f"{name} is not a session, nor a CSV, LVM, TDMS, UFF 58 or WAV file.")
        lines = head.lstrip("\ufeff").rstrip("\0\x1a").split("\n")
        if len(head) == PIECE and len(lines) > 1:
            lines.pop()
        self._layout = layout = find_layout(lines[:HEAD_LINES], name)
        warnings += layout.warnings

        pieces, is_whole = [], True
        for rows in self._rows(warnings.append):
            pieces.append(rows)
            if len(pieces) == HEAD_PIECES:
                is_whole = False
                break
        if not pieces:
            raise ValueError(f"{name} holds no whole row of numbers.")
        self._head = np.concatenate(pieces) if is_whole else None
        rows = np.concatenate(pieces)
        self._timing = timing = find_timing(name, layout, rows, self._given_rate is not None)
        self._signals = [n for n in range(len(layout.columns)) if n not in timing.columns]
        if layout.is_lvm:
            warnings += self._check_lvm()
        length = sum(item.stop - item.start for item in self._timed(iter([rows])))
        if not is_whole:
            length = round(length * self.path.stat().st_size / raw.tell())
        columns = [layout.columns[n] for n in self._signals]
        channels = name_channels([column.name for column in columns], [column.unit for column in columns])
        return SourceInfo(name, timing.rate, channels, length=length, warnings=(*warnings, *timing.warnings))

    def _check_lvm(self) -> list[str]:
        columns = [self._layout.columns[n] for n in self._signals]
        for column in columns:
            dimension = cell(self._layout.header_row("x dimension"), column.position)
            if labels.is_frequency(dimension):
                raise ValueError(f"{self.path.name} holds a spectrum, not a time record.")
        steps = [cell(self._layout.header_row("delta x"), column.position) for column in columns]
        timings = [(parse_number(step) if is_number(step) else 0.0,) for step in steps]
        kept, warnings = sampled_together([column.name for column in columns], timings)
        if warnings:
            step = timings[kept[0]][0]
            self._timing = replace(self._timing, rate=1 / step if step > 0 else 0.0, clock=None)
        self._signals = [self._signals[n] for n in kept]
        return warnings

    def _stream(self, start: int) -> Iterator[Block | Gap]:
        stop = 0
        for item in self._timed(self._rows(self._warn) if self._head is None else iter([self._head])):
            stop = item.stop
            yield item
        self.info = replace(self.info, length=stop)

    def _timed(self, pieces: Iterator[Floats]) -> Iterator[Block | Gap]:
        column = self._timing.column
        stamped = ((None if column is None else rows[:, column], rows.T[self._signals]) for rows in pieces)
        return timed(stamped, self._timing.clock)

    def _rows(self, warn: Callable[[str], None]) -> Iterator[Floats]:
        """Rows of numbers, without the broken ones at either end: a logger's first and last lines."""
        parser = RowParser(self._layout, warn)
        stamped = [n for n, column in enumerate(self._layout.columns) if column.is_clock_time]
        last = np.full(len(stamped), np.nan)
        broken: int | None = None  # rows since the last whole one; None before the first
        for text, line in self._pieces():
            rows = parser.parse(text, line)
            valid = np.abs(rows) < LARGEST_VALUE
            rows[~valid] = np.nan
            whole = np.flatnonzero(valid.all(axis=1))
            if not len(whole):
                broken = None if broken is None else broken + len(rows)
                continue
            while broken:
                count = min(broken, PIECE // rows.shape[1])
                yield np.full((count, rows.shape[1]), np.nan)
                broken -= count
            rows, broken = rows[whole[0] if broken is None else 0 : whole[-1] + 1], len(rows) - whole[-1] - 1
            for n, column in enumerate(stamped):
                last[n] = _pass_midnight(rows[:, column], last[n])
            yield rows

    def _pieces(self) -> Iterator[tuple[str, int]]:
        self._text.seek(0)
        for _ in range(self._layout.first_line):
            self._text.readline(PIECE)
        line = self._layout.first_line + 1
        while text := self._text.read(PIECE):
            rest = self._text.readline(PIECE)
            if len(rest) == PIECE and rest.strip("\0"):
                raise ValueError(f"{self.path.name} has a line of over {PIECE} characters after line {line}.")
            text = (text + rest).rstrip("\0\x1a")
            yield text.removesuffix("\n"), line
            line += text.count("\n")


def _pass_midnight(seconds: Floats, last: float) -> float:
    """Makes times of day go on rising, in place, and returns the last."""
    known = np.isfinite(seconds)
    values = seconds[known]
    seconds[known] = np.unwrap([values[0] if np.isnan(last) else last, *values], period=86400)[1:]
    return float(seconds[known][-1])
