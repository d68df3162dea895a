"""The full equations of motion, integrated in time at one speed."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from balancing.autobalancer.device import COLLISION_ANGLE, Autobalancer, Complex, Real
from balancing.errors import NoAnswer

MAX_REVOLUTIONS = 5000
_SAMPLES_A_REVOLUTION = 16
_MAX_EVALUATIONS = 5_000_000


@dataclass(frozen=True)
class Motion:
    """The pendulums pass through each other here, so what follows `collision` shows a trend and no more."""

    ratio: float
    revolutions: Real
    offset: Complex  # of the shaft in rotating axes, in m
    angles: Real  # [sample]: phi, psi
    locked: float  # the steady deflection with the pendulums locked, in m
    efficiency: float  # the mean deflection in the last quarter over `locked`
    settled: bool
    collision: float | None  # revolutions until a pair first passes 45 degrees


def equations(device: Autobalancer, ratio: float) -> Callable[[float, Real], Sequence[float]]:
    """The rates of x, y, phi, psi and of their rates."""
    rm, ra, big_h, h = device.mass_ratio, device.arm_ratio, device.damping, device.pendulum_damping
    u0, v0, r, r2 = device.unbalance.real, -device.unbalance.imag, ratio, ratio**2

    def rates(time: float, state: Real) -> Sequence[float]:
        x, y, phi, psi, dx, dy, dphi, dpsi = state.tolist()
        sin_phi, cos_phi, sin_psi, cos_psi = math.sin(phi), math.cos(phi), math.sin(psi), math.cos(psi)
        force_x = rm * (2 * r * dphi * cos_phi - dpsi**2 * sin_psi - r2 * (sin_psi - u0))
        force_y = rm * (2 * r * dpsi * cos_psi + dphi**2 * sin_phi + r2 * (sin_phi - v0))
        force_x -= big_h * (dx - r * y) + x
        force_y -= big_h * (dy + r * x) + y
        torque_phi, torque_psi = -h * dphi - ra * r2 * sin_phi, -h * dpsi - ra * r2 * sin_psi
        # The shaft's absolute acceleration, once each pair's own is eliminated.
        ax = (force_x + rm * cos_psi * torque_psi) / (1 - rm * cos_psi**2)
        ay = (force_y - rm * cos_phi * torque_phi) / (1 - rm * cos_phi**2)
        shaft = (ax + 2 * r * dy + r2 * x, ay - 2 * r * dx + r2 * y)
        return (dx, dy, dphi, dpsi, *shaft, torque_phi - ay * cos_phi, torque_psi + ax * cos_psi)

    return rates


def simulate(
    device: Autobalancer,
    ratio: float,
    revolutions: float = 300,
    start: Literal["locked", "centred"] = "locked",
    progress: Callable[[float], None] | None = None,
) -> Motion:
    """Starts from steady running with the pendulums locked and lets them go, or with the shaft centred."""
    from scipy.integrate import solve_ivp

    if not 1 <= revolutions <= MAX_REVOLUTIONS:
        raise ValueError(f"A simulation lasts 1 to {MAX_REVOLUTIONS} revolutions, not {revolutions:g}.")
    support = complex(device.support(ratio))
    if not device.unbalance:
        raise NoAnswer("With no eccentricity nothing moves. Give the disc one to simulate it.")
    if not support:
        raise NoAnswer(
            "With no damping the locked rotor has no steady state at ratio 1. Choose another speed."
        )
    locked = device.mass_ratio * ratio**2 * device.unbalance / support
    initial = np.zeros(8)
    if start == "locked":
        initial[:2] = locked.real, locked.imag
    turns = np.linspace(0, revolutions, max(400, math.ceil(revolutions * _SAMPLES_A_REVOLUTION)) + 1)
    times = turns * 2 * math.pi / ratio
    rates, calls = equations(device, ratio), itertools.count(1)
    too_fast = NoAnswer(
        f"At ratio {ratio:g} the motion is too quick to follow for so many revolutions. Ask for fewer."
    )

    def watched(time: float, state: Real) -> Sequence[float]:
        if (count := next(calls)) > _MAX_EVALUATIONS:
            raise too_fast
        if progress and count % 1000 == 0:
            progress(min(time / times[-1], 1.0))
        return rates(time, state)

    # LSODA, because heavily damped pivots make the equations stiff.
    solved = solve_ivp(watched, (0, times[-1]), initial, "LSODA", times, rtol=1e-8, atol=1e-9 * abs(locked))
    if not solved.success:
        raise too_fast
    x, y, phi, psi = np.asarray(solved.y[:4], dtype=float)
    offset = x + 1j * y
    late = offset[-len(offset) // 4 :]
    beyond = np.flatnonzero(np.maximum(abs(phi), abs(psi)) > COLLISION_ANGLE)
    return Motion(
        ratio=ratio,
        revolutions=turns,
        offset=offset * device.pendulum_length,
        angles=np.column_stack([phi, psi]),
        locked=abs(locked) * device.pendulum_length,
        efficiency=float(abs(late).mean() / abs(locked)),
        settled=bool(abs(late - late[-1]).max() <= 0.02 * abs(late[-1])),
        collision=float(turns[beyond[0]]) if len(beyond) else None,
    )
