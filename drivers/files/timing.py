"""Which columns of a table are time or row numbers, and the sample rate that follows."""

from dataclasses import dataclass

import numpy as np

from drivers.files import labels
from drivers.files.clock import Clock, Floats, counts_rows, fit_clock, is_ramp, rises
from drivers.files.layout import Column, Layout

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
    times: list[int] = []
    counters: list[int] = []
    stuck: list[int] = []
    for n, column in enumerate(layout.columns):
        values = rows[:, n]
        # `x` and `t` name an axis or a temperature as often as time.
        says_time = labels.is_time(column.label) and len(labels.words(column.name)) > 1
        says_time = says_time or column.is_clock_time
        leads = n == len(times) + len(counters) + len(stuck)
        if (
            n == 0
            and is_ramp(values)
            and (labels.is_frequency(column.label) or labels.is_frequency(column.unit))
        ):
            raise ValueError(
                f"{name} holds a spectrum, not a time record: its first column is {column.label!r}."
            )
        if says_time and not rises(values):
            if n == 0 and is_ramp(-values):
                raise ValueError(f"The time in {name} runs backwards. Sort the rows from first to last.")
            if leads or column.is_clock_time or labels.words(column.name) in ("time", "x value"):
                stuck.append(n)
        elif says_time or (labels.is_time(column.label) and rises(values) and _unit(column) and leads):
            times.append(n)
        elif counts_rows(values) and not layout.is_lvm:
            (times if labels.words(column.name) == "t" or _unit(column) else counters).append(n)
        elif is_ramp(values) and not layout.is_lvm and (leads or _is_straight(values)):
            (counters if column.label and labels.is_index(column.label) and _whole(values) else times).append(
                n
            )
    others = frozenset(times + counters + stuck)
    if not times:
        counter = counters[0] if counters else None
        return Timing(others, counter, None if counter is None else fit_clock(rows[:, counter]), layout.rate)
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
