"""Holds the wizard's screens, and the job's files: its session, its report, its coefficients."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from app.engine.engine import Engine
from app.engine.guide import Guide
from app.engine.jobs import remember, with_answers
from app.folders import profiles_folder
from app.gui import dialogs
from app.gui.balance.job_form import JobForm
from app.gui.balance.questions import PlanView, Questions
from app.gui.balance.steps import StepView
from app.gui.connection import file_stem, new_session_path
from app.gui.errors import sentence
from app.gui.preferences import Preferences
from app.gui.task import Progress, Task
from app.gui.widgets import Banner, TaskBar, column
from app.inputs.job_file import read_job, save_job
from app.inputs.profile import Profile, save_profile
from balancing import Job

JOB_FILES = "Job files (*.toml)"


class BalancePage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.engine: Engine | None = None
        self.profile = Profile()
        self._loaded: Profile | None = None
        self._typed = True
        self.form, self.questions, self.plan, self.steps = JobForm(), Questions(), PlanView(), StepView()
        self.screens, self.banner, self.opening = QStackedWidget(), Banner(closable=True), Task(self)
        for screen in (self.form, self.questions, self.plan, self.steps):
            self.screens.addWidget(screen)
        layout = column(self.banner, TaskBar(self.opening, "Opening the job…"), self.screens, spacing=0)
        layout.setStretch(2, 1)
        self.setLayout(layout)

        self.form.accepted.connect(self._ask)
        self.form.open_wanted.connect(self._choose_job)
        self.questions.left.connect(lambda: self._turn_to(self.form))
        self.questions.answered.connect(self._show_plan)
        self.plan.back.clicked.connect(self._ask_again)
        self.plan.begin.clicked.connect(self._begin)
        self.opening.started.connect(lambda: self.screens.setEnabled(False))
        self.opening.finished.connect(lambda: self.screens.setEnabled(True))
        self.opening.done.connect(self._follow)
        self.opening.failed.connect(self.banner.show_error)
        self.steps.before_change = self._keep_typed_job
        self.steps.report_wanted.connect(lambda: self._save("report", "PDF (*.pdf)", ".pdf", self._report))
        self.steps.save.clicked.connect(lambda: self._save("job", JOB_FILES, ".toml", self._job_file))
        self.steps.keep.clicked.connect(self._keep_coefficients)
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
        engine = self.engine
        self._end()
        self.profile = engine.profile if engine else Profile()
        self.opening.start(lambda _: (Guide.resume(path, engine), []))

    def open_job(self, path: Path) -> None:
        """Its runs are taken as they are, and any further readings are typed."""
        if self.in_job() and not dialogs.confirm(self, "Leave the job that is under way?", "Leave it"):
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
        return typing and self.steps.readings.is_begun()

    def shut_down(self) -> None:
        self.opening.cancel()
        if guide := self.guide:
            self.steps.follow(None)
            guide.close()

    def showEvent(self, event: QShowEvent) -> None:
        # The profile may have been edited under Set-up in the meantime.
        stale = self.engine is not None and self.engine.profile is not self._loaded
        if stale and self.screens.currentWidget() is self.form and not self.form.touched:
            self._describe()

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
        self.banner.show_message(" ".join(warnings), "warning")
        self._turn_to(self.steps)
        self.steps.follow(guide, self.profile.rotation == "clockwise")
        if (operator := self.steps.operator) and operator.machine.stopped:
            operator.restore()

    def _keep_typed_job(self) -> None:
        """A typed job gets its session at its first change, so that a look at a job file leaves none."""
        if (guide := self.guide) and guide.engine is None and guide.journal.recorder is None:
            try:
                guide.record(self._session_path(guide.job))
            except OSError as error:
                self.banner.show_error(f"The job is not being recorded. {sentence(error)}")

    def _leave(self) -> None:
        guide = self.guide
        if guide is None:
            return
        recorder = guide.journal.recorder
        kept = "It can be resumed from Sessions." if recorder else "It is not recorded."
        if guide.result is None and not dialogs.confirm(self, f"Leave the job unfinished? {kept}", "Leave"):
            return
        self._end()
        if guide.engine is not None and recorder is not None:
            guide.engine.stop_recording()
        if recorder is not None:
            self.banner.show_message(
                f"The job is saved as {recorder.path}, and listed under Sessions.", "good"
            )

    def _end(self) -> None:
        self.shut_down()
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
        if guide is None:
            return
        suggestion = (
            to or Preferences.load().folder_for_sessions()
        ) / f"{file_stem(guide.job.name)} {what}{suffix}"
        if path := dialogs.save_path(self, f"Save the {what}", kinds, suggestion):
            try:
                write(guide, path)
            except (ValueError, OSError) as error:
                self.banner.show_error(sentence(error))
            else:
                self.banner.show_message(f"The {what} is saved as {path}.", "good")

    def _report(self, guide: Guide, path: Path) -> None:
        from app.report.job_sheet import SIMULATED, write_job_report

        recorder = guide.journal.recorder
        facts = [("Session", recorder.path.name)] if recorder else []
        warnings = [SIMULATED] * bool(guide.engine and guide.engine.info.simulated)
        write_job_report(guide.job, path, facts, warnings, self.steps.clockwise, overwrite=True)

    def _job_file(self, guide: Guide, path: Path) -> None:
        save_job(guide.job, path, overwrite=True)

    def _keep_coefficients(self) -> None:
        def write(guide: Guide, path: Path) -> None:
            profile = remember(self.profile, guide.job, guide.step.solution)
            if guide.engine is not None:
                # The coefficients hold only for the trigger that they were measured with.
                profile = profile.with_trigger(guide.engine.trigger)
                guide.engine.set_profile(profile)
            save_profile(profile, path, overwrite=True)

        self._save("profile", "Profiles (*.toml)", ".toml", write, profiles_folder())
