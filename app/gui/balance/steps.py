"""The job under way: the plan with its progress, one instruction, and the findings beside it."""

import re
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from app.engine.guide import Guide, Stage
from app.engine.operator import SimulatedOperator
from app.gui import dialogs
from app.gui.balance.entries import ReadingsEntry, WeightsEntry
from app.gui.balance.findings import Findings
from app.gui.balance.standing import Standing
from app.gui.errors import sentence
from app.gui.task import Task
from app.gui.theme import Tone
from app.gui.widgets import (
    Badge,
    Banner,
    ElidedLabel,
    boxed,
    button,
    card,
    column,
    label,
    one_press,
    row,
    scrolling,
)
from app.report.job_tables import weight_lines
from balancing import plan
from balancing.instruction import Outcome
from balancing.pieces import pieces_of
from drivers import SimulatedSource

POLL_MILLISECONDS = 100
STAGES: dict[Stage, tuple[str, Tone, str, str]] = {
    # what the stage is called, its tone, the tab that it shows, and its button
    "stop": ("Stop the machine", "warning", "Rotor", "Waiting for the stop…"),
    "lock_out": ("Lock out", "warning", "Rotor", "It stands still and is &locked out"),
    "hands_on": ("Work on the rotor", "info", "Rotor", "Do&ne"),
    "start": ("Start the machine", "info", "Rotor", "Measure &now"),
    "measure": ("Measuring", "info", "Reading", "Measuring…"),
    "review": ("Check this reading", "warning", "Reading", "Accept it a&nyway"),
    "refused": ("No reading", "bad", "Reading", "Measure agai&n"),
    "done": ("Finished", "good", "Figures", "&Report…"),
}
_OUTCOMES: dict[Outcome, Tone] = {
    "balanced": "good",
    "cancelled": "warning",
    "too_close": "warning",
    "not_balanced": "bad",
    "no_answer": "bad",
}
_ON_SIMULATOR: dict[Stage, str] = {
    "stop": "Stop the s&imulated machine",
    "hands_on": "Do it on the s&imulated machine",
    "start": "Start the s&imulated machine",
}
_UNIT_GAP = re.compile(r"(?<=\d) (?=(?:N|lbf|g|mg|kg|oz|lb|mm|rpm)\b)|(?:(?<=hole)|(?<=\bG)|(?<=±)) (?=\d)")


def trial_warning(guide: Guide) -> str:
    known = guide.pieces if guide.work_is_done else guide.job.fitted_pieces
    lines = "; ".join(weight_lines(guide.job, pieces_of(guide.trial_weights, known)))
    return (
        lines and f"A trial weight is still on ({lines}). Take it off before the machine goes back to work."
    )


def _in_lines(guide: Guide) -> str:
    """Work is a numbered list, and a result has a line for each sentence."""
    if guide.instruction and guide.stage == "hands_on":
        return "\n".join(f"{number}.  {text}" for number, text in enumerate(guide.instruction.actions, 1))
    return re.sub(r"(?<=[a-z]\.) (?=[^a-z])", "\n", guide.prompt)


class StepView(QWidget):
    report_wanted = Signal()
    plan_wanted = Signal()  # Back, before the first run
    progressed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.guide: Guide | None = None
        self.operator: SimulatedOperator | None = None
        self.clockwise = True
        self.before_change: Callable[[], object] = lambda: None
        self._shown: tuple[object, ...] = ()
        self._tending = False
        self.thinking = Task(self)
        self.thinking.finished.connect(lambda: self.setEnabled(True))
        self.thinking.done.connect(self.refresh)
        self.thinking.failed.connect(self._failed)

        self.plan, self.starts = label(wrap=True), label(role="muted", wrap=True)
        self.save, self.keep = button("Save as job file…"), button("Keep coefficients…")
        self.keep.setToolTip("Stores them in a profile, so that this machine needs no trial runs next time.")
        self.leave = button("Leave the job")
        self.name = ElidedLabel(role="muted")
        self.name.setFixedWidth(170)
        self.report = button("Report so far…", self.report_wanted.emit)
        plan_card = scrolling(
            card(self.name, label("Plan", "heading"), self.plan, None, self.starts, margin=10)
        )
        rail = boxed(column(plan_card, self.report, self.save, self.keep, self.leave, spacing=6))
        rail.setFixedWidth(205)

        self.stage, self.title = Badge(), label(role="title", wrap=True)
        self.reason, self.prompt = label(role="muted", wrap=True), label(wrap=True)
        self.prompt.setStyleSheet("font-size: 19px;")
        self.notice, self.banner, self.warnings, self.caution = Banner(), Banner(), Banner(), Banner()
        self.weights, self.readings = WeightsEntry(), ReadingsEntry()
        self.standing = Standing()
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.simulate = button("", self._simulate)
        self.back, self.again = (
            one_press(button("Bac&k", self._back)),
            button("Measure a&gain", self._measure),
        )
        self.go = one_press(button("", self._go, "primary"))
        self.go.setMinimumHeight(40)
        for entry in (self.weights, self.readings):
            entry.entered.connect(self._go)
        body = column(
            self.title, self.reason, self.prompt, self.progress, self.notice, self.caution, self.warnings,
            self.weights, self.readings, self.standing, None, spacing=10,
        )  # fmt: skip
        buttons = row(self.back, None, self.again, self.go)
        middle = column(row(self.stage, None), scrolling(body), self.banner, self.simulate, buttons)

        self.findings = Findings()
        self.findings.drop_wanted.connect(lambda run, dropped: self._replan(lambda g: g.drop(run, dropped)))
        self.findings.target_wanted.connect(
            lambda to: self._replan(lambda g: g.change(replace(g.job, target=to)))
        )
        layout = row(rail, boxed(middle), self.findings, margin=10, spacing=12)
        layout.setStretch(1, 1)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.go)
        self._timer = QTimer(self, interval=POLL_MILLISECONDS)
        self._timer.timeout.connect(self.poll)
        self._timer.start()

    def follow(self, guide: Guide | None, clockwise: bool = True) -> None:
        self.thinking.cancel()
        self.guide, self.clockwise, self._shown = guide, clockwise, ()
        source = guide.engine.source if guide and guide.engine else None
        self.operator = None
        if guide and isinstance(source, SimulatedSource):
            self.operator = SimulatedOperator(guide, source.machine)
        self.refresh()

    def poll(self) -> None:
        """Goes on while another page is in front: the machine does not wait."""
        guide = self.guide
        if guide is None or self.thinking.running:
            return
        if guide.stage == "measure" and guide.progress and guide.progress.finished:
            self._act(Guide.poll)
            return
        guide.poll()
        if self._tending and (operator := self.operator):
            self._tend(operator)
        self.refresh()

    def refresh(self) -> None:
        guide = self.guide
        if guide is None or self.thinking.running:
            return
        now = (guide.step, guide.stage, guide.job)
        if len(self._shown) != len(now) or any(a is not b for a, b in zip(now, self._shown, strict=True)):
            moved_on = self._shown[:1] != now[:1] or self._shown[1:2] != now[1:2]
            self._shown = now
            self._show_job(guide)
            if moved_on:
                self._show_stage(guide)
            self.progressed.emit()
        progress, step = guide.progress, guide.instruction
        self.prompt.setText(_UNIT_GAP.sub("\N{NO-BREAK SPACE}", _in_lines(guide)))
        self.notice.show_message(guide.notice, "warning")
        self.standing.show_guide(guide)
        self.progress.setVisible(guide.stage == "measure" and progress is not None)
        self.progress.setValue(round(1000 * progress.fraction) if progress else 0)
        if guide.stage == "start" and guide.sees_shaft and guide.engine:
            self.go.setEnabled(guide.engine.speed()[1])
        if self.findings.reading.isVisible():
            self.findings.reading.show_reading(guide.job, step, progress.reading if progress else None)
        kept = "" if guide.journal.recorder or not guide.engine else " The job is not being recorded."
        self.starts.setText(f"Starts so far: {guide.job.starts}.{kept}")

    def _show_job(self, guide: Guide) -> None:
        step, solution = guide.instruction, guide.step.solution
        steps = plan(guide.job).steps
        at = step.position if step else len(steps) if solution and solution.checked else -1
        signs = ("✓" if place < at else "▶" if place == at else "○" for place in range(len(steps)))
        self.plan.setText(
            "\n\n".join(f"{sign} {each.title}" for sign, each in zip(signs, steps, strict=True))
        )
        self.findings.show_job(guide, self.clockwise)
        said = guide.step.text
        warnings = [text for text in (solution.warnings if solution else ()) if text not in said]
        # Until there are weights, most warnings only say that the job is not finished.
        if step and solution and not (solution.corrections or solution.odd_runs):
            warnings = []
        if guide.result:
            warnings.insert(0, trial_warning(guide))
        self.warnings.show_message("\n\n".join(filter(None, warnings)), "warning")
        self.name.setText(guide.job.name)
        self.name.setVisible(bool(guide.job.name))
        self.back.setEnabled(guide.can_go_back or not (guide.job.runs or guide.work_is_done))
        self.report.setVisible(bool(step and solution))
        self.save.setEnabled(bool(guide.job.runs))
        self.keep.setVisible(bool(solution and solution.influence and solution.checked))
        self.leave.setText("Finish" if guide.result else "Leave the job")

    def _show_stage(self, guide: Guide) -> None:
        step, stage = guide.instruction, guide.stage
        name, tone, tab, action = STAGES[stage]
        typing = guide.engine is None and stage in ("start", "measure")
        if guide.result:
            tone = _OUTCOMES[guide.result.outcome]
        self.stage.set(f"Run {len(guide.job.runs) + 1}: {name}" if step else name, tone)
        self.title.setText(guide.step.title)
        self.reason.setText(step.reason if step else "")
        is_news = self.reason.text() not in self.warnings.text()
        self.reason.setVisible(
            is_news and not guide.work_is_done and stage not in ("measure", "review", "refused")
        )
        self.caution.show_message(step.caution if step and stage in ("hands_on", "start") else "", "warning")
        has_weights = step is not None and bool(step.weights or step.take_off or step.needs_weight)
        self.weights.setVisible(stage == "hands_on" and has_weights)
        self.readings.setVisible(typing)
        self.go.setText("E&nter the readings" if typing else action)
        waits = stage in ("stop", "measure") or (stage == "start" and guide.sees_shaft)
        self.go.setEnabled(typing or not waits)
        self.again.setVisible(stage == "review")
        self.simulate.setText(_ON_SIMULATOR.get(stage, ""))
        self.simulate.setVisible(stage in _ON_SIMULATOR and self.operator is not None)
        self._tending = False
        self.banner.clear()
        if step and not step.hands_on and guide.job.runs and stage in ("stop", "start"):
            tab = "Vectors"
        self.findings.turn_to(tab if guide.step.solution or tab != "Figures" else "Runs")
        focus: QWidget = self.go if self.go.isEnabled() else self.title
        focus = focus if self.simulate.isHidden() else self.simulate
        if step and stage == "hands_on":
            self.weights.load(guide.job, step, guide.pieces)
            needed = guide.job.usable_planes.index(step.plane or 0) if step.needs_weight else None
            focus = focus if needed is None else self.weights.lines[needed]
        elif step and typing:
            self.readings.load(guide.job, step)
            focus = self.readings.lines[0]
        # A key that is pressed twice must never confirm a lock-out, so that button does not take the focus.
        if self.isVisible():
            (self.title if stage == "lock_out" else focus).setFocus()

    def _act(self, action: Callable[[Guide], object]) -> None:
        """Whatever makes the procedure think runs off the window's thread."""
        if (guide := self.guide) and not self.thinking.running:
            self.before_change()
            self.setEnabled(False)
            self.thinking.start(lambda _: action(guide))

    def _failed(self, text: str) -> None:
        self.refresh()
        self.banner.show_error(text)

    def _go(self) -> None:
        guide = self.guide
        if guide is None:
            return
        try:
            if guide.result:
                self.report_wanted.emit()
            elif guide.stage == "lock_out":
                self._act(Guide.confirm_locked_out)
            elif guide.stage == "hands_on":
                weights, pieces = self.weights.weights(), self.weights.pieces()
                self._act(lambda g: g.confirm_work(weights, pieces))
            elif guide.engine is None:
                readings, rpm = self.readings.readings()
                self._act(lambda g: g.enter_readings(readings, rpm))
            elif guide.stage == "review":
                self._act(Guide.accept)
            else:
                self._measure()
        except ValueError as error:
            self.banner.show_error(sentence(error))

    def _measure(self) -> None:
        self._act(Guide.measure)

    def _back(self) -> None:
        if (guide := self.guide) is None:
            return
        if not guide.can_go_back:
            self.plan_wanted.emit()
        elif (run := guide.run_behind) is None or dialogs.confirm(
            self, f"Back gives up the reading of run {run + 1}, and asks for that run again.", "Redo the run"
        ):
            self._replan(Guide.back)

    def _replan(self, action: Callable[[Guide], object]) -> None:
        """Work that is begun but not confirmed would be left out of the new instruction."""
        question = (
            "This gives a new instruction, which counts on the rotor being as it was in the last run. "
            "If you have changed anything on it for this step, put that back first."
        )
        if (guide := self.guide) is None:
            return
        begun = guide.stage == "hands_on" and not guide.work_is_done
        if not begun or dialogs.confirm(self, question, "It is as it was"):
            self._act(action)
        else:
            self._show_job(guide)

    def _simulate(self) -> None:
        if operator := self.operator:
            self._tend(operator)

    def _tend(self, operator: SimulatedOperator) -> None:
        """It may have to wait for the rotor, so it is tried again until it is done."""
        try:
            weights = self.weights.weights() if operator.guide.stage == "hands_on" else None
            self._tending = not operator.tend_machine(weights)
        except ValueError as error:
            self._tending = False
            self.banner.show_error(str(error))
            return
        if operator.guide.stage == "hands_on":
            self.banner.show_message("Waiting for the rotor to stop…" if self._tending else "That is done.")
            self.go.setFocus()
