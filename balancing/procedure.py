"""The guided job, as a plain function of the runs so far.

while isinstance(step := next_step(job), Instruction):
    job = job.with_run(step.run(readings_after_doing(step.text)))
print(step.text)
"""

import cmath
import math
from dataclasses import replace

from balancing import trial_runs
from balancing.ending import ending, no_answer
from balancing.errors import NoAnswer
from balancing.fixing import with_forces
from balancing.instruction import Instruction, Result
from balancing.job import MAX_RUNS, Job, Purpose, Run
from balancing.observations import nearest_speed, same_state
from balancing.pieces import describe
from balancing.planning import Step, too_few_points
from balancing.progress import Progress
from balancing.slip import NeedsStart
from balancing.solution import Diagnosis, Solution
from balancing.solving import Study, conclude
from balancing.starts import MOST_STARTS, state_to_repeat

MOST_SIZES = 4
MOST_MISTAKES = 3

Next = Instruction | Result


def next_step(job: Job) -> Instruction | Result:
    """The next run to make, or the result. Runs may have been dropped, edited or typed in any order.

    A job that cannot be finished ends in a Result that says why; only bad input raises.
    """
    now = Progress(job)
    job = now.job
    if job.starts >= MOST_STARTS * (len(now.plan.steps) + 6) or len(job.runs) >= MAX_RUNS:
        return no_answer(job, f"{job.starts} starts have not finished the job. Begin a new one.", now.so_far)
    if now.studied is None or len(now.studied.seen.speeds) == 1:
        if text := too_few_points(job):
            return no_answer(job, text, now.so_far)
        if now.runs and now.plan.two_speeds and len(now.speeds) == 1:
            return no_answer(job, "Two speeds need the speed of each run. Enter the first run's rpm.")
    if step := _weak_reading(now) or _other_speed(now):
        return step
    for position, planned in enumerate(now.plan.steps[:-1]):
        if outcome := _unless_done(now, position, planned):
            return outcome
    if outcome := _more_starts(now, None):
        return outcome
    if now.studied is None:
        return no_answer(job, str(now.trouble))
    try:
        return _correct(now, now.studied, conclude(now.studied))
    except NoAnswer as error:
        return no_answer(job, str(error), now.so_far)


def _weak_reading(now: Progress) -> Instruction | None:
    """Of two speeds the lower has the weaker 1x, and limits the answer. Reading it twice costs no start."""
    job = now.job
    if not now.plan.two_speeds or job.drive == "clutch" or not job.runs or job.mounted is not None:
        return None
    last = job.runs[-1]
    speed = nearest_speed(last.rpm, now.speeds)
    if (
        last.dropped
        or last.u95 is None
        or speed is None
        or now.speeds[speed] == max(filter(None, now.speeds), default=None)
    ):
        return None
    if sum(same_state(run, last) and nearest_speed(run.rpm, now.speeds) == speed for run in now.runs) > 1:
        return None
    rpm, reason = now.speeds[speed], "The 1x is weak at this speed, and a second reading makes it surer."
    running = f"Do not stop. Hold the speed at {rpm:.0f} rpm."
    step = now.again(
        last, "speed", f"At {rpm:.0f} rpm again", reason, running=running, rpm=rpm, fresh_start=False
    )
    wanted = zip(last.u95, step.absolute_u95 or last.u95, strict=True)
    return step if any(u95 > 2 * goal for u95, goal in wanted) else None


def _other_speed(now: Progress) -> Instruction | None:
    """Behind a clutch each start needs every speed; otherwise each state does."""
    job = now.job
    if len(now.speeds) == 1 and now.speeds[0] is None:
        return None
    if job.drive == "clutch":
        begun = max((i for i, run in enumerate(job.runs) if not run.same_start), default=0)
        # After a reading was dropped the machine may have stopped, and that start's slip is gone.
        groups = [] if any(run.dropped for run in job.runs[begun:]) else [list(job.runs[begun:])]
    else:
        latest = [
            run for i, run in enumerate(now.runs) if not any(same_state(run, r) for r in now.runs[i + 1 :])
        ]
        groups = [[run for run in now.runs if same_state(run, like)] for like in reversed(latest)]
    for group in filter(None, groups):
        have = {nearest_speed(run.rpm, now.speeds) for run in group}
        for rpm in (rpm for index, rpm in enumerate(now.speeds) if index not in have):
            title = f"At {rpm:.0f} rpm"
            if same_state(group[-1], job.runs[-1]) and job.mounted is None:
                running = f"Do not stop. Change the speed to {rpm:.0f} rpm and let it settle."
                return now.again(group[-1], "speed", title, "", running=running, rpm=rpm, fresh_start=False)
            return now.again(group[-1], "repeat", title, "A run at this speed is missing.", rpm=rpm)
    return None


def _unless_done(now: Progress, position: int, step: Step) -> Next | None:
    if step.plane is not None:
        return _trial(now, position, step, step.plane)
    state = Run((), rotor_turned=step.rotor_turned, elements_turned=step.elements_turned)
    if any(same_state(run, state) for run in now.runs):
        return _more_starts(now, state)
    return now.instruction(step.purpose, step.purpose, step.title, "", state, position)


def _more_starts(now: Progress, state: Run | None) -> Next | None:
    """Behind a clutch: another start in this state, or with None in any, until it is good enough."""
    job = now.job
    if job.drive != "clutch" or job.tach_on == "none":
        return None
    if isinstance(now.trouble, NeedsStart):
        like = job.runs[now.trouble.run]
        # With the mark on the drive, no trial run tells anything until all of them are made.
        early = job.blind and any(run.weights for run in now.runs)
        if state is not None and (early or not same_state(like, state)):
            return None
        if now.starts_in(like) >= MOST_STARTS:
            text = f"After {MOST_STARTS} starts the readings do not lie on a circle that fixes the answer."
            return no_answer(job, f"{text} Check that the clutch slips, and that the speed is the same.")
        reason = "The clutch slips to a new angle at each start. It takes three or more to find the circle."
    elif now.studied and (run := state_to_repeat(now.studied, state)) is not None:
        like, reason = job.runs[run], "The starts so far do not fix their circle closely enough."
    else:
        return None
    return now.again(like, "repeat", "Another start", reason)


def _trial(now: Progress, position: int, step: Step, plane: int) -> Next | None:
    job = now.job
    every = trial_runs.trial_states(job, plane, now.checks)
    made = [run for run in every if not job.blind or run.elements_turned == step.elements_turned]
    by_amplitude = job.blind or job.tach_on == "none"
    larger = None
    if not made:
        weight = trial_runs.first_weight(job, plane, now.studied, now.checks)
    elif by_amplitude:
        latest = abs(made[-1].weights[plane])
        places = [run for run in made if abs(abs(run.weights[plane]) / latest - 1) < 0.3]
        if len(places) > step.moved // 120:
            return None
        weight = places[0].weights[plane] * cmath.rect(1, math.radians(step.moved))
        if step.moved == 240 and len(made) < 2 * MOST_SIZES:
            larger = trial_runs.heavier_by_amplitudes(job, plane, places)
        position -= 2 * bool(larger)
    else:
        if now.studied and not now.checks and len(made) < MOST_SIZES:
            larger = trial_runs.heavier(now.studied, plane, max((r.weights[plane] for r in made), key=abs))
        if larger is None:
            return _more_starts(now, made[-1])

    reason = ""
    if larger:
        weight, reason = larger.weight, larger.reason
    elif not made and weight is not None and not by_amplitude and _follows_a_plane(now, plane):
        reason = "This weight is sized from what served in the plane before."
    placements = {} if weight is None else trial_runs.trial_placements(job, plane, weight)
    keep = job.keep_trials and not by_amplitude and not job.only
    weights = {p: w for p, w in job.fitted.items() if keep and p < plane}
    weights |= {p: placement.achieved for p, placement in placements.items()}
    state = Run((), None, None, weights, step.rotor_turned, step.elements_turned)
    title = now.plan.steps[position].title
    result = now.instruction("trial", "trial", title, reason, state, position, placements, plane=plane)
    if weight is None:
        return replace(
            result, actions=(*result.actions, trial_runs.own_choice(job, plane)), needs_weight=True
        )
    return with_forces(job, result)


def _follows_a_plane(now: Progress, plane: int) -> bool:
    return any(trial_runs.trial_states(now.job, other, now.checks) for other in range(plane))


def _correct(now: Progress, studied: Study, solution: Solution) -> Next:
    job, last = now.job, now.job.runs[-1]
    position = len(now.plan.steps) - 1
    if not solution.corrections:
        return no_answer(job, "The runs do not show what a weight does. Redo the trial runs.", solution)
    if (found := solution.diagnosis) and found.kind != "non_linear" and job.mounted is None:
        return _mend(now, studied, solution, found)
    if not solution.checked and (job.mounted or (last.dropped and last.purpose in ("correction", "trim"))):
        purpose: Purpose = "trim" if last.purpose == "trim" else "correction"
        state = replace(last, weights=job.fitted)
        return now.instruction("repeat", purpose, "Check run", "", state, position, solution=solution)

    checks = [job.runs[run] for run in sorted(now.checks)]
    trims = sum(not any(same_state(run, other) for other in checks[:i]) for i, run in enumerate(checks)) - 1
    if solution.checked:
        result = ending(job, solution, trims)
        # One start leaves its slip angle free, which hides part of what is left; with one sensor, half.
        sure = result is not None and result.outcome in ("balanced", "cancelled") and len(job.sensors) > 1
        if studied.fitted and studied.fitted.slips and now.starts_in(last) < 2 and not sure:
            reason = "The clutch slips, so the check takes a second start."
            return now.again(last, "repeat", "Check again", reason, solution=solution)
        if result:
            return result
    elif solution.odd_runs == () and all((c.u95 or 0) > abs(c.total) for c in solution.corrections):
        text = "The correction is smaller than its own error, so fitting it would be a guess."
        return no_answer(job, " ".join([text, *solution.warnings]), solution)

    adding = solution.checked or job.keep_trials
    placements = {c.plane: c.add_placement if adding else c.placement for c in solution.corrections}
    weights = job.fitted if adding else {}
    weights |= {plane: weights.get(plane, 0) + placed.achieved for plane, placed in placements.items()}
    state = replace(last, weights=weights)
    if not state.weights:
        text = "The correction is too small for these weights and holes: there is nothing to fit."
        return no_answer(job, text + " Take the trial weights off." * bool(job.fitted), solution)
    kind: Purpose = "trim" if solution.checked else "correction"
    title = f"Trim {trims + 1}" if solution.checked else "Fit the correction"
    reasons = [
        f"Run {run + 1} does not agree with the others: redo or drop it first." for run in solution.odd_runs
    ]
    reasons += [_why_trim(solution)] if solution.checked else []
    reasons += ["Leave on all the weights that are there."] if adding and job.fitted else []
    reason = " ".join(reasons)
    step = now.instruction(kind, kind, title, reason, state, position, placements, adding, solution=solution)
    return with_forces(job, step)


def _why_trim(solution: Solution) -> str:
    verdicts = {plane.verdict for plane in solution.verdicts}
    if "fail" in verdicts:
        return "The grade is not met yet."
    if verdicts - {"pass"}:
        return "What is left is too close to the grade's limit to call."
    return f"{'The grade is met, but a' if verdicts else 'A'} trim is worth its start."


def _mend(now: Progress, studied: Study, solution: Solution, found: Diagnosis) -> Next:
    job = now.job
    if found.actual is None or sum(d.kind != "non_linear" for d in studied.review.diagnoses) >= MOST_MISTAKES:
        return no_answer(job, found.text, solution)
    listed = "; ".join(
        f"{job.plane_name(p)}: {describe(pieces, job.planes[p], job.conventions)}"
        for p, pieces in job.fitted_pieces.items()
    )
    work = (f"Put it right. In all, the rotor should carry just this. {listed}.",)
    return now.again(
        job.runs[-1], "mistake", "Check the weights", found.text, actions=work, solution=solution
    )
