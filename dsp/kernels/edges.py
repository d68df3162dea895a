"""Finds tach edges to a fraction of a sample."""

import math

import numpy as np

from dsp.kernels.jit import Array, State, kernel
from dsp.kernels.state import ARMED, IN_PULSE, WAITING

LOOK_BACK = 0.25  # seconds: the longest flank
_PEAK_WAIT = 0.03  # seconds without a climb, after which a pulse's height is known
_STRIDE = 64


@kernel
def _first_above(tach: Array, sign: float, level: float) -> int:
    """The first index where `sign * tach > level`, or the length."""
    factor, bar = np.float32(sign), np.float32(level)
    at = 0
    while at + _STRIDE <= tach.size:
        stride = tach[at : at + _STRIDE]
        found = False
        for i in range(_STRIDE):
            found |= factor * stride[i] > bar
        if found:
            break
        at += _STRIDE
    while at < tach.size and not factor * tach[at] > bar:
        at += 1
    return at


@kernel
def _height(s: State, tach: Array, index: int) -> float:
    return float(s.sign * tach[index - s.origin] - s.baseline)


@kernel
def _crossing(s: State, tach: Array, level: float, top: int) -> float:
    """When the flank below sample `top` passed `level`.

    That is the flank's foot plus all the time spent below the level, so noise that makes it cross
    again and again pulls neither way.
    """
    oldest = max(s.began, s.fired_at - int(LOOK_BACK * s.rate) - 1)
    below, after = 0.0, _height(s, tach, top)
    for index in range(top - 1, oldest - 1, -1):
        here = _height(s, tach, index)
        if not math.isfinite(here + after):
            break
        low, high = min(here, after), max(here, after)
        below += 1.0 if high < level else 0.0 if low >= level else (level - low) / (high - low)
        if index < s.fired_at and (here < s.release * level or (index == oldest and below > 0)):
            # A step with no sample on its flank is timed only to the nearest sample.
            earlier = _height(s, tach, max(index - 1, oldest))
            s.abrupt = 1.0 if abs(here - earlier) < 0.02 * (after - here) and abs(below - 0.5) < 0.1 else 0.0
            s.began = int(index + below) + 1
            return index + below
        after = here
    return math.nan


@kernel
def next_edge(s: State, tach: Array, limit: int) -> float:
    """Scan up to `limit`, and stop at the first edge. Returns its time, or NaN."""
    while s.position < limit:
        threshold = max(s.floor, s.fraction * s.height)
        ahead = tach[s.position - s.origin : limit - s.origin]
        if s.stage == WAITING:
            s.position += _first_above(ahead, -s.sign, -(s.baseline + s.release * threshold))
            if s.position < limit:
                s.stage = ARMED
                s.position += 1
        elif s.stage == ARMED:
            s.position += _first_above(ahead, s.sign, s.baseline + threshold)
            if s.position < limit:
                s.fired_at = s.peak_at = s.climbed_at = s.position
                s.peak = s.climbed_to = _height(s, tach, s.position)
                s.position += 1
                s.stage = IN_PULSE if s.fraction else WAITING
                if not s.fraction:
                    return _crossing(s, tach, min(threshold, s.peak), s.fired_at)
        else:
            here = _height(s, tach, s.position)
            if here > s.peak:
                s.peak, s.peak_at = here, s.position
                if here > 1.05 * s.climbed_to:
                    s.climbed_to, s.climbed_at = here, s.position
            if here < s.release * s.fraction * s.peak or s.position - s.climbed_at > _PEAK_WAIT * s.rate:
                s.stage = WAITING
                if not math.isfinite(s.peak):
                    return math.nan
                # One glint, tall or small, must not move the threshold far.
                s.height = max(min(s.peak, 1.25 * s.height) if s.locked else s.peak, 0.85 * s.height)
                return _crossing(s, tach, s.fraction * s.peak, s.peak_at)
            s.position += 1
    return math.nan
