import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.output import JsonFlag, finish, print_table, progress_bar

if TYPE_CHECKING:
    from balancing.autobalancer.design import Proposal
    from balancing.autobalancer.device import Autobalancer
    from balancing.autobalancer.steady import SteadyStates


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE.toml", help="The disc, its pendulums and the speeds.")
    ],
    simulate: Annotated[
        float | None, typer.Option(metavar="RATIO", help="Also integrate the motion at this speed ratio.")
    ] = None,
    revolutions: Annotated[int, typer.Option(metavar="N", help="How long that simulation lasts.")] = 300,
    as_json: JsonFlag = False,
) -> None:
    """Efficiency and stability of a four-pendulum auto-balancer, and a design for one."""
    from app.inputs.autobalancer import MAX_RATIO, MIN_RATIO, read_autobalancer
    from balancing import NoAnswer
    from balancing.autobalancer import design, motion, steady, summary

    given = read_autobalancer(file)
    device = given.device()
    states, swept = steady.steady_states(device, given.speed_ratios), summary.sweep(device, given.top_ratio)
    data: dict[str, Any] = {
        "speeds": _speeds(device, states),
        "threshold": device.threshold,
        "limit": device.limit,
        "unstable_ranges": steady.unstable_ranges(swept),
    }
    sentences, warnings = [summary.overview(device, swept)], summary.warnings(states)
    if simulate is not None:
        if not MIN_RATIO <= simulate <= MAX_RATIO:
            raise ValueError(
                f"--simulate takes a ratio from {MIN_RATIO:g} to {MAX_RATIO:g}, not {simulate:g}."
            )
        with progress_bar("Simulating") as progress:
            moved = motion.simulate(device, simulate, revolutions, progress=progress)
        stable = bool(steady.steady_states(device, simulate).stable[0])
        keys = ("ratio", "efficiency", "settled", "collision")
        data["simulation"] = {key: getattr(moved, key) for key in keys} | {"stable": stable}
        sentences.append(summary.motion_sentence(moved, stable))
    if given.design:
        try:
            with progress_bar("Designing") as progress:
                proposal = design.propose(device, given.design.wish(), progress)
        except NoAnswer as error:
            # The figures of the present device still stand.
            data["design"] = None
            warnings.append(str(error))
        else:
            data["design"] = _design(proposal)
            sentences.append(summary.proposal_sentence(proposal))

    def show() -> None:
        title = "Efficiency is the deflection with the device over that with it locked: lower is better."
        print_table(summary.HEADER, summary.rows(device, states), title)
        print("", *sentences, sep="\n")

    finish(as_json, data, warnings, show)


def _speeds(device: "Autobalancer", states: "SteadyStates") -> list[dict[str, Any]]:
    columns = {
        "ratio": states.ratios,
        "efficiency": states.efficiency,
        "stable": states.stable,
        "efficiency_formula": device.formula(states.ratios),
        "growth_rate": states.growth,
        "swing_deg": states.angle * 180 / math.pi,
        "collides": states.collides,
        "max_unbalance_g_mm": device.capacity(states.ratios) * 1e6,
    }
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _design(proposal: "Proposal") -> dict[str, Any]:
    return asdict(proposal.device) | {
        "eccentricity_angle": math.degrees(proposal.device.eccentricity_angle),
        "speed_range": (proposal.low, proposal.high),
        "efficiency": proposal.efficiency,
    }
