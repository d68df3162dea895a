"""How hard the weights of a step pull, told before they go on and again before the start."""

from dataclasses import replace

from balancing.instruction import Instruction
from balancing.job import Job
from balancing.trial import FORCE_FRACTION, GRAVITY, force

_RUN_UP_SLOWLY = (
    "A weight this heavy does harm in the wrong place. Check its angle, run up slowly, and stop if the "
    "vibration climbs."
)


def top_speed(job: Job) -> float | None:
    return max((rpm for rpm in (*job.speeds, *(run.rpm for run in job.runs)) if rpm), default=None)


def with_forces(job: Job, step: Instruction) -> Instruction:
    """The step with a word on fixing its weights, and a caution where they outweigh a first trial."""
    added = {plane: abs(placed.achieved) for plane, placed in step.placements.items() if not placed.removed}
    if not added:
        return step
    one = sum(len(step.placements[plane].pieces) for plane in added) == 1
    text, rpm, caution = "Fix it well" if one else "Fix them well", top_speed(job), ""
    pulls = [
        force(mass, radius, rpm) for p, mass in added.items() if rpm and (radius := job.planes[p].radius)
    ]
    if len(pulls) == len(added):
        pull = job.conventions.format_force(max(pulls))
        text += f": at {rpm:.0f} rpm {'it pulls with' if one else 'they pull with up to'} {pull}"
        if job.rotor_mass is not None:
            share = max(pulls) / (job.rotor_mass * GRAVITY)
            text += f", {100 * share:.0f} % of the rotor's weight"
            caution = _RUN_UP_SLOWLY * (share > 1.1 * FORCE_FRACTION)
    return replace(step, actions=(*step.actions, f"{text}."), caution=caution)
