"""Whether a check run ends the job, and in what words."""

import math

import numpy as np

from balancing.instruction import Outcome, Result
from balancing.job import Job
from balancing.solution import Solution
from balancing.tolerance import VERDICT_WORDS

MOST_TRIMS = 3
GOOD_ENOUGH = 0.05
"""With no grade to meet: the share of the unbalance that may be left."""
NOT_WORTH_A_START = 0.03

_TITLES: dict[Outcome, str] = {
    "balanced": "Balanced",
    "cancelled": "1x cancelled",
    "too_close": "Too close to call",
    "not_balanced": "Not within tolerance",
    "no_answer": "No answer",
}


def no_answer(job: Job, text: str, solution: Solution | None = None) -> Result:
    return Result("no_answer", _TITLES["no_answer"], text, solution, job.starts)


def share_left(solution: Solution) -> float:
    """What is still to add over the whole correction, each plane by its effect."""
    assert solution.response is not None
    strength = np.linalg.norm(solution.response, axis=0)
    left = sum(abs(c.to_add) * strength[c.plane] for c in solution.corrections)
    whole = sum(abs(c.total) * strength[c.plane] for c in solution.corrections)
    return float(left / whole) if whole else 0.0


def ending(job: Job, solution: Solution, trims: int) -> Result | None:
    """None while a trim is worth its start."""
    left = share_left(solution)
    verdicts = {plane.verdict for plane in solution.verdicts}
    graded = bool(verdicts) and job.target == "informative"
    met = verdicts == {"pass"} if graded else left <= GOOD_ENOUGH
    if met and left <= NOT_WORTH_A_START:
        return _result(job, solution, "balanced", left, "")
    clear = [c for c in solution.corrections if abs(c.to_add) > (c.u95 or 0)]
    capped = any(
        abs(c.total) > 0.999 * (job.planes[c.plane].max_weight or math.inf) for c in solution.corrections
    )
    if left < 0.003 or (capped and not clear):
        why = "No weight within the job's limits would do better."
    elif not clear:
        why = "What is left is lost in the scatter of the readings, so a trim would be a guess."
    elif all(c.add_placement.error > 0.8 * abs(c.to_add) for c in clear):
        why = "The trim is too fine for these weights and holes. Use smaller weights or a smaller radius."
    elif trims >= MOST_TRIMS:
        why = f"{trims} trims have not settled it. Look for looseness, a rub or a changing load."
    else:
        return None
    if met:
        return _result(job, solution, "balanced", left, "")
    outcome: Outcome = "too_close" if ("fail" not in verdicts if graded else not clear) else "not_balanced"
    return _result(job, solution, outcome, left, why)


def _result(job: Job, solution: Solution, outcome: Outcome, left: float, why: str) -> Result:
    units = job.conventions
    own = not solution.mixed and (job.target == "informative" or solution.rest is None)
    what = "unbalance" if own else "1x that these planes can cancel"
    if solution.as_found and solution.verdicts and job.target == "informative":
        found = sum(abs(plane.residual) for plane in solution.as_found)
        left = sum(abs(plane.residual) for plane in solution.verdicts) / found if found else 0.0
    lines = [f"About {min(100 * (1 - left), 99):.0f} % of the {what} is gone."] if left < 1 else []
    for plane in solution.verdicts:
        error = "" if plane.u95 is None else f" ± {units.format_unbalance(plane.u95)}"
        lines.append(
            f"{job.plane_name(plane.plane)}: {units.format_unbalance(abs(plane.residual))}{error} left, "
            f"G {job.grade:g} allows {units.format_unbalance(plane.permissible)}: "
            f"{VERDICT_WORDS[plane.verdict]}."
        )
    lines += [why] if why else []
    if solution.rest and solution.share < 0.9 and job.target == "informative":
        rest = units.format_amplitude(max(abs(part.value) for part in solution.rest))
        lines.append(
            f"The sensors still read up to {rest} of 1x that is not unbalance. Weights will not cure it."
        )
    if solution.mixed:
        lines.append("Not all of that 1x was unbalance, so the rotor itself may still be out of balance.")
    outcome = "cancelled" if outcome == "balanced" and not own else outcome
    return Result(outcome, _TITLES[outcome], " ".join(lines), solution, job.starts)
