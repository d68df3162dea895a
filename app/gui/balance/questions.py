"""The questions about the machine, one at a time, and then the plan that their answers allow."""

import functools

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from app.gui.balance.sketches import Sketch
from app.gui.canvas import Canvas
from app.gui.theme import restyle
from app.gui.widgets import Banner, Table, button, card, column, label, one_press, row
from balancing import QUESTIONS, Job, answer, plan
from balancing.planning import Question

_MOST_OPTIONS = max(len(question.options) for question in QUESTIONS)


class Questions(QWidget):
    answered = Signal()
    left = Signal()  # backwards, past the first question

    def __init__(self) -> None:
        super().__init__()
        self.job = Job()
        self._index = 0
        self.count, self.title = label(role="muted"), label(role="title", wrap=True)
        self.hint, self.sketch = label(wrap=True), Canvas("A drawing of what is asked")
        self.options: list[QPushButton] = [
            one_press(button("", functools.partial(self._choose, number))) for number in range(_MOST_OPTIONS)
        ]
        for option in self.options:
            option.setMinimumSize(300, 48)
        self.back = button("Bac&k", lambda: self._move(-1))
        self.next = one_press(button("&Next", self._keep_answer, tip="Takes the answer that is marked"))
        words = column(None, self.count, self.title, self.hint, *self.options, None, spacing=12)
        halves = row(words, card(self.sketch), spacing=24)
        halves.setStretch(0, 4)
        halves.setStretch(1, 5)
        self.setLayout(column(halves, row(self.back, None, self.next), margin=12))

    @property
    def question(self) -> Question:
        return QUESTIONS[self._index]

    def ask(self, job: Job, *, from_end: bool = False) -> None:
        self.job, self._index = job, len(QUESTIONS) if from_end else -1
        self._move(-1 if from_end else 1)

    def _choose(self, number: int, *_: object) -> None:
        self.job = answer(self.job, self.question.key, self.question.options[number].key)
        self._move(1)

    def _keep_answer(self) -> None:
        self._choose(self.question.options.index(self.question.chosen(self.job)))

    def _move(self, way: int) -> None:
        index = self._index + way
        while 0 <= index < len(QUESTIONS) and not QUESTIONS[index].applies(self.job):
            index += way
        if not 0 <= index < len(QUESTIONS):
            (self.answered if way > 0 else self.left).emit()
            return
        self._index, question = index, QUESTIONS[index]
        self.count.setText(f"Question {sum(q.applies(self.job) for q in QUESTIONS[: index + 1])}")
        self.title.setText(question.text)
        self.hint.setText(question.hint)
        self.sketch.draw(Sketch((question.key,)))
        for number, shown in enumerate(self.options):
            shown.setVisible(number < len(question.options))
        for number, (option, shown) in enumerate(zip(question.options, self.options, strict=False), 1):
            held = option is question.chosen(self.job)
            shown.setText(f"{'● ' if held else '○ '}{option.text}")
            shown.setShortcut(str(number))
            restyle(shown, role="primary" if held else "")
            if held:
                shown.setFocus()


class PlanView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.text = label(role="title", wrap=True), label(wrap=True)
        self.warning, self.banner = Banner(), Banner()
        self.steps = Table(["Step", "What you do", "Starts"], "The plan")
        self.total = label(role="heading", wrap=True)
        self.back, self.begin = button("Bac&k"), one_press(button("Begi&n", role="primary"))
        parts = (self.title, self.text, self.warning, self.steps, self.total, self.banner)
        self.setLayout(column(*parts, row(self.back, None, self.begin), margin=12))
        self.setFocusProxy(self.begin)

    def show_plan(self, job: Job) -> None:
        chosen = plan(job)
        more = " or more" if job.drive == "clutch" else ""
        self.title.setText(f"The plan: {chosen.title[0].lower()}{chosen.title[1:]}")
        self.text.setText(chosen.text)
        self.warning.show_message(chosen.warning or "", "warning")
        self.steps.set_rows(
            [[str(number), step.title, f"{step.starts}{more}"] for number, step in enumerate(chosen.steps, 1)]
        )
        speeds = " Each start has a reading at each speed." * (chosen.two_speeds or len(job.speeds) > 1)
        more = "A trial weight that proves too light takes more, and so does a trim."
        self.total.setText(f"At least {chosen.starts} starts.{speeds} {more}")
        self.begin.setText("Begi&n anyway" if chosen.warning else "Begi&n")
        self.banner.clear()
