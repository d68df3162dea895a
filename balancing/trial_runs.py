"""Which trial runs a job has, whether they did enough, and the weight for the next one.

The first trial weight is one that is safe on any machine. On a rough one it may do too little, but it shows
how sensitive the machine is: the second is then sized and aimed to take vibration away.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from balancing import tolerance
from balancing.errors import NoAnswer
from balancing.fit import fit
from balancing.fixing import top_speed
from balancing.job import Job, Run
from balancing.observations import FOREIGN, observe, same_state, same_weight
from balancing.parts import shapes_of
from balancing.plane import Plane
from balancing.solving import Study
from balancing.trial import advise_trial, trial_angle, trial_effect
from balancing.uncertainty import Complex
from balancing.weights import Piece, Placement, place

HIDDEN_SCATTER = 0.02
"""What starts may differ by unseen. To be safe, a small effect is taken to be larger than it looks."""
AIM = 0.7
"""The effect that a sized trial weight should have, as a share of the unbalance's 1x."""
BLIND_STEP = 4.0
LEAST_AMPLITUDE_EFFECT = 0.2


@dataclass(frozen=True)
class Heavier:
    weight: complex
    effect: float
    """The share of the 1x that the lighter one moved."""
    aimed: bool
    """Against the unbalance. Otherwise it is only a few times heavier."""

    @property
    def reason(self) -> str:
        moved = f"The last trial weight moved the 1x by only {100 * self.effect:.0f} %"
        if not self.aimed:
            return f"{moved}, too little to trust. The next is heavier."
        return (
            f"{moved}: too little to balance from, but enough to aim the next, which should cancel most of "
            "the unbalance. You may fit less and enter that, which can cost another start."
        )


def trial_states(job: Job, plane: int, checks: set[int], *, dropped: bool = False) -> list[Run]:
    """One run for each different trial in a plane, oldest first."""
    states: list[Run] = []
    found = []
    for index, run in enumerate(job.runs):
        if (run.dropped and not dropped) or not run.weights or index in checks:
            continue
        if run.purpose not in (None, "trial") or any(same_state(run, known) for known in states):
            continue
        new = [
            p
            for p, w in run.weights.items()
            if not any(same_weight(known.weights.get(p, 0), w) for known in states)
        ]
        states.append(run)
        if (min(run.weights) if job.only else max(new or run.weights)) == plane:
            found.append(run)
    return found


def first_weight(job: Job, plane: int, studied: Study | None, checks: set[int]) -> complex | None:
    """None where nothing can be advised."""
    # A trial that is made again keeps its weight.
    if earlier := trial_states(job, plane, checks) or trial_states(job, plane, checks, dropped=True):
        return earlier[-1].weights[plane]
    for other in reversed([p for p in job.usable_planes if p < plane]):
        if served := trial_states(job, other, checks):
            return _like(job, plane, other, served[-1].weights[other], studied)

    here, rpm, sensor = job.planes[plane], top_speed(job), _sensor_near(job, plane)
    if job.rotor_mass is None or here.radius is None or rpm is None:
        return None
    angle = 0.0
    if studied and job.tach_on != "none" and not job.blind:
        found = complex(studied.parts.informative[0, studied.seen.first, sensor])
        found *= -1 if job.tach_on == "drive" and job.runs[-1].rotor_turned else 1
        seat = job.sensor_angles[sensor] if job.sensor_angles else 0.0
        angle = trial_angle(found, job.quantity or "displacement", seat, math.pi * job.above_critical)
    try:
        share = tolerance.shares(job.planes)[plane]
    except ValueError:
        share = 1 / len(job.planes)
    return advise_trial(here, job.rotor_mass, rpm, share=share, grade=job.grade, angle=angle).weight


def _like(job: Job, plane: int, other: int, weight: complex, studied: Study | None) -> complex:
    """No more unbalance than served in another plane, aimed as if the two planes acted alike."""
    radius, other_radius = job.planes[plane].radius, job.planes[other].radius
    ratio = other_radius / radius if radius and other_radius else 1.0
    if studied is None or job.tach_on == "none" or job.blind:
        return complex(abs(weight) * ratio)
    vibration, effect = _response(studied, other)
    mass = AIM * float(np.linalg.norm(vibration)) / max(float(np.linalg.norm(effect[0])), 1e-300)
    found = studied.parts.informative[0, studied.seen.first, _sensor_near(job, plane)]
    near = studied.parts.influence[0, studied.seen.first, _sensor_near(job, other), other]
    return cmath.rect((min(mass, abs(weight)) or abs(weight)) * ratio, cmath.phase(-found * np.conj(near)))


def _sensor_near(job: Job, plane: int) -> int:
    """People list planes and sensors from the same end of the rotor."""
    return plane * len(job.sensors) // len(job.planes)


def heavier(studied: Study, plane: int, weight: complex) -> Heavier | None:
    """None where the trial did enough, or the plane takes no more."""
    vibration, effect = _response(studied, plane)
    effect = effect * weight
    level, size = float(np.linalg.norm(vibration)), float(np.linalg.norm(effect[0]))
    if not level or trial_effect(vibration, vibration + effect[0]).enough:
        return None
    error = max(float(np.linalg.norm(studied.parts.spread.u95(effect))), HIDDEN_SCATTER * level)
    factor: complex = BLIND_STEP
    if size > error:
        # Aimed against the 1x, and no larger than it, this weight cannot make the machine much rougher.
        best = -np.vdot(effect[0], vibration) / (size * level)
        factor = cmath.rect(max(abs(best), AIM) * level / (size + error / 2), cmath.phase(best))
    return _if_possible(studied.seen.job, plane, weight, factor, size / level, aimed=size > error)


def heavier_by_amplitudes(job: Job, plane: int, trials: list[Run]) -> Heavier | None:
    """The same where only sizes count, from the first two places, which are 120° apart."""
    bare, centre = next(run for run in job.runs if not run.dropped and not run.weights), _centre(job)
    found, one, other = (np.abs(np.array(run.readings) - centre) for run in (bare, *trials[:2]))
    one, other = one - found, other - found
    effect = math.sqrt(4 / 3 * np.sum(one**2 + other**2 + one * other) / max(np.sum(found**2), 1e-300))
    if effect >= LEAST_AMPLITUDE_EFFECT:
        return None
    # Such a weight goes all round the rotor, so at one place it adds to the unbalance: it is kept lighter.
    factor = BLIND_STEP if effect < HIDDEN_SCATTER else 0.6 / (effect + HIDDEN_SCATTER / 2)
    return _if_possible(job, plane, trials[0].weights[plane], factor, effect, aimed=False)


def _if_possible(
    job: Job, plane: int, used: complex, factor: complex, effect: float, *, aimed: bool
) -> Heavier | None:
    grows = abs(trial_placements(job, plane, used * factor)[plane].achieved) > 1.5 * abs(used)
    return Heavier(used * factor, effect, aimed) if grows else None


def _centre(job: Job) -> Complex | float:
    """What the other units add to each reading, where the mark is on the drive."""
    if not job.blind:
        return 0.0
    later = [index for index, run in enumerate(job.runs) if run.weights or run.elements_turned]
    try:
        found = fit(observe(job, later))
    except NoAnswer:
        return 0.0
    return np.asarray(found.coefficients[0, found.seen.first, :, FOREIGN])


def trial_placements(job: Job, plane: int, weight: complex) -> dict[int, Placement]:
    """Round figures in one hole. A trial weight is stuck on even where the correction is drilled."""
    shape = shapes_of(job)[:, 0] if job.only else np.eye(len(job.planes))[plane]
    units, placements = job.conventions, {}
    for index in map(int, np.flatnonzero(shape)):
        here = replace(job.planes[index], remove=False, drill=None)
        if same_weight(job.fitted.get(index, 0), weight * shape[index]):
            placements[index] = place(job.fitted[index], Plane())
            continue
        mass, angle = cmath.polar(weight * shape[index])
        if not job.only:
            mass = units.mass_in(float(f"{units.mass_out(mass):.2g}"))
        angle = math.radians(5 * round(math.degrees(angle) / 5))
        if here.holes and not job.only:
            angle = max((here.holes[hole] for hole in here.free_holes), key=lambda a: math.cos(a - angle))
        wanted = cmath.rect(min(mass, here.max_weight or math.inf), angle)
        stack = None if job.only else _one_stack(wanted, here)
        placements[index] = stack or place(wanted, replace(here, box=()))
    return placements


def _one_stack(wanted: complex, plane: Plane) -> Placement | None:
    """A trial needs no exact size, so it is the fewest like weights from the box, all in one place."""
    mass, angle = abs(wanted), cmath.phase(wanted) % math.tau
    hole = max(plane.free_holes, key=lambda hole: math.cos(plane.holes[hole] - angle), default=None)
    most = min(1.1 * mass, plane.limit(hole), plane.max_weight or math.inf)
    for count in range(1, plane.max_per_hole + 1):
        sizes = [stock.mass for stock in plane.box if stock.count is None or stock.count >= count]
        if size := max((size for size in sizes if 0.6 * mass <= count * size <= most), default=None):
            return Placement(wanted, (Piece(count * size, angle, hole, (size,) * count),))
    return None


def own_choice(job: Job, plane: int) -> str:
    """Where no weight can be advised."""
    what = f"{job.plane_name(plane)}: fit a trial weight"
    if job.only:
        how = "at one angle" if job.only == "static" else "180° apart"
        what = f"Fit equal trial weights in both planes, {how}"
    return f"{what}, and enter the mass and angle. Begin light."


def _response(studied: Study, plane: int) -> tuple[Complex, Complex]:
    """The unbalance's 1x at each point, and as copies what a kg of trial weight does there."""
    parts, job = studied.parts, studied.seen.job
    shape = shapes_of(job)[:, 0] if job.only else np.eye(len(job.planes))[plane]
    effect = (parts.influence[:, parts.speeds] @ shape).reshape(len(parts.influence), -1)
    return parts.informative[0, parts.speeds].ravel(), effect
