"""Where a job stands in its plan, and the instruction that takes the machine from there to another state."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from balancing.errors import NoAnswer
from balancing.instruction import READING_U95, Instruction, Kind, actions
from balancing.job import Job, Purpose, Run
from balancing.observations import nearest_speed, same_state, same_weight
from balancing.pieces import pieces_of
from balancing.planning import plan
from balancing.slip import NeedsStart
from balancing.solution import Solution
from balancing.solving import Study, conclude, study
from balancing.weights import Placement, place

SECOND_SPEED = 0.6
TWO_SPEEDS_U95 = 0.006
"""The difference between two speeds magnifies each reading's error, so they are read more closely."""


class Progress:
    def __init__(self, job: Job) -> None:
        self.plan = plan(job)
        self.job = job = job if self.plan.two_speeds else replace(job, separate=None)
        self.runs = [run for run in job.runs if not run.dropped]
        self.speeds: list[float | None] = [*job.speeds] or [next((r.rpm for r in job.runs if r.rpm), None)]
        if self.plan.two_speeds and len(self.speeds) == 1 and (first := self.speeds[0]):
            other = (run.rpm for run in self.runs if nearest_speed(run.rpm, self.speeds) is None)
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
        studied, job = self.studied, self.job
        if isinstance(self.trouble, NeedsStart):
            # While one state's circle is open, the states before it still tell the parts.
            like = job.runs[self.trouble.run]
            unsure = [same_state(run, like) or (job.blind and bool(run.weights)) for run in job.runs]
            runs = [
                replace(run, dropped=run.dropped or out) for run, out in zip(job.runs, unsure, strict=True)
            ]
            with suppress(NoAnswer):
                studied = study(replace(job, runs=tuple(runs)))
        return conclude(studied, with_weights=False) if studied else None

    def starts_in(self, state: Run) -> int:
        return sum(same_state(run, state) and not run.same_start for run in self.runs)

    def again(self, like: Run, kind: Kind, title: str, reason: str, **changes: Any) -> Instruction:
        """Another run in the state of an earlier one."""
        purpose, steps = like.purpose or self._purpose_of(like), self.plan.steps
        plane = (min if self.job.only else max)(like.weights, default=None)
        fitting = (
            i for i, step in enumerate(steps) if step.purpose == purpose and step.plane in (None, plane)
        )
        return self.instruction(kind, purpose, title, reason, like, next(fitting, len(steps) - 1), **changes)

    def instruction(
        self,
        kind: Kind,
        purpose: Purpose,
        title: str,
        reason: str,
        state: Run,
        position: int,
        placements: Mapping[int, Placement] | None = None,
        adding: bool = False,
        **changes: Any,
    ) -> Instruction:
        """Unless `adding`, a plane whose weight changes is cleared first, and then gets its placement."""
        job, fitted, wanted = self.job, self.job.fitted, dict(state.weights)
        changed = [
            p for p in sorted({*fitted, *wanted}) if not same_weight(fitted.get(p, 0), wanted.get(p, 0))
        ]
        if placements is None:
            stuck_on = {p: replace(job.planes[p], remove=False, drill=None) for p in changed if p in wanted}
            placements = {p: place(wanted[p], plane) for p, plane in stuck_on.items()}
        placements = {
            p: placement for p, placement in placements.items() if p in changed and placement.pieces
        }
        take_off = () if adding else tuple(p for p in changed if p in fitted)
        pieces = {p: kept for p, kept in job.fitted_pieces.items() if p not in take_off}
        pieces |= {p: pieces.get(p, ()) + placement.signed_pieces for p, placement in placements.items()}
        rpm = changes.pop("rpm", self.speeds[0])
        work = changes.pop("actions", None) or actions(job, state, placements, take_off)
        begin = "Start the machine" if work or not job.runs else "Stop the machine fully, then start it again"
        share = TWO_SPEEDS_U95 if self.plan.two_speeds else READING_U95
        settings = {
            "actions": work,
            "running": f"{begin} and hold it at {f'{rpm:.0f} rpm' if rpm else 'its working speed'}.",
            "position": position,
            "weights": wanted,
            "rotor_turned": state.rotor_turned,
            "elements_turned": state.elements_turned,
            "rpm": rpm,
            "placements": placements,
            "take_off": take_off,
            "pieces": pieces_of(wanted, pieces),
            "relative_u95": share,
            "absolute_u95": self._wanted_u95(rpm, share),
            "solution": changes.pop("solution", None) or self.so_far,
        }
        return Instruction(kind, purpose, title, reason, **(settings | changes))

    def _purpose_of(self, run: Run) -> Purpose:
        if any(same_state(run, self.job.runs[check]) for check in self.checks):
            return "correction"
        return "trial" if run.weights else "turned" if run.rotor_turned or run.elements_turned else "initial"

    def _wanted_u95(self, rpm: float | None, share: float) -> tuple[float, ...] | None:
        """Against the 1x as found, so that the reading of a quiet machine does not take for ever."""
        speed = nearest_speed(rpm, self.speeds)
        bare = [run for run in self.runs if not run.weights and nearest_speed(run.rpm, self.speeds) == speed]
        if not bare:
            return None
        size = np.sqrt(np.mean(np.abs([run.readings for run in bare]) ** 2, axis=0))
        return tuple(map(float, share * np.maximum(size, 0.3 * size.max())))
