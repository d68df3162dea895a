"""An auto-balancer's results in words. No efficiency leaves here without its stability."""

import math

import numpy as np

from balancing.autobalancer.design import DAMPING_SPREAD, Proposal
from balancing.autobalancer.device import Autobalancer
from balancing.autobalancer.motion import Motion
from balancing.autobalancer.steady import SteadyStates, steady_states, unstable_ranges

HEADER = ("Ratio", "Efficiency", "By formula", "Swing", "Holds (kg mm)")


def sweep(device: Autobalancer, top: float) -> SteadyStates:
    """From near standstill to `top`, and finest about the critical speeds, where stability changes."""
    return steady_states(device, np.union1d(np.geomspace(0.02, top, 500), np.linspace(0.02, top, 300)))


def rows(device: Autobalancer, states: SteadyStates) -> list[list[str]]:
    formula, capacity = device.formula(states.ratios), device.capacity(states.ratios)
    table = []
    for index, ratio in enumerate(states.ratios):
        fault = "unstable" if not states.stable[index] else "collides" if states.collides[index] else ""
        shown = [
            (f"({value:.3f}) {fault}" if fault else f"{value:.3f}") if math.isfinite(value) else "none"
            for value in (states.efficiency[index], formula[index])
        ]
        if not fault:
            shown[0] += " stable" if states.efficiency[index] < 1 else " no help"
        angle = f"{math.degrees(states.angle[index]):.1f}°" if math.isfinite(states.angle[index]) else ""
        table.append([f"{ratio:.4g}", *shown, angle, f"{capacity[index] * 1e3:.4g}"])
    return table


def warnings(states: SteadyStates) -> list[str]:
    def listed(chosen: np.ndarray) -> str:
        ratios = [f"{ratio:.4g}" for ratio in states.ratios[chosen]]
        return ", ".join(ratios[:8]) + (f" and {len(ratios) - 8} more" if len(ratios) > 8 else "")

    found = []
    if not states.stable.all():
        found.append(
            f"The motion is unstable at speed ratio {listed(~states.stable)}. The efficiency there is never "
            "reached, and the rotor can shake far harder than with no device."
        )
    if states.collides.any():
        found.append(
            f"The pendulums collide at speed ratio {listed(states.collides)}: they would swing beyond 45°, "
            "so the efficiency there is not reached."
        )
    return found


def overview(device: Autobalancer, swept: SteadyStates) -> str:
    ranges = " and ".join(f"from ratio {low:.3g} to {high:.3g}" for low, high in unstable_ranges(swept))
    stability = f"It is unstable {ranges}." if ranges else f"It is stable up to ratio {swept.ratios[-1]:.3g}."
    return (
        f"Where it is stable, the device helps above ratio {device.threshold:.3f}, and its efficiency "
        f"tends to {device.limit:.3f}. {stability}"
    )


def motion_sentence(motion: Motion, stable: bool) -> str:
    text = f"At ratio {motion.ratio:.4g} the steady motion is {'stable' if stable else 'unstable'}. "
    size = f"{motion.efficiency:.3g} times the locked deflection"
    if motion.settled:
        text += f"The simulation settles at {size}."
    else:
        text += f"The simulation has not settled in {motion.revolutions[-1]:.0f} revolutions, at {size}."
    if motion.collision is not None:
        text += f" The pendulums collide after {motion.collision:.1f} revolutions. Impacts are not modelled."
    return text


def proposal_sentence(proposal: Proposal) -> str:
    device = proposal.device
    return (
        f"Proposed: pendulums of {device.pendulum_mass:g} kg and {device.pendulum_length:g} m on pivots at "
        f"{device.pivot_radius:g} m, with h = {device.pendulum_damping:g}. On the same supports H becomes "
        f"{device.damping:.3g} and your speed range ratios {proposal.low:.3g} to {proposal.high:.3g}. There "
        f"the efficiency is {proposal.efficiency:.3f} or better, and the motion is stable for h from "
        f"{device.pendulum_damping / DAMPING_SPREAD:.2g} to {device.pendulum_damping * DAMPING_SPREAD:.2g}."
    )
