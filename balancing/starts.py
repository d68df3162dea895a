"""Behind a clutch: whether the starts made so far are good enough."""

import numpy as np

from balancing.corrections import Weights
from balancing.errors import NoAnswer
from balancing.job import Run
from balancing.observations import same_state
from balancing.solving import Study
from balancing.uncertainty import U95_PER_RMS, rms_error

MOST_STARTS = 8
"""In one state of the machine."""
GOOD_CENTRE = 0.02
GOOD_WEIGHTS = 0.04
GOOD_GEOMETRY = 1.3
"""A centre that is about as sure as one reading would gain little from another start."""


def state_to_repeat(studied: Study, only: Run | None) -> int | None:
    """A run whose state is worth another start: that of `only`, or the least sure of all."""
    fitted, seen, job = studied.fitted, studied.seen, studied.seen.job
    if fitted is None or not fitted.slips or studied.review.checks:
        return None
    if only is not None and (not same_state(only, job.runs[-1]) or (job.blind and only.weights)):
        return None  # while the plan goes on, it is not worth changing weights to go back
    if _weights_are_sure(studied):
        return None
    one_reading = float(np.sqrt(np.mean(fitted.variance / seen.level[seen.speed] ** 2)))
    informative = fitted.relative(np.abs(studied.parts.informative[0]))
    goal = max(GOOD_CENTRE / U95_PER_RMS * informative, GOOD_GEOMETRY * one_reading)
    states = [s for s in np.unique(seen.state) if seen.starts_in(s) < (3 if job.blind and s else MOST_STARTS)]
    if only is not None:
        states = [s for s in states if same_state(job.runs[seen.run_in(s)], only)]
    errors = {state: fitted.relative(rms_error(fitted.centre(state))) for state in states}
    worst = max(errors, key=errors.__getitem__, default=None)
    if worst is None or errors[worst] <= goal * (1.5 if only is None else 1):
        return None
    return seen.run_in(worst)


def _weights_are_sure(studied: Study) -> bool:
    if np.count_nonzero(studied.parts.shapes.any(axis=1)) < len(studied.seen.job.usable_planes):
        return False
    try:
        return Weights(studied.seen, studied.parts).relative_u95 <= GOOD_WEIGHTS
    except NoAnswer:
        return False
