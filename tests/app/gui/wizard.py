"""A user at the Balance page, who presses real buttons."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from balancing import QUESTIONS


class User:
    def __init__(self, desk):
        self.desk, self.qtbot = desk, desk.qtbot
        self.page = desk.go("Balance")
        self.steps = self.page.steps

    @property
    def guide(self):
        return self.page.guide

    def click(self, button):
        assert button.isVisible(), button.text()
        assert button.isEnabled(), button.text()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        self.settle()

    def settle(self):
        page = self.page
        while busy := [
            t for t in (self.steps.thinking, page.opening, page.saving, page.closing) if t.running
        ]:
            busy[0].wait()
        QApplication.processEvents()

    def type(self, line, text):
        line.setFocus()
        line.selectAll()
        line.insert(text)

    def answer(self, **answers):
        """Questions that are not named get the answer that is offered."""
        questions = self.page.questions
        for _ in QUESTIONS:
            if not questions.isVisible():
                break
            asked = questions.question
            key = answers.get(asked.key, asked.chosen(questions.job).key)
            self.click(questions.options[[option.key for option in asked.options].index(key)])
        assert self.page.plan.isVisible()

    def begin(self, **answers):
        self.click(self.page.form.next)
        self.answer(**answers)
        self.click(self.page.plan.begin)

    def wait(self, seconds=0.5):
        self.desk.connection.engine.wait(lambda: False, seconds)
        self.steps.poll()
        self.settle()

    def do_stage(self):
        """What the screen asks, on the simulated machine, until the guide moves on."""
        guide, steps = self.guide, self.steps
        before = guide.stage, len(guide.job.runs)
        if steps.simulate.isVisible():
            self.click(steps.simulate)
        if guide.stage == "hands_on":
            while "done" not in steps.banner.text():
                self.wait()
        if guide.stage in ("lock_out", "hands_on", "review"):
            self.click(steps.go)
        for _ in range(400):
            if (guide.stage, len(guide.job.runs)) != before:
                return
            self.wait()
        raise AssertionError(f"stuck at {guide.stage}: {steps.prompt.text()} {steps.banner.text()}")

    def go_on(self, until=lambda guide: False):
        while self.guide.result is None and not until(self.guide):
            self.do_stage()
