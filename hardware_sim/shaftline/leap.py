"""Many Runge-Kutta steps at once, while the equations are linear and unbalance is the only load.

One step is then a matrix that acts on `z = (T, T', cos theta, sin theta)`, and its powers leap ahead.
"""

import math

import numpy as np

from hardware_sim.shaftline.parts import Real


class Leap:
    """`T'' = -restoring @ (T, T') + unbalance @ (cos theta, sin theta)`, taken `hop` steps at a time."""

    def __init__(self, restoring: Real, unbalance: Real, speed: float, step: float, hop: int) -> None:
        size = len(restoring)
        self.accelerations = np.hstack([-restoring, unbalance])
        rates = np.zeros((2 * size + 2, 2 * size + 2))
        rates[:size, size : 2 * size] = np.eye(size)
        rates[size:-2] = self.accelerations
        rates[-2:, -2:] = [[0, -speed], [speed, 0]]
        one = identity = np.eye(len(rates))
        for order in (4, 3, 2, 1):
            one = identity + step / order * rates @ one
        # The shaft's own turning is known exactly, and must not drift over a long run.
        cos, sin = math.cos(speed * step), math.sin(speed * step)
        one[-2:, -2:] = [[cos, -sin], [sin, cos]]
        self._powers = [np.linalg.matrix_power(one, hop).T]

    def rows(self, start: Real, count: int) -> Real:
        """`start` and the `count - 1` states after it. Each product doubles the number that is known."""
        rows = np.empty((count, len(start)))
        rows[0] = start
        for level in range((count - 1).bit_length()):
            if level == len(self._powers):
                self._powers.append(self._powers[-1] @ self._powers[-1])
            known = 2**level
            more = min(known, count - known)
            np.matmul(rows[:more], self._powers[level], out=rows[known : known + more])
        return rows
