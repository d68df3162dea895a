"""Makes the samples. Importing this module imports numba.

Time passes in ticks of a fixed length. Speed and amplitudes change linearly through a tick, and every random
number is a hash of its own index, so the samples do not depend on how many are asked for at once.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]

# Entries of the state. Speeds are in revolutions a second.
SETPOINT, SPEED, TURNS, TICKS, WANDER, WANDER_INNER, DROOP = range(7)
STATE_SIZE = 7
EDGE_REACH = 12  # samples on each side of a tach edge that feel it
EDGE_STEPS = 32  # entries of the edge's table to a sample
WANDER_SECONDS = 0.5
IDLE_NOISE = 0.05  # share of the noise that is left at standstill

_NORMAL = np.array([NormalDist().inv_cdf((index + 0.5) / 2048) for index in range(2048)], np.float32)
_NORMAL /= np.float32(_NORMAL.std() * math.sqrt(2))

_jit = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


class Motion(NamedTuple):
    rate: float
    tick: int  # samples
    key: int
    working: float  # revolutions a second, as are the next three
    target: float
    rise: float  # each second
    fall: float
    wander: float


class Signals(NamedTuple):
    table: NDArray[np.complex128]  # 1x as [speed, sensor]
    table_step: float  # revolutions a second between its rows
    orders: Floats
    hertz: Floats
    tones: NDArray[np.complex128]  # [tone, sensor]
    noise: Floats
    rumble: Floats
    rumble_pole: float
    offsets: Floats
    limits: Floats  # the tach's comes last
    levels: float  # of the converter, on each side of zero


class Tach(NamedTuple):
    edge: Floats  # the step response, from 0 to 1
    pulses: float
    duty: float
    rest: float
    height: float
    noise: float
    lobed: bool
    droop: float  # share of the level that leaks away with each sample
    dropouts: float
    glints: float


@_jit
def _hash(key: int, index: int) -> np.uint64:
    """SplitMix64's output for this index."""
    bits = np.uint64(key) + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@_jit
def _stream(key: int, number: int) -> int:
    return np.int64(_hash(key, number))  # type: ignore[return-value]


@_jit
def _uniform(key: int, index: int) -> float:
    return float(_hash(key, index) >> np.uint64(11)) / 2.0**53


@_jit
def _normal(bits: np.uint64) -> np.float32:
    """The sum of two draws from a table of quantiles: normal out to about five sigma. Uses 22 bits."""
    mask = np.uint64(2047)
    return np.float32(_NORMAL[bits & mask] + _NORMAL[(bits >> np.uint64(11)) & mask])


@_jit
def _advance(state: Floats, motion: Motion) -> None:
    seconds = motion.tick / motion.rate
    error = motion.target - state[SETPOINT]
    most = (motion.rise if error > 0 else motion.fall) * seconds
    # A drive eases into its speed; a coasting rotor just stops.
    step = most if motion.target == 0 else min(most, max(abs(error) * seconds / 0.2, 0.05 * most))
    state[SETPOINT] = motion.target if abs(error) <= step else state[SETPOINT] + math.copysign(step, error)

    # Two poles, so that the speed is smooth; scaled to a variance of 1.
    pole = math.exp(-seconds / WANDER_SECONDS)
    kick = _normal(_hash(_stream(motion.key, -1), int(state[TICKS])))
    state[WANDER_INNER] = pole * state[WANDER_INNER] + kick
    state[WANDER] = pole * state[WANDER] + math.sqrt((1 - pole**2) ** 3 / (1 + pole**2)) * state[WANDER_INNER]

    speed = state[SETPOINT] * (1 + motion.wander * state[WANDER])
    state[TURNS] += 0.5 * (state[SPEED] + speed) * seconds
    state[SPEED] = speed
    state[TICKS] += 1


@_jit
def _wave(cos: Singles, sin: Singles, start: float, step: float, bend: float) -> None:
    """Cosine and sine of an angle in turns that is quadratic in time. Polynomials, because they vectorise."""
    start -= math.floor(start)
    one = np.float32(1)
    for i in range(len(cos)):
        turns = start + i * (step + i * bend)
        x = np.float32(math.pi * (turns - np.rint(turns)))
        q = x * x
        s = one - q * np.float32(1 / 72) * (one - q * np.float32(1 / 110))
        s = x * (
            one - q * np.float32(1 / 6) * (one - q * np.float32(1 / 20) * (one - q * np.float32(1 / 42) * s))
        )
        c = one - q * np.float32(1 / 56) * (one - q * np.float32(1 / 90) * (one - q * np.float32(1 / 132)))
        c = one - q * np.float32(1 / 2) * (one - q * np.float32(1 / 12) * (one - q * np.float32(1 / 30) * c))
        cos[i] = c * c - s * s
        sin[i] = (s + s) * c


@_jit
def _add_tone(row: Singles, cos: Singles, sin: Singles, ramp: Singles, first: complex, last: complex) -> None:
    a, b = np.float32(first.real), np.float32(first.imag)
    da, db = np.float32(last.real - first.real), np.float32(last.imag - first.imag)
    for i in range(len(row)):
        row[i] += (a + da * ramp[i]) * cos[i] + (b + db * ramp[i]) * sin[i]


@_jit
def _look_up(table: NDArray[np.complex128], place: float, sensor: int) -> complex:
    below = min(int(place), len(table) - 2)
    return complex(table[below, sensor] + (place - below) * (table[below + 1, sensor] - table[below, sensor]))


@_jit
def _add_noise(row: Singles, key: int, first: int, rms: float) -> None:
    size = np.float32(rms)
    for pair in range(len(row) // 2):
        bits = _hash(key, first // 2 + pair)
        row[2 * pair] += size * _normal(bits)
        row[2 * pair + 1] += size * _normal(bits >> np.uint64(32))


@_jit
def _add_rumble(row: Singles, key: int, first: int, rms: float, pole: float, level: float) -> float:
    # The filter sums many kicks, so they need not be normal themselves.
    size = rms * math.sqrt(3 * (1 - pole * pole)) / 2**15
    for four in range(len(row) // 4):
        bits = _hash(key, first // 4 + four)
        for i in range(4):
            level = pole * level + size * (np.int16(bits >> np.uint64(16 * i)) + 0.5)
            row[4 * four + i] += level
    return level


@_jit
def _convert(row: Singles, limit: float, levels: float) -> None:
    scale = levels / limit
    for i in range(len(row)):
        row[i] = min(max(np.rint(row[i] * scale), -levels), levels) / scale


@_jit
def _step(edge: Floats, samples: float) -> float:
    if abs(samples) >= EDGE_REACH:
        return 1.0 if samples > 0 else 0.0
    place = (samples + EDGE_REACH) * EDGE_STEPS
    below = min(int(place), len(edge) - 2)
    return float(edge[below] + (place - below) * (edge[below + 1] - edge[below]))


@_jit
def _add_pulse(
    row: Singles, tach: Tach, start: float, step: float, bend: float, width: float, height: float
) -> None:
    """`start`, `step` and `bend` give the distance past the mark, counted in pulses, as in `_wave`."""
    fastest = max(step, step + 2 * bend * len(row))
    reach = 3 * width if tach.lobed else EDGE_REACH * fastest
    if start > width + reach or start + len(row) * fastest < -reach:
        return
    for i in range(len(row)):
        past = start + i * (step + i * bend)
        if -reach < past < width + reach:
            if tach.lobed:
                x = 2 * past / width
                row[i] -= height * x * math.exp(0.5 - 0.5 * x * x)
            else:
                samples = 1 / max(step + 2 * i * bend, 1e-12)
                row[i] += height * (
                    _step(tach.edge, past * samples) - _step(tach.edge, (past - width) * samples)
                )


@_jit
def _pulses(row: Singles, tach: Tach, key: int, start: float, step: float, bend: float, share: float) -> None:
    width = min(max(tach.duty, 4 * step), 0.5)
    height = tach.height * (share if tach.lobed else 1.0)
    stop = start + len(row) * (step + len(row) * bend)
    for pulse in range(int(start) - 1, int(stop) + 2):
        if _uniform(key, 3 * pulse) >= tach.dropouts:
            _add_pulse(row, tach, start - pulse, step, bend, width, height)
        if _uniform(key, 3 * pulse + 1) < tach.glints:
            place = pulse + 0.25 + 0.5 * _uniform(key, 3 * pulse + 2)
            _add_pulse(
                row, tach, start - place, step, bend, max(width / 3, min(width, 3 * step)), 0.9 * height
            )


@_jit
def coast(state: Floats, motion: Motion, ticks: int) -> None:
    """Let time pass with nobody sampling."""
    for _ in range(ticks):
        _advance(state, motion)


@_jit
def synthesise(
    out: Singles, column: int, state: Floats, rumble: Floats, motion: Motion, signals: Signals, tach: Tach
) -> None:
    """Fill `out` from `column` on, which must leave a whole number of ticks."""
    size, sensors = motion.tick, len(rumble)
    cos, sin = np.empty(size, np.float32), np.empty(size, np.float32)
    ramp = np.empty(size, np.float32)
    for i in range(size):
        ramp[i] = i / size
    for left in range(column, out.shape[1], size):
        first, turns, before = int(state[TICKS]) * size, state[TURNS], state[SPEED]
        _advance(state, motion)
        after = state[SPEED]
        step, bend = before / motion.rate, 0.5 * (after - before) / (motion.rate * size)
        share = after / motion.working

        _wave(cos, sin, turns, step, bend)
        for sensor in range(sensors):
            row = out[sensor, left : left + size]
            for i in range(size):
                row[i] = signals.offsets[sensor]
            begin = _look_up(signals.table, before / signals.table_step, sensor)
            _add_tone(row, cos, sin, ramp, begin, _look_up(signals.table, after / signals.table_step, sensor))

        for tone in range(len(signals.orders)):
            order, fixed = signals.orders[tone], signals.hertz[tone] / motion.rate
            if order * step + fixed > 0.45:  # the converter's anti-alias filter
                continue
            _wave(cos, sin, order * turns + fixed * first, order * step + fixed, order * bend)
            was, now = ((before / motion.working) ** 2, share**2) if order else (1.0, 1.0)
            for sensor in range(sensors):
                vector = signals.tones[tone, sensor]
                _add_tone(out[sensor, left : left + size], cos, sin, ramp, was * vector, now * vector)

        loudness = IDLE_NOISE + (1 - IDLE_NOISE) * share
        for sensor in range(sensors):
            row = out[sensor, left : left + size]
            _add_noise(row, _stream(motion.key, 2 * sensor), first, loudness * signals.noise[sensor])
            if signals.rumble[sensor]:
                key, rms = _stream(motion.key, 2 * sensor + 1), loudness * signals.rumble[sensor]
                rumble[sensor] = _add_rumble(row, key, first, rms, signals.rumble_pole, rumble[sensor])
            _convert(row, signals.limits[sensor], signals.levels)

        row = out[sensors, left : left + size]
        for i in range(size):
            row[i] = tach.rest
        count = tach.pulses
        _pulses(row, tach, _stream(motion.key, -2), count * turns, count * step, count * bend, share)
        if tach.droop:
            for i in range(size):
                row[i] -= state[DROOP]
                state[DROOP] += tach.droop * row[i]
        _add_noise(row, _stream(motion.key, -3), first, tach.noise)
        _convert(row, signals.limits[sensors], signals.levels)
