"""The sums of one revolution, and the recursion that adds them up with forgetting.

Samples are summed in float32 tiles that start at the revolution's first sample, so the result does
not depend on the blocks. Each sensor's first sample is taken off beforehand and put back in float64,
so an offset costs no precision.
"""

import math

import numpy as np

from dsp.kernels.jit import Array, State, kernel, vector_kernel
from dsp.kernels.state import TILE
from dsp.revolutions import BEND, CLIPPED, FAULTY, FLAGS, FLAT, HEADER, KEEP, NOT_FINITE, START, STOP

f4 = np.float32
# sqrt(2) sin(pi x) and -sqrt(2) cos(pi x) for x within 1/2, fitted at Chebyshev points, good to 2e-6.
_SIN = (4.44286784, -7.30744131, 3.59477116, -0.78433536)
_COS = (-1.4142135, 6.97885095, -5.73946038, 1.88355791, -0.310688028)


@vector_kernel
def _first_order(cos: Array, sin: Array, first: float, step: float, bend: float) -> None:
    """The regressors at `first + i * step` of the revolution's time, by series in the half angle."""
    x0 = f4(first + bend * first * (first - 1) - 0.5)
    x1, x2 = f4(step * (1 + bend * (2 * first - 1))), f4(bend * step * step)
    for i in range(cos.size):
        n = f4(np.int32(i))
        x = x0 + n * (x1 + n * x2)  # turns from the middle of the revolution
        q = x * x
        s = x * (f4(_SIN[0]) + q * (f4(_SIN[1]) + q * (f4(_SIN[2]) + q * f4(_SIN[3]))))
        c = f4(_COS[0]) + q * (f4(_COS[1]) + q * (f4(_COS[2]) + q * (f4(_COS[3]) + q * f4(_COS[4]))))
        cos[i] = s * s - f4(1)
        sin[i] = s * c


@vector_kernel
def _next_order(table: Array, order: int, count: int) -> None:
    c1, s1, c, s = table[0], table[1], table[2 * order - 4], table[2 * order - 3]
    cos, sin = table[2 * order - 2], table[2 * order - 1]
    for i in range(count):
        a, b, x, y = c[i], s[i], c1[i], s1[i]
        cos[i] = a * x - b * y
        sin[i] = b * x + a * y


@vector_kernel
def _add_moments(table: Array, order: int, highest: int, count: int, moments: Array) -> None:
    c, s = table[2 * order - 2], table[2 * order - 1]
    top_c, top_s = table[2 * highest - 2], table[2 * highest - 1]
    low_c = low_s = high_c = high_s = f4(0)
    for i in range(count):
        low_c += c[i]
        low_s += s[i]
        high_c += c[i] * top_c[i] - s[i] * top_s[i]
        high_s += s[i] * top_c[i] + c[i] * top_s[i]
    moments[2 * order] += low_c
    moments[2 * order + 1] += low_s
    moments[2 * (order + highest)] += high_c
    moments[2 * (order + highest) + 1] += high_s


@vector_kernel
def _add_three_orders(y: Array, offset: float, table: Array, first: int, sums: Array) -> float:
    """One pass over a sensor's tile for orders `first + 1` to `first + 3`. Returns its largest size."""
    row = 2 * first
    c1, s1, c2, s2 = table[row], table[row + 1], table[row + 2], table[row + 3]
    c3, s3 = table[row + 4], table[row + 5]
    shift = f4(offset)
    # Sizes compare as their bits do, and an integer maximum vectorises and keeps NaN.
    largest = np.int32(0)
    total = a1 = b1 = a2 = b2 = a3 = b3 = f4(0)
    for i in range(y.size):
        v = _less(y[i], shift)
        total += v
        largest = max(largest, np.int32(f4(v).view(np.int32) & 0x7FFFFFFF))
        a1 += v * c1[i]
        b1 += v * s1[i]
        a2 += v * c2[i]
        b2 += v * s2[i]
        a3 += v * c3[i]
        b3 += v * s3[i]
    if first == 0:
        sums[0] += total
    for i, value in enumerate((a1, b1, a2, b2, a3, b3)):
        if row + 2 + i < sums.size:
            sums[row + 2 + i] += value
    return float(np.int32(largest).view(np.float32))


@kernel
def _less(value: Array, offset: Array) -> Array:
    """Apart from the sums, so that the compiler may not reorder it into them."""
    return value - offset


@vector_kernel
def _count_outside(y: Array, low: float, high: float) -> int:
    bottom, top = f4(low), f4(high)
    count = np.int32(0)
    for i in range(y.size):
        count = np.int32(count + np.int32((y[i] <= bottom) | (y[i] >= top)))
    return int(count)


@kernel
def sum_revolution(s: State, held: Array, table: Array, limits: Array, row: Array) -> None:
    """Fill in a row whose header is set."""
    orders, sensors = s.orders, held.shape[0] - 1
    sums_at, width = HEADER + 4 * orders + 2, 2 * orders + 2
    faults_at = sums_at + sensors * width
    for i in range(HEADER, row.size):
        row[i] = 0.0
    moments, faults = row[HEADER:sums_at], row[faults_at:]
    first, stop = math.ceil(row[START]), math.ceil(row[STOP])
    step = 1 / (row[STOP] - row[START])
    moments[0] = stop - first
    # Even tiles, each a whole number of vectors, so that only the last has a slow remainder.
    tiles = (stop - first) // TILE + 1
    tile = (stop - first) // tiles // 64 * 64 + 64
    for at in range(first, stop, tile):
        count = min(tile, stop - at)
        _first_order(table[0][:count], table[1][:count], (at - row[START]) * step, step, row[BEND])
        for order in range(2, orders + 1):
            _next_order(table, order, count)
        for order in range(1, orders + 1):
            _add_moments(table, order, orders, count, moments)
        for sensor in range(sensors):
            channel = held[sensor + (sensor >= s.tach)]
            y, offset = channel[at - s.origin : at - s.origin + count], channel[first - s.origin]
            sums = row[sums_at + sensor * width : sums_at + (sensor + 1) * width]
            reach = 0.0
            for group in range(0, orders, 3):
                reach = _add_three_orders(y, offset, table, group, sums)
            sums[1] += reach  # order 0 has no sine, so its place is free for now
            low, high = limits[sensor, 0], limits[sensor, 1]
            if offset - reach <= low or offset + reach >= high:
                faults[sensor] += _count_outside(y, low, high)
    for sensor in range(sensors):
        sums = row[sums_at + sensor * width : sums_at + (sensor + 1) * width]
        reach, sums[1] = sums[1], 0.0
        # One sample at the limit has lost next to nothing.
        fault = CLIPPED if faults[sensor] > 1 else FLAT if reach == 0 else 0
        offset = held[sensor + (sensor >= s.tach), first - s.origin]
        finite = reach + abs(offset) < 1e30  # instruments write 9.9e37 for no value
        for i in range(width):
            sums[i] = sums[i] + offset * moments[i] if finite else 0.0
        faults[sensor] = fault if finite else NOT_FINITE
        if faults[sensor]:
            row[FLAGS] = int(row[FLAGS]) | FAULTY


@kernel
def track(row: Array, orders: int, totals: Array) -> None:
    """`R = keep R + phi phi'` and `r = keep r + phi y`, a revolution at a time.

    Each sensor has its own copy of the moments, as it skips the revolutions in which it is not finite.
    The last two columns weigh the time and the speed, to tell when and at what speed the result holds.
    """
    sensors, moments, width = totals.shape[0], 4 * orders + 2, 2 * orders + 2
    keep, count = row[KEEP], row[HEADER]
    for sensor in range(sensors):
        total = totals[sensor]
        use = 0.0 if row[row.size - sensors + sensor] == NOT_FINITE else 1.0
        new = row[HEADER:]
        for i in range(moments):
            total[i] = keep * total[i] + use * new[i]
        new, sums = row[HEADER + moments + sensor * width :], total[moments:]
        for i in range(width):
            sums[i] = keep * sums[i] + new[i]
        sums[width] = keep * sums[width] + use * count * (row[START] + row[STOP]) / 2
        sums[width + 1] = keep * sums[width + 1] + use * count / (row[STOP] - row[START])
