"""Which columns of a table are time or row numbers, and the sample rate that follows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from drivers.files import labels
from drivers.files.clock import Clock, Floats, counter_clock, counts_rows, fit_clock, is_ramp, rises
from drivers.files.layout import Column, Layout

Role = Literal["signal", "time", "counter", "unused"]

# With no unit, the largest step that each is taken for: vibration is sampled at over 20 Hz.
_LIKELY_UNITS = ((0.05, 1.0, "seconds"), (50.0, 1e-3, "milliseconds"), (5e4, 1e-6, "microseconds"))


@dataclass(frozen=True)
class Timing:
    columns: frozenset[int]  # all that are no channels
    column: int | None  # the one that shows holes
    clock: Clock | None
    rate: float  # 0 where nothing tells it
    warnings: tuple[str, ...] = ()


def find_timing(name: str, layout: Layout, rows: Floats, rate_is_given: bool) -> Timing:
    _check_axis(name, layout.columns[0], rows[:, 0])
    has_time = any(_says_time(column) and rises(rows[:, n]) for n, column in enumerate(layout.columns))
    roles: list[Role] = []
    for n, column in enumerate(layout.columns):
        if layout.is_lvm:
            roles.append("signal" if column.label != "X_Value" else "time" if rises(rows[:, n]) else "unused")
        else:
            roles.append(_role(column, rows[:, n], "signal" not in roles, has_time))
    others = frozenset(n for n, role in enumerate(roles) if role != "signal")
    times = [n for n, role in enumerate(roles) if role == "time"]
    if not times:
        if "counter" not in roles:
            return Timing(others, None, None, layout.rate)
        counter = roles.index("counter")
        return Timing(others, counter, counter_clock(rows[:, counter]), layout.rate)
    # Of several, the finest: a logger's own microseconds are better than a computer's stamps.
    clocks = {n: fit_clock(rows[:, n]) for n in times}
    best = min(times, key=lambda n: (round(clocks[n].jitter, 1), _unit(layout.columns[n]) is None))
    rate, warnings = _rate(layout.columns[best], clocks[best], layout.rate, len(rows))
    if rate_is_given:
        rate, warnings = rate if _unit(layout.columns[best]) else 0.0, []
    if clocks[best].jitter > 0.3:
        warnings.append(
            f"The time steps scatter by {clocks[best].jitter:.0%}. The rows are taken as evenly spaced."
        )
    return Timing(others, best, clocks[best], rate, tuple(warnings))


def _check_axis(name: str, first: Column, values: Floats) -> None:
    if is_ramp(values) and (labels.is_frequency(first.label) or labels.is_frequency(first.unit)):
        raise ValueError(f"{name} holds a spectrum, not a time record: its first column is {first.label!r}.")
    if _says_time(first) and is_ramp(-values):
        raise ValueError(f"The time in {name} runs backwards. Sort the rows from first to last.")


def _says_time(column: Column) -> bool:
    # `x` and `t` name an axis or a temperature as often as time.
    is_clear = len(labels.words(column.name)) > 1 or labels.seconds_in(column.unit) is not None
    return column.is_clock_time or (labels.is_time(column.label) and is_clear)


def _role(column: Column, values: Floats, leads: bool, has_time: bool) -> Role:
    """`leads`: no signal stands before it. `has_time`: some column is called time."""
    if _says_time(column):
        is_plain = leads or column.is_clock_time or labels.words(column.name) == "time"
        return "time" if rises(values) else "unused" if is_plain else "signal"
    is_index = labels.is_index(column.label)
    if counts_rows(values) and _whole(values):
        return "time" if labels.words(column.name) == "t" or labels.seconds_in(column.unit) else "counter"
    if leads and labels.words(column.name) in ("t", "x") and len(values) > 1 and np.all(np.diff(values) > 0):
        return "time"
    if not is_ramp(values):
        return "signal"
    if is_index and (has_time or (column.label and _whole(values))):
        return "counter"
    return "time" if not has_time and (leads or _is_straight(values)) else "signal"


def _unit(column: Column) -> float | None:
    if column.is_clock_time:
        return 1.0
    return labels.seconds_in(column.unit) or labels.time_unit(column.label)


def _whole(values: Floats) -> bool:
    return bool(np.all(np.isnan(values) | (values == np.round(values))))


def _is_straight(values: Floats) -> bool:
    known = values[np.abs(values) < 1e30]
    line = np.linspace(known[0], known[-1], len(known))
    return bool(np.max(np.abs(known - line)) < 0.02 * (known[-1] - known[0]))


def _rate(column: Column, clock: Clock, stated: float, rows: int) -> tuple[float, list[str]]:
    scale = _unit(column)
    if scale is None and stated:
        return stated, []
    if scale is None:
        scale, unit = next(
            ((s, u) for most, s, u in _LIKELY_UNITS if clock.step <= most), (1e-9, "nanoseconds")
        )
        rate = 1 / clock.step / scale
        guess = f"The time column has no unit and is taken as {unit}, which gives {rate:.6g} Hz."
        return rate, [] if scale == 1 else [f"{guess} If that is wrong, give --rate."]
    rate = 1 / clock.step / scale
    if not stated or abs(stated / rate - 1) > 0.01:
        differs = f"The header says {stated:.6g} Hz but the time column gives {rate:.6g} Hz, which is used."
        return rate, [differs] if stated else []
    # Either may be rounded. The header is right if the column cannot tell the two apart.
    return stated if abs(stated / rate - 1) <= 4 * clock.jitter / rows + 1e-9 else rate, []
