"""Finds what moves the per-revolution vectors but is not noise, and fits it out.

A tone at another frequency turns the vectors about their true value: a beat. Its effect on every
order of every revolution has a closed form, so three numbers describe it.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dsp.circle import fit_circle
from dsp.revolutions import Complexes, Floats
from dsp.scatter import near_bins, near_power
from dsp.timing import Timing

FEWEST_CELLS = 8
_MOST_TONES = 6
_PADDING = 4
_FEWEST_BEATS = 0.5  # in the record; anything slower cannot be told from drift
_FALSE_ALARMS = 0.002
_STEEPEST = 25.0  # relative change of the vector over that of the speed, as at a sharp resonance


@dataclass(eq=False)
class Tone:
    order: int  # the nearest, in whose vectors it is fitted
    frequency: float
    geared: bool
    effect: Complexes  # [order, cell]
    cos: float = 0.0
    sin: float = 0.0

    @property
    def amplitude(self) -> float:
        return max(math.hypot(self.cos, self.sin), 1e-300)

    def beats(self, timing: Timing) -> float:
        """How many the record holds. Negative for a tone below its order."""
        return (self.frequency - self.order) * timing.span


def fit_tones(each: Complexes, timing: Timing) -> dict[int, "ToneFit"]:
    """For those sensors of `each[sensor, order, cell]` whose spectra show a peak."""
    fits = {}
    for first in range(0, len(each), 4):  # a few at a time, to bound the memory
        found = _suspects(timing.spectra(each[first : first + 4], _PADDING), timing).any(axis=(1, 2))
        for sensor in (first + np.flatnonzero(found)).tolist():
            fits[sensor] = ToneFit(each[sensor], timing)
            fits[sensor].search()
    return fits


def _suspects(power: Floats, timing: Timing) -> NDArray[np.bool_]:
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
    # A wandering neighbour's peak is broad, so in the 1x it need only rise far above the noise.
    local[..., 1] = np.minimum(local[..., 1], 30 * noise[..., 0])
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
        closed: list[int] = []
        beating, at_first = False, self._misfits()
        left = at_first.sum()
        for _ in range(_MOST_TONES + 2):
            residual = self.series - self.fitted()
            power = self.timing.spectra(residual, _PADDING)
            peaks = np.where(_suspects(power, self.timing), power.max(axis=-1), 0.0)
            peaks[:, closed] = 0
            if not peaks.any() or len(self.tones) >= min(_MOST_TONES, self.timing.size // 5):
                break
            geared, order = divmod(int(peaks.argmax()), peaks.shape[1])
            if order == 1 and not self.follows_speed and self._by_speed(residual[1]) > 0.9 * peaks.max():
                self.follows_speed = True
                self._refine(1)
                continue
            beating |= order == 1
            cycles = np.fft.fftfreq(power.shape[-1])[power[geared, order].argmax()] / self.timing.turns[0]
            tone = Tone(order, abs(order - cycles), bool(geared), np.zeros_like(self.series))
            self.tones.append(tone)
            sound = self._settle(tone) and (order == 1 or self._doubt(tone) <= 1)
            # At a half order, one order alone cannot fix a tone's size. The others must bear it out.
            if sound and (after := self._misfits().sum()) <= left:
                left = after
            else:
                self.tones.pop()
                self._refine(order)
                closed.append(order)
        if any(tone.order != 1 for tone in self.tones):
            self._refine(1)
        while near := [tone for tone in self.tones if tone.order == 1]:
            worst = max(near, key=self._doubt)
            if self._doubt(worst) <= 1:
                break
            self.tones.remove(worst)
            self._refine(1)
        while self.tones and (self._misfits() > 2 * at_first + 1e-6 * at_first.sum()).any():
            worst = max(self.tones, key=lambda tone: tone.amplitude)
            self.tones.remove(worst)
            self._refine(1)
        if beating:
            self._try_circle()

    def _misfits(self) -> Floats:
        return np.asarray(np.sum(np.abs(self.timing.centred(self.series - self.fitted())) ** 2, axis=1))

    def _settle(self, tone: Tone) -> bool:
        """Fit a new tone. If it is slow or in the means, the spectrum cannot tell whether it is geared."""
        if len(self.timing.gearings) == 1 or (tone.order and abs(tone.beats(self.timing)) > 3):
            return self._refine(tone.order)
        frequencies, misfits = [known.frequency for known in self.tones], []
        for geared in (False, True):
            tone.geared = geared
            misfits.append(self._misfits()[tone.order] if self._refine(tone.order) else math.inf)
            if geared and misfits[1] < misfits[0]:
                return True
            for known, frequency in zip(self.tones, frequencies, strict=True):
                known.frequency = frequency
        tone.geared = False
        return misfits[0] < math.inf and self._refine(tone.order)

    def _try_circle(self) -> None:
        """Put one circle in the place of the tones near 1x, if that is the better account."""
        far = [tone for tone in self.tones if tone.order != 1]
        vectors = self.series[1] - sum(tone.effect[1] for tone in far)
        circle = fit_circle(vectors, len(self.series), self.timing)
        if circle is None:
            return
        theirs, ours = near_power(np.array([self.series[1] - self.fitted()[1], vectors - circle.effect[1]]))
        lines = len(near_bins(self.timing.size))
        # A cluster of tones is how wander looks, and hides some of its error.
        favour = 5.0 if len(self.tones) - len(far) > 1 else 0.5
        if ours * circle.inflation < favour * theirs * self.inflation * lines / max(
            lines - self.lines_used, 1
        ):
            self.tones = [*far, Tone(1, circle.frequency, False, circle.effect, circle.radius)]
            self.follows_speed, self.speed_share, self.inflation = False, 0.0, circle.inflation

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
            pairs = [timing.response(tone.frequency, order, tone.geared) for tone in tones]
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
            on_cos, on_sin = timing.response(tone.frequency, orders, tone.geared)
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
        # The F test, allowing for every frequency that was tried. Wander mimics a slow beat best.
        needed = free * ((3 * timing.size / _FALSE_ALARMS) ** (1 / free) - 1)
        needed *= 5 if abs(beats) < max(3, 0.025 * timing.span) else 1
        power = float(np.mean(np.abs(timing.centred(tone.effect[order])) ** 2))
        return float(needed * lines[around].sum() / free / max(power, 1e-300))


def _least_squares(columns: list[Complexes], target: Complexes, timing: Timing) -> tuple[Floats, Floats]:
    """Real coefficients of complex columns, and their covariance for unit noise in each part."""
    design = np.array(columns)
    weighted = design.conj() * timing.weight
    covariance = np.linalg.inv((weighted @ design.T).real + 1e-9 * np.eye(len(columns)))
    return covariance @ (weighted @ target).real, covariance
