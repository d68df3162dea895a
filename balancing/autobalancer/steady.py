"""The exact steady state at each speed, and its stability from the eigenvalues."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from balancing.autobalancer.device import COLLISION_ANGLE, Autobalancer, Complex, Real

_LOAD_STEPS = 8


@dataclass(frozen=True)
class SteadyStates:
    """One entry for each speed ratio. Where no steady state was found, its values are NaN."""

    ratios: Real
    offset: Complex  # of the shaft in rotating axes, over the pendulum's length
    efficiency: Real
    angle: Real  # of the pair that swings further
    growth: Real  # the largest real part of the eigenvalues

    @property
    def stable(self) -> NDArray[np.bool_]:
        # With no damping the roots are neutral but for rounding, and a disturbance never dies.
        return self.growth < -1e-10

    @property
    def collides(self) -> NDArray[np.bool_]:
        return self.angle > COLLISION_ANGLE


def steady_states(device: Autobalancer, ratios: ArrayLike) -> SteadyStates:
    speeds = np.atleast_1d(np.asarray(ratios, dtype=float))
    with np.errstate(all="ignore"):
        offset = _offsets(device, speeds)
        locked = device.mass_ratio * speeds**2 * abs(device.unbalance) / abs(device.support(speeds))
        efficiency = abs(offset) / locked if device.unbalance else device.formula(speeds)
    angle = np.arctan(np.maximum(abs(offset.real), abs(offset.imag)) / device.arm_ratio)
    return SteadyStates(speeds, offset, efficiency, angle, growth_rates(device, speeds, offset))


def _offsets(device: Autobalancer, ratios: Real) -> Complex:
    """Follows the state from the balanced disc as the unbalance rises, since there can be several."""
    offset = np.zeros(len(ratios), dtype=complex)
    if not device.unbalance:
        return offset
    for step in range(1, _LOAD_STEPS + 1):
        offset = _newton(device, ratios, offset, device.unbalance * step / _LOAD_STEPS)
    # Where that branch folds back, the pendulums swing out, and the search starts from there.
    for turn in np.exp(2j * np.pi * np.arange(8) / 8):
        lost = np.isnan(offset)
        if lost.any():
            far = (
                device.mass_ratio
                * ratios[lost] ** 2
                * (device.unbalance + turn)
                / device.support(ratios[lost])
            )
            offset[lost] = _newton(device, ratios[lost], far, device.unbalance)
    return offset


def _newton(device: Autobalancer, ratios: Real, offset: Complex, unbalance: complex) -> Complex:
    spring, arm = device.support(ratios) / (device.mass_ratio * ratios**2), device.arm_ratio
    for _ in range(40):
        miss = device.held_unbalance(ratios, offset) - unbalance
        settled = abs(miss) <= 1e-10 * abs(unbalance)
        if np.all(settled | np.isnan(miss)):
            break
        xx, yy = (spring.real - arm**2 / np.hypot(arm, part) ** 3 for part in (offset.real, offset.imag))
        change = yy * miss.real + spring.imag * miss.imag + 1j * (xx * miss.imag - spring.imag * miss.real)
        offset = offset - change / (xx * yy + spring.imag**2)
    return np.where(settled, offset, np.nan)


def growth_rates(device: Autobalancer, ratios: Real, offset: Complex) -> Real:
    """From the equations linearised about `offset`, in the coordinates x, y, phi, psi."""
    found = np.isfinite(offset)
    r, x, y = ratios[found], offset.real[found], offset.imag[found]
    rm, ra, big_h, h = device.mass_ratio, device.arm_ratio, device.damping, device.pendulum_damping
    phi, psi = ra / np.hypot(ra, y), ra / np.hypot(ra, x)  # their cosines
    r2, zero, one = r**2, np.zeros_like(r), np.ones_like(r)
    mass = [
        [one, zero, zero, -rm * psi],
        [zero, one, rm * phi, zero],
        [zero, phi, one, zero],
        [-psi, zero, zero, one],
    ]
    stiffness_and_damping = [
        [1 - r2, -big_h * r, zero, rm * r2 * psi, big_h * one, -2 * r, -2 * r * rm * phi, zero],
        [big_h * r, 1 - r2, -rm * r2 * phi, zero, 2 * r, big_h * one, zero, -2 * r * rm * psi],
        [zero, -r2 * phi, ra * r2 / phi, zero, 2 * r * phi, zero, h * one, zero],
        [r2 * psi, zero, zero, ra * r2 / psi, zero, 2 * r * psi, zero, h * one],
    ]
    state = np.zeros((len(r), 8, 8))
    state[:, :4, 4:] = np.eye(4)
    state[:, 4:] = -np.linalg.solve(
        np.transpose(mass, (2, 0, 1)), np.transpose(stiffness_and_damping, (2, 0, 1))
    )
    growth = np.full(len(ratios), np.nan)
    growth[found] = np.linalg.eigvals(state).real.max(axis=1)
    return growth


def unstable_ranges(states: SteadyStates) -> list[tuple[float, float]]:
    """The stretches of a rising sweep that are not stable, each widened to the stable speeds beside it."""
    edges = np.flatnonzero(np.diff(~states.stable, prepend=False, append=False))
    last = len(states.ratios) - 1
    return [
        (float(states.ratios[max(start - 1, 0)]), float(states.ratios[min(stop, last)]))
        for start, stop in edges.reshape(-1, 2)
    ]
