"""From the separated parts to the weights, their errors and the verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from balancing import tolerance
from balancing.errors import NoAnswer
from balancing.observations import PLANES, Observations
from balancing.parts import Parts
from balancing.solution import Correction, PlaneVerdict, Point, Solution
from balancing.solvers import dependent_planes, solve_weights
from balancing.trial import trial_effect
from balancing.uncertainty import Complex
from balancing.weights import place, static_and_couple

T = TypeVar("T")

NO_EFFECT = 0.02
UNSURE = 0.25


class Weights:
    """The corrections as copies, [copy, plane]. Raises NoAnswer where the trials cannot give them."""

    def __init__(self, seen: Observations, parts: Parts) -> None:
        self.seen, self.parts, self.job = seen, parts, seen.job
        copies = len(parts.informative)
        self.informative = parts.informative[:, parts.speeds].reshape(copies, -1)
        self.influence = parts.influence[:, parts.speeds].reshape(copies, -1, len(self.job.planes))
        self.planes = np.flatnonzero(parts.shapes.any(axis=1)).tolist()
        self.warnings = self._judge_trials()

        self.importance = np.array(self._for_points(self.job.point_weights, "point_weights") or [1.0])
        self.before = self.informative
        if self.job.target == "whole":
            self.before = self.informative + parts.fixed_rest[:, parts.speeds].reshape(copies, -1)
        self.totals = self._with_errors(self._solve(self.before[0]), self.before)
        # The rotor's unbalance is the same whatever the limits, the solver or the target.
        self.unbalance = -self._step(np.zeros(len(self.job.planes), complex), self.informative)

    def u95(self, copies: Complex) -> list[float | None]:
        spread = self.parts.spread
        return list(map(float, spread.u95(copies))) if spread.known else [None] * copies.shape[1]

    @property
    def relative_u95(self) -> float:
        """All the planes' errors over all their weights, each by its effect."""
        strength = np.linalg.norm(self.influence[0], axis=0)
        size = float(np.abs(self.totals[0]) @ strength)
        return float(self.parts.spread.u95(self.totals) @ strength) / size if size else 0.0

    def _for_points(self, values: Sequence[T] | None, name: str) -> list[T] | None:
        """A setting that was given for each sensor, or for each point, for the points in use."""
        sensors = len(self.job.sensors)
        if values is None:
            return None
        if len(values) in (1, sensors):
            return list(values) * (len(self.informative[0]) // len(values))
        points = sensors * max(len(self.job.speeds), self.seen.slots[-1] + 1)
        if len(values) != points:
            raise ValueError(f"{name} has {len(values)} values, but needs {points}: one for each point.")
        return [values[point] for point in self._points()]

    def _points(self) -> list[int]:
        sensors = len(self.job.sensors)
        return [self.seen.slots[s] * sensors + sensor for s in self.parts.speeds for sensor in range(sensors)]

    def _solve(self, vibration: Complex) -> Complex:
        job, points = self.job, self._points()
        critical = None
        if job.critical_points:
            if not set(job.critical_points) <= set(points):
                raise ValueError("critical_points names a point that has no readings, or no trial runs.")
            critical = [points.index(point) for point in job.critical_points]
        return solve_weights(
            self.influence[0],
            vibration,
            method=job.solver,
            point_weights=self._for_points(job.point_weights, "point_weights"),
            max_weight=[plane.max_weight for plane in job.planes],
            max_residual=self._for_points(job.max_residual, "max_residual"),
            critical_points=critical,
            shapes=self.parts.shapes,
        )

    def _step(self, weights: Complex, vibration: Complex) -> Complex:
        """What least squares would add to these weights, in each copy."""
        effects = self.importance[:, None] * (self.influence[0] @ self.parts.shapes)
        size = np.linalg.norm(effects, axis=0)
        inverse = self.parts.shapes @ (np.linalg.pinv(effects / size) / size[:, None])
        step = -inverse @ (self.importance * (vibration[0] + self.influence[0] @ weights))
        # The copies lie so near the value that one Newton step from it solves them all.
        left = self.importance**2 * (vibration + self.influence @ (weights + step))
        slopes = (left.conj()[:, None] @ self.influence)[:, 0].conj()
        return np.asarray(step - (slopes - slopes[0]) @ (inverse @ inverse.conj().T).T)

    def _with_errors(self, weights: Complex, vibration: Complex) -> Complex:
        """Under another solver, or at a limit, least squares still tells about how far errors move them."""
        steps = self._step(weights, vibration)
        return np.asarray(weights + steps - steps[0])

    def _judge_trials(self) -> list[str]:
        job, warnings = self.job, []
        level = self.seen.level[self.parts.speeds].ravel()
        # An error guessed from a few runs' scatter is too rough to refuse by. It brings a warning later.
        measured = self.parts.spread.known and np.isinf(self.parts.spread.freedom)
        for shape in self.parts.shapes.T:
            plane = int(np.flatnonzero(shape)[0])
            mass = np.abs(self.seen.design[:, PLANES + plane]).max()
            if job.one_shot or not mass:
                continue
            effect = self.influence[: None if measured else 1] @ shape * mass
            error = self.parts.spread.u95(effect) if measured else 0.0
            if np.all(np.abs(effect[0]) <= np.maximum(NO_EFFECT * level, error)):
                raise NoAnswer(
                    f"The trial weight in plane {plane + 1} had no effect on the readings, or too little to "
                    "measure. Check that it was on, and repeat the run with a heavier one."
                )
            judged = trial_effect(self.informative[0], self.informative[0] + effect[0])
            if not judged.enough and job.tach_on != "none":
                warnings.append(f"{job.plane_name(plane)}: {judged.sentence}")
        if job.only is None and len(level) >= len(self.planes):
            for found in dependent_planes(self.influence[0][:, self.planes]):
                like = None if found.like is None else self.planes[found.like]
                plane = self.planes[found.plane]
                sentence = replace(found, plane=plane, like=like).sentence
                mass = np.abs(self.seen.design[:, PLANES + plane]).max()
                own = found.independence * np.linalg.norm(self.influence[0, :, plane] * mass)
                # The least of the planes' own effects is then no more than the rounding of the readings.
                if not job.one_shot and found.independence < 0.05 and own < NO_EFFECT * np.linalg.norm(level):
                    raise NoAnswer(sentence)
                warnings.append(sentence)
        return warnings

    def verdicts(self, fitted: Mapping[int, complex], linear: bool = True) -> tuple[PlaneVerdict, ...]:
        job = self.job
        rpm = max((speed for speed in (*job.speeds, *self.seen.speeds) if speed), default=None)
        if job.grade is None or job.only or self.planes != job.usable_planes:
            return ()
        if self.parts.mixed:
            self.warnings.append("There is no grade verdict, since the rotor's own unbalance is not known.")
            return ()
        radii = [job.planes[plane].radius or 0.0 for plane in self.planes]
        try:
            if job.rotor_mass is None or rpm is None or not all(radii):
                raise ValueError("A verdict needs the rotor's mass, the speed and each plane's radius.")
            shares = tolerance.shares([job.planes[plane] for plane in self.planes])
        except ValueError as error:
            self.warnings.append(str(error))
            return ()
        allowed = tolerance.permissible(job.grade, job.rotor_mass, rpm) * np.array(shares)
        weights = np.array([fitted.get(plane, 0) for plane in range(len(job.planes))], complex)
        left = -self._step(weights, self.informative)[:, self.planes] * radii
        if job.blind and weights.any():
            # A check run then shows how much is left but not where, and only how much counts here.
            left = left[: len(left) - self.parts.spread.rivals]
            left = left * np.exp(-1j * np.angle(left @ left[0].conj()))[:, None]
        errors = self.u95(left)
        if not linear:
            # The coefficients of a rough machine then say little about a smooth one: allow a factor of two.
            errors = [(u95 or 0) + float(abs(value)) for value, u95 in zip(left[0], errors, strict=True)]
        return tuple(
            PlaneVerdict(plane, complex(value), u95, float(limit), tolerance.verdict(abs(value), limit, u95))
            for plane, value, u95, limit in zip(self.planes, left[0], errors, allowed, strict=True)
        )

    def added_to(self, solution: Solution, judge: bool, linear: bool) -> Solution:
        """The solution with everything about weights filled in."""
        job, totals, errors = self.job, self.totals[0], self.u95(self.totals)
        leaves = totals + self.unbalance[0] if job.target == "whole" else 0 * totals
        corrections = []
        for index in self.planes:
            total, plane = complex(totals[index]), job.planes[index]
            if plane.max_weight and abs(total) > 0.999 * plane.max_weight:
                limit, needed = map(
                    job.conventions.format_mass, (plane.max_weight, abs(self.unbalance[0, index]))
                )
                self.warnings.append(
                    f"{job.plane_name(index)}: the weight is held at its limit of {limit}, where the "
                    f"unbalance is {needed}."
                )
            to_add = total - job.fitted.get(index, 0)
            whole = place(total, plane)
            added = whole if to_add == total else place(to_add, plane)
            corrections.append(
                Correction(index, total, errors[index], to_add, whole, added, complex(leaves[index]))
            )
            used = added if job.keep_trials or solution.checked else whole
            if not solution.checked:
                self.warnings += [
                    f"{job.plane_name(index)}: {text}" for text in used.warnings(job.conventions)
                ]
        if self.relative_u95 > UNSURE:
            cause = (
                "The weights are unsure by"
                if self.parts.spread.known
                else "Readings 1 % off would move the weights by"
            )
            cure = "More starts" if job.drive == "clutch" else "Heavier trial weights, or repeated runs,"
            size = (
                f"about {100 * self.relative_u95:.0f} %" if self.relative_u95 < 1 else "more than their size"
            )
            self.warnings.append(f"{cause} {size}. {cure} would make them surer.")

        pair = None
        if len(self.planes) == 2:
            one, other = (job.planes[index].radius for index in self.planes)
            ratio = other / one if one and other else 1.0
            pair = static_and_couple(corrections[0].total, corrections[1].total * ratio)
        complete = (
            self.parts.shapes.shape[1] == len(job.usable_planes) and job.tach_on != "none" and not job.blind
        )
        sensors = range(len(job.sensors))
        solution = replace(
            solution,
            corrections=tuple(corrections),
            points=tuple(Point(k, self.seen.speeds[s]) for s in self.parts.speeds for k in sensors),
            before=tuple(map(complex, self.before[0])),
            response=self.influence[0],
            influence=tuple(tuple(map(complex, row)) for row in self.influence[0]) if complete else None,
            static_and_couple=pair,
            as_found=self.verdicts({}),
            verdicts=self.verdicts(job.fitted, linear) if judge else (),
        )
        placed = {c.plane: c.placement.achieved for c in corrections}
        if job.keep_trials or solution.checked:
            placed = job.fitted | {
                c.plane: c.total - c.to_add + c.add_placement.achieved for c in corrections
            }
        return replace(
            solution,
            residual=solution.predict({c.plane: c.total for c in corrections}),
            residual_placed=solution.predict(placed),
            residual_now=solution.predict(job.fitted),
            warnings=(*solution.warnings, *self.warnings),
        )
