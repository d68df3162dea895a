"""Signals from closed forms, with their truth. The benchmarks use them too."""

from dataclasses import dataclass

import numpy as np

from dsp.stretches import Stretches
from dsp.tracker import Tracker
from dsp.trigger import Trigger

TAU = 2 * np.pi
HALF_WAY = Trigger(0.5, 0.25)


@dataclass
class Shaft:
    """`turns` is a whole number at every true tach edge."""

    rate: float
    time: np.ndarray
    turns: np.ndarray
    hz: np.ndarray

    def wave(self, vector, order=1):
        return np.abs(vector) * np.cos(TAU * order * self.turns - np.angle(vector))

    def tone(self, hz, amplitude, rng):
        return amplitude * np.cos(TAU * (hz * self.time + rng.random()))


def shaft(rng, rpm=1480.0, seconds=5.0, rate=5120.0, wander=0.0, ramp=0.0):
    """`wander` is the speed's rms share, from three slow sines. `ramp` is its growth in a second."""
    time = np.arange(round(seconds * rate)) / rate
    hz = rpm / 60 * np.exp(ramp * time)
    turns = rpm / 60 * (np.expm1(ramp * time) / ramp if ramp else time) + rng.random()
    for _ in range(3 if wander else 0):
        slow, phase, size = rng.uniform(0.1, 0.6), rng.uniform(0, TAU), rpm / 60 * wander * np.sqrt(2 / 3)
        hz = hz + size * np.cos(TAU * slow * time + phase)
        turns = turns + size / (TAU * slow) * np.sin(TAU * slow * time + phase)
    return Shaft(rate, time, turns, hz)


def random_vector(rng, amplitude=1.0):
    return amplitude * np.exp(1j * rng.uniform(0, TAU))


def filtered(signal, rate, response):
    spectrum = np.fft.rfft(signal)
    return np.fft.irfft(spectrum * response(np.fft.rfftfreq(signal.size, 1 / rate)), signal.size)


def rumble(rng, s, corner_hz, rms):
    """Noise that falls by 12 dB an octave above the corner. Cut from a longer one, so not periodic."""
    white = rng.normal(size=1 << round(s.time.size + 3 * s.rate / corner_hz).bit_length())
    noise = filtered(white, s.rate, lambda f: 1 / (1 + 1j * f / corner_hz) ** 2)
    return rms * noise[: s.time.size] / noise.std()


def _offset(turns):
    return (turns + 0.25) % 1 - 0.25


def pulse(s, width=0.1, flank=None, marks=1):
    """From 0 to 1, half-way at the edge. The flank takes 1.5 samples unless it is given in turns."""
    flank = 1.5 * marks * s.hz / s.rate if flank is None else flank
    at = _offset(marks * s.turns)
    return np.clip(np.minimum(at, width - at) / flank + 0.5, 0, 1)


def square(s, duty=0.5):
    """What a digital input gives: 0 or 1 and nothing between."""
    return (s.turns % 1 < duty).astype(float)


def magnetic(s):
    """Two lobes whose height follows speed. The first is half-way up at the edge."""
    at, width = _offset(s.turns), 0.015
    centre = width * np.sqrt(2 * np.log(2))
    lobes = np.exp(-(((at - centre) / width) ** 2) / 2) - 1.5 * np.exp(-(((at - 0.12) / width) ** 2) / 2)
    return lobes * s.hz / 25


def drooping(s, duty):
    from scipy.signal import lfilter

    keep = np.exp(-TAU * 20 / s.rate)
    return lfilter([1, -1], [1, -keep], pulse(s, duty) - duty)


def ringing(s):
    """Through a sharp linear-phase filter, as in a sigma-delta converter."""
    return filtered(pulse(s), s.rate, lambda f: f < 0.2 * s.rate)


def spoiled(s, rng, missed=0.0, glints=0.0):
    """Returns the tach, and the times in turns of the pulses taken out and of the glints put in."""
    tach, whole = pulse(s, 0.04), np.arange(np.ceil(s.turns[0]) + 6, s.turns[-1] - 6)
    gone = whole[rng.random(whole.size) < missed]
    tach[np.isin(np.floor(s.turns + 0.25), gone)] = 0
    strays = whole[rng.random(whole.size) < glints]
    strays = strays + rng.uniform(0.04, 0.98, strays.size)
    for at in strays:
        tach[(s.turns > at) & (s.turns < at + 0.02)] = rng.uniform(0.7, 1.6)
    return tach, gone, strays


TACHS = {
    "TTL": lambda s, rng: 5 * pulse(s),
    "0/1 at 50 % duty": lambda s, rng: square(s),
    "inverted": lambda s, rng: 5 - 5 * pulse(s),
    "keyphasor on -11 V": lambda s, rng: -11 - 6 * pulse(s, 0.05, 0.015) + s.wave(0.2) + noise(s, rng, 0.05),
    "magnetic": lambda s, rng: magnetic(s) + noise(s, rng, 0.02),
    "droop": lambda s, rng: drooping(s, 0.1) + noise(s, rng, 0.005),
    "droop at 50 % duty": lambda s, rng: drooping(s, 0.5) + noise(s, rng, 0.005),
    "ringing": lambda s, rng: 5 * ringing(s),
    "noise at 10 % of the height": lambda s, rng: pulse(s) + noise(s, rng, 0.1),
    "a bouncing contact": lambda s, rng: square(s, 0.2) * ((s.turns % 1 > 0.05) | (s.turns % 0.02 < 0.01)),
    "5 % missed": lambda s, rng: spoiled(s, rng, missed=0.05)[0],
    "10 % glints": lambda s, rng: spoiled(s, rng, glints=0.1)[0],
    "missed, glints and noise": lambda s, rng: spoiled(s, rng, 0.05, 0.1)[0] + noise(s, rng, 0.03),
}


def noise(s, rng, rms):
    return rms * rng.standard_normal(s.time.size)


def stack(*rows):
    return np.array(rows, dtype=np.float32)


def feed(tracker, samples, block=4096, start=0):
    for at in range(0, samples.shape[1], block):
        tracker.feed(start + at, samples[:, at : at + block])


def reading_of(samples, rate, trigger=None, block=8192, **options):
    """One reading as of a recording, with the tach in row 0."""
    tracker = Tracker(rate, len(samples), 0, trigger, **options)
    stretches = Stretches(tracker.layout)
    tracker.listen(stretches.take)
    feed(tracker, samples, block)
    tracker.gap()
    return stretches.reading(tracker.setup)


def degrees_between(a, b):
    return np.degrees(np.angle(a / b))


NOISES = {
    "white": lambda s, rng: noise(s, rng, 1),
    "rumble below 0.1x": lambda s, rng: rumble(rng, s, 2.5, 10) + noise(s, rng, 0.1),
    "rumble below 0.01x": lambda s, rng: rumble(rng, s, 0.25, 100) + noise(s, rng, 0.3),
    "tones at 0.43x, 0.9x and 50 Hz": lambda s, rng: (
        s.tone(10.6, 3, rng) + s.tone(22.2, 1, rng) + s.tone(50, 3, rng) + noise(s, rng, 1)
    ),
}


def coloured(s, rng, response, rms):
    """White noise of this rms through a response given in orders, cut from a longer one."""
    white = rng.normal(0, rms, 1 << (8 * s.time.size).bit_length())
    return filtered(white, s.rate / s.hz.mean(), response)[: s.time.size]


def resonance(s, rng, order, q):
    return coloured(s, rng, lambda f: 1 / (1 - (f / order) ** 2 + 1j * f / order / q), 1)


def random_tones(s, rng):
    """One to three, of a fifth to ten times the 1x, each at least half a beat from it in the record."""
    orders = rng.uniform(0.2, 3.5, 50)
    orders = orders[np.abs(orders - 1) * (np.ptp(s.turns) - 1) > 0.5][: rng.integers(1, 4)]
    return sum(s.tone(order * s.hz.mean(), 10 ** rng.uniform(-0.7, 1), rng) for order in orders)


# Name: rpm, sample rate, and the disturbance, to which white noise of rms 0.2 is added.
OTHER_NOISES = {
    "pink noise": (900, 2048, lambda s, rng: coloured(s, rng, lambda f: (f + 0.01) ** -0.5, 2)),
    "noise rising 6 dB an octave": (
        3000,
        5000,
        lambda s, rng: coloured(s, rng, lambda f: f / (1 + f / 8), 1),
    ),
    "rumble below 0.3x": (120, 256, lambda s, rng: rumble(rng, s, 0.6, 3)),
    "rumble below 0.04x": (7000, 3000, lambda s, rng: rumble(rng, s, 4.7, 30)),
    "rumble cut off at 0.5x": (
        300,
        1000,
        lambda s, rng: coloured(s, rng, lambda f: 1 / (1 + (2 * f) ** 6), 20),
    ),
    "rumble and 60 Hz": (1100, 2000, lambda s, rng: rumble(rng, s, 1, 8) + s.tone(60, 4, rng)),
    "tones at 0.62x and 1.35x": (180, 500, lambda s, rng: s.tone(1.86, 2, rng) + s.tone(4.05, 0.5, rng)),
    "a weak tone at 1.15x": (600, 1000, lambda s, rng: s.tone(11.5, 0.04, rng)),
    "a belt at 0.31x and 0.62x": (
        2200,
        4000,
        lambda s, rng: s.wave(random_vector(rng, 4), 0.31) + s.wave(random_vector(rng), 0.62),
    ),
    "a resonance at 1.4x, Q = 10": (1000, 1500, lambda s, rng: resonance(s, rng, 1.4, 10)),
    "one to three tones at random": (750, 1000, random_tones),
    "rumble below 0.15x, 6 dB/octave": (
        75,
        100,
        lambda s, rng: coloured(s, rng, lambda f: 1 / (1 + 1j * f / 0.15), 8),
    ),
    "a resonance at 0.55x, Q = 4": (400, 800, lambda s, rng: resonance(s, rng, 0.55, 4)),
    "rumble and a tone at 1.22x": (1750, 2560, lambda s, rng: rumble(rng, s, 2, 5) + s.tone(35.6, 1.5, rng)),
    "a resonance at 1x, Q = 5": (1480, 1280, lambda s, rng: resonance(s, rng, 1, 5)),
}


def coverage_of(disturb, revolutions, seeds, rpm=1480, rate=1280, sensors=4, floor=0.0):
    """The errors and the u95 of a 1x of size 1, at a speed that wanders by 1 %."""
    found = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        s = shaft(rng, rpm, (revolutions + 1) * 60 / rpm, rate, wander=0.01)
        truth = random_vector(rng)
        rows = [s.wave(truth) + disturb(s, rng) + (floor and noise(s, rng, floor)) for _ in range(sensors)]
        reading = reading_of(stack(pulse(s), *rows), s.rate, HALF_WAY)
        found.append((np.abs(reading.vectors - truth), reading.u95))
    return np.concatenate(found, axis=1)
