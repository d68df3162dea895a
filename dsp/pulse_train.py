"""The shape and regularity of the pulses in a stretch of tach signal, from which a trigger is chosen."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.kernels.state import LONG_REST

Floats = NDArray[np.float64]
_MOST_FOR_MEDIAN = 20_000


@dataclass(frozen=True, eq=False)
class PulseTrain:
    """Levels are those of `sign * signal`, in which the wanted edge rises."""

    sign: int
    level: float
    rest: float
    top: float
    noise: float
    edges: Floats
    period: float
    regular: float  # share of the intervals that agree with a neighbour
    rise: float  # time that the flank takes for half the height, in periods
    bouncing: bool  # each revolution has further edges, which were left out
    two_lobed: bool = False

    @property
    def is_pulse_like(self) -> bool:
        """A sine wave takes a sixth of its period to rise."""
        # Knocks that ring out bounce too, but swing both ways.
        return self.rise < max(0.06, min(0.6 / self.period, 0.11)) and not (self.bouncing and self.two_lobed)

    @property
    def merit(self) -> float:
        cleanness = min((self.top - self.rest) / max(self.noise, 1e-300), 100.0)
        return float(self.regular**4 * cleanness / max(self.rise, 0.02))


def best_train(signal: Floats, sign: int, bouncing: bool) -> PulseTrain | None:
    """The most regular train of rising edges in `sign * signal`, with its level half-way up."""
    z = sign * signal
    middle, highest, lowest = _quantile(z, 0.5), float(z.max()), float(z.min())
    # A long wait at rest should cost little: white noise spans no more than 11 sigma.
    if z.size > 20_000 and highest - lowest < 11.5 * _quantile(np.abs(np.diff(z[:20_000])), 0.5):
        return None
    # Where the signal idles at its top, the edge is the return from a dip.
    up, down = highest - middle, middle - lowest
    starts = [(middle, up)] if up > 0.3 * down else []
    if down > 0.3 * up:
        starts.append((lowest, highest - lowest))
    if 0 < up <= 0.3 * down:
        starts.append((middle, up))  # the dip may be one spike
    for foot, height in starts:
        # Lower levels find pulses beside a tall glint; higher ones pass over a lesser second mark.
        best, best_score, best_share = None, 0.0, 0.5
        for share in (0.5, 0.25, 0.1, 0.7, 0.85):
            edges = _edges(z, foot + share * height, share * height / 2, bouncing)
            agree = _agreeing(edges)
            score = 4.0 * agree.sum() - agree.size
            if score > 1.15 * best_score and _believable(z, edges, foot + share * height):
                best, best_score, best_share = edges, score, share
            if share == 0.5 and best is not None and agree.size > 8 and agree.all():
                break
        if best is not None:
            train = _half_way(z, sign, best, foot + best_share * height, max(best_share, 0.5), bouncing)
            if train is not None:
                return train
    return None


def train_at(signal: Floats, sign: int, level: float, bouncing: bool) -> PulseTrain | None:
    """The train at a level that the user chose."""
    z, level = sign * signal, sign * level
    if not z.min() < level <= z.max():
        return None
    return _train(z, sign, level, _quantile(z[z < level], 0.5), _quantile(z[z >= level], 0.75), bouncing)


def _half_way(
    z: Floats, sign: int, edges: Floats, level: float, share: float, bouncing: bool
) -> PulseTrain | None:
    first = np.ceil(edges).astype(np.intp)
    period = float(np.median(np.diff(edges)))
    peak = float(np.median(np.maximum.reduceat(z, first)))
    trough = float(np.median(np.minimum.reduceat(z, first)))
    before = first[-200:, None] - np.ceil(np.linspace(0.05, 0.25, 15) * period).astype(np.intp)
    rest = float(np.median(z[np.maximum(before, 0)].mean(axis=0)))
    # A pickup or an AC-coupled input swings as far below its rest as above; ringing has no such area.
    margin = max(0.12 * (peak - rest), 3 * _quantile(np.abs(np.diff(z)), 0.5))
    above, below = np.maximum(z - rest - margin, 0).sum(), np.maximum(rest - margin - z, 0).sum()
    if 0.2 * (peak - rest) < rest - trough < 3 * (peak - rest) and below > 0.02 * above:
        rest = max(rest, float(z[first[0] : first[-1]].mean()))
        train = _train(z, sign, rest + share * (peak - rest), rest, peak, bouncing)
        idle = np.mean(np.abs(z - rest) < margin)
        if train is not None and (train.is_pulse_like or idle > 0.35):
            return replace(train, two_lobed=True)
    level = trough + share * (peak - trough)
    if not z.min() < level <= z.max():
        return None
    rest, top = _quantile(z[z < level], 0.25), _quantile(z[z >= level], 0.75)
    return _train(z, sign, rest + share * (top - rest), rest, top, bouncing)


def _train(z: Floats, sign: int, level: float, rest: float, top: float, bouncing: bool) -> PulseTrain | None:
    if not rest < level <= top:
        return None
    edges = _edges(z, level, (level - rest) / 2, bouncing)
    if not _believable(z, edges, level):
        return None
    period = float(np.median(np.diff(edges)))
    # The mean flank, so that noise does not pass for steepness.
    offsets = np.linspace(-0.015, 0.015, 61) * period
    times = np.clip(edges[-50:, None] + offsets, 0, z.size - 1.001)
    whole = times.astype(np.intp)
    flank = (z[whole] + (times - whole) * (z[whole + 1] - z[whole])).mean(axis=0)
    rise = 0.015 * (top - rest) / max(flank[30:].max() - flank[:31].min(), 1e-300)
    regular = float(_agreeing(edges).mean())
    return PulseTrain(sign, level, rest, top, _noise(z, level), edges, period, regular, float(rise), bouncing)


def _edges(z: Floats, level: float, hysteresis: float, bouncing: bool) -> Floats:
    """Upward crossings of `level`, each after a visit to `level - hysteresis`."""
    high, low = z >= level, z < level - hysteresis
    ups = np.flatnonzero(high[1:] & ~high[:-1])
    leaves = np.flatnonzero(low[:-1] & ~low[1:])
    ups = ups[np.diff(np.searchsorted(leaves, ups, side="right"), prepend=0) > 0]
    if bouncing and ups.size > 1:
        rests = np.diff(ups)
        ups = ups[1:][rests > LONG_REST * sliding_window_view(np.pad(rests, 6), 13).max(axis=1)]
    return ups + (level - z[ups]) / (z[ups + 1] - z[ups])


def _agreeing(edges: Floats, tolerance: float = 0.15) -> NDArray[np.bool_]:
    """For each interval, whether the next one is about as long."""
    intervals = np.diff(edges)
    shorter = np.minimum(intervals[1:], intervals[:-1])
    return (np.abs(np.diff(intervals)) <= np.maximum(tolerance * shorter, 1.01)) & (shorter >= 3)


def _believable(z: Floats, edges: Floats, level: float) -> bool:
    """Noise crosses a level too, and a few of its crossings are evenly spaced by chance."""
    if edges.size < 3:
        return False
    if _agreeing(edges).mean() < (0.5 if edges.size < 20 else 0.3):
        return False
    close = _agreeing(edges, 0.05)
    if close.size >= 10 and close.mean() >= 0.9 and np.median(np.diff(edges)) > 8:
        return True
    below = z[z < level]
    height = _quantile(z[z >= level], 0.75) - _quantile(below, 0.5)
    even = bool(_agreeing(edges, 0.02).all())
    if height > (4 if even and edges.size > 3 else 6) * _noise(z, level):
        return True
    # A clean wave with no rest: smooth, and even to a degree that noise is not.
    return even and (_quantile(np.abs(np.diff(z, 2)), 0.5) < 0.05 * height)


def _noise(z: Floats, level: float) -> float:
    below = z[z < level]
    # Upwards only, away from a second lobe; and far out, as a coarsely quantised signal's median is 0.
    return (_quantile(below, 0.88) - _quantile(below, 0.5)) / 1.175


def _quantile(values: Floats, share: float) -> float:
    if values.size > _MOST_FOR_MEDIAN:
        # Golden-ratio steps, as an even stride could fall in step with the pulses.
        values = values[(np.arange(_MOST_FOR_MEDIAN) * 0.6180339887498949 % 1 * values.size).astype(np.intp)]
    rank = int(share * (values.size - 1) + 0.5)
    return float(np.partition(values, rank)[rank])
