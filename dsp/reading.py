"""One reading from a series of revolutions: the least-squares vectors, less what disturbed them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.revolutions import ABRUPT, MISSED, START, STOP, STRAYS, TURNS, Complexes, Floats, Layout, Series
from dsp.scatter import near_power, u95_of_mean, wander
from dsp.timing import Timing
from dsp.tones import FEWEST_CELLS, ToneFit, fit_tones

_WANDER = 0.03  # of the amplitude, about 2 degrees
_WORTH_NAMING = 0.02  # a beat's share of the amplitude
_SPEED_SPREAD = 0.05


@dataclass(frozen=True)
class Setup:
    rate: float
    layout: Layout
    names: tuple[str, ...]
    pulses_per_revolution: int

    @property
    def phase_usable(self) -> bool:
        return self.pulses_per_revolution == 1


@dataclass(frozen=True)
class OtherTone:
    """A tone that was fitted out of a reading. `amplitude` is its largest among `sensors`."""

    hz: float
    amplitude: float
    sensors: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Reading:
    """The 1x `vectors[sensor]` over samples `start` to `stop`; `harmonics` is `[sensor, order - 1]`."""

    rpm: float
    revolutions: int
    start: int
    stop: int
    vectors: Complexes
    u95: Floats
    harmonics: Complexes
    phase_usable: bool = True
    warnings: tuple[str, ...] = ()
    missed: int = 0
    strays: int = 0
    wandering: bool = False
    tones: tuple[OtherTone, ...] = ()
    timing_u95: float = 0.0  # the share of each amplitude in u95 that a longer record would not reduce


def read(series: Series, setup: Setup, ignore: Sequence[int] = ()) -> Reading:
    """The sensors in `ignore` are known to be faulty, and get a plain fit and no warnings."""
    cells, layout = series.cells, setup.layout
    total = cells.sum(axis=0, keepdims=True)
    timing = Timing(cells)
    hz = setup.rate / timing.period
    each = np.ascontiguousarray(layout.fit(cells).transpose(1, 2, 0))  # [sensor, order, cell]
    each[list(ignore)] = 0
    fitted = np.zeros_like(each)
    lines_used, inflation = np.zeros(layout.sensors), np.ones(layout.sensors)
    fits = {}
    if timing.size >= FEWEST_CELLS:
        fits = fit_tones(each, timing)
        for sensor, fit in fits.items():
            fitted[sensor] = fit.fitted()
            lines_used[sensor], inflation[sensor] = fit.lines_used, fit.inflation
        fitted[:, 1] += _slope_leak(each - fitted, timing)
    harmonics = (layout.fit(total)[0] - timing.mean(fitted))[:, 1:]
    vectors = harmonics[:, 0].copy()
    amplitudes = np.abs(vectors)
    residuals = timing.centred(each[:, 1] - fitted[:, 1]) * timing.weight
    # A tach that steps within one sample is timed to half a sample either way.
    half_sample = math.pi / timing.period if total[0, ABRUPT] > series.revolutions / 2 else 0.0
    timing_u95 = half_sample / (1 + _slips(cells))
    u95 = np.hypot(u95_of_mean(residuals, lines_used) * np.sqrt(inflation), timing_u95 * amplitudes)
    swings = wander(residuals)
    wandering = np.flatnonzero(swings > max(_WANDER, 1.5 * half_sample) * amplitudes).tolist()
    tones = _gather(fits, amplitudes, hz)
    missed, strays = int(total[0, MISSED]), int(total[0, STRAYS])

    warnings = [_name(tone, hz, setup.names) for tone in tones]
    if wandering:
        most = max(min(swings[sensor] / max(amplitudes[sensor], 1e-300), 1.0) for sensor in wandering)
        warnings.append(
            f"The 1x phase or amplitude wanders on {_listed(setup.names, wandering)}, by up to "
            f"{100 * most:.0f} % ({math.degrees(math.asin(most)):.0f}°). A machine at nearly the same speed, "
            "a loose part, a rub or warming up can do this. Measure for longer, or later."
        )
    warnings += _speed_warnings(timing, hz) + _mark_warnings(each, amplitudes, timing)
    if missed or strays:
        warnings.append(f"The tach signal was repaired: {missed} missed and {strays} stray pulses.")
    if timing_u95 > 0.02 and setup.phase_usable:
        warnings.append(
            f"The tach steps between two samples in step with the sampling, which leaves the phase "
            f"uncertain by {math.degrees(timing_u95):.1f}°. A higher sample rate would cure it."
        )
    if not setup.phase_usable:
        warnings.append(
            f"With {setup.pulses_per_revolution} pulses a revolution and no index, speed and amplitude hold, "
            "but the phase is unusable for balancing."
        )
    return Reading(
        rpm=60 * hz,
        revolutions=series.revolutions,
        start=math.ceil(series.start),
        stop=math.ceil(series.stop),
        vectors=vectors,
        u95=u95,
        harmonics=harmonics,
        phase_usable=setup.phase_usable,
        warnings=tuple(warnings),
        missed=missed,
        strays=strays,
        wandering=bool(wandering),
        tones=tones,
        timing_u95=timing_u95,
    )


def _slope_leak(each: Complexes, timing: Timing) -> Complexes:
    """A slope within a revolution reads as 1x. The means give it, where drift or rumble is strong."""
    means, turns = each[:, 0].real, timing.turns[0]
    curve = np.empty_like(means)
    curve[:, 1:-1] = means[:, 2:] - 2 * means[:, 1:-1] + means[:, :-2]
    curve[:, 0], curve[:, -1] = curve[:, 1], curve[:, -2]
    slope = np.gradient(means, axis=1, edge_order=2) - np.gradient(curve, axis=1) * (
        1 / 6 + 1 / (4 * np.pi**2)
    )
    leak = -1j / np.pi * slope / turns + curve / (2 * (np.pi * turns) ** 2)
    before, after = near_power(np.stack([each[:, 1], each[:, 1] - leak]))
    # A steady drift shifts every revolution alike, so it shows in the means and not in the scatter.
    helps = (after < 0.8 * before) | (np.abs(leak.mean(axis=1)) ** 2 > before)
    return np.asarray(leak * helps[:, None])


def _slips(cells: Floats) -> int:
    """How often the edge moved on to the next sample, which is what averages its timing error away."""
    periods = np.round(cells[:, STOP] - cells[:, START])
    if cells[0, TURNS] > 1:
        mean = periods.sum() / cells[:, TURNS].sum()
        return int(np.abs(periods - round(mean) * cells[:, TURNS]).sum())
    return int(np.count_nonzero(periods != np.round(periods.mean())))


def _speed_warnings(timing: Timing, hz: float) -> list[str]:
    speed = 1 + timing.speed() if timing.size >= 5 else timing.turns / timing.duration
    low, high = float(speed.min()), float(speed.max())
    if high - low < _SPEED_SPREAD + 1 / timing.period:
        return []
    return [f"The speed varied from {60 * hz * low:.0f} to {60 * hz * high:.0f} rpm; the reading is a mean."]


def _mark_warnings(each: Complexes, amplitudes: Floats, timing: Timing) -> list[str]:
    """With N marks taken for one, the true 1x is a strong tone at exactly 1/N of the pulse rate."""
    if timing.size < 24 or timing.turns[0] > 1:
        return []
    marks = np.arange(2, 9)
    centred = timing.centred(each[:, :2])
    lines = np.abs(centred @ np.exp(2j * np.pi * timing.angle[:, None] / marks)) / timing.size
    # The halves of a tone are one line in the means at N = 2, where the 1x sees it whatever its phase.
    sizes = np.column_stack([lines[:, 1, 0], 2 * lines[:, 0, 1:]])
    spreads = np.sqrt(np.mean(np.abs(centred) ** 2, axis=-1))[:, (marks == 2).astype(int)]
    pure = sizes > np.where(marks == 2, 0.8, 1.1) * spreads
    found = marks[(pure & (sizes > 2 * amplitudes[:, None])).any(axis=0)]
    return [
        f"The vibration is strongest at exactly 1/{count} of the pulse rate. If the tach sees {count} marks "
        "a revolution, say so or cover all but one."
        for count in found[:1].tolist()
    ]


def _gather(fits: dict[int, ToneFit], amplitudes: Floats, hz: float) -> tuple[OtherTone, ...]:
    """The tones worth a word, strongest first, with one entry for a tone that several sensors hear."""
    heard = [
        (tone, sensor, fit.timing.span)
        for sensor, fit in fits.items()
        for tone in fit.tones
        if np.abs(tone.effect[1]).mean() > _WORTH_NAMING * amplitudes[sensor]
    ]
    tones: list[OtherTone] = []
    for tone, sensor, span in sorted(heard, key=lambda entry: -entry[0].amplitude):
        for index, known in enumerate(tones):
            if abs(known.hz / hz - tone.frequency) < max(2 / span, 0.005):
                tones[index] = OtherTone(known.hz, known.amplitude, tuple(sorted({*known.sensors, sensor})))
                break
        else:
            tones.append(OtherTone(tone.frequency * hz, tone.amplitude, (sensor,)))
    return tuple(tones)


def _name(tone: OtherTone, hz: float, names: tuple[str, ...]) -> str:
    order = tone.hz / hz
    if any(abs(tone.hz / mains - 1) < 0.003 for mains in (50, 60, 100, 120, 150, 180)):
        cause = "probably mains hum"
    elif abs(order - 1) < 0.15:
        cause = f"probably a neighbouring machine at {60 * tone.hz:.0f} rpm"
    else:
        cause = "perhaps a belt or a slower shaft" if order < 1 else "perhaps another shaft or machine"
    beat = f", and beats with 1x every {1 / abs(tone.hz - hz):.2g} s" if abs(order - 1) < 0.15 else ""
    return (
        f"A tone at {tone.hz:.2f} Hz ({order:.3f}x) on {_listed(names, tone.sensors)} is {cause}{beat}. "
        "It was fitted out of the reading."
    )


def _listed(names: tuple[str, ...], sensors: list[int] | tuple[int, ...]) -> str:
    words = [names[sensor] for sensor in sensors]
    if len(words) > 4:
        return f"{', '.join(words[:3])} and {len(words) - 3} more"
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]
