"""Holds the wizard's screens, and the job's files: its session, its report, its coefficients."""

import functools
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from app.engine.engine import Engine
from app.engine.guide import Guide
from app.engine.jobs import remember, with_answers
from app.folders import profiles_folder
from app.gui import dialogs
from app.gui.balance.job_form import JobForm
from app.gui.balance.questions import PlanView, Questions
from app.gui.balance.steps import StepView, trial_warning
from app.gui.connection import file_stem, new_session_path
from app.gui.errors import sentence
from app.gui.preferences import Preferences
from app.gui.task import Progress, Task
from app.gui.widgets import Banner, TaskBar, column
from app.inputs.job_file import read_job, save_job
from app.inputs.profile import Profile, save_profile, stored_profile
from app.report.apart import apart
from balancing import Job

JOB_FILES = "Job files (*.toml)"


class BalancePage(QWidget):
    unfinished = Signal(str, str)  # the session of the job under way and a word on it; both empty for none

    def __init__(self) -> None:
        super().__init__()
        self.engine: Engine | None = None
        self.profile = Profile()
        self._loaded: Profile | None = None
        self._typed = True
        self._written: Job | None = None  # as a job file
        self.saving, self.closing = Task(self), Task(self)
        self.form, self.questions, self.plan, self.steps = JobForm(), Questions(), PlanView(), StepView()
        self.screens, self.banner, self.opening = QStackedWidget(), Banner(closable=True), Task(self)
        for screen in (self.form, self.questions, self.plan, self.steps):
            self.screens.addWidget(screen)
        bars = TaskBar(self.opening, "Opening the job…"), TaskBar(self.saving, "Saving…", can_cancel=False)
        notices = column(self.banner, *bars, spacing=4)
        notices.setContentsMargins(10, 0, 10, 0)
        layout = column(notices, self.screens, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

        self.form.accepted.connect(self._ask)
        self.form.open_wanted.connect(self._choose_job)
        self.questions.left.connect(lambda: self._turn_to(self.form))
        self.questions.answered.connect(self._show_plan)
        self.plan.back.clicked.connect(self._ask_again)
        self.plan.begin.clicked.connect(self._begin)
        for task in (self.opening, self.closing):
            task.started.connect(lambda: self.screens.setEnabled(False))
            task.finished.connect(lambda: self.screens.setEnabled(True))
        for task in (self.saving, self.closing):
            task.done.connect(lambda text: self.banner.show_message(text, "good"))
        for task in (self.opening, self.saving, self.closing):
            task.failed.connect(self.banner.show_error)
        self.opening.done.connect(self._follow)
        self.steps.before_change = self._keep_typed_job
        self.steps.report_wanted.connect(lambda: self._save("report", "PDF (*.pdf)", ".pdf", self._report))
        self.steps.save.clicked.connect(lambda: self._save("job", JOB_FILES, ".toml", self._job_file))
        self.steps.keep.clicked.connect(self._keep_coefficients)
        self.steps.plan_wanted.connect(self._back_to_plan)
        self.steps.progressed.connect(self._tell_progress)
        self.steps.leave.clicked.connect(self._leave)
        self._describe()

    @property
    def guide(self) -> Guide | None:
        return self.steps.guide

    def set_engine(self, engine: Engine | None) -> None:
        """A job with typed readings goes on, whatever becomes of the source."""
        if engine is self.engine:
            return
        self.engine = engine
        if self.guide is None or self.guide.engine is not None:
            self.opening.cancel()
            self._end()

    def resume(self, path: Path) -> None:
        from app.session import Session

        engine = self.engine
        self._end()

        def read(_: Progress) -> tuple[Guide, list[str]]:
            self.profile = engine.profile if engine else stored_profile(Session(path))
            return Guide.resume(path, engine), []

        self.opening.start(read)

    def open_job(self, path: Path) -> None:
        """Its runs are taken as they are, and any further readings are typed."""
        if (self.in_job() or self.unsaved()) and not self._may_leave():
            return
        self._end()

        def read(progress: Progress) -> tuple[Guide, list[str]]:
            job, warnings = read_job(path, progress=progress)
            return Guide(job), warnings

        self.profile = Profile()
        self.opening.start(read)

    def in_job(self) -> bool:
        guide = self.guide
        return guide is not None and guide.engine is not None and guide.result is None

    def unsaved(self) -> bool:
        guide = self.guide
        typing = guide is not None and guide.engine is None and guide.stage == "start"
        return (typing and self.steps.readings.is_begun()) or self._has_unsaved_runs()

    def losses(self) -> list[str]:
        """What the user must know before a measured job is left."""
        return self._losses() if self.guide and self.guide.engine else []

    def trial_warning(self) -> str:
        return trial_warning(self.guide) if self.guide and self.guide.journal.recorder else ""

    def set_imperial(self, imperial: bool) -> None:
        """A job keeps its units, so that a figure which was just noted does not change its meaning."""
        if self.screens.currentWidget() is self.form:
            self.form.set_imperial(imperial)
        else:
            habits = (self.guide or self.questions).job.conventions
            units = f"{habits.mass_unit}, {habits.length_unit} and {habits.vibration_unit}"
            self.banner.show_message(f"This job stays in {units}. The next one takes the new units.")

    def shut_down(self) -> None:
        for task in (self.steps.thinking, self.saving, self.closing):
            task.wait()
        self._let_go()

    def _let_go(self) -> None:
        self.opening.cancel()
        if guide := self.guide:
            self.steps.follow(None)
            guide.close()

    def showEvent(self, event: QShowEvent) -> None:
        # The profile may have been edited under Set-up in the meantime.
        stale = self.engine is not None and self.engine.profile is not self._loaded
        if stale and self.screens.currentWidget() is self.form and not self.form.touched:
            self._describe()

    def _tell_progress(self) -> None:
        if (guide := self.guide) is None or (recorder := guide.journal.recorder) is None:
            return
        if guide.result and not guide.trial_weights:
            self.unfinished.emit("", "")
        elif guide.job.runs:
            job = f"The balancing job on {guide.job.name}" if guide.job.name else "A balancing job"
            self.unfinished.emit(str(recorder.path), f"{job} is not finished. {trial_warning(guide)}".strip())

    def _turn_to(self, screen: QWidget) -> None:
        self.screens.setCurrentWidget(screen)
        if self.isVisible():
            screen.setFocus()

    def _describe(self) -> None:
        plain = Profile(mass_unit="oz", length_unit="in") if Preferences.load().imperial else Profile()
        self._loaded = self.engine.profile if self.engine else plain
        self.form.load(self._loaded, self.engine)
        self._turn_to(self.form)

    def _ask(self) -> None:
        try:
            self.profile, job, self._typed = self.form.read()
        except ValueError as error:
            self.form.banner.show_error(str(error))
            return
        self.form.banner.clear()
        self.banner.clear()
        self._turn_to(self.questions)
        self.questions.ask(job)

    def _ask_again(self) -> None:
        self._turn_to(self.questions)
        self.questions.ask(self.questions.job, from_end=True)

    def _show_plan(self) -> None:
        self.plan.show_plan(self.questions.job)
        self._turn_to(self.plan)

    def _back_to_plan(self) -> None:
        """Nothing is measured yet, so the answers and the rotor's data can still be put right."""
        if guide := self.guide:
            self.questions.job, self._typed = guide.job, guide.engine is None
            self._let_go()
            self._show_plan()

    def _session_path(self, job: Job) -> Path:
        return new_session_path(Preferences.load().folder_for_sessions(), job.name)

    def _begin(self) -> None:
        job, engine = self.questions.job, None if self._typed else self.engine
        try:
            guide = Guide(job, engine)
        except ValueError as error:
            self.plan.banner.show_error(str(error))
            return
        path, profile = self._session_path(job), with_answers(self.profile, job)

        def record(_: Progress) -> tuple[Guide, list[str]]:
            if engine is None:
                return guide, []
            engine.set_profile(profile)
            try:
                guide.record(path)
            except OSError as error:
                return guide, [f"The job is not being recorded. {sentence(error)}"]
            return guide, []

        self.opening.start(record)

    def _follow(self, opened: tuple[Guide, list[str]]) -> None:
        guide, warnings = opened
        self._written = guide.job if guide.engine is None else None
        self.banner.show_message(" ".join(warnings), "warning")
        self._turn_to(self.steps)
        self.steps.follow(guide, self.profile.clockwise)
        if (operator := self.steps.operator) and operator.machine.stopped:
            operator.restore()

    def _keep_typed_job(self) -> None:
        """A typed job gets its session at its first change, so that a look at a job file leaves none."""
        if (guide := self.guide) and guide.engine is None and guide.journal.recorder is None:
            try:
                # With no wiring in it, the session resumes as typed readings.
                profile = Profile(name=self.profile.name, rotation=self.profile.rotation)
                guide.record(self._session_path(guide.job), profile=profile.to_toml())
            except OSError as error:
                self.banner.show_error(f"The job is not being recorded. {sentence(error)}")

    def _has_unsaved_runs(self) -> bool:
        guide = self.guide
        if guide is None or not guide.job.runs:
            return False
        return guide.job is not self._written and not guide.journal.holds(guide.job)

    def _losses(self) -> list[str]:
        guide, losses = self.guide, []
        if guide is None:
            return []
        if self._has_unsaved_runs():
            losses.append("The job's runs are not recorded, and will be lost. Save as job file keeps them.")
        elif guide.result is None and guide.journal.holds(guide.job):
            losses.append("This leaves the balancing job unfinished. It can be resumed from Sessions.")
        elif guide.result is None:
            losses.append("This leaves the balancing job unfinished.")
        return list(filter(None, [*losses, trial_warning(guide)]))

    def _may_leave(self) -> bool:
        losses = self._losses()
        return not losses or dialogs.confirm(self, "\n\n".join(losses), "Leave the job")

    def _leave(self) -> None:
        guide = self.guide
        if guide is None or not self._may_leave():
            return
        recorder = guide.journal.recorder
        self.steps.follow(None)
        self._end()
        self.unfinished.emit("", "")

        def close(_: Progress) -> str:
            guide.close()
            if guide.engine is not None:
                guide.engine.stop_recording()
            return f"The job is saved as {recorder.path}, and listed under Sessions." if recorder else ""

        self.closing.start(close)

    def _end(self) -> None:
        self._let_go()
        self.banner.clear()
        self._describe()

    def _choose_job(self) -> None:
        if path := dialogs.open_path(self, "Open a job", JOB_FILES):
            self.open_job(path)

    def _save(
        self,
        what: str,
        kinds: str,
        suffix: str,
        write: Callable[[Guide, Path], object],
        to: Path | None = None,
    ) -> None:
        guide = self.guide
        if guide is None or self.saving.running:
            return
        suggestion = (
            to or Preferences.load().folder_for_sessions()
        ) / f"{file_stem(guide.job.name)} {what}{suffix}"
        if path := dialogs.save_path(self, f"Save the {what}", kinds, suggestion):

            def save(_: Progress) -> str:
                write(guide, path)
                return f"The {what} is saved as {path}."

            self.banner.clear()
            self.saving.start(save)

    def _report(self, guide: Guide, path: Path) -> None:
        from app.report.job_sheet import SIMULATED, write_job_report

        recorder = guide.journal.recorder
        facts = [("Session", recorder.path.name)] if recorder else []
        warnings = [SIMULATED] * bool(guide.engine and guide.engine.info.simulated)
        clockwise = self.steps.clockwise
        apart(
            functools.partial(write_job_report, guide.job, path, facts, warnings, clockwise, overwrite=True)
        )

    def _job_file(self, guide: Guide, path: Path) -> None:
        job = guide.job
        save_job(job, path, overwrite=True)
        self._written = job

    def _keep_coefficients(self) -> None:
        def write(guide: Guide, path: Path) -> None:
            profile = remember(self.profile, guide.job, guide.step.solution)
            if guide.engine is not None:
                # The coefficients hold only for the trigger that they were measured with.
                profile = profile.with_trigger(guide.engine.trigger)
                guide.engine.set_profile(profile)
            save_profile(profile, path, overwrite=True)

        self._save("profile", "Profiles (*.toml)", ".toml", write, profiles_folder())
