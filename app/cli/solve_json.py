"""A solution as `heavyspot solve --json` gives it: the job's units and angles, amplitudes zero-to-peak."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from balancing import Instruction, Job, Result, Solution
from balancing.solution import Correction, Estimate, PlaneVerdict
from balancing.weights import Placement

Data = dict[str, Any]


def describe(job: Job, solution: Solution, step: Instruction | Result) -> Data:
    out, habits = _Writer(job), job.conventions
    pair, diagnosis = solution.static_and_couple, solution.diagnosis
    return {
        "name": job.name,
        "units": {
            "vibration": habits.vibration_unit,
            "mass": habits.mass_unit,
            "length": habits.length_unit,
            "phase": habits.phase,
            "weight_angles": habits.weight_angles,
        },
        "rpm": solution.rpm,
        "summary": solution.summary,
        "unbalance_share": solution.share,
        "informative": out.part(solution.informative),
        "drive_runout": out.part(solution.drive_runout),
        "foreign": out.part(solution.foreign),
        "rest": out.part(solution.rest),
        "corrections": [out.correction(correction) for correction in solution.corrections],
        "static": pair and out.weight(pair[0]),
        "couple": pair and out.weight(pair[1]),
        "points": [{"sensor": job.sensors[point.sensor], "rpm": point.rpm} for point in solution.points],
        "residual": [out.vector(vector) for vector in solution.residual],
        "residual_placed": [out.vector(vector) for vector in solution.residual_placed],
        "residual_now": [out.vector(vector) for vector in solution.residual_now],
        "influence": solution.influence
        and [[out.vector(value * habits.mass_in(1.0)) for value in row] for row in solution.influence],
        "as_found": [out.verdict(verdict) for verdict in solution.as_found],
        "verdicts": [out.verdict(verdict) for verdict in solution.verdicts],
        "checked": solution.checked,
        "diagnosis": diagnosis
        and {"kind": diagnosis.kind, "runs": [run + 1 for run in diagnosis.runs], "text": diagnosis.text},
        "odd_runs": [run + 1 for run in solution.odd_runs],
        "next_step": out.step(step),
    }


class _Writer:
    def __init__(self, job: Job) -> None:
        self.job, self.habits = job, replace(job.conventions, amplitude="pk")

    def vector(self, vector: complex) -> Data:
        amplitude, phase = self.habits.reading_out(vector)
        return {"amplitude": amplitude, "phase_deg": None if self.job.tach_on == "none" else phase}

    def part(self, estimates: Sequence[Estimate] | None) -> list[Data] | None:
        if estimates is None:
            return None
        return [
            {
                "name": name,
                **self.vector(found.value),
                "u95": found.u95 and self.habits.amplitude_out(found.u95),
            }
            for name, found in zip(self.job.sensors, estimates, strict=True)
        ]

    def weight(self, weight: complex) -> Data:
        mass, angle = self.habits.weight_out(weight)
        return {"mass": mass, "angle_deg": angle}

    def weights(self, weights: Mapping[int, complex]) -> list[Data]:
        return [{"plane": plane + 1, **self.weight(weight)} for plane, weight in weights.items()]

    def correction(self, correction: Correction) -> Data:
        return {
            "plane": correction.plane + 1,
            "name": self.job.plane_name(correction.plane),
            **self.weight(correction.total),
            "u95": correction.u95 and self.habits.mass_out(correction.u95),
            "placement": self.placement(correction.placement),
            "to_add": {
                **self.weight(correction.to_add),
                "placement": self.placement(correction.add_placement),
            },
        }

    def placement(self, placement: Placement) -> Data:
        habits = self.habits
        pieces = [
            {
                "mass": habits.mass_out(piece.mass),
                "angle_deg": habits.angle_out(piece.angle),
                "hole": None if piece.hole is None else piece.hole + 1,
                "weights": [habits.mass_out(part) for part in piece.parts],
                "depth": piece.depth and habits.length_out(piece.depth),
            }
            for piece in placement.pieces
        ]
        return {
            "remove": placement.removed,
            "pieces": pieces,
            "achieved": self.weight(placement.achieved),
            "error": habits.mass_out(placement.error),
            "optimal": placement.optimal,
            "instructions": placement.instructions(habits),
        }

    def verdict(self, found: PlaneVerdict) -> Data:
        return {
            "plane": found.plane + 1,
            "unbalance": self.habits.unbalance_out(abs(found.residual)),
            "angle_deg": self.habits.weight_out(found.residual)[1],
            "u95": found.u95 and self.habits.unbalance_out(found.u95),
            "permissible": self.habits.unbalance_out(found.permissible),
            "verdict": found.verdict,
        }

    def step(self, step: Instruction | Result) -> Data:
        if isinstance(step, Result):
            return {"kind": step.outcome, "title": step.title, "text": step.text, "weights": []}
        return {
            "kind": step.kind,
            "title": step.title,
            "text": step.text,
            "weights": self.weights(step.weights),
        }
