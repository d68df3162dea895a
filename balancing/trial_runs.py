"""Which trial runs a job has, whether they did enough, and the weight for the next one.

The first trial weight is one that is safe on any machine. On a rough one it may do too little, but it shows
how sensitive the machine is: the second is then sized and aimed to take vibration away.
"""

import cmath
import math
from dataclasses import replace

import numpy as np

from balancing import tolerance
from balancing.conventions import figures
from balancing.job import Job, Run
from balancing.observations import same_state
from balancing.parts import shapes_of
from balancing.solving import Study
from balancing.trial import advise_trial, force, trial_angle, trial_effect
from balancing.uncertainty import Complex
from balancing.weights import Placement, place

HIDDEN_SCATTER = 0.02
"""What starts may differ by unseen. A small effect is taken to be that much larger, to stay on the safe side."""
AIM = 0.7
"""The effect that a sized trial weight should have, as a share of the unbalance's 1x."""
BLIND_STEP = 4.0
LEAST_AMPLITUDE_EFFECT = 0.2


def trial_states(job: Job, plane: int, checks: set[int], *, dropped: bool = False) -> list[Run]:
    """One run for each different trial in a plane, oldest first."""
    states: list[Run] = []
    found = []
    for index, run in enumerate(job.runs):
        if (run.dropped and not dropped) or not run.weights or index in checks:
            continue
        if run.purpose not in (None, "trial") or any(same_state(run, known) for known in states):
            continue
        new = [p for p, w in run.weights.items() if not any(_has(known, p, w) for known in states)]
        states.append(run)
        if (min(run.weights) if job.only else max(new or run.weights)) == plane:
            found.append(run)
    return found


def _has(run: Run, plane: int, weight: complex) -> bool:
    return abs(run.weights.get(plane, 0) - weight) <= 1e-4 * abs(weight)


def first_weight(
    job: Job, plane: int, studied: Study | None, previous: tuple[int, complex] | None
) -> complex | None:
    """`previous` is the trial weight that served in the plane before. None where nothing can be advised."""
    here, sensor = job.planes[plane], plane * len(job.sensors) // len(job.planes)
    found = 0j if studied is None else complex(studied.parts.informative[0, studied.seen.first, sensor])
    if job.tach_on == "drive" and job.runs[-1].rotor_turned:
        found = -found
    if previous is not None:
        other, weight = previous
        radius = job.planes[other].radius
        ratio = radius / here.radius if radius and here.radius else 1.0
        if studied is None or job.tach_on == "none" or job.blind:
            return complex(abs(weight) * ratio)
        vibration, effect = _response(studied, other)
        mass = AIM * np.linalg.norm(vibration) / max(np.linalg.norm(effect[0]), 1e-300)
        near = studied.parts.influence[
            0, studied.seen.first, other * len(job.sensors) // len(job.planes), other
        ]
        aim = cmath.phase(-studied.parts.informative[0, studied.seen.first, sensor] * np.conj(near))
        return cmath.rect(min(float(mass), abs(weight)) * ratio, aim)

    rpm = _top_speed(job)
    if job.rotor_mass is None or here.radius is None or rpm is None:
        return None
    angle = 0.0
    if job.tach_on != "none" and not job.blind:
        seat = job.sensor_angles[sensor] if job.sensor_angles else 0.0
        angle = trial_angle(found, job.quantity or "displacement", seat, math.pi * job.above_critical)
    try:
        share = tolerance.shares(job.planes)[plane]
    except ValueError:
        share = 1 / len(job.planes)
    return advise_trial(here, job.rotor_mass, rpm, share=share, grade=job.grade, angle=angle).weight


def heavier(studied: Study, plane: int, weight: complex) -> tuple[complex, float] | None:
    """Where a trial did too little: a better weight, and the share of the 1x that this one moved."""
    vibration, effect = _response(studied, plane)
    effect = effect * weight
    if trial_effect(vibration, vibration + effect[0]).enough:
        return None
    level, size = float(np.linalg.norm(vibration)), float(np.linalg.norm(effect[0]))
    error = max(float(np.linalg.norm(studied.parts.spread.u95(effect))), HIDDEN_SCATTER * level)
    if size < error:
        return weight * BLIND_STEP, size / level
    # Aimed against the 1x, and no larger than it, this weight cannot make the machine much rougher.
    best = -np.vdot(effect[0], vibration) / (size * level)
    factor = max(abs(best), AIM) * level / (size + error / 2)
    return weight * cmath.rect(factor, cmath.phase(best)), size / level


def heavier_by_amplitudes(job: Job, trials: list[Run], centre: Complex) -> tuple[float, float] | None:
    """The same where only sizes count, from the first two places, 120° apart: a factor, and the share."""
    bare = next(run for run in job.runs if not run.dropped and not run.weights)
    found, one, other = (np.abs(np.array(run.readings) - centre) for run in (bare, *trials[:2]))
    one, other = one - found, other - found
    effect = math.sqrt(4 / 3 * np.sum(one**2 + other**2 + one * other)) / max(np.linalg.norm(found), 1e-300)
    if effect >= LEAST_AMPLITUDE_EFFECT:
        return None
    # Such a weight goes all round the rotor, so at one place it adds to the unbalance.
    return BLIND_STEP if effect < HIDDEN_SCATTER else 0.6 / (effect + HIDDEN_SCATTER / 2), effect


def trial_placements(job: Job, plane: int, weight: complex) -> dict[int, Placement]:
    """Round figures in one hole. A trial weight is stuck on even where the correction is drilled."""
    shape = shapes_of(job)[:, 0] if job.only else np.eye(len(job.planes))[plane]
    units, placements = job.conventions, {}
    for index in map(int, np.flatnonzero(shape)):
        here = replace(job.planes[index], remove=False, drill=None)
        mass, angle = cmath.polar(weight * shape[index])
        if not job.only:
            mass = units.mass_in(float(f"{units.mass_out(mass):.2g}"))
        angle = math.radians(5 * round(math.degrees(angle) / 5))
        if here.holes and not job.only:
            angle = max((here.holes[hole] for hole in here.free_holes), key=lambda a: math.cos(a - angle))
        wanted = cmath.rect(min(mass, here.max_weight or math.inf), angle)
        placements[index] = place(wanted, here)
        if placements[index].error > 0.5 * mass:
            placements[index] = place(wanted, replace(here, box=()))
    return placements


def pull(job: Job, plane: int, weight: complex) -> str:
    radius, rpm = job.planes[plane].radius, _top_speed(job)
    if radius is None or rpm is None:
        return "Fix it well."
    newtons = force(abs(weight), radius, rpm)
    return f"Fix it well: at {figures(rpm)} rpm it pulls with {job.conventions.format_force(newtons)}."


def _top_speed(job: Job) -> float | None:
    return max((rpm for rpm in (*job.speeds, *(run.rpm for run in job.runs)) if rpm), default=None)


def _response(studied: Study, plane: int) -> tuple[Complex, Complex]:
    """The unbalance's 1x at each point, and as copies what a kg of trial weight does there."""
    parts, job = studied.parts, studied.seen.job
    shape = shapes_of(job)[:, 0] if job.only else np.eye(len(job.planes))[plane]
    effect = (parts.influence[:, parts.speeds] @ shape).reshape(len(parts.influence), -1)
    return parts.informative[0, parts.speeds].ravel(), effect
