"""The wizard's steps: what each asks for, and what it shows."""

from functools import partial

from PySide6.QtWidgets import QBoxLayout, QTabWidget, QWidget

from app.gui.canvas import Canvas
from app.gui.tools.shop.editor import TableEditor
from app.gui.tools.shop.table_file import TableFile
from app.gui.tools.shop.widgets import SettingChoice, SettingEdit, fill, labelled
from app.gui.widgets import Table, boxed, card, column, label, row
from app.inputs.stack_table import dial_columns, read_dials, read_parts
from app.report.stack_drawing import draw_marks, draw_rotor
from app.report.stack_result import HOW_TO_SET, MOUNTINGS, StackResult
from app.report.stack_sheet import draw_final_check, draw_prediction
from balancing.assembly.centre_line import MEASURES
from balancing.assembly.search import TIME_LIMIT

HOW_TO_READ = (
    "At each part, zero both dials at mark 1 and read them at mark 3. Then zero at mark 2 and read at "
    "mark 4. A plunger that is pushed in reads plus."
)
PART_COLUMNS = ["name", "mass", "length", "bolts", "face_radius", "radial_limit", "face_limit", "face_side"]
JOINT_COLUMNS = ["length", "bolts", "position"]


def _side_by_side(left: QWidget | QBoxLayout, right: QWidget | QBoxLayout) -> QBoxLayout:
    layout = row(left, right)
    layout.setStretch(0, 3)
    layout.setStretch(1, 2)
    return layout


class Step(QWidget):
    editor: TableEditor | None = None

    def __init__(self, file: TableFile) -> None:
        super().__init__()
        self._file = file

    def check(self) -> None:
        """Raises ValueError while the step is not done."""

    def show_result(self, result: StackResult | None) -> None:
        """Called after every change to the table too."""

    def _draw_rotor(self, canvas: Canvas, assembly: str) -> None:
        table = self._file.table
        try:
            parts = read_parts(table)
            # The trials are read on V-blocks, whatever the rotor's own mounting.
            on_v_blocks = bool(assembly) or table.choice(None, "mounting", "v_blocks") == "v_blocks"
        except ValueError:
            canvas.draw(None)
            return
        positions = [part.second_position * (assembly == "second") for part in parts[:-1]]
        canvas.draw(
            partial(
                draw_rotor, parts=parts, positions=positions if assembly else None, on_v_blocks=on_v_blocks
            )
        )


class PartsStep(Step):
    def __init__(self, file: TableFile) -> None:
        super().__init__(file)
        self.editor = TableEditor(file, lambda: PART_COLUMNS, JOINT_COLUMNS)
        self._rotor = Canvas("The rotor", "The rotor is drawn here once its parts are entered.")
        sides = {"front": "Front faces (towards part 1)", "rear": "Rear faces (away from part 1)"}
        settings = labelled(
            SettingEdit(file, "name", width=210),
            SettingChoice(file, "mounting", MOUNTINGS),
            SettingChoice(file, "face_side", sides),
        )
        advice = label(
            "List the parts in order. On V-blocks the first and last are the journals; overhung, the first "
            "sits on the table.\n\nGive each part four marks, 90° apart, numbered the same way round on all, "
            "with mark 1 at a bolt hole.",
            wrap=True,
        )
        body = row(column(self.editor, self.editor.buttons()), card(advice, self._rotor))
        body.setStretch(0, 5)
        body.setStretch(1, 2)
        self.setLayout(column(settings, body))

    def check(self) -> None:
        read_parts(self._file.table)

    def show_result(self, result: StackResult | None) -> None:
        self._draw_rotor(self._rotor, "")


class ReadingsStep(Step):
    """`assembly` is reference, first or second."""

    def __init__(self, file: TableFile, assembly: str) -> None:
        super().__init__(file)
        self._assembly = assembly
        self.editor = TableEditor(file, lambda: ["name", *dial_columns(assembly)])
        self._task = label(role="heading", wrap=True)
        self._rotor = Canvas("Where each part's mark 1 stands")
        self._rotor.setVisible(assembly != "reference")
        drawings = row(self._rotor, Canvas("The four marks", drawing=draw_marks))
        self.setLayout(_side_by_side(self.editor, card(self._task, label(HOW_TO_READ, wrap=True), drawings)))

    def check(self) -> None:
        read_dials(self._file.table, self._assembly)

    def show_result(self, result: StackResult | None) -> None:
        self._draw_rotor(self._rotor, self._assembly)
        self._task.setText(self._instruction())

    def _instruction(self) -> str:
        if self._assembly == "reference":
            return (
                "Optional: the runout of each part's measured surfaces, read on the part alone. Empty is 0."
            )
        if self._assembly == "first":
            return "Bolt up the rotor with every mark 1 in line, and lay it on V-blocks."
        text = (
            "Turn every joint by half a turn, so that mark 3 meets mark 1. Lay the rotor on V-blocks again."
        )
        try:
            parts = read_parts(self._file.table)[:-1]
        except ValueError:
            return text
        odd = [
            f"Joint {k} cannot turn: leave it." if part.bolts == 1
            else f"Joint {k} has {part.bolts} bolts: set hole {part.second_position} on mark 1."
            for k, part in enumerate(parts, 1)
            if part.bolts % 2
        ]  # fmt: skip
        counting = ["Count the next part's holes from its mark 1 (hole 0) towards mark 2."]
        return " ".join([text, *odd, *(counting if "hole" in "".join(odd) else [])])


class PositionsStep(Step):
    def __init__(self, file: TableFile) -> None:
        super().__init__(file)
        self.joints, self._runouts, self._seats = (
            Table(name=name) for name in ("Joints", "Runouts", "Seats")
        )
        tabs = QTabWidget()
        tabs.addTab(self.joints, "Bolt positions")
        tabs.addTab(self._runouts, "Runout (µm)")
        tabs.addTab(self._seats, "Errors of each joint")
        tabs.setCornerWidget(boxed(labelled(SettingEdit(file, "time_limit", f"{TIME_LIMIT:g}", 60))))
        self._line = Canvas("The centre line before and after")
        settings = labelled(
            SettingChoice(file, "measure", {str(key): name for key, name in MEASURES.items()}),
            SettingEdit(file, "front_bearing", "first part"),
            SettingEdit(file, "rear_bearing", "last part"),
        )
        left = column(tabs, label(HOW_TO_SET, wrap=True))
        self.setLayout(column(settings, _side_by_side(left, card(self._line, margin=4))))

    def show_result(self, result: StackResult | None) -> None:
        fill(self.joints, result.joints() if result else None)
        fill(self._runouts, result.runouts() if result else None)
        fill(self._seats, result.seats() if result else None)
        self._line.draw(partial(draw_prediction, result) if result else None)


class FinalStep(Step):
    def __init__(self, file: TableFile) -> None:
        super().__init__(file)
        self.editor = TableEditor(file, lambda: ["name", *dial_columns("final"), "position"], JOINT_COLUMNS)
        self._line = Canvas("The centre line, predicted and measured", "Enter every reading to compare.")
        self._runouts = Table(name="Measured runouts")
        tabs = QTabWidget()
        tabs.addTab(card(self._line, margin=4), "Centre line")
        tabs.addTab(self._runouts, "Runout (µm)")
        self._task = label(wrap=True)
        left = column(self._task, self.editor, labelled(SettingEdit(file, "check_tolerance", "10")))
        self.setLayout(_side_by_side(left, tabs))

    def show_result(self, result: StackResult | None) -> None:
        held = "on the rotary table" if result and result.stack.mounting == "rotary_table" else "on V-blocks"
        self._task.setText(f"Build the rotor at these positions, and read it as before, {held}.")
        checked = result if result and result.check else None
        fill(self._runouts, checked.final_runouts() if checked else None)
        self._line.draw(partial(draw_final_check, checked) if checked else None)
