"""Runs that do not fit: check runs spoilt by a known mistake, and odd runs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, permutations

import numpy as np

from balancing.errors import NoAnswer
from balancing.fit import Fit, fit
from balancing.job import Job
from balancing.observations import FOREIGN, PLANES, UNBALANCE, Index, Observations, observe
from balancing.solution import Diagnosis, Mistake
from balancing.uncertainty import U95_PER_RMS, Complex, chance_of_drop, rms_error

USUAL_MISS = 0.15
"""Good field jobs miss their prediction by up to about this share of the weights' effect."""
LEAST_MISS = 0.03
NON_LINEAR_MISS = 0.2
MOST_CHECKS = 12


@dataclass
class Review:
    checks: set[int] = field(default_factory=set)
    diagnoses: list[Diagnosis] = field(default_factory=list)

    @property
    def spoilt(self) -> set[int]:
        return {run for found in self.diagnoses if found.kind != "non_linear" for run in found.runs}


@dataclass(frozen=True)
class _Guess:
    kind: Mistake
    weights: Complex
    """What the weights acted as."""
    text: str
    only_this_run: bool = True


def review(seen: Observations) -> Review:
    """Set each check run against what the runs before it predict."""
    job, result, accepted = seen.job, Review(), set()
    checked = np.zeros(len(job.planes), complex)
    groups = [np.flatnonzero(seen.start == start) for start in np.unique(seen.start)]
    for rows in [rows for rows in groups if _may_be_check(seen, rows[0])][-MOST_CHECKS:]:
        runs = tuple(map(int, seen.run[rows]))
        if seen.state[rows[0]] in accepted:
            result.checks.update(runs)
            continue
        asked = job.runs[runs[0]].purpose is not None
        if asked:
            result.checks.update(runs)
        try:
            base = fit(observe(job, {*result.spoilt, *range(runs[0], len(job.runs))}))
        except NoAnswer:
            continue
        check = _Check(base, seen, rows)
        if not check.rows or not (asked or check.is_correction()):
            continue
        result.checks.update(runs)
        if found := check.diagnose(runs, checked):
            result.diagnoses.append(found)
        if runs[0] not in result.spoilt:
            accepted.add(seen.state[rows[0]])
            checked = check.weights
    return result


def _may_be_check(seen: Observations, row: int) -> bool:
    """A job file gives no purposes. There a check run is one that brings no new plane into play."""
    purpose = seen.job.runs[seen.run[row]].purpose
    if purpose is not None:
        return purpose in ("correction", "trim")
    weights, earlier = seen.design[row, PLANES:], seen.design[seen.state < seen.state[row], PLANES:]
    return bool(weights.any() and (seen.job.one_shot or np.all(earlier.any(axis=0) | (weights == 0))))


class _Check:
    """One start with a correction on, and the fit of the runs before it."""

    def __init__(self, base: Fit, seen: Observations, rows: Index) -> None:
        self.base, self.job = base, seen.job
        self.weights = seen.design[rows[0], PLANES:]
        self.design = seen.design[rows[0]].copy()
        self.design[:PLANES] *= base.seen.design[:, :PLANES].any(axis=0)
        known = dict(zip(base.seen.slots, base.knows(self.design), strict=True))
        self.rows = [row for row in rows if known.get(seen.slots[seen.speed[row]])]
        speeds = [base.seen.slots.index(seen.slots[seen.speed[row]]) for row in self.rows]
        level = base.seen.level[speeds]
        self.readings = (seen.readings[self.rows] / level).ravel()
        copies = base.coefficients[:, speeds] / level[..., None]
        self.copies = copies.reshape(len(copies), self.readings.size, len(self.design))
        self.influence = self.copies[0, :, PLANES:]
        self.noise = 0.0 if seen.noise is None else float(np.linalg.norm(seen.noise[self.rows] / level))

    def is_correction(self) -> bool:
        found = self.copies[0, :, UNBALANCE]
        best = self.influence @ np.linalg.lstsq(self.influence, -found, rcond=None)[0]
        return bool(np.linalg.norm(self.influence @ self.weights - best) < 0.6 * np.linalg.norm(best))

    def miss(self, weights: Complex) -> float:
        own = self.copies[0, :, :PLANES] @ self.design[:PLANES] + self.influence @ weights
        if not self.base.slips:
            return float(np.linalg.norm(self.readings - own))
        foreign = self.copies[0, :, FOREIGN]
        fixed, turning = (foreign, own) if self.job.blind else (own, foreign)
        left = self.readings - fixed
        return float(np.linalg.norm(left - turning * np.exp(1j * np.angle(np.vdot(turning, left)))))

    def diagnose(self, runs: tuple[int, ...], checked: Complex) -> Diagnosis | None:
        """`checked` are the weights of the last good check run: a trim is judged by its own effect."""
        size = float(np.linalg.norm(self.influence @ (self.weights - checked)))
        whole = float(np.linalg.norm(self.influence @ self.weights) + np.linalg.norm(self.readings))
        unsure = U95_PER_RMS * np.hypot(np.linalg.norm(rms_error(self.copies @ self.design)), self.noise)
        miss, allowed = self.miss(self.weights), max(USUAL_MISS * size, LEAST_MISS * whole, 1.5 * unsure)
        if miss <= allowed:
            return None
        # Ties go to the earlier, simpler guess.
        scored = [(self.miss(guess.weights), guess) for guess in _guesses(self.job, runs[0], self.weights)]
        least = min(score for score, _ in scored)
        run = f"Run {runs[0] + 1}"
        if least < min(0.4 * miss, allowed):
            best = next(guess for score, guess in scored if score <= least + 0.02 * size)
            rivals = [g for score, g in scored if score <= 1.5 * least + 0.02 * size and g.kind != best.kind]
            text = f"{run} looks as if {best.text}" + (f" Or else {rivals[0].text}" if rivals else "")
            actual = {p: complex(w) for p, w in enumerate(best.weights) if w} if best.only_this_run else None
            return Diagnosis(best.kind, runs, text, actual)
        if miss <= NON_LINEAR_MISS * size or not size:
            return None
        return Diagnosis(
            "non_linear",
            runs,
            f"{run} is off its prediction by {100 * miss / size:.0f} % of the weights' effect, and no usual "
            "mistake explains it. The machine is not linear, or has changed: look for loose bolts, a rub, "
            "a soft foot, or another speed or temperature.",
        )


def _guesses(job: Job, run: int, stated: Complex) -> Iterator[_Guess]:
    def vector(index: int) -> Complex:
        return np.array([job.runs[index].weights.get(p, 0) for p in range(len(job.planes))], complex)

    earlier = [vector(index) for index in range(run)]
    before = next((w for w in reversed(earlier) if not np.allclose(w, stated, rtol=1e-4, atol=0)), 0 * stated)
    planes = np.flatnonzero(stated).tolist()
    name, sense = job.plane_name, job.conventions.angle_sense
    choices = [(planes, "the weights")] + [
        ([p], f"the weight in {name(p)}") for p in planes if len(planes) > 1
    ]

    for kept in (0 * stated, before) if before.any() else (before,):
        added = stated - kept
        for chosen, which in choices:
            mask = np.isin(np.arange(len(stated)), chosen)
            text = f"the angle of {which} was counted the wrong way round. Count {sense}."
            yield _Guess("mirrored", kept + np.where(mask, added.conj(), added), text)
            text = f"{which} went on 180° from the right place, or metal was added where it should come off."
            yield _Guess("opposite", kept + np.where(mask, -added, added), text)
            yield _Guess(
                "not_fitted", kept + np.where(mask, 0, added), f"{which} did not go on, or came off."
            )
        for one, other in combinations(range(len(stated)), 2):
            swapped = added.copy()
            swapped[[one, other]] = added[[other, one]]
            text = f"the weights for {name(one)} and {name(other)} went in each other's plane."
            yield _Guess("wrong_plane", kept + swapped, text)
        for one, other in permutations(range(len(stated)), 2):
            moved = added.copy()
            moved[[one, other]] = 0, added[one] + added[other]
            yield _Guess("wrong_plane", kept + moved, f"the weight for {name(one)} went in {name(other)}.")

    # A plane's trial weight is the last one it had before any correction.
    trials: dict[int, complex] = {}
    for index, weights in enumerate(earlier):
        if job.runs[index].purpose in ("correction", "trim") or np.allclose(
            weights, stated, rtol=1e-4, atol=0
        ):
            break
        changed = np.flatnonzero((weights != 0) & (weights != earlier[index - 1]))
        trials.update({int(p): weights[p] for p in changed if len(changed) == 1 or job.only})
    each = np.eye(len(stated))
    for plane, trial in trials.items():
        which = f"the trial weight in {name(plane)}"
        yield _Guess("trial_left_on", stated + trial * each[plane], f"{which} is still on. Take it off.")
        if job.keep_trials:
            yield _Guess("trial_taken_off", stated - trial * each[plane], f"{which} came off. Put it back.")
    if len(trials) > 1:
        every = sum(trial * each[plane] for plane, trial in trials.items())
        yield _Guess("trial_left_on", stated + every, "the trial weights are still on. Take them off.")
    for one, other in combinations(trials, 2):
        # The second plane's coefficients then hold the first trial's effect too.
        acted = stated - each[one] * trials[one] * stated[other] / trials[other]
        text = (
            f"the trial weight in {name(one)} was still on during the trial run of {name(other)}. Add it to "
            "that run's weights, or redo that run."
        )
        yield _Guess("trial_left_on", acted, text, False)
        yield _Guess("trial_left_on", acted + each[one] * trials[one], f"{text} It is on now, too.", False)
    turns = np.array([trials.get(p, 1) / np.conj(trials.get(p, 1)) for p in range(len(stated))])
    text = (
        f"all angles, those of the trial weights too, were counted the wrong way round, not {sense}; or "
        f"phase was not read as a {job.conventions.phase}. Enter the runs again with the right convention."
    )
    yield _Guess("mirrored", turns * stated.conj(), text, False)


def odd_run(fitted: Fit, checks: set[int]) -> tuple[int | None, str | None]:
    """The one run without which the others agree, and a warning if the runs disagree at all.

    Check runs are not blamed: they carry the errors of fitting large weights, and `review` judges them.
    """
    seen = fitted.seen
    off = np.abs(fitted.remainders / seen.level[seen.speed]).max(axis=1)
    if not fitted.scatter or off.max() < 0.03:
        return None, None
    misfits = []
    for row in np.argsort(-off)[:6]:
        if np.sum(seen.speed == seen.speed[row]) == 1:
            continue
        try:
            rest = fit(seen.without([row]))
        except NoAnswer:
            continue
        misfits.append((rest.misfit, rest.freedom, int(seen.run[row])))
    misfits.sort()
    if misfits and misfits[0][1] > 0:
        misfit, freedom, run = misfits[0]
        chance = chance_of_drop(min(misfit / fitted.misfit, 1), freedom, fitted.freedom - freedom)
        alone = all(other > 3 * misfit + 1 for other, _, _ in misfits[1:])
        if chance < 0.03 / len(seen.run) and alone and run not in checks:
            return run, f"Run {run + 1} does not agree with the others. Check it, then redo or drop it."
    if fitted.scatter > 0.1:
        return None, (
            f"The runs contradict each other by about {100 * fitted.scatter:.0f} % of the 1x. Check each "
            "run's weights and speed, and that nothing else turns at this speed. Repeat a run to find "
            "the odd one."
        )
    return None, None
