"""Finds what moves the per-revolution vectors but is not noise, and fits it out.

A tone at another frequency turns the vectors about their true value: a beat. Its effect on every
order of every revolution has a closed form, so three numbers describe it. Frequencies are in orders
of the mean speed, and times in mean revolutions.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dsp.revolutions import HEADER, START, STOP, TURNS, Complexes, Floats
from dsp.scatter import near_bins

FEWEST_CELLS = 8
_MOST_TONES = 6
_PADDING = 4
_FEWEST_BEATS = 0.5  # in the record; anything slower cannot be told from drift
_FALSE_ALARMS = 0.002
_STEEPEST = 25.0  # relative change of the vector over that of the speed, as at a sharp resonance


class Timing:
    """When the cells of a series were, and how long."""

    def __init__(self, cells: Floats) -> None:
        self.turns = cells[:, TURNS]
        self.period = float(cells[-1, STOP] - cells[0, START]) / float(self.turns.sum())
        self.duration = (cells[:, STOP] - cells[:, START]) / self.period
        self.span = float(self.turns.sum())
        self.middle = np.cumsum(self.duration) - self.duration / 2 - self.span / 2
        self.weight = cells[:, HEADER] / cells[:, HEADER].mean()
        self.size = len(cells)
        # How far the shaft is behind one that turns evenly.
        self.behind = self.middle - (np.cumsum(self.turns) - self.turns / 2 - self.span / 2)

    def mean(self, series: Complexes) -> Complexes:
        return series @ self.weight / self.size

    def centred(self, series: Complexes) -> Complexes:
        return series - self.mean(series)[..., None]

    def speed(self) -> Floats:
        """Relative to its mean, and smoothed against tach jitter."""
        window = np.array([1.0, 2.0, 3.0, 2.0, 1.0])
        speed = np.convolve(self.turns, window, "same") / np.convolve(self.duration, window, "same")
        return speed - speed @ self.weight / self.size

    def response(self, frequency: float, order: int | Floats) -> tuple[Complexes, Complexes]:
        """The cells' vectors of an order, for the signals `cos` and `sin` of `2 pi frequency t`.

        Both are sincs, of the distance from the order to the tone and to its mirror image.
        """
        turning = np.exp(2j * np.pi * frequency * self.middle)
        turns, cycles = order * self.turns, frequency * self.duration + 1e-9
        scale = np.sin(np.pi * cycles) * (np.where(order, 1.0, 0.5) / np.pi)
        near, image = scale / (cycles - turns) * turning.conj(), scale / (cycles + turns) * turning
        return near + image, 1j * (near - image)


@dataclass(eq=False)
class Tone:
    order: int  # the nearest, in whose vectors it is fitted
    frequency: float
    effect: Complexes  # [order, cell]
    cos: float = 0.0
    sin: float = 0.0

    @property
    def amplitude(self) -> float:
        return max(math.hypot(self.cos, self.sin), 1e-300)

    def beats(self, timing: Timing) -> float:
        """How many the record holds. Negative for a tone below its order."""
        return (self.frequency - self.order) * timing.span


def spectra(series: Complexes, timing: Timing) -> Floats:
    """The power of `series[..., order, cell]` about its mean, with the shaft's wander taken out."""
    orders = np.arange(series.shape[-2])[:, None]
    even = timing.centred(series) * (timing.weight * np.exp(2j * np.pi * orders * timing.behind))
    lines = np.fft.fft(even, _PADDING << (timing.size - 1).bit_length())
    power = (lines.real**2 + lines.imag**2) / timing.size**2
    power[..., 0, :] *= 4  # a tone splits into two halves in the means
    return power


def suspects(power: Floats, timing: Timing) -> NDArray[np.bool_]:
    """`[..., order]`: where a peak stands out from its surroundings, and could matter at 1x."""
    size, at = power.shape[-1], power.argmax(axis=-1)
    around = (at[..., None] + np.round(np.arange(-10, 11) * size / timing.size).astype(int)) % size
    nearby = np.sort(np.take_along_axis(power, around, axis=-1))
    peak, local = nearby[..., -1], nearby[..., 10] / math.log(2)
    coarse = power[..., 1, ::_PADDING]
    noise = np.partition(coarse, coarse.shape[-1] // 2)[..., coarse.shape[-1] // 2, None] / math.log(2)
    cycles = np.minimum(at, size - at) / size
    leak = np.where(cycles * timing.size > 1.5, 2 * cycles / timing.turns[0], 0.0)
    leak[..., 1] = 1.0
    bar = math.log(timing.size) + 4
    return np.asarray((peak > bar * local) & (peak * leak**2 > bar * noise))


@dataclass
class ToneFit:
    """One sensor's `series[order, cell]`, as constants, tones and a share that follows the speed."""

    series: Complexes
    timing: Timing
    tones: list[Tone] = field(default_factory=list)
    follows_speed: bool = False
    inflation: float = 1.0  # of the 1x vector's variance, for fitting all this beside it
    speed_share: Complexes | float = 0.0

    def fitted(self) -> Complexes:
        fitted = sum((tone.effect for tone in self.tones), np.zeros_like(self.series))
        fitted[1] += self.speed_share
        return fitted

    @property
    def lines_used(self) -> float:
        """Of the spectral lines near 1x, how many the fit has emptied."""
        reach = len(near_bins(self.timing.size)) / 2 + 0.5
        near = sum(tone.order == 1 and abs(tone.beats(self.timing)) < reach for tone in self.tones)
        return 1.5 * near + self.follows_speed

    def search(self) -> None:
        """Take the strongest peak again and again, then keep those that prove to be tones."""
        closed: set[int] = set()
        for _ in range(min(_MOST_TONES, self.timing.size // 6) + 2):
            residual = self.series - self.fitted()
            power = spectra(residual, self.timing)
            open_orders = [
                k for k in np.flatnonzero(suspects(power, self.timing)).tolist() if k not in closed
            ]
            if not open_orders or len(self.tones) >= self.timing.size // 6:
                break
            order = max(open_orders, key=lambda k: float(power[k].max()))
            if order == 1 and not self.follows_speed and self._by_speed(residual[1]) > 0.9 * power[1].max():
                self.follows_speed = True
                self._refine(1)
                continue
            cycles = np.fft.fftfreq(power.shape[1])[power[order].argmax()] / self.timing.turns[0]
            self.tones.append(Tone(order, abs(order - cycles), np.zeros_like(self.series)))
            if not self._refine(order) or (order != 1 and self._doubt(self.tones[-1]) > 1):
                self.tones.pop()
                self._refine(order)
                closed.add(order)
        if any(tone.order != 1 for tone in self.tones):
            self._refine(1)
        while near := [tone for tone in self.tones if tone.order == 1]:
            worst = max(near, key=self._doubt)
            if self._doubt(worst) <= 1:
                break
            self.tones.remove(worst)
            self._refine(1)

    def _by_speed(self, residual: Complexes) -> float:
        """The power in the residual that the speed explains."""
        speed = self.timing.speed()
        variance = float(np.mean(speed**2))
        slope = abs(complex(self.timing.mean(residual * speed))) / max(variance, 1e-300)
        return slope**2 * variance if slope < _STEEPEST * abs(complex(self.timing.mean(residual))) else 0.0

    def _refine(self, order: int) -> bool:
        """Gauss-Newton on an order's tones. False if they merge, or slow into drift."""
        timing, tones = self.timing, [tone for tone in self.tones if tone.order == order]
        target = self.series[order] - sum(tone.effect[order] for tone in self.tones if tone.order != order)
        fixed = [np.ones(timing.size, complex), np.full(timing.size, 1j)]
        if order == 1 and self.follows_speed:
            speed = timing.speed()
            speed /= np.abs(speed).max()
            fixed += [speed + 0j, 1j * speed]
        before, sound = [tone.frequency for tone in tones], True
        ramp, count = 2 * np.pi * timing.middle / timing.span, len(fixed) + 2 * len(tones)
        for attempt in range(10):
            pairs = [timing.response(tone.frequency, order) for tone in tones]
            # The first pass only finds the amplitudes, which the frequencies' columns need.
            slopes = [
                ramp * (tone.sin * on_cos - tone.cos * on_sin) / tone.amplitude
                for tone, (on_cos, on_sin) in zip(tones, pairs, strict=True)
                if attempt
            ]
            columns = fixed + [column for pair in pairs for column in pair] + slopes
            values, covariance = _least_squares(columns, target, timing)
            for tone, pair in zip(tones, values[len(fixed) : count].reshape(-1, 2).tolist(), strict=True):
                tone.cos, tone.sin = pair
            if not tones:
                break
            if not attempt:
                continue
            steps = np.clip(values[count:] / [tone.amplitude for tone in tones], -0.25, 0.25)
            for tone, step in zip(tones, steps.tolist(), strict=True):
                tone.frequency += step / timing.span
            if np.diff(np.sort([0.0, *(tone.beats(timing) for tone in tones)])).min() < _FEWEST_BEATS:
                sound = False
                break
            if np.abs(steps).max() < 3e-3:
                break
        orders = np.arange(float(len(self.series)))[:, None]
        for tone, frequency in zip(tones, before, strict=True):
            tone.frequency = tone.frequency if sound else frequency
            on_cos, on_sin = timing.response(tone.frequency, orders)
            tone.effect = tone.cos * on_cos + tone.sin * on_sin
        if order == 1:
            self.inflation = max(float(covariance[0, 0] + covariance[1, 1]) / 2 * timing.size, 1.0)
            self.speed_share = complex(*values[2:4]) * fixed[2] if self.follows_speed else 0.0
        return sound

    def _doubt(self, tone: Tone) -> float:
        """Above 1 where the noise around a tone could have made it, or it is one of two sidebands."""
        timing, order = self.timing, tone.order
        beats = tone.beats(timing)
        others = [other for other in self.tones if other.order == order and other is not tone]
        for other in others:
            mirrored = abs(other.beats(timing) + beats) < 0.4
            if order == 1 and mirrored and 0.3 < other.amplitude / tone.amplitude < 3.3:
                return math.inf
        residual = timing.centred(self.series[order] - self.fitted()[order])
        lines = np.abs(np.fft.fft(residual * timing.weight) / timing.size) ** 2
        around = np.unique((np.arange(-7, 8) - round(beats)) % timing.size)
        around = around[around > 0]
        free = around.size - 1.5 * (1 + sum(abs(other.beats(timing) - beats) < 7 for other in others))
        if free < 2:
            return math.inf
        # The F test, allowing for every frequency that was tried. Drift mimics a slow beat best.
        needed = free * ((3 * timing.size / _FALSE_ALARMS) ** (1 / free) - 1) * (4 if abs(beats) < 3 else 1)
        power = float(np.mean(np.abs(timing.centred(tone.effect[order])) ** 2))
        return needed * float(lines[around].sum()) / free / max(power, 1e-300)


def _least_squares(columns: list[Complexes], target: Complexes, timing: Timing) -> tuple[Floats, Floats]:
    """Real coefficients of complex columns, and their covariance for unit noise in each part."""
    design = np.array(columns)
    weighted = design.conj() * timing.weight
    covariance = np.linalg.inv((weighted @ design.T).real + 1e-9 * np.eye(len(columns)))
    return covariance @ (weighted @ target).real, covariance
