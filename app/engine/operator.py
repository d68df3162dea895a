"""A stand-in for the technician: does to a simulated machine what the guide asks."""

from collections.abc import Callable, Mapping

from app.engine.guide import Guide
from balancing import Instruction, Result, Run
from dsp.errors import NoReading
from hardware_sim import Machine

PATIENCE_SECONDS = 600.0  # of the machine's own time, in one stage
MOST_REFUSALS = 3


class SimulatedOperator:
    """Knows no more than the guide says. `at_once` leaves out run-up and coast-down."""

    def __init__(self, guide: Guide, machine: Machine, *, at_once: bool = False) -> None:
        self.guide, self.machine, self.at_once = guide, machine, at_once
        self._refusals = 0
        # A job counts from the machine as its first run finds it, which an earlier job may have left changed.
        is_new = not guide.job.runs
        self._weights_found = machine.weights if is_new else {}
        self._turns_found = (is_new and machine.rotor_turned, is_new and machine.elements_turned)

    def restore(self) -> None:
        """Bring a fresh machine into the state in which a resumed job left it."""
        guide, runs = self.guide, self.guide.job.runs
        for _ in range(guide.job.starts):  # or its clutch would slip to the same angles again
            self.machine.start(at_once=True)
            self.machine.stop(at_once=True)
        if guide.instruction and guide.work_is_done:
            self._arrange(guide.weights, guide.instruction)
        elif runs:
            self._arrange(guide.job.fitted, runs[-1])

    def _arrange(self, weights: Mapping[int, complex], state: Instruction | Run) -> None:
        machine, found = self.machine, self._weights_found
        machine.set_weights({p: found.get(p, 0) + weights.get(p, 0) for p in {*found, *weights}})
        if machine.rotor_turned != (state.rotor_turned ^ self._turns_found[0]):
            machine.turn_rotor()
        if machine.elements_turned != (state.elements_turned ^ self._turns_found[1]):
            machine.turn_elements()

    def tend_machine(self, weights: Mapping[int, complex] | None = None) -> bool:
        """Do to the machine what this stage asks, and say whether that is done. No button is pressed."""
        machine, stage, step = self.machine, self.guide.stage, self.guide.instruction
        if step is None:
            return True
        if stage in ("stop", "lock_out", "hands_on") and not machine.stopped:
            machine.stop(at_once=self.at_once)
            return False
        if stage == "hands_on":
            self._arrange(self.guide.weights if weights is None else weights, step)
        elif stage == "start":
            if not machine.target_rpm and not machine.stopped:
                return False
            if machine.target_rpm != (rpm := step.rpm or machine.spec.rpm):
                machine.start(rpm, at_once=self.at_once)
            return machine.at_speed
        return True

    def act(self) -> None:
        """Tend the machine, and press the button that the stage offers."""
        guide = self.guide
        guide.poll()
        stage = guide.stage
        if not self.tend_machine():
            return
        if stage == "lock_out":
            guide.confirm_locked_out()
        elif stage == "hands_on":
            guide.confirm_work()
        elif stage == "review":
            guide.accept()
        elif stage == "start" and not guide.sees_shaft:
            guide.measure()
        elif stage == "refused":
            self._refusals += 1
            if self._refusals > MOST_REFUSALS:
                raise NoReading(guide.prompt)
            guide.measure()

    def run(self, on_stage: Callable[[Guide], None] | None = None) -> Result:
        """The whole job. `on_stage` is called whenever the guide has moved on."""
        guide, engine = self.guide, self.guide.engine
        if engine is None:
            raise ValueError("A simulated operator needs an engine to take the readings.")
        seen, since = None, engine.seconds
        while True:
            if seen != (now := (len(guide.job.runs), guide.stage)):
                seen, since = now, engine.seconds
                if on_stage is not None:
                    on_stage(guide)
            if guide.result is not None:
                return guide.result
            if engine.seconds - since > PATIENCE_SECONDS or not engine.step():
                raise NoReading(str(engine.error or f"The job is stuck at: {guide.prompt}"))
            self.act()
