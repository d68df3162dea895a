"""What the display shows: speed, and vectors that forget."""

from dataclasses import dataclass, field

import numpy as np

from dsp.reading import Setup
from dsp.revolutions import CLIPPED, HEADER, KEEP, NOT_FINITE, START, STOP, Complexes, Floats, solve
from dsp.scatter import u95_of_mean
from dsp.stream import RevolutionStream

_RECENT = 48  # revolutions from which the noise is judged
_FAST_CHANGE = 0.01  # of the speed, in one revolution


@dataclass(frozen=True, eq=False)
class Live:
    """`vectors` is `[sensor, order - 1]`, and NaN for a sensor that gives no numbers.

    The vectors are an average over the recent past. They hold at index `sample`, when the speed was
    `vector_rpm`; on a run-up, plot and convert them at that speed. `rpm` is the speed at the last
    pulse. It is 0 when pulses stop, which is no proof that the shaft has. `each[revolution, sensor]` is
    the 1x of single revolutions, the i-th of which runs from `edges[i]` to `edges[i + 1]`.
    """

    rpm: float = 0.0
    vectors: Complexes | None = None
    u95: Floats | None = None
    sample: int = 0
    steady: bool = False
    phase_usable: bool = True
    missed: int = 0
    strays: int = 0
    edges: Floats = field(default_factory=lambda: np.empty(0))
    each: Complexes = field(default_factory=lambda: np.empty((0, 0), complex))
    vector_rpm: float = 0.0
    clipped: tuple[int, ...] = ()  # sensors, in the last revolution


def live_view(stream: RevolutionStream, setup: Setup) -> Live:
    state, layout = stream.state, setup.layout
    missed, strays, turns = int(state["sure_missed"]), int(state["sure_strays"]), int(state["turns"])
    if not turns:
        position = int(state["position"])
        return Live(sample=position, phase_usable=setup.phase_usable, missed=missed, strays=strays)
    rows = stream.latest(min(turns, _RECENT))
    edges = np.append(rows[:, START], rows[-1, STOP])
    rpm = 60 * setup.rate * _last_speed(edges, setup.rate)
    vectors, u95 = np.full((layout.sensors, layout.orders), np.nan + 0j), np.full(layout.sensors, np.nan)
    usable = layout.faults(rows) != NOT_FINITE
    each = np.where(usable, layout.fit(rows)[:, :, 1], np.nan)
    leak = _growth_leak(each, edges)
    each = each - leak
    weights = np.append(np.cumprod(rows[:0:-1, KEEP])[::-1], 1.0)
    sample, vector_rpm = edges[-1], rpm
    # A sensor whose last numbers have faded from memory has no vector.
    good = stream.totals[:, 0] > 0.05 * rows[-1, HEADER]
    if good.any():
        totals, split = stream.totals[good], 4 * layout.orders + 2
        vectors[good] = solve(totals[:, :split], totals[:, None, split:-2], rows[-1, HEADER])[:, 0, 1:]
        vectors[:, 0] -= weights @ leak / weights.sum()
        fullest = totals[np.argmax(totals[:, 0])]
        sample, vector_rpm = fullest[-2] / fullest[0], 60 * setup.rate * fullest[-1] / fullest[0]
        if len(rows) > 2:
            u95[good] = _u95(each[:, good], weights)
    return Live(
        rpm=rpm,
        vectors=vectors,
        u95=u95 if len(rows) > 2 else None,
        sample=round(sample),
        steady=bool(state["steady"]),
        phase_usable=setup.phase_usable,
        missed=missed,
        strays=strays,
        edges=edges,
        each=each,
        vector_rpm=float(vector_rpm),
        clipped=tuple(np.flatnonzero(layout.faults(rows)[-1] == CLIPPED).tolist()),
    )


def _last_speed(edges: Floats, rate: float) -> float:
    """Turns a sample at the last edge, from a parabola through half a second of edges."""
    edges = edges[min(int(np.searchsorted(edges, edges[-1] - 0.5 * rate)), max(edges.size - 3, 0)) :]
    span = edges[-1] - edges[0]
    if edges.size < 3:
        return float(1 / span)
    powers = np.vander((edges - edges[-1]) / span, 3)
    return float(np.linalg.solve(powers.T @ powers, powers.T @ np.arange(edges.size))[1] / span)


def _growth_leak(each: Complexes, edges: Floats) -> Complexes:
    """A vector that changes within a revolution is misread by that change over 4 pi, mirrored."""
    periods = np.diff(edges)
    if periods.size < 2:
        return np.zeros_like(each)
    changing = np.abs(np.gradient(periods)) > _FAST_CHANGE * periods + 1
    if not changing.any():
        return np.zeros_like(each)
    change = np.nan_to_num(np.gradient(each, axis=0))
    return np.asarray(change.conj() / (4j * np.pi) * changing[:, None])


def _u95(each: Complexes, weights: Floats) -> Floats:
    usable = np.isfinite(each)
    mean = np.where(usable, each, 0).sum(axis=0) / np.maximum(usable.sum(axis=0), 1)
    averaged = weights.sum() ** 2 / (weights**2).sum()
    return u95_of_mean(np.where(usable, each - mean, 0).T) * float(np.sqrt(len(each) / averaged))
