"""All that the runs of a job say: the parts of the 1x, the weights, and what to beware of.

solution = solve(job)
solution.summary, solution.corrections[0].total
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from balancing.amplitudes import from_amplitudes
from balancing.corrections import Weights
from balancing.diagnosis import Review, odd_run, review
from balancing.errors import NoAnswer
from balancing.fit import Fit, fit
from balancing.job import Job
from balancing.observations import FOREIGN, Observations, observe
from balancing.parts import Parts, separate
from balancing.solution import Circle, Diagram, Estimate, Solution
from balancing.uncertainty import Complex

SPEED_SPREAD = 0.03


@dataclass(frozen=True)
class Study:
    """The steps towards a solution, which the procedure reads too."""

    seen: Observations
    review: Review
    fitted: Fit | None
    """None with no tach."""
    parts: Parts


def solve(job: Job) -> Solution:
    """Raises NoAnswer, saying what to run or change next, where the runs cannot fix the answer."""
    return conclude(study(job))


def study(job: Job) -> Study:
    seen = observe(job)
    if job.tach_on == "none":
        checks = {index for index, run in enumerate(job.runs) if run.purpose in ("correction", "trim")}
        return Study(seen, Review(checks), None, from_amplitudes(seen))
    reviewed = review(seen)
    if reviewed.spoilt:
        seen = observe(job, reviewed.spoilt)
    fitted = fit(seen)
    return Study(seen, reviewed, fitted, separate(fitted))


def conclude(studied: Study, *, with_weights: bool = True) -> Solution:
    seen, parts, fitted, job = studied.seen, studied.parts, studied.fitted, studied.seen.job
    last = len(job.runs) - 1
    diagnoses = studied.review.diagnoses
    odd, disagreement = odd_run(fitted, studied.review.checks) if fitted else (None, None)
    linear = all(found.kind != "non_linear" for found in diagnoses)
    if not linear:
        odd = disagreement = None
    warnings = [found.text + _left_out(found.kind != "non_linear") for found in diagnoses]
    warnings += [disagreement] if disagreement else []
    warnings += [*parts.warnings, *_circle_warning(fitted), *_run_warnings(seen)]

    def estimates(copies: Complex | None) -> tuple[Estimate, ...] | None:
        if copies is None:
            return None
        errors = parts.spread.u95(copies[:, seen.first])
        pairs = zip(copies[0, seen.first], errors, strict=True)
        return tuple(Estimate(complex(v), float(e) if parts.spread.known else None) for v, e in pairs)

    share, summary = _summary(job, parts, seen.first)
    measured = last in seen.run and job.fitted == job.runs[-1].weights
    solution = Solution(
        rpm=seen.speeds[seen.first],
        informative=estimates(parts.informative * parts.swing) or (),
        drive_runout=estimates(None if parts.drive_runout is None else parts.drive_runout * parts.swing),
        foreign=estimates(parts.foreign),
        rest=estimates(parts.rest),
        share=share,
        summary=summary,
        diagrams=_diagrams(seen, fitted),
        warnings=tuple(warnings),
        mixed=parts.mixed,
        odd_runs=() if odd is None else (odd,),
        scatter=fitted.scatter if fitted else None,
        checked=measured and last in studied.review.checks,
        diagnosis=next((found for found in diagnoses if last in found.runs), None),
    )
    if with_weights and parts.shapes.size:
        try:
            weights = Weights(seen, parts)
        except NoAnswer as error:
            raise NoAnswer(f"{error} {disagreement}" if disagreement else str(error)) from None
        # With no tach, a check run with weights in several planes cannot enter the fit.
        fits = fitted is not None or len(weights.planes) == 1
        solution = weights.added_to(solution, (solution.checked and fits) or job.mounted is not None, linear)
        solution = replace(solution, warnings=(*solution.warnings, *_whole_warning(job, solution)))
    return replace(solution, warnings=tuple(dict.fromkeys(solution.warnings)))


def _circle_warning(fitted: Fit | None) -> list[str]:
    """Where no u95 can show it, even a modest magnification of the readings' errors is said."""
    if fitted is None or not fitted.slips:
        return []
    known, seen = fitted.spread.known, fitted.seen
    doubt, state = max((fitted.relative(fitted.spread.u95(fitted.centre(s))), s) for s in set(seen.state))
    if doubt < (0.15 if known else 0.04):
        return []
    cause = "The circle's centre is unsure by" if known else "Readings 1 % off would move the centre by"
    return [f"{cause} about {100 * doubt:.0f} % of the 1x. Add a start as in run {seen.run_in(state) + 1}."]


def _left_out(spoilt: bool) -> str:
    return " The run is left out of the fit." if spoilt else ""


def _run_warnings(seen: Observations) -> list[str]:
    job = seen.job
    # Warnings that differ only in their figures are given once, or they would drown the rest.
    alike: dict[tuple[str, tuple[bool, ...]], dict[int, str]] = {}
    for run in seen.run:
        for text in job.runs[run].warnings:
            about = tuple(name in text for name in job.sensors)
            key = re.sub(r"\d[\d.e+]*", "", text), about
            alike.setdefault((text, about) if run + 1 in alike.get(key, ()) else key, {})[run + 1] = text
    warnings = []
    for texts in alike.values():
        first, *others = texts
        also = f" Likewise run{'s' * (len(others) > 1)} {', '.join(map(str, others))}." if others else ""
        warnings.append(f"Run {first}: {texts[first]}{also}")
    for speed in range(len(seen.speeds)):
        rpms = [rpm for run in seen.run[seen.speed == speed] if (rpm := job.runs[run].rpm)]
        if rpms and max(rpms) > (1 + SPEED_SPREAD) * min(rpms):
            warnings.append(
                f"Runs from {min(rpms):.0f} to {max(rpms):.0f} rpm are taken as one speed. The 1x changes "
                "with speed, so hold it closer."
            )
    if job.tach_on == "drive" and job.drive == "rigid" and job.runs[-1].rotor_turned:
        warnings.append(
            "The rotor stands turned against the tach mark. Weight angles turn with the rotor: count them "
            "from the spot on it that was at the mark in the first run."
        )
    if job.influence is not None and not job.one_shot:
        warnings.append("Stored coefficients need a tach mark that turns with the rotor, and are not used.")
    elif job.one_shot and not any(job.runs[run].weights for run in seen.run) and seen.noise is not None:
        warnings.append("The stored coefficients are taken as exact: u95 covers only the readings.")
    return warnings


def _whole_warning(job: Job, solution: Solution) -> list[str]:
    if job.target != "whole" or solution.rest is None:
        return []
    units, left = job.conventions, []
    for correction in solution.corrections:
        radius, mass = job.planes[correction.plane].radius, abs(correction.leaves)
        size = units.format_unbalance(mass * radius) if radius else units.format_mass(mass)
        left.append(f"{size} in {job.plane_name(correction.plane)}")
    slipping = (
        " The part from beyond the clutch moves at each start, and stays." if job.drive == "clutch" else ""
    )
    return [
        f"Cancelling the whole 1x quiets the sensors at this speed, but leaves the rotor out of balance by "
        f"{' and '.join(left)}.{slipping}"
    ]


def _summary(job: Job, parts: Parts, speed: int) -> tuple[float, str]:
    """The parts are vectors that may cancel one another, so each one's share is of the sum of their sizes."""
    elements, units = "the pulleys, gears and coupling", "the motor and other units at this speed"
    others = [(parts.drive_runout, "drive runout", elements), (parts.foreign, "from other units", units)]
    if parts.drive_runout is None and parts.foreign is None:
        others = [(parts.rest, "drive runout or other units", f"{elements}, and {units}")]
    sizes = [
        (float(np.linalg.norm(part[0, speed])), what, where)
        for part, what, where in others
        if part is not None
    ]
    own = float(np.linalg.norm(parts.informative[0, speed]))
    total = own + sum(size for size, _, _ in sizes)
    if not total:
        return 1.0, "There is no 1x to balance."
    if not sizes:
        if parts.mixed:
            return 1.0, "All of the 1x is taken as unbalance, though some of it may have other causes."
        return 1.0, "All of the 1x is taken as unbalance."
    subject = "With no added weights, unbalance" if job.fitted else "Unbalance"
    lead = f"{subject} is {100 * own / total:.0f} % of the 1x"
    large = [(size, what, where) for size, what, where in sizes if size > 0.05 * total]
    if not large:
        return own / total, f"{lead}, and the rest is negligible: balancing will cure it."
    causes = " and ".join(f"{100 * size / total:.0f} % is {what}" for size, what, _ in large)
    places = ", and ".join(where for _, _, where in large)
    return own / total, f"{lead}; {causes}, which weights do not cure: inspect {places}."


def _diagrams(seen: Observations, fitted: Fit | None) -> tuple[Diagram, ...]:
    job, rows = seen.job, seen.speed == seen.first
    circles: list[list[Circle]] = [[] for _ in job.sensors]
    if fitted and fitted.slips:
        foreign = fitted.coefficients[0, seen.first, :, FOREIGN]
        for state in np.unique(seen.state[rows]):
            own = fitted.centre(state)[0, seen.first]
            centres, arms = (foreign, own) if job.blind else (own, foreign)
            for found, centre, arm in zip(circles, centres, arms, strict=True):
                found.append(Circle(complex(centre), float(abs(arm)), seen.run_in(state)))
    return tuple(
        Diagram({int(run): job.runs[run].readings[sensor] for run in seen.run[rows]}, tuple(found))
        for sensor, found in enumerate(circles)
    )
