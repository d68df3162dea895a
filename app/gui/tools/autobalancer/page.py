"""The auto-balancer's dimensions on the left; its efficiency, limits and motion on the right."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w
from PySide6.QtWidgets import QDoubleSpinBox, QSpinBox, QTabWidget, QWidget

from app.gui.task import Progress, Task
from app.gui.tools.autobalancer import views
from app.gui.tools.autobalancer.form import Form
from app.gui.tools.model_file import ModelFile
from app.gui.widgets import Banner, Table, TaskBar, boxed, button, column, label, row, scrolling
from app.inputs.autobalancer import EXAMPLE, MAX_RATIO, MIN_RATIO, AutobalancerFile
from app.inputs.toml_file import parse_toml, validate
from balancing.autobalancer import summary
from balancing.autobalancer.design import Proposal, propose
from balancing.autobalancer.motion import MAX_REVOLUTIONS, Motion, simulate
from balancing.autobalancer.steady import steady_states


class Page(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.banner, self.offer, self.task, self.form = Banner(), Banner(), Task(self), Form()
        self.file = ModelFile(self, EXAMPLE, self.banner, self._text, self._open)
        self._proposed: AutobalancerFile | None = None
        self.use_button = button("Use it", self.use_proposal, "primary")
        self.offer.row.addWidget(self.use_button)
        self.propose_button = button("Propose a design", self.propose)

        self.efficiency, self.limits, self.history = views.Efficiency(), views.Limits(), views.History()
        self.table = Table(summary.HEADER, "The speeds asked for")
        self.ratio = QDoubleSpinBox(minimum=MIN_RATIO, maximum=MAX_RATIO, value=2.0, singleStep=0.1)
        self.revolutions = QSpinBox(minimum=1, maximum=MAX_REVOLUTIONS, value=100, singleStep=100)
        self.ratio.setAccessibleName("Speed ratio")
        self.revolutions.setAccessibleName("Revolutions")
        self.simulate_button, self.outcome = button("Simulate", self.simulate), label(wrap=True)
        asking = row(
            label("Speed ratio"),
            self.ratio,
            label("Revolutions"),
            self.revolutions,
            self.simulate_button,
            None,
        )
        self.tabs = QTabWidget()
        self.tabs.addTab(self.efficiency, "Efficiency")
        self.tabs.addTab(self.limits, "Stability and capacity")
        self.tabs.addTab(boxed(column(asking, self.outcome, self.history, margin=2)), "Simulation")
        self.tabs.addTab(self.table, "Figures")

        actions = row(button("Calculate", lambda: self.calculate(), "primary", "Enter"), self.propose_button)
        left = boxed(column(self.file.buttons(), scrolling(self.form), actions))
        left.setFixedWidth(390)
        right = column(TaskBar(self.task), self.banner, self.offer, self.tabs, spacing=4)
        right.setStretch(3, 1)
        self.setLayout(row(left, right, margin=8))

        self.form.entered.connect(self.calculate)
        self.form.edited.connect(self._edited)
        self.task.done.connect(self._finished)
        self.task.failed.connect(self.banner.show_error)
        self.file.start()

    def _text(self) -> str:
        return tomli_w.dumps({"version": 1} | self.form.data())

    def _open(self, text: str, path: Path) -> None:
        # A draft is our own writing, and comes back with any slip that it was left with.
        draft = path == self.file.draft
        self.form.fill(
            tomllib.loads(text) if draft else parse_toml(text, AutobalancerFile, path.name).model_dump()
        )
        self.calculate()

    def _edited(self) -> None:
        self.task.cancel()
        self.offer.clear()
        self.banner.show_message(
            "The plots are from before your changes. Press Enter to calculate.", "neutral"
        )

    def calculate(self, *, with_design: bool = False) -> AutobalancerFile | None:
        """Quick enough to need no thread. Returns what the form holds, if it is sound."""
        self.task.cancel()
        self.offer.clear()
        data = self.form.data()
        if not with_design:
            data.pop("design", None)
        try:
            given = validate(data, AutobalancerFile, "Check the form")
        except ValueError as error:
            self.banner.show_error(str(error))
            return None
        device = given.device()
        states, swept = steady_states(device, given.speed_ratios), summary.sweep(device, given.top_ratio)
        self.efficiency.draw(device, swept)
        self.limits.draw(device, swept)
        self.table.set_rows(summary.rows(device, states))
        self.history.draw(None)
        self.outcome.setText(
            "The pendulums are let go while the rotor runs. Choose a speed, and press Simulate."
        )
        warnings = summary.warnings(states)
        self.banner.show_message(
            " ".join([summary.overview(device, swept), *warnings]), "warning" if warnings else "info"
        )
        return given

    def _start(self, work: Callable[[Progress], Any], show: Callable[[Any], None]) -> None:
        self.task.start(lambda progress: (show, work(progress)))

    def _finished(self, outcome: tuple[Callable[[Any], None], Any]) -> None:
        show, result = outcome
        show(result)

    def simulate(self) -> None:
        if (given := self.calculate()) is None:
            return
        device, ratio, revolutions = given.device(), self.ratio.value(), self.revolutions.value()

        def show(motion: Motion) -> None:
            self.history.draw(motion)
            self.outcome.setText(
                summary.motion_sentence(motion, bool(steady_states(device, ratio).stable[0]))
            )

        self._start(lambda progress: simulate(device, ratio, revolutions, progress=progress), show)

    def propose(self) -> None:
        if (given := self.calculate(with_design=True)) is None:
            return
        if given.design is None:
            self.banner.show_error("Fill in the speed range and the reduction that you want.")
            return
        wish = given.design.wish()

        def show(proposal: Proposal) -> None:
            self._proposed = given.rebuilt(proposal)
            self.offer.show_message(summary.proposal_sentence(proposal), "good")

        self._start(lambda progress: propose(given.device(), wish, progress), show)

    def use_proposal(self) -> None:
        if self._proposed:
            self.form.fill(self._proposed.model_dump())
            self.calculate()
