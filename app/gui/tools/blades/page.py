"""A bladed wheel: its table on the left, and on the right the result, which follows every edit."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QComboBox, QTabWidget, QWidget

from app.gui.canvas import Canvas
from app.gui.task import Task
from app.gui.tools.shop.editor import TableEditor
from app.gui.tools.shop.table_file import TableFile
from app.gui.tools.shop.widgets import SettingChoice, SettingEdit, fill, labelled
from app.gui.widgets import Banner, Table, TaskBar, boxed, button, card, column, label, plain, row
from app.inputs.blade_tables import MEASURED, NOMINAL, RUNS, WHEEL, put_in_order
from app.report.wheel_result import ANGLES, WheelResult, model_rows
from app.report.wheel_sheet import draw_wheel, wheel_sheet
from balancing import NoAnswer
from balancing.blades.forces import DEVIATIONS

START = "Give the speed, the radius and a row for each blade, in slot order. Or try the example."


class Page(QWidget):
    def __init__(self) -> None:
        super().__init__()
        example = {"name": "Example fan wheel", "rpm": "5400", "radius": "180"}
        self.file = file = TableFile(self, WHEEL, 12, "fan-wheel.csv", example)
        self.runs = TableFile(self, RUNS, 8, "fan-solver-runs.csv")
        self.task = Task(self)
        self.result: WheelResult | None = None
        self.banner, self.doubts = Banner(), Banner()
        self.model = QComboBox()
        self.model.setAccessibleName("Gas forces")
        self.model.addItems(["Preset: a published fan", "Fit to my solver runs"])
        self.one_speed = QCheckBox("For this speed only")
        self.one_speed.setToolTip(
            plain("Lets mass and gas forces cancel each other, which holds at one speed.")
        )
        self.order = button("&Find the best order", self.find_order, "primary")
        self.adopt = button("Put table in this order", self.adopt_order)
        self.sheet = button("Build sheet…", self.save_sheet, tip="A PDF to print and take to the bench")

        top = labelled(
            SettingEdit(file, "rpm"), SettingEdit(file, "radius"), SettingEdit(file, "max_swaps", "any", 60)
        )
        top.insertWidget(top.count() - 1, self.one_speed)
        body = row(self._inputs(), self._results())
        body.setStretch(0, 5)
        body.setStretch(1, 4)
        bottom = row(*file.buttons(), self.sheet, None, self.adopt, self.order)
        layout = column(
            top, self.banner, self.doubts, TaskBar(self.task, "Ordering…"), body, bottom, margin=10, spacing=6
        )
        layout.setStretchFactor(body, 1)
        self.setLayout(layout)

        for each in (file, self.runs):
            each.changed.connect(self._refresh)
            each.said.connect(self.banner.show_message)
        file.replaced.connect(lambda: self.inputs.setCurrentIndex(int(file.table.has(*MEASURED))))
        self.runs.changed.connect(lambda: self.model.setCurrentIndex(int(any(self.runs.table.rows))))
        self.model.currentIndexChanged.connect(self._refresh)
        self.one_speed.toggled.connect(self._refresh)
        self.task.done.connect(self._show)
        self.task.failed.connect(self.banner.show_error)
        self._refresh()

    def _inputs(self) -> QTabWidget:
        file, runs = self.file, self.runs
        shown = ["name", *DEVIATIONS, "moment", "locked"]
        self.blades = TableEditor(file, lambda: ["slot"] * file.table.has("slot") + shown)
        edges = TableEditor(file, lambda: ["name", *MEASURED, *NOMINAL])
        solved = TableEditor(runs, lambda: [*DEVIATIONS, "fz", "fy"])
        advice = "Leading and trailing edge, in place of dx, dy and twist. One nominal row serves all."
        towards = {"next_slot": "the next slot", "previous_slot": "the previous slot"}
        wheel = card(
            labelled(SettingEdit(file, "name", width=300)),
            labelled(SettingEdit(file, "disc_unbalance", "0"), SettingEdit(file, "disc_angle")),
            labelled(SettingChoice(file, "y_towards", towards)),
            label(f"y is the axis across the blade in the solver runs. {ANGLES}", "muted", wrap=True),
            None,
        )
        self.inputs = tabs = QTabWidget()
        tabs.addTab(boxed(column(self.blades, self.blades.buttons())), "Blades")
        tabs.addTab(boxed(column(label(advice, "muted", wrap=True), edges, edges.buttons())), "Edge points")
        files = row(*runs.buttons(), labelled(SettingEdit(runs, "rpm", width=70)))
        tabs.addTab(boxed(column(files, solved, row(solved.buttons(), self.model))), "Solver runs")
        tabs.addTab(wheel, "Wheel")
        return tabs

    def _results(self) -> QTabWidget:
        self._wheel = Canvas("The wheel", "The wheel is drawn here once its table is whole.")
        self.tables = {name: Table(name=name) for name in ("Unbalance", "Speeds", "Slots", "Swaps", "Fit")}
        self.results = tabs = QTabWidget()
        tabs.addTab(card(self._wheel, margin=4), "Drawing")
        for name, table in self.tables.items():
            tabs.addTab(table, name)
        return tabs

    def unsaved(self) -> bool:
        return self.file.unsaved or self.runs.unsaved

    def find_order(self) -> None:
        if self.result:
            swaps = round(self.file.table.number(None, "max_swaps", 0)) or None
            self.task.start(partial(self.result.ordered, swaps, self.one_speed.isChecked()))

    def adopt_order(self) -> None:
        if self.result and self.result.ordering:
            with self.file.editing() as table:
                put_in_order(table, self.result.ordering.order)

    def shut_down(self) -> None:
        self.file.printing.wait()

    def save_sheet(self) -> None:
        if self.result:
            self.file.save_sheet(wheel_sheet, self.result)

    def _refresh(self) -> None:
        self.task.cancel()
        table, runs = self.file.table, self.runs.table if self.model.currentIndex() else None
        try:
            table.number(None, "max_swaps", 0)
            self._show(WheelResult.from_tables(table, runs))
        except (ValueError, NoAnswer) as error:
            self._show(None)
            # A table that is still being typed is no fault.
            self.banner.show_message(
                str(error) if any(table.rows) else START, "warning" if any(table.rows) else "info"
            )

    def _show(self, result: WheelResult | None) -> None:
        self.result = result
        self.order.setEnabled(result is not None)
        self.sheet.setEnabled(result is not None)
        self.adopt.setEnabled(bool(result and result.ordering and result.ordering.swaps))
        self._wheel.draw(partial(draw_wheel, result) if result else None)
        own = (
            f" Gas forces: {result.wheel.model.name.lower()}." if result and self.model.currentIndex() else ""
        )
        self.banner.show_message(result.headline + own if result else "", "info")
        self.doubts.show_message(" ".join(result.warnings) if result else "", "warning")
        fill(self.tables["Unbalance"], result.unbalances() if result else None)
        fill(self.tables["Speeds"], result.other_speeds() if result else None)
        fill(self.tables["Slots"], result.slots() if result else None)
        fill(self.tables["Swaps"], result.swaps() if result else None)
        fill(self.tables["Fit"], model_rows(result.wheel.model) if result else None)
