"""Under the instruction: the speed and vibration now, what comes next, and the last run's readings."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from app.engine.guide import AT_SPEED, Guide
from app.engine.snapshot import Snapshot
from app.gui.theme import Tone
from app.gui.widgets import Badge, card, column, label, row
from app.report.job_tables import reading_unit, vector_text
from balancing import Instruction


def _speed_state(rpm: float, steady: bool, wanted: float | None, must_stop: bool) -> tuple[str, Tone]:
    if not rpm:
        return "No pulses", "neutral"
    if must_stop:
        return "Still turning", "warning"
    if wanted and abs(rpm / wanted - 1) >= AT_SPEED:
        return f"{'Under' if rpm < wanted else 'Over'} {wanted:.0f} rpm", "warning"
    return ("At speed", "good") if steady else ("Not steady yet", "warning")


def _coming(guide: Guide, step: Instruction) -> str:
    """The work is told during the coast-down, so that its weights can be got ready."""
    if guide.stage in ("stop", "lock_out"):
        if guide.work_is_done:
            return "Next: correct what you entered."
        work = "\n".join(("Next, once it is locked out:", *step.actions))
        return work if step.hands_on else "Next: start it again. Nothing is to be changed."
    if guide.stage == "start" and guide.engine is not None:
        by_itself = "The reading begins by itself once the speed is steady."
        return by_itself if guide.sees_shaft else "Press Measure now once the speed is steady."
    if guide.stage == "measure":
        return f"Keep it running. The reading takes at most {guide.goal.max_seconds:.0f} seconds."
    return ""


def _levels(guide: Guide, snapshot: Snapshot) -> str:
    """To be watched through the run-up, when a wrong weight first shows."""
    lines = [
        f"{level.sensor.name}: {level.sensor.overall_scale.text(level.overall)} rms"
        + (f", zone {level.zone}" if level.zone else "")
        for level in snapshot.levels
        if level.sensor.name in guide.job.sensors and level.overall is not None
    ]
    return "\n".join(["Overall vibration now", *lines]) if lines else ""


class Standing(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.rpm, self.state = label(role="big"), Badge()
        self.coming = label(role="muted", wrap=True)
        self.last_title, self.last = label(role="muted", wrap=True), label(wrap=True)
        line = row(self.rpm, None, self.state)
        line.setAlignment(self.state, Qt.AlignmentFlag.AlignVCenter)
        self.levels = label(wrap=True)
        self._speed = card(line, self.levels, margin=10, spacing=2)
        self._last = card(self.last_title, self.last, margin=10, spacing=2)
        self.setLayout(column(self._speed, self.coming, self._last))

    def show_guide(self, guide: Guide) -> None:
        step, job = guide.instruction, guide.job
        self.setVisible(step is not None and guide.stage != "hands_on")
        if step is None:
            return
        self._speed.setVisible(guide.sees_shaft)
        if guide.engine is not None and guide.sees_shaft:
            rpm, steady = guide.engine.speed()
            self.rpm.setText(f"{rpm:.0f} rpm" if rpm else "– rpm")
            self.state.set(*_speed_state(rpm, steady, step.rpm, guide.stage in ("stop", "lock_out")))
            self.levels.setText(_levels(guide, guide.engine.snapshot()) if guide.stage == "start" else "")
            self.levels.setVisible(bool(self.levels.text()))
        self.coming.setText(_coming(guide, step))
        self.coming.setVisible(bool(self.coming.text()))
        kept = [(number, run) for number, run in enumerate(job.runs, 1) if not run.dropped]
        self._last.setVisible(bool(kept))
        if kept:
            number, run = kept[-1]
            self.last_title.setText(f"Run {number} read ({reading_unit(job)})")
            readings = zip(job.sensors, run.readings, strict=True)
            self.last.setText("\n".join(f"{name}: {vector_text(job, vector)}" for name, vector in readings))
