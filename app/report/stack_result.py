"""A stacking result in words and tables, shared by the command, the page and the build sheet."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.inputs.stack_table import FinalReadings, StackJob
from balancing.assembly import Stack, arrange, check_assembly, predict
from balancing.assembly.centre_line import MEASURES, CentreLine, Excess, Measure
from balancing.assembly.final_check import FinalCheck
from balancing.assembly.search import Arrangement
from balancing.assembly.stack import identify_joints

Rows = tuple[list[str], list[list[str]]]  # a header and its rows

MOUNTINGS = {"v_blocks": "Two bearings, on V-blocks", "rotary_table": "Overhung, on a rotary table"}
SIGNATURES = "\nBuilt by ____________________    Checked by ____________________    Date ____________"
HOW_TO_SET = (
    "On the next part, count holes from mark 1 (hole 0) towards mark 2. "
    "Set that hole on mark 1 of the part before it."
)


def micrometres(length: float) -> str:
    return f"{round(length * 1e6, 1) + 0.0:.1f}" if math.isfinite(length) else "none"


def _sized(value: float, measure: Measure) -> str:
    """Both µm and g mm are a millionth of their SI unit."""
    return f"{value * 1e6:.{2 if value < 1e-5 else 1}f} {'g mm' if measure == 'unbalance' else 'µm'}"


def _over(stack: Stack, excess: Excess) -> str:
    return (
        f"{stack.parts[excess.part].name} has {micrometres(excess.runout)} µm of {excess.surface} runout, "
        f"against a limit of {micrometres(excess.limit)} µm."
    )


@dataclass(frozen=True)
class StackResult:
    job: StackJob
    best: Arrangement
    check: FinalCheck | None = None

    @classmethod
    def search(cls, job: StackJob, progress: Callable[[float], None] | None = None) -> "StackResult":
        return cls(job, arrange(job.stack, job.measure, time_limit=job.time_limit, progress=progress))

    def checked(self, final: FinalReadings) -> "StackResult":
        built = predict(self.stack, final.positions or self.best.positions)
        return replace(self, check=check_assembly(built, final.dials, final.tolerance))

    @property
    def stack(self) -> Stack:
        return self.job.stack

    @property
    def before(self) -> CentreLine:
        """The first trial assembly."""
        return predict(self.stack, [0] * len(self.stack.bolts))

    @property
    def headline(self) -> str:
        best, measure = self.best, self.best.measure
        change = f"from {_sized(self.before.quality(measure), measure)} to {_sized(best.objective, measure)}"
        if best.at_fault is not None:
            opening = (
                "No arrangement meets the limits" if best.optimal else "None found in time meets the limits"
            )
            return (
                f"{opening}. In the nearest, shown here, {_over(self.stack, best.line.excesses[0])} "
                f"Reworking or replacing {self.stack.parts[best.at_fault].name} is likely to help most."
            )
        proof = "Proven best."
        if not best.optimal:
            proof = f"Not proven best: the time ran out. None is below {_sized(best.bound or 0, measure)}."
        return f"{MEASURES[measure]} goes {change}, with no runout over its limit. {proof}"

    @property
    def warnings(self) -> list[str]:
        sentences = list(self.job.warnings)
        if self.check and self.check.measured.positions != self.best.positions:
            built = ", ".join(map(str, self.check.measured.positions))
            sentences.append(
                f"The final check is for the positions as built ({built}), not those found here."
            )
        return sentences

    @property
    def verdict(self) -> str:
        """Of the final check."""
        if self.check is None:
            return ""
        worst, over = micrometres(self.check.differences.max()), self.check.measured.excesses
        if self.check.passed:
            return f"Passed. Readings are within {worst} µm of the prediction, and within the limits."
        sentences = [f"The readings lie up to {worst} µm from the prediction.", *self.check.findings]
        return " ".join(["Not passed.", *(_over(self.stack, excess) for excess in over[:1]), *sentences])

    def joints(self) -> Rows:
        parts = self.stack.parts
        return ["Joint", "Part", "Next part", "Hole on mark 1", "Bolts", "Turn"], [
            [
                str(k + 1),
                part.name,
                parts[k + 1].name,
                str(p),
                str(part.bolts),
                f"{360 * p / part.bolts:.4g}°",
            ]
            for k, (part, p) in enumerate(zip(parts, self.best.positions, strict=False))
        ]

    def seats(self) -> Rows:
        """What the trials found at each joint."""
        header = ["Joint", "Offset, part (µm)", "Offset, next (µm)", "Kink, part (µm/m)", "Kink, next (µm/m)"]
        return header, [
            [str(k), *map(micrometres, np.abs([joint.fixed, joint.turning]).T.ravel())]
            for k, joint in enumerate(identify_joints(self.stack), 1)
        ]

    def runouts(self) -> Rows:
        before, after = self.before, self.best.line
        over = {(excess.part, excess.surface) for excess in after.excesses}
        return ["Part", "Radial before", "Radial after", "Limit", "Face before", "Face after", "Limit"], [
            [
                part.name,
                micrometres(before.radial_runout[k]),
                micrometres(after.radial_runout[k]) + " over" * ((k, "radial") in over),
                micrometres(part.radial_limit),
                micrometres(before.face_runout[k]),
                micrometres(after.face_runout[k]) + " over" * ((k, "face") in over),
                micrometres(part.face_limit),
            ]
            for k, part in enumerate(self.stack.parts)
        ]

    def expected_dials(self) -> Rows:
        return ["Part", "Radial 3", "Radial 4", "Face 3", "Face 4"], [
            [part.name, *map(micrometres, (due.radial.real, due.radial.imag, due.face.real, due.face.imag))]
            for part, due in zip(self.stack.parts, self.best.line.dials, strict=True)
        ]

    def final_runouts(self) -> Rows:
        assert self.check is not None
        measured, off = self.check.measured, self.check.differences
        columns = np.transpose([measured.radial_runout, off[:, 0], measured.face_runout, off[:, 1]])
        return ["Part", "Radial", "Off by", "Face", "Off by"], [
            [part.name, *map(micrometres, row)] for part, row in zip(self.stack.parts, columns, strict=True)
        ]

    def to_json(self) -> dict[str, Any]:
        best, line, check = self.best, self.best.line, self.check
        return {
            "positions": best.positions,
            "objective": best.objective * 1e6,
            "optimal": best.optimal,
            "measure": best.measure,
            "unit": "g mm" if best.measure == "unbalance" else "um",
            "before": self.before.quality(best.measure) * 1e6,
            "bound": None if best.bound is None else best.bound * 1e6,
            "within_limits": best.within_limits,
            "at_fault": None if best.at_fault is None else self.stack.parts[best.at_fault].name,
            "parts": [
                {"name": part.name, "radial_um": radial * 1e6, "face_um": face * 1e6}
                for part, radial, face in zip(
                    self.stack.parts, line.radial_runout, line.face_runout, strict=True
                )
            ],
            "check": check and {"passed": check.passed, "difference_um": check.differences.max() * 1e6},
        }
