"""The finished rotor's readings against the prediction, and which joint to open if they differ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from balancing.assembly.centre_line import CentreLine, part_turns, predict
from balancing.assembly.stack import Dials, Stack, identify_joints, joint_step

TOLERANCE = 10e-6


@dataclass(frozen=True)
class FinalCheck:
    """`differences` is [part, radial or face]: the size of measured minus predicted, as a runout."""

    predicted: CentreLine
    measured: CentreLine
    differences: NDArray[np.float64]
    agrees: bool
    findings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return self.agrees and not self.measured.excesses


def _differences(line: CentreLine, readings: Sequence[Dials]) -> NDArray[np.float64]:
    pairs = zip(readings, line.dials, strict=True)
    return np.abs([[read.radial - due.radial, read.face - due.face] for read, due in pairs])


def _other_face(stack: Stack) -> Stack:
    parts = (replace(p, face_side="rear" if p.face_side == "front" else "front") for p in stack.parts)
    return replace(stack, parts=tuple(parts))


def _causes(line: CentreLine, readings: Sequence[Dials], tolerance: float) -> list[str]:
    stack, parts = line.stack, line.stack.parts

    def explains(other: Stack, positions: Sequence[int]) -> bool:
        return bool(_differences(predict(other, positions), readings).max() <= tolerance)

    if explains(stack, [-p % n for p, n in zip(line.positions, stack.bolts, strict=True)]):
        return ["The readings fit holes counted the other way round. Count from mark 1 towards mark 2."]
    if explains(_other_face(stack), line.positions):
        return ["The readings fit face dials on the other side of the parts. Correct it, then search again."]

    misfits, suspects = [], []
    for k, joint in enumerate(identify_joints(stack)):
        part = parts[k]
        as_runout = 2 * np.array([1, min(part.face_radius, parts[k + 1].face_radius)])
        steps = [
            joint_step(parts, readings, k, p) - joint.fixed - joint.turning * part.turn(p)
            for p in range(part.bolts)
        ]
        misfit = np.linalg.norm(np.array(steps) * as_runout, axis=1)
        misfits.append(misfit[line.positions[k]])
        moved = [*line.positions[:k], int(misfit.argmin()), *line.positions[k + 1 :]]
        suspects.append((_differences(predict(stack, moved), readings).max(), k, moved[k]))
    left, k, position = min(suspects)
    if left <= tolerance:
        return [
            f"The readings fit joint {k + 1} ({parts[k].name} to {parts[k + 1].name}) at about position "
            f"{position}, not {line.positions[k]}. Check its holes."
        ]
    if max(misfits) <= tolerance / 4:
        return ["Each joint is as the trials found it. Check the mounting, and how the rotor sits in it."]
    k = int(np.argmax(misfits))
    return [
        f"Joint {k + 1} ({parts[k].name} to {parts[k + 1].name}) differs most from the trials. "
        "Read both parts again, then look for dirt, a burr or uneven bolt torque."
    ]


def check_assembly(line: CentreLine, readings: Sequence[Dials], tolerance: float = TOLERANCE) -> FinalCheck:
    """`readings` are taken as in the trials, with the rotor held as `line.stack.mounting` says."""
    stack = line.stack
    if len(readings) != len(stack.parts):
        raise ValueError("The final check needs readings for every part.")
    if not 0 < tolerance < math.inf:
        raise ValueError("The tolerance of the final check must be above 0.")
    own = np.array([part.axis(dials) for part, dials in zip(stack.parts, readings, strict=True)]).T
    measured = CentreLine(stack, line.positions, own * part_turns(stack.bolts, line.positions))
    differences = _differences(line, readings)
    agrees = bool(differences.max() <= tolerance)
    return FinalCheck(
        line, measured, differences, agrees, () if agrees else tuple(_causes(line, readings, tolerance))
    )
