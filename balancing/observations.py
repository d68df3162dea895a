"""The runs of a job as arrays, sorted by speed, start and state of the machine."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from balancing.errors import NoAnswer
from balancing.job import MAX_SPEEDS, Job, Run
from balancing.uncertainty import U95_PER_RMS, Complex, Real

Index = NDArray[np.intp]

SAME_SPEED = 0.05
# The model's columns: unbalance, drive runout, the other units, then one for each plane.
UNBALANCE, RUNOUT, FOREIGN, PLANES = 0, 1, 2, 3


@dataclass(frozen=True)
class Observations:
    """One row for each run that is used."""

    job: Job
    speeds: tuple[float | None, ...]
    slots: tuple[int, ...]
    """Each speed's place among the job's, where some of those have not been run."""
    first: int
    """The first run's speed."""
    run: Index
    speed: Index
    start: Index
    state: Index
    readings: Complex
    """[row, sensor]. With the mark on the drive, those of a turned rotor are turned back with it."""
    noise: Real | None
    """The rms error of each reading, if every run has one."""
    level: Real
    """[speed, sensor]: the size of the 1x as found, which errors are measured against."""
    design: Complex
    """[row, column]. A column is zero where its part never changed, and so cannot be seen."""

    def without(self, rows: Collection[int]) -> Self:
        keep = np.array([row not in rows for row in range(len(self.run))])
        arrays = {name: getattr(self, name)[keep] for name in ("run", "speed", "start", "state", "readings")}
        noise = None if self.noise is None else self.noise[keep]
        return replace(self, **arrays, noise=noise, design=self.design[keep])

    def run_in(self, state: int) -> int:
        """The latest run made in a state."""
        return int(self.run[self.state == state][-1])

    def starts_in(self, state: int) -> int:
        return len(set(self.start[self.state == state]))

    def scatter_shape(self) -> Real:
        """What a relative scatter between starts comes to in each reading.

        A balanced machine repeats more closely than a rough one. Weighing its runs so is what makes a
        trim follow the check run, while the trial runs take up the misfit.
        """
        level = self.level[self.speed]
        size = np.mean(np.abs(self.readings / level) ** 2, axis=1)
        alike = (self.state[:, None] == self.state) & (self.speed[:, None] == self.speed)
        quiet = np.clip(2 * np.sqrt(alike @ size / alike.sum(axis=1)), 0.1, 1)
        return np.asarray(level * quiet[:, None])


def same_weight(one: complex, other: complex) -> bool:
    """A weight that went through a text field and back still counts as the same."""
    return abs(one - other) <= 2e-3 * abs(one)


def same_state(one: Run, other: Run) -> bool:
    return (
        (one.rotor_turned, one.elements_turned) == (other.rotor_turned, other.elements_turned)
        and one.weights.keys() == other.weights.keys()
        and all(same_weight(w, other.weights[p]) for p, w in one.weights.items())
    )


def nearest_speed(rpm: float | None, speeds: Sequence[float | None]) -> int | None:
    """Which of the speeds a run was made at. A run that names none is at the first."""
    if not speeds:
        return None
    if rpm is None or speeds[0] is None:
        return 0
    gap, index = min((abs(rpm / speed - 1), i) for i, speed in enumerate(speeds) if speed)
    return index if gap <= SAME_SPEED else None


def observe(job: Job, leave_out: Collection[int] = ()) -> Observations:
    used = [i for i, run in enumerate(job.runs) if not run.dropped and i not in leave_out]
    if not used:
        raise NoAnswer("There is no run to work from. Measure the machine as found first.")
    runs = [job.runs[i] for i in used]
    speeds, slots, speed, first = _sort_by_speed(job, used)
    start = np.cumsum([not run.same_start for run in job.runs])[used]

    states: list[Run] = []
    state = np.zeros(len(runs), np.intp)
    for row, run in enumerate(runs):
        # Behind a clutch the rotor's angle is new at each start, whether or not it was also turned by hand.
        run = replace(run, rotor_turned=False) if job.drive == "clutch" else run
        state[row] = next((i for i, known in enumerate(states) if same_state(known, run)), len(states))
        if state[row] == len(states):
            states.append(run)

    design = np.zeros((len(runs), PLANES + len(job.planes)), complex)
    for row, run in enumerate(states[s] for s in state):
        design[row, :PLANES] = 1, -1 if run.elements_turned else 1, -1 if run.rotor_turned else 1
        for plane, weight in run.weights.items():
            design[row, PLANES + plane] = weight
    readings = np.array([run.readings for run in runs], complex)
    if job.tach_on == "drive":
        readings = readings * design[:, FOREIGN, None]
    for column in (RUNOUT, FOREIGN):
        if np.all(design[:, column] == design[0, column]):
            design[:, column] = 0

    level = np.array([_level(readings[speed == s], state[speed == s]) for s in range(len(speeds))])
    noise = None
    if all(run.u95 is not None for run in runs):
        noise = np.maximum(np.array([run.u95 for run in runs]) / U95_PER_RMS, 1e-5 * level[speed])
    start = np.unique(start, return_inverse=True)[1]
    return Observations(
        job, speeds, slots, first, np.array(used), speed, start, state, readings, noise, level, design
    )


def _sort_by_speed(job: Job, used: list[int]) -> tuple[tuple[float | None, ...], tuple[int, ...], Index, int]:
    """The job's speeds that were run, then any others. Each is the mean of its runs without weights."""
    known = list(job.speeds)
    slot_of = []
    for run in job.runs:
        slot = nearest_speed(run.rpm, known)
        if slot is None and run.rpm is not None:
            slot = len(known)
            known.append(run.rpm)
        slot_of.append(slot or 0)
    slots = sorted({slot_of[index] for index in used})
    if len(slots) > MAX_SPEEDS:
        raise ValueError(f"A job takes at most {MAX_SPEEDS} speeds; its runs have {len(slots)}.")
    speeds: list[float | None] = []
    for slot in slots:
        given = [(run.rpm, run.weights) for i in used if slot_of[i] == slot and (run := job.runs[i]).rpm]
        rpms = [rpm for rpm, weights in given if rpm and not weights] or [rpm for rpm, _ in given if rpm]
        speeds.append(sum(rpms) / len(rpms) if rpms else known[slot] if known else None)
    first = slots.index(next(slot for slot in slot_of if slot in slots))
    return tuple(speeds), tuple(slots), np.array([slots.index(slot_of[index]) for index in used]), first


def _level(readings: Complex, state: Index) -> Real:
    power = np.abs(readings) ** 2
    own = np.maximum(power[state == state[0]].mean(axis=0), 0.1 * power.mean(axis=0))
    # A sensor that happens to read little is not thereby more exact than its neighbours.
    level = np.sqrt((own + own.mean()) / 2)
    return np.where(level > 1e-40, level, 1.0)
