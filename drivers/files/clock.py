"""Turns a column of time stamps into an even rate and its holes.

Samples are never resampled. A sensor and the tach share whatever jitter there is, so taking the rows
as evenly spaced costs little, whereas interpolation would lower amplitudes and trust stamps that are
often worse than the sampling.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.files.base import block
from drivers.source import Block, Gap

Floats = NDArray[np.float64]
_LONGEST_HOLE = 1 << 40  # samples; keeps a corrupt stamp from overflowing the count


@dataclass(frozen=True)
class Clock:
    """In the column's own unit: the mean step, and the step beyond which rows are missing."""

    step: float
    hole: float
    jitter: float  # rms distance of a step from the mean, as a fraction of it
    period: float = 0.0  # of a counter that wraps round


def _steps(stamps: Floats) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.clip(np.diff(stamps), -1e100, 1e100)


def _holes(steps: Floats, usual: float, hole: float) -> NDArray[np.bool_]:
    found = np.abs(steps) > hole
    # One stamp taken late or early is made up for by its neighbour: no row is missing.
    with np.errstate(invalid="ignore", over="ignore"):
        made_up = (np.abs(steps[:-1] + steps[1:] - 2 * usual) < 0.5 * usual) & (np.abs(steps[1:]) < 4 * usual)
    found[:-1] &= ~made_up
    found[1:] &= ~made_up
    return found


def rises(stamps: Floats) -> bool:
    steps = _steps(stamps)
    return bool(np.sum(steps > 0) > 10 * np.sum(steps < 0))


def is_ramp(stamps: Floats) -> bool:
    """Whether a column rises so steadily that it can be no signal."""
    steps = _steps(stamps)
    # An encoder's angle rises too, but falls back at every revolution.
    falls = np.sum(steps < -0.5 * (np.nanmax(stamps) - np.nanmin(stamps)))
    return rises(stamps) and bool(np.sum(steps > 0) >= max(7, 0.02 * len(steps)) and falls < 3)


def counts_rows(stamps: Floats) -> bool:
    return len(stamps) > 3 and bool(np.mean(_steps(stamps) == 1) > 0.9)


def counter_clock(counts: Floats) -> Clock:
    """The clock of a column of row numbers, which may wrap round as a byte does."""
    clock, span = fit_clock(counts), float(np.nanmax(counts) - np.nanmin(counts)) + 1
    if not counts_rows(counts):
        return clock
    is_binary = span >= 16 and math.log2(span).is_integer()
    return Clock(1.0, 1.5, 0.0, span if np.sum(_steps(counts) == 1 - span) >= 2 - is_binary else 0.0)


def fit_clock(stamps: Floats) -> Clock:
    """The clock of a column that `rises`."""
    steps = _steps(stamps)
    forward = steps[steps >= 0]
    usual = float(np.median(forward))
    typical = float(np.mean(np.sort(forward)[: max(1, round(0.99 * len(forward)))]))
    if (np.mean(forward <= 0.1 * typical) > 0.1 and usual < 0.5 * typical) or usual == 0:
        # A coarse clock, or a computer that stamps rows in bursts: judge by the ticks.
        hole = 3 * float(np.quantile(forward[forward > 0.1 * typical], 0.75, method="lower"))
    else:
        spread = float(np.quantile(np.abs(forward - usual), 0.85, method="lower"))
        hole = usual + max(0.5 * usual, 4.5 * spread)
        # A millisecond clock near 1 kHz skips a count again and again with no row lost.
        if np.sum((forward > hole) & (forward < 2.5 * usual)) >= max(8, 0.002 * len(forward)):
            hole = max(hole, 2.5 * usual)
    even = np.isfinite(steps) & ~_holes(steps, usual, hole)
    step = float(np.mean(steps[even])) if even.any() else usual
    if not step > 0:
        step = float(np.mean(forward))
    return Clock(step, hole, float(np.std(steps[even])) / step if even.any() else 0.0)


def timed(pieces: Iterable[tuple[Floats | None, Floats]], clock: Clock | None) -> Iterator[Block | Gap]:
    """Blocks and gaps from pieces of `(stamps, samples[channels, n])`."""
    position, last = 0, np.nan
    for stamps, samples in pieces:
        done = 0
        if clock and stamps is not None and len(stamps):
            steps = _steps(np.concatenate([[last], stamps]))
            last = stamps[-1]
            if clock.period:
                steps[steps < 0] += clock.period
            for row in np.flatnonzero(_holes(steps, clock.step, clock.hole)).tolist():
                if row > done:
                    yield block(position, samples[:, done:row])
                    position, done = position + row - done, row
                step = float(steps[row])
                missing = round(min(max(step / clock.step - 1, 1), _LONGEST_HOLE))
                reason = "rows are missing from the file" if step > 0 else "the file's time jumps back"
                yield Gap(position, position + missing, reason)
                position += missing
        if samples.shape[1] > done:
            yield block(position, samples[:, done:])
            position += samples.shape[1] - done
