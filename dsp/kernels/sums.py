"""The sums of one revolution, and the recursion that adds them up with forgetting.

Samples are summed in float32 tiles that start at the revolution's first sample, so the result does
not depend on the blocks. Each sensor's first sample is taken off beforehand and put back in float64,
so an offset costs no precision.
"""

import math

import numpy as np

from dsp.kernels.jit import Array, State, kernel, vector_kernel
from dsp.kernels.regressors import add_to, fill_table
from dsp.kernels.state import TILE
from dsp.revolutions import BEND, CLIPPED, FAULTY, FLAGS, FLAT, HEADER, KEEP, NOT_FINITE, START, STOP

f4 = np.float32


@vector_kernel
def _sum_pair(y: Array, z: Array, y_offset: Array, z_offset: Array, table: Array) -> Array:
    """One pass over two sensors' tiles and three orders: for each, its sum, largest size and six products.

    Two share the loads of the table, which would otherwise take longer than the arithmetic.
    """
    c1, s1, c2, s2, c3, s3 = table[0], table[1], table[2], table[3], table[4], table[5]
    y_top = z_top = np.int32(0)
    y0 = y1 = y2 = y3 = y4 = y5 = y6 = z0 = z1 = z2 = z3 = z4 = z5 = z6 = f4(0)
    for i in range(y.size):
        u, v = _less(y[i], y_offset), _less(z[i], z_offset)
        y0, z0, y_top, z_top = y0 + u, z0 + v, max(y_top, _size(u)), max(z_top, _size(v))
        y1, y2, z1, z2 = y1 + u * c1[i], y2 + u * s1[i], z1 + v * c1[i], z2 + v * s1[i]
        y3, y4, z3, z4 = y3 + u * c2[i], y4 + u * s2[i], z3 + v * c2[i], z4 + v * s2[i]
        y5, y6, z5, z6 = y5 + u * c3[i], y6 + u * s3[i], z5 + v * c3[i], z6 + v * s3[i]
    return (
        (y0, np.int32(y_top).view(np.float32), y1, y2, y3, y4, y5, y6),
        (z0, np.int32(z_top).view(np.float32), z1, z2, z3, z4, z5, z6),
    )


@kernel
def _size(value: Array) -> Array:
    """Sizes compare as their bits do, and an integer maximum vectorises and keeps NaN."""
    return np.int32(f4(value).view(np.int32) & 0x7FFFFFFF)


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
def _book(found: Array, skipped: int, y: Array, offset: float, limits: Array, sums: Array) -> int:
    """Add what a pass found to a sensor's sums, and count its samples at the limits."""
    if skipped:
        add_to(sums[2 + skipped :], found[2:])
        return 0
    add_to(sums, found)  # order 0 has no sine, so its place holds the size for now
    reach = float(found[1])
    near = offset - reach <= limits[0] or offset + reach >= limits[1]
    return _count_outside(y, limits[0], limits[1]) if near else 0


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
        fill_table(table, orders, count, (at - row[START]) * step, step, row[BEND], moments)
        for sensor in range(0, sensors, 2):
            other = min(sensor + 1, sensors - 1)
            one, two = held[sensor + (sensor >= s.tach)], held[other + (other >= s.tach)]
            y, z = one[at - s.origin :][:count], two[at - s.origin :][:count]
            y_offset, z_offset = one[first - s.origin], two[first - s.origin]
            for skipped in range(0, 2 * orders, 6):
                of_y, of_z = _sum_pair(y, z, y_offset, z_offset, table[skipped:])
                sums = row[sums_at + sensor * width :]
                faults[sensor] += _book(of_y, skipped, y, y_offset, limits[sensor], sums[:width])
                if other != sensor:
                    faults[other] += _book(of_z, skipped, z, z_offset, limits[other], sums[width : 2 * width])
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
