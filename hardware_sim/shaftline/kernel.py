"""Classical Runge-Kutta on `T'' + L T' + A T = q(t)`, with contact and the rotor's slowing.

The state is `T`, then `V = T' + base share * base velocity`, the shaft's angle and speed, and each
contact's tangential strain. With `V` in place of `T'`, a jump in the base's velocity needs no impulse.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from hardware_sim.shaftline.parts import Real

# Not "nnan" or "ninf": a motion that runs away must show as such.
_FAST = {"reassoc", "contract", "nsz"}


class System(NamedTuple):
    """Everything is already divided by the modal mass matrix."""

    restoring: Real  # [A L] at the starting speed
    with_speed: Real  # its change for each rad/s
    start_speed: float
    slowing: float  # 1 / polar inertia, or 0 if the drive holds the speed
    base_share: Real
    unbalances: Real  # [unbalance, cosine or sine, mode]
    gaps: Real  # [contact, direction, mode]: the rotor's offset from the stator
    pushes: Real  # the same shape: the modes' acceleration for a newton there
    stators: Real  # [contact]: clearance, stiffness, damping, restitution², friction, radius, x and y at rest


@njit(cache=True, nogil=True, fastmath=_FAST)
def _slope(
    system: System, state: Real, drive: Real, deepest: Real, slope: Real, motion: Real, forces: Real
) -> None:
    """Fills `slope`, `motion` (T and T') and `forces` (x, y, normal force and depth at each contact)."""
    size = len(system.base_share)
    angle, speed = state[2 * size], state[2 * size + 1]
    for mode in range(size):
        motion[mode] = state[mode]
        motion[size + mode] = slope[mode] = state[size + mode] - system.base_share[mode] * drive[0]
    slowed = speed - system.start_speed
    for mode in range(size):
        total = 0.0
        for other in range(2 * size):
            total += system.restoring[mode, other] * motion[other]
        if slowed != 0:
            for other in range(2 * size):
                total += slowed * system.with_speed[mode, other] * motion[other]
        slope[size + mode] = -total

    torque = 0.0
    for contact in range(len(system.stators)):
        x, y, vx, vy = system.stators[contact, 6], system.stators[contact, 7], 0.0, 0.0
        for mode in range(size):
            x += system.gaps[contact, 0, mode] * motion[mode]
            y += system.gaps[contact, 1, mode] * motion[mode]
            vx += system.gaps[contact, 0, mode] * motion[size + mode]
            vy += system.gaps[contact, 1, mode] * motion[size + mode]
        offset = math.sqrt(x * x + y * y)
        depth = offset - system.stators[contact, 0]
        fx = fy = normal = slip = 0.0
        if depth > 0:
            stiffness, kept = system.stators[contact, 1], system.stators[contact, 3]
            radius = system.stators[contact, 5]
            nx, ny = x / offset, y / offset
            # Unloading follows a steeper line from the deepest point, and so returns `kept` of the energy.
            spring = stiffness * min(depth, (depth - (1 - kept) * deepest[contact]) / kept)
            normal = max(0.0, max(0.0, spring) + system.stators[contact, 2] * (vx * nx + vy * ny))
            # Friction is a tangential spring that slides at Coulomb's limit, so the rotor can also roll.
            grip = system.stators[contact, 4] * normal
            drag = -min(grip, max(-grip, stiffness * state[2 * size + 2 + contact]))
            slip = speed * radius + vy * nx - vx * ny
            torque += drag * radius
            fx, fy = -normal * nx - drag * ny, -normal * ny + drag * nx
            for mode in range(size):
                slope[size + mode] += (
                    system.pushes[contact, 0, mode] * fx + system.pushes[contact, 1, mode] * fy
                )
        slope[2 * size + 2 + contact] = slip
        forces[contact, 0], forces[contact, 1], forces[contact, 2], forces[contact, 3] = fx, fy, normal, depth

    speeding = torque * system.slowing
    slope[2 * size], slope[2 * size + 1] = speed, speeding
    cos, sin = math.cos(angle), math.sin(angle)
    for index in range(len(system.unbalances)):
        first = drive[1 + index] * (speed * speed * cos + speeding * sin)
        second = drive[1 + index] * (speed * speed * sin - speeding * cos)
        for mode in range(size):
            slope[size + mode] += (
                first * system.unbalances[index, 0, mode] + second * system.unbalances[index, 1, mode]
            )


@njit(cache=True, nogil=True, fastmath=_FAST)
def advance(
    system: System, state: Real, deepest: Real, step: float, drive: Real, record: Real, forces: Real
) -> None:
    """Takes one step for each row of `record`, which gets T, T', V' and the speed before that step.

    `drive` has a row for every half step: the base's velocity, then how much of each unbalance acts.
    """
    size, length = len(system.base_share), len(state)
    slopes, trial = np.empty((4, length)), np.empty(length)
    motion, unused = np.empty(2 * size), np.empty((len(deepest), 4))
    for row in range(len(record)):
        _slope(system, state, drive[2 * row], deepest, slopes[0], motion, forces[row])
        for index in range(2 * size):
            record[row, index] = motion[index]
        for mode in range(size):
            record[row, 2 * size + mode] = slopes[0, size + mode]
        record[row, 3 * size] = state[2 * size + 1]

        for contact in range(len(deepest)):
            depth, lost = max(0.0, forces[row, contact, 3]), 1 - system.stators[contact, 3]
            deepest[contact] = max(deepest[contact], depth)
            if depth < lost * deepest[contact]:
                deepest[contact] = depth / lost
            most = system.stators[contact, 4] * forces[row, contact, 2] / system.stators[contact, 1]
            state[2 * size + 2 + contact] = min(most, max(-most, state[2 * size + 2 + contact]))

        for stage in range(1, 4):
            halves = 2 if stage == 3 else 1
            for index in range(length):
                trial[index] = state[index] + 0.5 * halves * step * slopes[stage - 1, index]
            _slope(system, trial, drive[2 * row + halves], deepest, slopes[stage], motion, unused)
        for index in range(length):
            middle = slopes[1, index] + slopes[2, index]
            state[index] += step / 6 * (slopes[0, index] + 2 * middle + slopes[3, index])
