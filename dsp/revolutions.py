"""What is kept of a revolution: one row of sums, from which any least-squares fit follows.

A row holds a header, the sums of `exp(j m theta)` for m up to twice the highest order, and for each
sensor the sums of `y exp(j k theta)` and a fault code. Sums of rows are the information form of RLS.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

# The header. Times are in samples. From TURNS on, a row adds to another.
START, STOP, FLAGS, BEND, KEEP, TURNS, MISSED, STRAYS, ABRUPT = range(9)
HEADER = 10
# FLAGS. A row with LOST or GAP is no revolution, but marks where a series of them ended.
STEADY, FAULTY, LOST, GAP = 1, 2, 4, 8
# A sensor's fault code.
CLIPPED, FLAT, NOT_FINITE = 1, 2, 3
FAULT_WORDS = {CLIPPED: "is clipped", FLAT: "is flat", NOT_FINITE: "holds values that are not numbers"}


class Layout:
    """Where things are in the rows of `sensors` channels fitted up to `orders`."""

    def __init__(self, sensors: int, orders: int) -> None:
        self.sensors, self.orders = sensors, orders
        self._sums_at = HEADER + 2 * (2 * orders + 1)
        self._faults_at = self._sums_at + 2 * sensors * (orders + 1)
        self.width = self._faults_at + sensors

    def moments(self, rows: Floats) -> Floats:
        return rows[:, HEADER : self._sums_at]

    def sums(self, rows: Floats) -> Floats:
        return rows[:, self._sums_at : self._faults_at].reshape(len(rows), self.sensors, -1)

    def faults(self, rows: Floats) -> Floats:
        return rows[:, self._faults_at :]

    def fit(self, rows: Floats) -> Complexes:
        """`[row, sensor, order]`: the mean at order 0, then the vectors."""
        samples = float(np.min(rows[:, HEADER] / rows[:, TURNS]))
        return solve(self.moments(rows), self.sums(rows), samples)


def solve(moments: Floats, sums: Floats, samples_a_turn: float) -> Complexes:
    """Solve the normal equations for `moments[fit, :]` and `sums[fit, sensor, :]`.

    Orders too close to half the sample rate cannot be told from their aliases, and are left at zero.
    """
    orders = sums.shape[-1] // 2 - 1
    usable = max(1, min(orders, int(samples_a_turn - 2) // 2))
    terms, weights = _information(orders, usable)
    information = (moments @ weights).reshape(len(moments), terms.size, terms.size)
    fitted = np.zeros(sums.shape)
    fitted[..., terms] = np.linalg.solve(information, sums[..., terms].swapaxes(1, 2)).swapaxes(1, 2)
    return fitted.view(np.complex128)


@cache
def _information(orders: int, usable: int) -> tuple[NDArray[np.intp], Floats]:
    """The product of two regressors is half a sum of two moments. Term 2k is cos, 2k + 1 is sin."""
    terms = np.array([0, *range(2, 2 * usable + 2)])
    weights = np.zeros((2 * (2 * orders + 1), terms.size, terms.size))
    for i, (a, a_sine) in enumerate(divmod(term, 2) for term in terms):
        for j, (b, b_sine) in enumerate(divmod(term, 2) for term in terms):
            if a_sine == b_sine:
                weights[2 * abs(a - b), i, j] += 0.5
                weights[2 * (a + b), i, j] += -0.5 if a_sine else 0.5
            else:
                weights[2 * (a + b) + 1, i, j] += 0.5
                weights[2 * abs(a - b) + 1, i, j] += 0.5 * np.sign(a - b if a_sine else b - a)
    weights[0] += 1e-12 * np.eye(terms.size)  # never exactly singular
    return terms, weights.reshape(len(weights), -1)


class Series:
    """Consecutive revolutions in bounded memory: as it grows, neighbours are added into wider cells."""

    MOST_CELLS = 2048

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.revolutions = 0
        self.turns_a_cell = 1
        self._cells = np.zeros((64, layout.width))

    @property
    def cells(self) -> Floats:
        return self._cells[: -(-self.revolutions // self.turns_a_cell)]

    @property
    def start(self) -> float:
        return float(self._cells[0, START])

    @property
    def stop(self) -> float:
        return float(self.cells[-1, STOP])

    def add(self, rows: Floats) -> None:
        while len(rows):
            cell, filled = divmod(self.revolutions, self.turns_a_cell)
            if cell == len(self._cells):
                self._make_room()
                continue
            if self.turns_a_cell == 1:
                taken = rows[: len(self._cells) - cell]
                self._cells[cell : cell + len(taken)] = taken
            else:
                taken = rows[: self.turns_a_cell - filled]
                # One by one and in order, so that the rounding does not depend on how rows arrive.
                stack = np.vstack([self._cells[cell], taken]) if filled else taken
                self._cells[cell, :TURNS] = stack[0, :TURNS]
                self._cells[cell, TURNS:] = stack[:, TURNS:].sum(axis=0)
                self._cells[cell, STOP] = taken[-1, STOP]
            self.revolutions += len(taken)
            rows = rows[len(taken) :]

    def _make_room(self) -> None:
        cells = self._cells
        if len(cells) < self.MOST_CELLS:
            self._cells = np.vstack([cells, np.zeros_like(cells)])
            return
        merged = cells[::2].copy()
        merged[:, TURNS:] += cells[1::2, TURNS:]
        merged[:, STOP] = cells[1::2, STOP]
        cells[: len(merged)] = merged
        self.turns_a_cell *= 2
