"""Proposes the lightest auto-balancer that gives a wanted reduction and is stable over a speed range."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from balancing.autobalancer.device import Autobalancer, Real
from balancing.autobalancer.motion import simulate
from balancing.autobalancer.steady import growth_rates, steady_states
from balancing.errors import NoAnswer

# A pivot's damper is never made exactly, and pendulums overshoot when they are let go.
DAMPING_SPREAD = 1.4
UNBALANCE_MARGIN = 2.0
_DAMPINGS = (0.2, 0.35, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 20.0)
_MASSES = 24

_OBSTACLES = (
    "the pivots would have to sit nearer the axis than {pivot:.3g} m. Ask for less reduction, or allow "
    "heavier pendulums or a smaller pivot radius",
    "the pendulums would come too near to colliding. Allow heavier or longer ones, or balance the disc first",
    "no damping of the pivots keeps the motion stable and clear of collision. Start the range further above "
    "the critical speed, or damp the supports more",
)


@dataclass(frozen=True)
class Wish:
    """The speeds are ratios to the critical speed of the device that the search starts from."""

    low: float
    high: float
    efficiency: float
    max_pendulum_mass: float | None = None  # a quarter of the rotor's if None
    max_pendulum_length: float | None = None  # the present length if None
    min_pivot_radius: float | None = None  # a twentieth of the length if None


@dataclass(frozen=True)
class Proposal:
    """On the same supports other pendulums shift the critical speed, and with it H and every ratio."""

    device: Autobalancer
    ratio_scale: float  # a speed's new ratio over its old one
    low: float
    high: float
    efficiency: float  # the worst over the range


def propose(start: Autobalancer, wish: Wish, progress: Callable[[float], None] | None = None) -> Proposal:
    """Keeps the disc and the supports of `start`, and chooses the pendulums, their pivots and dampers."""
    heaviest = wish.max_pendulum_mass or start.rotor_mass / 4
    length = wish.max_pendulum_length or start.pendulum_length
    nearest = wish.min_pivot_radius or length / 20
    obstacle = 0
    for index, mass in enumerate(np.geomspace(heaviest / 100, heaviest, _MASSES)):
        if progress:
            progress(index / _MASSES)
        sized = replace(start, pendulum_mass=_round_down(mass), pendulum_length=length)
        scale = math.sqrt(sized.total_mass / start.total_mass)
        sized = replace(sized, damping=start.damping / scale)
        low, high = wish.low * scale, wish.high * scale
        ratios = np.geomspace(low, high, 25)
        for device in _with_pivots(sized, ratios, wish.efficiency, nearest):
            obstacle = max(obstacle, 1)
            if device.capacity(ratios).min() < UNBALANCE_MARGIN * device.rotor_mass * device.eccentricity:
                continue
            obstacle = 2
            damped = _with_dampers(device, ratios)
            if damped and (worst := _verified(damped, low, high)) <= wish.efficiency:
                return Proposal(damped, scale, low, high, worst)
    raise NoAnswer(
        f"No design found removes {1 - wish.efficiency:.0%} from ratio {wish.low:g} to {wish.high:g} "
        f"with pendulums of up to {heaviest:.3g} kg and {length:.3g} m: "
        f"{_OBSTACLES[obstacle].format(pivot=nearest)}."
    )


def _round_down(value: float) -> float:
    """To three digits, so that what is checked is what gets written on a drawing."""
    digits = 2 - math.floor(math.log10(value))
    return round(math.floor(value * 10.0**digits + 1e-9) / 10.0**digits, digits)


def _with_pivots(
    device: Autobalancer, ratios: Real, efficiency: float, nearest: float
) -> Iterator[Autobalancer]:
    """The widest pivot circle that reaches the efficiency, then narrower ones."""
    support = device.support(ratios)
    # The efficiency formula solved for p, with a little in hand for the angles not being small.
    needed = (support.real + np.sqrt(abs(support / (0.99 * efficiency)) ** 2 - support.imag**2)) / ratios**2
    widest = device.pendulum_length * min(1.0, device.mass_ratio / max(needed.max(), 1e-9))
    for share in (1.0, 0.9, 0.7, 0.45, 0.25):
        if (radius := _round_down(share * widest)) >= nearest:
            yield replace(device, pivot_radius=radius)


def _with_dampers(device: Autobalancer, ratios: Real) -> Autobalancer | None:
    """The damping that settles fastest at its worst speed and at either end of its spread."""
    offset = steady_states(device, ratios).offset

    def growth(damping: float) -> float:
        ends = (damping / DAMPING_SPREAD, damping * DAMPING_SPREAD)
        return float(
            np.max([growth_rates(replace(device, pendulum_damping=h), ratios, offset) for h in ends])
        )

    rate, damping = min((growth(damping), damping) for damping in _DAMPINGS)
    return replace(device, pendulum_damping=damping) if rate < 0 else None


def _verified(device: Autobalancer, low: float, high: float) -> float:
    """The worst efficiency over a fine sweep with the unbalance in any direction, or infinity on a fault."""
    ratios, worst = np.geomspace(low, high, 200), 0.0
    for angle in np.arange(6) * math.pi / 12:
        for spread in (1 / DAMPING_SPREAD, 1, DAMPING_SPREAD):
            varied = replace(
                device, eccentricity_angle=angle, pendulum_damping=spread * device.pendulum_damping
            )
            states = steady_states(varied, ratios)
            if not states.stable.all():
                return math.inf
            worst = max(worst, float(states.efficiency.max()))
    # Eigenvalues speak for small disturbances only, and letting the pendulums go is a large one.
    for ratio in (low, math.sqrt(low * high), high) if device.unbalance else ():
        if simulate(device, ratio, revolutions=100).collision is not None:
            return math.inf
    return worst
