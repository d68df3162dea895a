"""What the procedure tells the operator: the next run to make, or how the job ended."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from balancing.job import Job, Purpose, Run
from balancing.pieces import Pieces
from balancing.solution import Solution
from balancing.weights import Placement

Kind = Literal["initial", "repeat", "speed", "turned", "trial", "correction", "trim", "mistake"]
Outcome = Literal["balanced", "cancelled", "too_close", "not_balanced", "no_answer"]

READING_U95 = 0.01


@dataclass(frozen=True)
class Instruction:
    """One run. Bring the machine into this state, measure, and add `run(...)` to the job."""

    kind: Kind
    purpose: Purpose
    title: str
    reason: str
    actions: tuple[str, ...]
    """What to do with the machine at rest, in order. Empty where nothing is touched."""
    running: str
    """What to do then."""
    position: int
    """The plan's step that this run belongs to."""

    weights: Mapping[int, complex]
    """All that is to be on the rotor, in kg."""
    rotor_turned: bool
    elements_turned: bool
    rpm: float | None
    fresh_start: bool = True
    """False: only change the speed. True: the machine must have stood still since the last run."""
    plane: int | None = None
    """Of a trial weight."""
    needs_weight: bool = False
    """No trial weight could be advised: the operator chooses one for `plane`, and it is not in `weights`."""
    placements: Mapping[int, Placement] = field(default_factory=dict)
    """What goes on now, by plane."""
    take_off: tuple[int, ...] = ()
    """The planes whose added weights come off first."""

    relative_u95: float = READING_U95
    absolute_u95: tuple[float, ...] | None = None
    """For each sensor. A reading is good enough when it meets this or `relative_u95`."""
    solution: Solution | None = None
    """What is known so far."""
    caution: str = ""
    """To heed while the machine runs up with the new weights."""
    pieces: Mapping[int, Pieces] = field(default_factory=dict)
    """What `weights` is made of."""

    @property
    def hands_on(self) -> bool:
        """The machine must be stopped and locked out first."""
        return bool(self.actions)

    @property
    def text(self) -> str:
        return " ".join(part for part in (self.reason, *self.actions, self.running, self.caution) if part)

    def run(
        self,
        readings: Sequence[complex],
        u95: Sequence[float] | None = None,
        rpm: float | None = None,
        *,
        weights: Mapping[int, complex] | None = None,
        warnings: Sequence[str] = (),
        span: tuple[int, int] | None = None,
        pieces: Mapping[int, Pieces] | None = None,
    ) -> Run:
        """`weights` is all that is really on the rotor, where that differs from what was asked for."""
        return Run(
            tuple(readings),
            None if u95 is None else tuple(u95),
            rpm or self.rpm,
            self.weights if weights is None else weights,
            self.rotor_turned,
            self.elements_turned,
            same_start=not self.fresh_start,
            purpose=self.purpose,
            label=self.title,
            warnings=tuple(warnings),
            span=span,
            pieces=self.pieces if pieces is None else pieces,
        )


@dataclass(frozen=True)
class Result:
    outcome: Outcome
    """cancelled: the sensors are quiet, but not all that was cancelled was unbalance."""
    title: str
    text: str
    solution: Solution | None
    """None where the runs gave no answer."""
    starts: int


def actions(
    job: Job, wanted: Run, placements: Mapping[int, Placement], take_off: Sequence[int]
) -> tuple[str, ...]:
    """The work that brings the machine from how it stands into the wanted state."""
    now = job.runs[-1] if job.runs else Run(())
    work = [f"{job.plane_name(plane)}: take off {_what_is_on(job)}." for plane in take_off]
    if wanted.rotor_turned != now.rotor_turned:
        work.append("Uncouple the rotor, turn it by 180° against the other units, and couple it again.")
    if wanted.elements_turned != now.elements_turned:
        work.append("Turn the pulleys, gears or coupling halves by 180° on the shaft, and tighten them.")
    for plane, placement in placements.items():
        work += [f"{job.plane_name(plane)}: {text}" for text in placement.instructions(job.conventions)]
    if any(piece.hole is None for placement in placements.values() for piece in placement.pieces):
        mark = "the tach mark" if job.tach_on == "rotor" else "the rotor's own 0° mark"
        work.append(f"Count angles from {mark}, {job.conventions.angle_sense}.")
    return tuple(work)


def _what_is_on(job: Job) -> str:
    corrected = any(run.purpose in ("correction", "trim") for run in job.runs)
    return "the added weights" if corrected else "the trial weight"
