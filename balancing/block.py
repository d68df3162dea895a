"""The linear part of the joint fit: the runs at one speed, with any slip angles taken as known."""

import numpy as np

from balancing import slip
from balancing.observations import FOREIGN, PLANES, Observations
from balancing.uncertainty import Complex, Real

STORED_ERROR = 0.1
"""How far stored coefficients are trusted when runs with weights can refine them."""


class Block:
    """Solved in an orthonormal basis of what the runs determine, so missing runs make nothing singular."""

    def __init__(self, seen: Observations, speed: int, variance: Real, blind: bool) -> None:
        self.rows = np.flatnonzero(seen.speed == speed)
        design, readings = seen.design[self.rows], seen.readings[self.rows].T
        self.weight = 1 / np.sqrt(variance[self.rows].T)
        size = np.abs(seen.design).max(axis=0)
        self.scale = np.where(size > 0, size, 1)
        start = np.eye(seen.start.max() + 1)[seen.start[self.rows]]

        first = seen.slots[speed] * len(readings)
        stored = np.array((seen.job.influence or ())[first : first + len(readings)])
        self.given = np.zeros((len(readings), len(size)), complex)
        self.is_given = np.zeros(len(size), bool)
        if stored.size and seen.job.one_shot:
            self.is_given[PLANES:] = size[PLANES:] == 0
            self.given[:, PLANES:] = stored * self.is_given[PLANES:]
            # Stored coefficients enter as readings of their own, so that trims refine them.
            planes = np.flatnonzero(size[PLANES:])
            effect = stored[:, planes] * size[PLANES + planes]
            error = STORED_ERROR * np.sqrt(np.mean(np.abs(effect) ** 2, axis=0))
            design = np.vstack([design, np.diag(self.scale)[PLANES + planes]])
            readings = np.hstack([readings, effect])
            self.weight = np.hstack([self.weight, 1 / np.maximum(error, 1e-3 * seen.level[speed, :, None])])
            start = np.vstack([start, np.zeros((len(planes), start.shape[1]))])

        left, values, right = np.linalg.svd(design / self.scale, full_matrices=False)
        rank = int(np.sum(values > 1e-4 * values[0]))
        self.basis, self.span = left[:, :rank], right[:rank]
        self.unpack = self.span.conj().T / values[:rank] / self.scale[:, None]
        self.readings, self.start, self.blind = readings, start, blind
        self.ridge = 1e-8 / seen.level[speed] ** 2

    def knows(self, combination: Complex, slips: bool) -> bool:
        wanted = combination / self.scale * ~self.is_given
        if slips:
            wanted[FOREIGN] = 0
        outside = wanted - wanted @ self.span.conj().T @ self.span
        return bool(np.linalg.norm(outside) <= 1e-3 * np.linalg.norm(wanted))

    def channels(self) -> slip.Channels:
        fixed = np.linalg.qr(self.weight[..., None] * self.basis)[0]
        rest = np.eye(len(self.basis)) - fixed @ fixed.conj().mT
        metric = self.weight[..., None] * rest * self.weight[:, None]
        return slip.Channels(self.start, self.readings, metric, self.ridge, self.blind)

    def solve(self, angles: Real | None) -> tuple[Complex, Complex, Complex, Complex]:
        """For each sensor: the coefficients, the remainders, and how readings and angles move the first."""
        target, matrix, unpack = self.readings, self.basis, self.unpack
        if angles is not None:
            channels = slip.Channels(self.start, self.readings, self.readings, self.ridge, self.blind)
            target, column = (part[0] for part in channels.turn(angles[None]))
            matrix = np.column_stack([matrix, column[0]])
            unpack = np.column_stack([unpack, np.eye(len(unpack))[FOREIGN]])
        weighed = self.weight[..., None] * matrix
        if angles is not None:
            ridge = np.sqrt(self.ridge)[:, None, None] * np.eye(matrix.shape[1])[-1]
            weighed = np.concatenate([weighed, ridge], axis=1)
        left, triangle = np.linalg.qr(weighed)
        root = np.linalg.inv(triangle)
        inverse = root @ left[:, : len(matrix)].conj().mT * self.weight[:, None]
        packed = (inverse @ target[..., None])[..., 0]
        by_angle = np.zeros((len(target), len(unpack), 0), complex)
        if angles is not None:
            pull = channels.pull(target, packed[:, -1:] * column)
            by_angle = unpack @ (inverse * pull[:, None]) @ self.start
        return packed @ unpack.T + self.given, target - packed @ matrix.T, unpack @ root, by_angle
