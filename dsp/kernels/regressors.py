"""The cosines and sines of the shaft angle for a tile, and the sums of them that make up `R`."""

import numpy as np

from dsp.kernels.jit import Array, kernel, vector_kernel

f4 = np.float32
# sqrt(2) sin(pi x) and -sqrt(2) cos(pi x) for x within 1/2, fitted at Chebyshev points, good to 2e-6.
_SIN = (4.44286784, -7.30744131, 3.59477116, -0.78433536)
_COS = (-1.4142135, 6.97885095, -5.73946038, 1.88355791, -0.310688028)


@vector_kernel
def _first_orders(table: Array, count: int, first: float, step: float, bend: float, moments: Array) -> None:
    """Orders 1 to 3, by series in the half angle, and moments 1 to 6, in one pass."""
    cos1, sin1, cos2, sin2, cos3, sin3 = table[0], table[1], table[2], table[3], table[4], table[5]
    x0 = f4(first + bend * first * (first - 1) - 0.5)
    x1, x2 = f4(step * (1 + bend * (2 * first - 1))), f4(bend * step * step)
    a1 = b1 = a2 = b2 = a3 = b3 = a4 = b4 = a5 = b5 = a6 = b6 = f4(0)
    for i in range(count):
        n = f4(np.int32(i))
        x = x0 + n * (x1 + n * x2)  # turns from the middle of the revolution
        q = x * x
        s = x * (f4(_SIN[0]) + q * (f4(_SIN[1]) + q * (f4(_SIN[2]) + q * f4(_SIN[3]))))
        c = f4(_COS[0]) + q * (f4(_COS[1]) + q * (f4(_COS[2]) + q * (f4(_COS[3]) + q * f4(_COS[4]))))
        c1, s1 = s * s - f4(1), s * c
        twice = c1 + c1
        c2, s2 = twice * c1 - f4(1), twice * s1
        c3, s3 = twice * c2 - c1, twice * s2 - s1
        cos1[i], sin1[i], cos2[i], sin2[i], cos3[i], sin3[i] = c1, s1, c2, s2, c3, s3
        a1, b1, a2, b2, a3, b3 = a1 + c1, b1 + s1, a2 + c2, b2 + s2, a3 + c3, b3 + s3
        a4, b4, a5, b5 = a4 + c2 * c2, b4 + c2 * s2, a5 + c2 * c3, b5 + c2 * s3
        a6, b6 = a6 + c3 * c3, b6 + c3 * s3
    add_to(moments[2:], (a1, b1, a2, b2, a3, b3))
    add_to(
        moments[8:], (2.0 * a4 - count, 2.0 * b4, 2.0 * a5 - a1, 2.0 * b5 - b1, 2.0 * a6 - count, 2.0 * b6)
    )


@vector_kernel
def _next_order(table: Array, order: int, count: int, moments: Array) -> None:
    """An order above 3 from the one before, and the two moments that it adds."""
    c1, s1, c, s = table[0], table[1], table[2 * order - 4], table[2 * order - 3]
    cos, sin = table[2 * order - 2], table[2 * order - 1]
    odd_c = odd_s = even_c = even_s = f4(0)
    for i in range(count):
        a, b = c[i], s[i]
        x, y = a * c1[i] - b * s1[i], b * c1[i] + a * s1[i]
        cos[i], sin[i] = x, y
        odd_c, odd_s = odd_c + (a * x - b * y), odd_s + (b * x + a * y)
        even_c, even_s = even_c + (x * x - y * y), even_s + x * y
    add_to(moments[4 * order - 2 :], (odd_c, odd_s, even_c, even_s + even_s))


@kernel
def add_to(totals: Array, values: Array) -> None:
    """As many as there is room for."""
    for i in range(min(totals.size, len(values))):
        totals[i] += values[i]


@kernel
def fill_table(
    table: Array, orders: int, count: int, first: float, step: float, bend: float, moments: Array
) -> None:
    """The regressors at `first + i * step` of the revolution's time. Their sums are added to `moments`."""
    _first_orders(table, count, first, step, bend, moments)
    for order in range(4, orders + 1):
        _next_order(table, order, count, moments)
