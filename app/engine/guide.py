"""Leads an operator through the procedure's runs. The window, the terminal and the tests all drive it.

For each run: stop -> lock_out -> hands_on -> start -> measure, and then review where the reading
has warnings, or refused where there is none. Stages that a run does not need are left out.
`poll` moves on where the machine shows that it may; the other methods are the operator's word.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

import numpy as np

from app.engine.engine import Engine
from app.engine.journal import Journal, Stored, Work, read_stored
from app.engine.measuring import Measuring, Progress
from balancing import Instruction, Job, Result, Run, next_step
from balancing.observations import nearest_speed
from balancing.pieces import Pieces, pieces_of
from dsp.measurement import Goal
from dsp.trigger import Trigger

Stage = Literal["stop", "lock_out", "hands_on", "start", "measure", "review", "refused", "done"]

AT_SPEED = 0.03
MEASURING = Goal(min_seconds=2.0, max_seconds=30.0)
# Pulses that end above this share of the running speed were lost; the rotor has not coasted down.
_SUDDEN_SILENCE = 0.4
# A source that has only just opened shows no speed yet, though the rotor may turn.
_FINDING_PULSES_SECONDS = 3.0
_NO_TARGET = 1e30
_DONE_ALREADY = "You have confirmed this work already. Do not do it twice: only put right what differs."
_MAYBE_BEGUN = "This step was interrupted. See what is done on the rotor already, and do not do it twice."


class Guide:
    """With no engine the readings are typed. `goal` sets a measurement's shortest and longest time."""

    def __init__(self, job: Job, engine: Engine | None = None, *, goal: Goal = MEASURING) -> None:
        self.job, self.engine, self.goal = job, engine, goal
        self.journal = Journal(engine)
        self.stage: Stage = "start"
        self.step: Instruction | Result
        self.notice = ""  # something unexpected, for the operator to read
        self._work: Work | None = None
        self._trigger: Trigger | None = None
        self._measuring: Measuring | None = None
        self._last: tuple[Instruction, Work | None] | None = None  # what made the last run
        self._offered: Instruction | Result | None = None  # the step whose work may have been begun
        self._has_stopped = True  # since the last run
        self._last_rpm = 0.0
        self._columns = self._find_sensors(job)
        self._advance()

    @classmethod
    def resume(cls, path: Path, engine: Engine | None = None, *, goal: Goal = MEASURING) -> Self:
        """Go on with the job in a session, at its step and with its tach setting, recording to it."""
        stored = read_stored(path)
        guide = cls(stored.job, engine, goal=goal)
        if engine is not None and stored.trigger is not None:
            engine.trigger_held = False
            engine.set_trigger(stored.trigger)
        guide.journal.open(path, stored.job.name, resume=True)
        guide._hold(stored.trigger)
        if stored.work and isinstance(step := next_step(stored.work.asked_of), Instruction):
            guide.step, guide._work = step, stored.work
            guide._enter("start")
        elif stored.job.runs and guide.instruction and guide.instruction.fresh_start:
            # The machine may have run on meanwhile, and that is no new start.
            guide._has_stopped = False
            guide._wait_for_rest()
        guide._offered = guide.step
        guide._save()
        return guide

    def record(self, path: Path, overwrite: bool = False, profile: str = "") -> None:
        """`profile` is kept with typed readings; an engine keeps its own."""
        self.journal.open(path, self.job.name, resume=False, overwrite=overwrite, profile=profile)
        self._save()
        self._enter(self.stage)

    def close(self) -> None:
        """Let go of the engine, which goes on running and recording."""
        self._cancel()
        if self.engine is not None:
            self.engine.trigger_held = False
        self.journal.close()

    @property
    def instruction(self) -> Instruction | None:
        return self.step if isinstance(self.step, Instruction) else None

    @property
    def result(self) -> Result | None:
        return self.step if isinstance(self.step, Result) else None

    @property
    def weights(self) -> Mapping[int, complex]:
        """All that is on the rotor for the coming run: as confirmed, or else as asked for."""
        if self._work is not None:
            return self._work.weights
        return self.instruction.weights if self.instruction else self.job.fitted

    @property
    def pieces(self) -> dict[int, Pieces]:
        """What `weights` is made of."""
        source = self._work or self.instruction
        return pieces_of(self.weights, source.pieces) if source else self.job.fitted_pieces

    @property
    def work_is_done(self) -> bool:
        """The rotor is in the state for the coming run, though no run shows that yet."""
        return self._work is not None

    @property
    def trial_weights(self) -> Mapping[int, complex]:
        """Those that are on the rotor now. They make it worse, and are seldom fixed to last."""
        if self._work is not None and self.instruction is not None:
            return self._work.weights if self.instruction.purpose == "trial" else {}
        return self.job.fitted if self.job.runs and self.job.runs[-1].purpose == "trial" else {}

    @property
    def sees_shaft(self) -> bool:
        """Whether a tach tells when the machine turns. If not, only the operator's word does."""
        engine = self.engine
        return bool(
            engine and engine.state == "running" and engine.sensors.tach is not None and self._has_phase
        )

    @property
    def progress(self) -> Progress | None:
        """Of the measurement. Its reading has the job's sensors, in SI of the job's quantity."""
        if self._measuring is None:
            return None
        progress = self._measuring.progress
        if (reading := progress.reading) is None:
            return progress
        own = {name: getattr(reading, name)[self._columns] for name in ("vectors", "u95", "harmonics")}
        return replace(progress, reading=replace(reading, **own))

    @property
    def prompt(self) -> str:
        """What to do now, in a sentence or two."""
        step, progress = self.step, self.progress
        if isinstance(step, Result):
            return step.text
        if self.stage == "stop":
            return "Stop the machine, and wait until the rotor stands still."
        if self.stage == "lock_out":
            lock = "See that the rotor stands still, and lock out its drive."
            if self.sees_shaft:
                return f"{lock} A silent tach does not prove that it has stopped."
            return f"Stop the machine. {lock}"
        if self.stage == "hands_on":
            return " ".join(step.actions)
        if self.stage == "start":
            running = step.running.replace("Stop the machine fully, then start it again", "Start the machine")
            shown = running if self.sees_shaft else step.running
            return "Clear the machine, close its guards and lift the lock-out. " * step.hands_on + shown
        if progress is None:
            return "Type the reading of each sensor."
        if self.stage == "review" and progress.reading:
            return " ".join(progress.reading.warnings)
        return progress.message

    def poll(self) -> None:
        if self.journal.is_behind:
            self._save()
        if self.engine is not None and self.sees_shaft:
            self._follow_shaft(*self.engine.speed())
        elif self.stage == "stop":
            self._enter(self._after_stop())
        if self.stage == "measure" and (progress := self.progress) and progress.finished:
            self._measured(progress)

    def confirm_locked_out(self) -> None:
        self.poll()
        self._expect("lock_out")
        self.notice = _DONE_ALREADY if self.work_is_done else _MAYBE_BEGUN * (self._offered is self.step)
        self._offered, self._has_stopped = self.step, True
        self._enter("hands_on")

    def confirm_work(
        self, weights: Mapping[int, complex] | None = None, pieces: Mapping[int, Pieces] | None = None
    ) -> None:
        """The hands-on work is done. `weights` is all that is really on the rotor, if not as asked."""
        step = self._expect("hands_on")
        really = dict(self.weights if weights is None else weights)
        if step.needs_weight and not really.get(step.plane or 0):
            raise ValueError("Enter the trial weight's mass and angle.")
        replace(self.job, mounted=really)  # refuses a plane that is not there, or a wild mass
        made_of = pieces_of(really, self.pieces if pieces is None else pieces)
        self._work, self.notice = Work(self._work.asked_of if self._work else self.job, really, made_of), ""
        if self.engine is not None:
            self.engine.reset_baseline()
        self._save()
        self._enter("start")

    def measure(self) -> None:
        """Measure now: again, or at a speed other than the one asked for, or with no tach to see it."""
        step = self._expect("start", "measure", "review", "refused")
        self.notice = ""
        if self.engine is not None:
            absolute = None
            if step.absolute_u95 is not None and (rpm := step.rpm or self.engine.speed()[0]):
                absolute = np.full(len(self.engine.sensors), _NO_TARGET)
                scale = np.abs(self.engine.sensors.factors(rpm, self.job.quantity))
                absolute[self._columns] = step.absolute_u95 / scale[self._columns]
            goal = replace(self.goal, rpm=step.rpm, relative_u95=step.relative_u95, absolute_u95=absolute)
            self._measuring = self.engine.measure(goal, self.job.quantity, use_tach=self._has_phase)
        self._enter("measure")

    def accept(self) -> None:
        """Take the reading in spite of its warnings."""
        self._expect("review")
        reading = (self.progress or Progress()).reading
        assert reading is not None
        span = self.journal.span(reading.start, reading.stop)
        if self.engine is not None and self._has_phase:
            self._hold(self.engine.trigger)
        self._add(reading.vectors.tolist(), reading.u95.tolist(), reading.rpm, reading.warnings, span)

    def enter_readings(
        self, readings: Sequence[complex], rpm: float | None = None, u95: Sequence[float] | None = None
    ) -> None:
        """Typed readings, in SI."""
        self._expect("start", "measure", "review", "refused")
        self._add(readings, u95, rpm, (), None)

    @property
    def can_go_back(self) -> bool:
        if self._work is not None:
            return self.stage not in ("stop", "lock_out", "hands_on")
        return self.run_behind is not None

    @property
    def run_behind(self) -> int | None:
        """The index of the run whose reading `back` would give up."""
        kept = (index for index, run in enumerate(self.job.runs) if not run.dropped)
        return max(kept, default=None) if self._work is None else None

    def back(self) -> None:
        """To the hands-on work just confirmed, or else to the last run, which is then made again."""
        if not self.can_go_back:
            raise ValueError("There is no step to go back to.")
        self._cancel()
        self.notice = ""
        if self._work is not None:
            self._enter("stop" if self.sees_shaft else "lock_out")
        elif self._last is not None and not self._has_stopped:
            # Nothing has been touched, so the new reading takes the old one's place.
            (self.step, self._work), self._last = self._last, None
            self._has_stopped = not self.job.runs[-1].same_start
            self.job = replace(self.job, runs=self.job.runs[:-1])
            self._save()
            self._enter("start")
        elif (run := self.run_behind) is not None:
            self.drop(run)

    def drop(self, index: int, dropped: bool = True) -> None:
        """Leave a run out, or take it back in. The procedure asks for it again if it is needed."""
        self.change(self.job.drop_run(index, dropped))

    def change(self, job: Job) -> None:
        """Go on with an edited job. Work that is already done on the rotor keeps its run."""
        self._columns = self._find_sensors(job)
        self.job, self._last = job, None
        if self._work is None:
            self._advance()
        self._save()

    @property
    def _has_phase(self) -> bool:
        return self.job.tach_on != "none"

    def _find_sensors(self, job: Job) -> list[int]:
        if self.engine is None:
            return []
        names = [sensor.name for sensor in self.engine.sensors]
        if missing := [name for name in job.sensors if name not in names]:
            raise ValueError(f"The job needs {', '.join(missing)}, but the source has {', '.join(names)}.")
        if job.tach_on != "none" and self.engine.sensors.tach is None:
            raise ValueError("The job needs a tach, but no channel is one.")
        if job.tach_on == "none" and not job.speeds:
            raise ValueError("With no tach, enter the machine's speed, so that its 1x can be found.")
        return [names.index(name) for name in job.sensors]

    def _expect(self, *stages: Stage) -> Instruction:
        if self.stage not in stages or self.instruction is None:
            raise ValueError(f"That is not possible now. {self.prompt}")
        return self.instruction

    def _enter(self, stage: Stage) -> None:
        self.stage = stage
        self.journal.log("step", {"stage": stage, "title": self.step.title, "text": self.prompt})

    def _save(self) -> None:
        self.journal.save(Stored(self.job, self._trigger, self._work))

    def _hold(self, trigger: Trigger | None) -> None:
        self._trigger = trigger
        if self.engine is not None:
            self.engine.trigger_held = trigger is not None

    def _cancel(self) -> None:
        if self._measuring is not None and self.engine is not None and not self._measuring.progress.finished:
            self.engine.cancel_measurement()
        self._measuring = None

    def _advance(self) -> None:
        self._cancel()
        self.step = next_step(self.job)
        self._wait_for_rest()

    def _wait_for_rest(self) -> None:
        step = self.step
        if isinstance(step, Result):
            self._enter("done")
        elif self.sees_shaft and (step.hands_on or (step.fresh_start and not self._has_stopped)):
            self._enter("stop")
        else:
            self._enter(self._after_stop())

    def _after_stop(self) -> Stage:
        return "lock_out" if self.instruction and self.instruction.hands_on else "start"

    def _follow_shaft(self, rpm: float, steady: bool) -> None:
        if not rpm and self.engine is not None and self.engine.seconds < _FINDING_PULSES_SECONDS:
            return
        step, last_rpm, self._last_rpm = self.instruction, self._last_rpm, rpm
        self._has_stopped |= not rpm
        if step is None:
            return
        if not rpm and self.stage == "stop":
            if last_rpm > _SUDDEN_SILENCE * max(self.job.speeds or [last_rpm]):
                self.notice = f"The tach fell silent at {last_rpm:.0f} rpm. The rotor may still be turning."
            self._enter(self._after_stop())
        elif rpm and self.stage in ("lock_out", "hands_on"):
            self.notice = "The tach shows that the rotor turns. Keep clear of it."
            self._enter("stop")
        elif not rpm and self.stage == "measure" and self.progress and not self.progress.finished:
            self._cancel()
            self.notice = "There are no tach pulses, so no reading was taken. If it runs, check the tach."
            self._enter("start")
        elif steady and self.stage == "start":
            if step.rpm is None or abs(rpm / step.rpm - 1) < AT_SPEED:
                self.measure()
            elif step.fresh_start or nearest_speed(rpm, list(self.job.speeds)) is None:
                self.notice = f"The speed is {rpm:.0f} rpm, but this run is to be at {step.rpm:.0f} rpm."
        elif rpm and self.stage == "start":
            self.notice = ""

    def _measured(self, progress: Progress) -> None:
        reading = progress.reading
        if reading is not None and self._has_phase and not reading.phase_usable:
            assert self._measuring is not None
            self._measuring.progress = Progress(
                "refused", f"{reading.warnings[-1]} Use one mark a revolution."
            )
            reading = None
        self._enter("refused" if reading is None else "review")
        # A tone that was fitted out has done no harm, and its warning stays with the run.
        if reading is not None and len(reading.warnings) == len(reading.tones):
            self.accept()

    def _add(
        self,
        readings: Sequence[complex],
        u95: Sequence[float] | None,
        rpm: float | None,
        warnings: Sequence[str],
        span: tuple[int, int] | None,
    ) -> None:
        step = self._expect(self.stage)
        job = self._learn(step, rpm)
        run: Run = step.run(
            readings, u95, rpm, weights=self.weights, warnings=warnings, span=span, pieces=self.pieces
        )
        if run.same_start and self._has_stopped and self.sees_shaft:
            run = replace(run, same_start=False)
        self.job = job.with_run(run)
        self._last, self._work, self._has_stopped, self.notice = (step, self._work), None, False, ""
        self.journal.log("run", {"number": len(self.job.runs), **self.job.to_dict()["runs"][-1]})
        self._save()
        self._advance()

    def _learn(self, step: Instruction, rpm: float | None) -> Job:
        """A nameplate speed gives way to the real one; and the run-up tells where the criticals lie."""
        job = self.job
        is_new = all(run.dropped or nearest_speed(run.rpm, [step.rpm]) is None for run in job.runs)
        is_other = rpm and nearest_speed(rpm, list(job.speeds)) is None
        if rpm and is_new and is_other and job.influence is None:
            job = replace(job, speeds=tuple(round(rpm) if s == step.rpm else s for s in job.speeds))
        if rpm and not job.runs and self.engine is not None:
            job = replace(job, above_critical=any(speed < rpm for speed in self.engine.snapshot().criticals))
        return job
