"""The guided job, as a plain function of the runs so far.

while isinstance(step := next_step(job), Instruction):
    job = job.with_run(step.run(readings_after_doing(step.text)))
print(step.text)
"""

import cmath
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from balancing import trial_runs
from balancing.ending import ending, no_answer
from balancing.errors import NoAnswer
from balancing.instruction import READING_U95, Instruction, Kind, Result, actions
from balancing.job import MAX_RUNS, Job, Purpose, Run
from balancing.observations import FOREIGN, nearest_speed, same_state
from balancing.planning import Step, plan
from balancing.slip import NeedsStart
from balancing.solution import Solution
from balancing.solving import Study, conclude, study
from balancing.starts import MOST_STARTS, state_to_repeat
from balancing.weights import Placement, place

SECOND_SPEED = 0.6
MOST_SIZES = 4
MOST_MISTAKES = 3


def next_step(job: Job) -> Instruction | Result:
    """The next run to make, or the result. Runs may have been dropped, edited or typed in any order."""
    return _Procedure(job).next_step()


class _Procedure:
    def __init__(self, job: Job) -> None:
        self.plan = plan(job)
        self.job = job = job if self.plan.two_speeds else replace(job, separate=None)
        self.runs = [run for run in job.runs if not run.dropped]
        self.speeds: list[float | None] = [*job.speeds] or [next((r.rpm for r in job.runs if r.rpm), None)]
        if self.plan.two_speeds and len(self.speeds) == 1 and (first := self.speeds[0]):
            other = (r.rpm for r in job.runs if nearest_speed(r.rpm, self.speeds) is None)
            self.speeds.append(next(other, round(SECOND_SPEED * first)))
        self.studied: Study | None = None
        self.trouble: NoAnswer | None = None
        try:
            self.studied = study(job)
        except NoAnswer as error:
            self.trouble = error
        self.checks = self.studied.review.checks if self.studied else set()

    @cached_property
    def so_far(self) -> Solution | None:
        """With no weights: before the last trial run they would be those of too few planes."""
        return conclude(self.studied, with_weights=False) if self.studied else None

    def next_step(self) -> Instruction | Result:
        job = self.job
        if job.starts >= MOST_STARTS * (len(self.plan.steps) + 6) or len(job.runs) >= MAX_RUNS:
            return no_answer(
                job, f"{job.starts} starts have not finished the job. Begin a new one.", self.so_far
            )
        if step := self._other_speed():
            return step
        for position, planned in enumerate(self.plan.steps[:-1]):
            if outcome := self._unless_done(position, planned):
                return outcome
        if outcome := self._more_starts(None):
            return outcome
        try:
            if self.studied is None:
                return no_answer(job, str(self.trouble))
            return self._correct(self.studied, conclude(self.studied))
        except NoAnswer as error:
            return no_answer(job, str(error), self.so_far)

    def _other_speed(self) -> Instruction | None:
        """Behind a clutch the last start needs every speed; otherwise each state does."""
        job = self.job
        if not self.runs:
            return None
        begun = max((i for i, run in enumerate(job.runs) if not run.same_start), default=0)
        groups = [[run for run in job.runs[begun:] if not run.dropped]]
        if job.drive != "clutch":
            groups = [[run for run in self.runs if same_state(run, like)] for like in reversed(self.runs)]
        for group in filter(None, groups):
            have = {nearest_speed(run.rpm, self.speeds) for run in group}
            for rpm in (rpm for index, rpm in enumerate(self.speeds) if index not in have):
                if same_state(group[-1], job.runs[-1]) and job.mounted is None:
                    changes = {"rpm": rpm, "fresh_start": False}
                    running = f"Do not stop. Change the speed to {rpm:.0f} rpm and let it settle."
                    return self._again(
                        group[-1], "speed", f"At {rpm:.0f} rpm", "", running=running, **changes
                    )
                return self._again(
                    group[-1], "repeat", f"At {rpm:.0f} rpm", "This speed is missing.", rpm=rpm
                )
        return None

    def _unless_done(self, position: int, step: Step) -> Instruction | Result | None:
        state = Run((), rotor_turned=step.rotor_turned, elements_turned=step.elements_turned)
        if step.plane is not None:
            return self._trial(position, step, step.plane)
        if any(same_state(run, state) for run in self.runs):
            return self._more_starts(state)
        reason = self.plan.text if step.purpose == "turned" and self.job.drive != "clutch" else ""
        return self._instruction(step.purpose, step.purpose, step.title, reason, state, position)

    def _more_starts(self, state: Run | None) -> Instruction | Result | None:
        """Behind a clutch: another start in this state, or with None in any, until it is good enough."""
        job = self.job
        if job.drive != "clutch" or job.tach_on == "none":
            return None
        if isinstance(self.trouble, NeedsStart):
            like = job.runs[self.trouble.run]
            if state is not None and (not same_state(like, state) or (job.blind and self._has_trials())):
                return None
            if self._starts_in(like) >= MOST_STARTS:
                text = (
                    f"After {MOST_STARTS} starts the readings do not lie on a circle that fixes the answer."
                )
                return no_answer(job, f"{text} Check that the clutch slips, and that the speed is the same.")
            reason = (
                "The clutch slips to a new angle at each start. More starts are needed to find the circle."
            )
        elif self.studied and (run := state_to_repeat(self.studied, state)) is not None:
            like, reason = job.runs[run], "The starts so far lie too close together on their circle."
        else:
            return None
        return self._again(like, "repeat", f"Start {self._starts_in(like) + 1} in this state", reason)

    def _trial(self, position: int, step: Step, plane: int) -> Instruction | Result | None:
        job, by_amplitude = self.job, self.job.blind or self.job.tach_on == "none"
        every = trial_runs.trial_states(job, plane, self.checks)
        made = [run for run in every if not job.blind or run.elements_turned == step.elements_turned]
        reason, weight = "", None
        if not made:
            weight = self._first_weight(plane, step, every)
        elif by_amplitude:
            latest = abs(made[-1].weights[plane])
            places = [run for run in made if abs(abs(run.weights[plane]) / latest - 1) < 0.3]
            weight = places[0].weights[plane] * cmath.rect(1, math.radians(step.moved))
            small = None
            if step.moved == 240 and len(places) == 2 and len(made) < 2 * MOST_SIZES:
                small = trial_runs.heavier_by_amplitudes(job, places, self._circle_centre())
            if small and self._can_grow(plane, weight, weight * small[0]):
                weight, reason = places[0].weights[plane] * small[0], _too_small(small[1])
                position -= 2
            elif len(places) > step.moved // 120:
                return None
        elif self.studied is None:
            return self._more_starts(made[-1])
        else:
            used = max((run.weights[plane] for run in made), key=abs)
            better = trial_runs.heavier(self.studied, plane, used)
            if (
                not better
                or self.checks
                or len(made) >= MOST_SIZES
                or not self._can_grow(plane, used, better[0])
            ):
                return self._more_starts(made[-1])
            weight, reason = better[0], _too_small(better[1])

        placements = {} if weight is None else trial_runs.trial_placements(job, plane, weight)
        kept = {}
        if job.keep_trials and not by_amplitude and not job.only:
            kept = {p: w for p, w in job.fitted.items() if p != plane}
        weights = kept | {p: placement.achieved for p, placement in placements.items()}
        state = Run((), None, None, weights, step.rotor_turned, step.elements_turned)
        if weight is None:
            advice = (
                f"{job.plane_name(plane)}: fit a trial weight{' pair' * bool(job.only)}, and enter its mass and "
                "angle. (Given the rotor's mass, radius and speed, a safe one is advised here.)"
            )
        else:
            advice = trial_runs.pull(job, plane, weights[plane])
        title = self.plan.steps[position].title
        result = self._instruction("trial", "trial", title, reason, state, position, placements)
        return replace(result, actions=(*result.actions, advice), plane=plane, needs_weight=weight is None)

    def _first_weight(self, plane: int, step: Step, other_states: list[Run]) -> complex | None:
        job = self.job
        # A trial that is being made again keeps its weight.
        if earlier := other_states or trial_runs.trial_states(job, plane, self.checks, dropped=True):
            return earlier[-1].weights[plane]
        before = [(p, trial_runs.trial_states(job, p, self.checks)) for p in job.usable_planes if p < plane]
        previous = next(((p, runs[-1].weights[p]) for p, runs in reversed(before) if runs), None)
        return trial_runs.first_weight(job, plane, self.studied, previous)

    def _can_grow(self, plane: int, used: complex, wanted: complex) -> bool:
        return abs(trial_runs.trial_placements(self.job, plane, wanted)[plane].achieved) > 1.5 * abs(used)

    def _circle_centre(self) -> Any:
        """What the other units add, where the mark is on the drive."""
        if not self.job.blind or self.job.tach_on == "none":
            return 0
        bare = [
            replace(run, dropped=run.dropped or bool(run.weights) or run.elements_turned)
            for run in self.job.runs
        ]
        try:
            found = study(replace(self.job, runs=tuple(bare), separate=None))
        except NoAnswer:
            return 0
        return found.fitted.coefficients[0, found.seen.first, :, FOREIGN] if found.fitted else 0

    def _correct(self, studied: Study, solution: Solution) -> Instruction | Result:
        job, last = self.job, len(self.plan.steps) - 1
        if not solution.corrections:
            return no_answer(job, "The runs do not show what a weight does. Redo the trial runs.", solution)
        if (found := solution.diagnosis) and found.kind != "non_linear" and job.mounted is None:
            if (
                found.actual is None
                or sum(d.kind != "non_linear" for d in studied.review.diagnoses) >= MOST_MISTAKES
            ):
                return no_answer(job, found.text, solution)
            listed = [
                f"{job.plane_name(p)}: {job.conventions.format_weight(w)}" for p, w in job.fitted.items()
            ]
            work = (f"Check the weights. In all, the rotor should carry just these. {'; '.join(listed)}.",)
            return self._again(
                job.runs[-1], "mistake", "Check the weights", found.text, actions=work, solution=solution
            )

        now = job.runs[-1]
        trimming = any(same_state(replace(now, weights=job.fitted), job.runs[run]) for run in self.checks)
        trimming = trimming or job.mounted is not None
        if trimming and not solution.checked:
            state = replace(now, weights=job.fitted)
            purpose: Purpose = "trim" if now.purpose == "trim" else "correction"
            return self._instruction("repeat", purpose, "Check run", "", state, last, solution=solution)
        trims = _count_states([job.runs[run] for run in sorted(self.checks)]) - 1
        if solution.checked:
            result = ending(job, solution, trims)
            # One start leaves its slip angle free, which hides part of what is left; all but with one sensor.
            sure = result is not None and result.outcome == "balanced" and len(job.sensors) > 1
            if studied.fitted and studied.fitted.slips and self._starts_in(now) < 2 and not sure:
                reason = "The clutch slips, so the check takes a second start."
                return self._again(now, "repeat", "Check again", reason, solution=solution)
            if result:
                return result

        adding = solution.checked or job.keep_trials
        placements = {c.plane: c.add_placement if adding else c.placement for c in solution.corrections}
        weights = job.fitted if adding else {}
        weights |= {
            plane: weights.get(plane, 0) + placement.achieved for plane, placement in placements.items()
        }
        state = replace(now, weights=weights)
        if not state.weights:
            text = "The correction is too small for these weights and holes: there is nothing to fit."
            return no_answer(job, text + " Take the trial weights off." * bool(job.fitted), solution)
        take_off = () if adding else tuple(job.fitted)
        kind: Purpose = "trim" if solution.checked else "correction"
        title = f"Trim {trims + 1}" if solution.checked else "Fit the correction"
        reason = "Leave on all the weights that are there." if adding and job.fitted else ""
        return self._instruction(
            kind, kind, title, reason, state, last, placements, take_off, solution=solution
        )

    def _again(self, like: Run, kind: Kind, title: str, reason: str, **changes: Any) -> Instruction:
        """Another run in the state of an earlier one."""
        purpose = like.purpose or (
            "correction"
            if any(like is self.job.runs[run] for run in self.checks)
            else "trial"
            if like.weights
            else "turned"
            if like.rotor_turned or like.elements_turned
            else "initial"
        )
        steps = self.plan.steps
        plane = min(like.weights, default=None) if self.job.only else max(like.weights, default=None)
        fitting = (i for i, s in enumerate(steps) if s.purpose == purpose and s.plane in (None, plane))
        return self._instruction(kind, purpose, title, reason, like, next(fitting, len(steps) - 1), **changes)

    def _instruction(
        self,
        kind: Kind,
        purpose: Purpose,
        title: str,
        reason: str,
        state: Run,
        position: int,
        placements: Mapping[int, Placement] | None = None,
        take_off: tuple[int, ...] | None = None,
        **changes: Any,
    ) -> Instruction:
        job, fitted = self.job, self.job.fitted
        changed = [
            p
            for p in sorted({*fitted, *state.weights})
            if not _equal(fitted.get(p, 0), state.weights.get(p, 0))
        ]
        if take_off is None:
            take_off = tuple(p for p in fitted if p in changed or p in (placements or ()))
        if placements is None:
            planes = {
                p: replace(job.planes[p], remove=False, drill=None) for p in changed if p in state.weights
            }
            placements = {p: place(state.weights[p], plane) for p, plane in planes.items()}
        placements = {plane: placement for plane, placement in placements.items() if placement.pieces}
        rpm = changes.get("rpm", self.speeds[0])
        work = actions(job, state, placements, take_off)
        begin = "Start the machine" if work or not job.runs else "Stop the machine fully, then start it again"
        running = f"{begin} and hold it at {f'{rpm:.0f} rpm' if rpm else 'its working speed'}."
        if "solution" not in changes:
            changes["solution"] = self.so_far
        made = Instruction(
            kind, purpose, title, reason, work, running, position,
            dict(state.weights), state.rotor_turned, state.elements_turned, rpm,
            placements=placements, take_off=take_off, absolute_u95=self._wanted_u95(rpm),
        )  # fmt: skip
        return replace(made, **changes)

    def _wanted_u95(self, rpm: float | None) -> tuple[float, ...] | None:
        """Against the 1x as found, so that the reading of a quiet machine does not take for ever."""
        speed = nearest_speed(rpm, self.speeds)
        found = [
            r.readings for r in self.runs if not r.weights and nearest_speed(r.rpm, self.speeds) == speed
        ]
        if not found:
            return None
        size = np.sqrt(np.mean(np.abs(found) ** 2, axis=0))
        return tuple(map(float, READING_U95 * np.maximum(size, 0.3 * size.max())))

    def _starts_in(self, state: Run) -> int:
        return sum(same_state(run, state) and not run.same_start for run in self.runs)

    def _has_trials(self) -> bool:
        return any(run.weights for run in self.runs)


def _too_small(share: float) -> str:
    return f"That trial weight moved the 1x by only {100 * share:.0f} %, too little to trust."


def _equal(one: complex, other: complex) -> bool:
    return abs(one - other) <= 1e-4 * abs(other)


def _count_states(runs: list[Run]) -> int:
    return sum(not any(same_state(run, other) for other in runs[:index]) for index, run in enumerate(runs))
