"""`heavyspot demo`"""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import ForceFlag, JsonFlag, finish, print_table


def command(
    machine: Annotated[str, typer.Option(metavar="NAME", help="A simulated machine; see --list.")] = "fan",
    seed: Annotated[int, typer.Option(metavar="N", help="Sets its unbalance and its noise.")] = 0,
    out: Annotated[Path | None, typer.Option(metavar="FILE.h5", help="Record the session.")] = None,
    list_machines: Annotated[bool, typer.Option("--list", help="List the simulated machines.")] = False,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Balance a simulated machine, step by step."""
    from hardware_sim import DEMO_MACHINES, demo_machine

    if list_machines:
        rows = list(DEMO_MACHINES.items())
        listed = [{"name": name, "description": text} for name, text in rows]
        finish(as_json, {"machines": listed}, [], lambda: print_table(["Machine", "What it is"], rows))
        return

    from app.cli.narrator import Narrator, say_if_compiling
    from app.engine.engine import Engine
    from app.engine.guide import Guide
    from app.engine.jobs import new_job
    from app.engine.operator import SimulatedOperator
    from app.engine.sources import machine_profile
    from app.saving import check_free
    from balancing import plan
    from drivers import SimulatedSource

    simulated = demo_machine(machine, seed)
    if out is not None:
        check_free(out, force)
    say_if_compiling()
    profile = machine_profile(simulated)
    before = abs(simulated.truth.unbalance) * 1e6
    # Nobody watches it live, so long blocks serve, and are quicker.
    source = SimulatedSource(simulated, real_time=False, block=round(simulated.rate / 4))
    with Engine(source, profile, threads=False) as engine:
        guide = Guide(new_job(profile, engine.sensors), engine)
        if out is not None:
            guide.record(out, force)
        result = SimulatedOperator(guide, simulated).run(None if as_json else Narrator(simulated))
    after = abs(simulated.truth.unbalance) * 1e6
    removed = 1 - after.sum() / before.sum()

    def show() -> None:
        rows = zip(guide.job.planes, before, after, strict=True)
        print_table(
            ["Plane", "Before, g mm", "After, g mm"],
            [[plane.name, f"{was:.0f}", f"{now:.0f}"] for plane, was, now in rows],
            "\nThe simulator's truth, which the balancer never saw:",
        )
        print(f"{removed:.1%} of the true unbalance is gone, in {result.starts} starts.")
        if out is not None:
            print(f"The session is in {out}.")

    data = {
        "machine": simulated.spec.name,
        "procedure": plan(guide.job).key,
        "unbalance_before": before,
        "unbalance_after": after,
        "starts": result.starts,
        "outcome": result.outcome,
        "summary": result.text,
    }
    warnings = [plan(guide.job).warning, *(result.solution.warnings if result.solution else ())]
    told = (message.text for message in engine.snapshot().messages)
    finish(as_json, data, [*filter(None, warnings), *told], show)
