"""Tells in the terminal what a guided job is doing."""

import shutil
import textwrap

from app.cli.output import note
from app.engine.guide import Guide
from balancing import plan
from dsp.tracker import is_compiled
from hardware_sim import Machine


def say_if_compiling() -> None:
    if not is_compiled():
        note("Compiling the filters for this computer. This happens once, and takes up to a minute.")


def _say(text: str, indent: int = 2) -> None:
    width = min(shutil.get_terminal_size().columns, 110)
    print(textwrap.fill(text, width, initial_indent=" " * indent, subsequent_indent=" " * indent), flush=True)


class Narrator:
    """Call it whenever the guide has moved on."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._runs: int | None = None

    def __call__(self, guide: Guide) -> None:
        job = guide.job
        if self._runs == len(job.runs):
            return
        if self._runs is None:
            chosen = plan(job)
            _say(f"SIMULATED. {self._machine.spec.description}", 0)
            _say(f"Procedure: {chosen.title}. {chosen.text}", 0)
        else:
            run = job.runs[-1]
            for name, vector, u95 in zip(job.sensors, run.readings, run.u95 or (), strict=False):
                error = job.conventions.format_amplitude(u95)
                _say(f"{name}: {job.conventions.format_vibration(vector)} (± {error}), {run.rpm:.0f} rpm", 4)
        self._runs = len(job.runs)
        step = guide.step
        print()
        _say(step.title if guide.result else f"Run {len(job.runs) + 1}: {step.title}", 0)
        if guide.instruction and guide.instruction.hands_on:
            _say("Stop the machine and lock it out.")
        _say(step.text)
        if guide.result and guide.result.solution:
            _say(guide.result.solution.summary)
