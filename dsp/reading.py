"""One reading from a series of revolutions: the least-squares vectors, less what disturbed them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.remarks import OtherTone, listed, mark_warnings, speed_warnings, tone_warnings, worth_naming
from dsp.revolutions import ABRUPT, MISSED, START, STOP, STRAYS, TURNS, Complexes, Floats, Layout, Series
from dsp.scatter import near_power, u95_of_mean, wander
from dsp.short_record import is_short, short_reading
from dsp.timing import Timing
from dsp.tones import FEWEST_CELLS, fit_tones

_WORTH_NAMING = 0.02  # a beat's share of the amplitude
_WANDER = 0.03  # of the amplitude, about 2 degrees


@dataclass(frozen=True)
class Setup:
    rate: float
    layout: Layout
    names: tuple[str, ...]
    pulses_per_revolution: int

    @property
    def phase_usable(self) -> bool:
        return self.pulses_per_revolution == 1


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


def read(series: Series, setup: Setup, ignore: Sequence[int] = (), *, quick: bool = False) -> Reading:
    """The sensors in `ignore` are known to be faulty, and get a plain fit and no warnings.

    A `quick` reading of a short record has the same vectors and u95, but looks for no tone to name and
    for no wander, which would take most of its time.
    """
    cells, layout = series.cells, setup.layout
    total = cells.sum(axis=0, keepdims=True)
    timing = Timing(cells)
    hz = setup.rate / timing.period
    each = np.ascontiguousarray(layout.fit(cells).transpose(1, 2, 0))  # [sensor, order, cell]
    each[list(ignore)] = 0
    fitted = np.zeros_like(each)
    lines_used, inflation = np.zeros(layout.sensors), np.ones(layout.sensors)
    fits = {}
    short = is_short(series)
    quick &= short
    if timing.size >= FEWEST_CELLS and not quick:
        fits = fit_tones(each, timing)
        for sensor, fit in fits.items():
            fitted[sensor] = fit.fitted()
            lines_used[sensor], inflation[sensor] = fit.lines_used, fit.inflation
    if timing.size >= 4:
        fitted[:, 1] += _slope_leak(each - fitted, timing)
    disturbed = np.asarray(fitted.any(axis=(1, 2)))[:, None]
    plain = layout.fit(total)[0]
    harmonics = np.where(disturbed, timing.mean(each - fitted), plain)[:, 1:]
    residuals = timing.centred(each[:, 1] - fitted[:, 1]) * timing.weight
    noise_u95 = u95_of_mean(residuals, lines_used) * np.sqrt(inflation)
    if short and (heard := each[:, 1].any(axis=1)).any():
        harmonics[heard, 0], noise_u95[heard] = short_reading(each[heard], plain[heard, 1], timing)
    vectors = harmonics[:, 0].copy()
    amplitudes = np.abs(vectors)
    # A tach that steps within one sample is timed to half a sample either way.
    half_sample = math.pi / timing.period if total[0, ABRUPT] > series.revolutions / 2 else 0.0
    timing_u95 = half_sample / (1 + _slips(cells))
    u95 = np.hypot(noise_u95, timing_u95 * amplitudes)
    swings = np.zeros(layout.sensors) if quick else wander(residuals)
    wandering = np.flatnonzero(swings > max(_WANDER, 1.5 * half_sample) * amplitudes).tolist()
    # Edges rounded to a sample, and revolutions a sample longer or shorter, give every order sidebands.
    sidebands = max(half_sample, 1 / timing.period) * np.abs(harmonics) @ np.arange(1, layout.orders + 1)
    tones = worth_naming(fits, np.maximum(_WORTH_NAMING * amplitudes, sidebands), hz)
    missed, strays = int(total[0, MISSED]), int(total[0, STRAYS])

    warnings = tone_warnings(tones, hz, setup.names)
    speed_varied = speed_warnings(timing, hz)
    if wandering and not speed_varied:
        most = max(min(swings[sensor] / max(amplitudes[sensor], 1e-300), 1.0) for sensor in wandering)
        warnings.append(
            f"The 1x phase or amplitude wanders on {listed(setup.names, wandering)}, by up to "
            f"{100 * most:.0f} % ({math.degrees(math.asin(most)):.0f}°). A machine at nearly the same speed, "
            "a loose part, a rub or warming up can do this. Measure for longer, or later."
        )
    warnings += speed_varied + mark_warnings(each, amplitudes, timing)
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
    # A revolution's samples lie up to half a sample early or late on the slope.
    late = np.convolve(timing.late, [0.5, 0.5], "valid") if turns == 1 else 0.0
    shift = late * np.gradient(means, axis=1)
    means = means - shift
    curve = np.empty_like(means)
    curve[:, 1:-1] = means[:, 2:] - 2 * means[:, 1:-1] + means[:, :-2]
    curve[:, 0], curve[:, -1] = curve[:, 1], curve[:, -2]
    slope = np.gradient(means, axis=1, edge_order=2) - np.gradient(curve, axis=1) * (
        1 / 6 + 1 / (4 * np.pi**2)
    )
    leak = -1j / np.pi * slope / turns + curve / (2 * (np.pi * turns) ** 2) + 2 * shift
    before, after = near_power(np.stack([each[:, 1], each[:, 1] - leak]))
    # A steady drift shifts every revolution alike, so it shows in the means and not in the scatter.
    share = 0.8 if timing.size >= FEWEST_CELLS else 0.2
    helps = (after < share * before) | (share * np.abs(leak.mean(axis=1)) ** 2 > 0.25 * before)
    return np.asarray(leak * helps[:, None])


def _slips(cells: Floats) -> int:
    """How often the edge moved on to the next sample, which is what averages its timing error away."""
    periods = np.round(cells[:, STOP] - cells[:, START])
    if cells[0, TURNS] > 1:
        mean = periods.sum() / cells[:, TURNS].sum()
        return int(np.abs(periods - round(mean) * cells[:, TURNS]).sum())
    return int(np.count_nonzero(periods != np.round(periods.mean())))
