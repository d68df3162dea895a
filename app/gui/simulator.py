"""The panel where a learner does to a simulated machine what hands would do to a real one."""

import functools
from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QSizePolicy

from app.engine.snapshot import Snapshot
from app.gui.connection import Connection
from app.gui.live import LiveView
from app.gui.theme import restyle
from app.gui.widgets import (
    Badge,
    Banner,
    button,
    card,
    chooser,
    column,
    label,
    named,
    plain,
    row,
    scrolling,
    set_options,
)
from hardware_sim import DEMO_MACHINES, Machine
from hardware_sim.faults import FAULTS

WIDTH = 296


class SimulatorPanel(LiveView):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.machines = chooser({name: name for name in DEMO_MACHINES}, "Simulated machine")
        self.machines.activated.connect(self._choose)
        self.description = label(role="muted", wrap=True)
        self.state = Badge()
        self.start = button("Start", self._start, "primary", "F5 starts and stops")
        self.stop = button("Stop", lambda: self._act(Machine.stop), tip="F5 starts and stops")
        self.speed = named(QDoubleSpinBox(decimals=0, singleStep=50, suffix=" rpm"), "Speed")
        self.speed.setKeyboardTracking(False)
        self.speed.valueChanged.connect(self._change_speed)

        self.plane = chooser({}, "Plane")
        self.weight = named(QLineEdit(), "Weight to fit")
        self.weight.returnPressed.connect(self._fit)
        self.fit = button("Fit", self._fit)
        self.remove = button("Take off", self._remove, tip="Takes every weight off this plane")
        self.fitted = label(wrap=True)
        self.turn_rotor = button("Turn the rotor 180°", lambda: self._act(Machine.turn_rotor))
        self.turn_elements = button("Turn the elements 180°", lambda: self._act(Machine.turn_elements))
        self.turn_elements.setToolTip("The pulleys, gears or coupling halves, on the shaft")
        self.reveal = QCheckBox("Show the true unbalance")
        self.reveal.toggled.connect(self.redraw)
        self.truth = label(role="muted", wrap=True)

        self.sensor = chooser({}, "Sensor that a sensor's fault strikes")
        self.faults = {name: QCheckBox(name.replace("_", " ").capitalize()) for name in FAULTS}
        for name, box in self.faults.items():
            box.setToolTip(plain(FAULTS[name]))
            box.clicked.connect(functools.partial(self._inject, name))
        self.banner = Banner()

        self.machines.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        for choice in (self.sensor, self.plane):
            choice.setSizePolicy(self.machines.sizePolicy())
        self.speed.setFixedWidth(118)
        cards = column(
            card(row(label("Machine", "heading"), self.machines), self.description,
                 row(self.state, self.speed), row(self.start, self.stop), margin=10, spacing=6),
            self.banner,
            card(row(label("Weights", "heading"), self.plane), self.weight, row(self.fit, self.remove),
                 self.fitted, self.turn_rotor, self.turn_elements, self.reveal, self.truth,
                 margin=10, spacing=6),
            card(row(label("Faults", "heading"), self.sensor), *self.faults.values(), margin=10, spacing=4),
            None,
        )  # fmt: skip
        cards.setContentsMargins(0, 8, 4, 8)
        self.setLayout(column(scrolling(cards)))
        self.setFixedWidth(WIDTH)

    def toggle_drive(self) -> None:
        machine = self.connection.machine
        if machine and machine.target_rpm:
            self._act(Machine.stop)
        else:
            self._start()

    def draw(self, snapshot: Snapshot) -> None:
        machine = self.connection.machine
        if machine is None:
            return
        if self.is_new(machine):
            self._describe(machine)
        habits, planes = self.connection.profile.conventions(), machine.spec.planes
        if machine.stopped:
            self.state.set("Stopped", "neutral")
        elif machine.at_speed:
            self.state.set("Running", "info")
        else:
            self.state.set("Ramping" if machine.target_rpm else "Coasting", "warning")
        restyle(self.start, role="" if machine.target_rpm else "primary")
        if machine.target_rpm and not self.speed.hasFocus():
            with QSignalBlocker(self.speed):
                self.speed.setValue(machine.target_rpm)
        lines = [f"{planes[p].name}: {habits.format_weight(w)}" for p, w in sorted(machine.weights.items())]
        lines = lines or ["No weights are on."]
        lines += ["The rotor is turned."] * machine.rotor_turned
        lines += ["The drive elements are turned."] * machine.elements_turned
        self.fitted.setText("\n".join(lines))
        self.truth.setVisible(self.reveal.isChecked())
        if self.reveal.isChecked():
            heavy = zip(planes, machine.truth.unbalance, strict=True)
            self.truth.setText("\n".join(f"{p.name}: {habits.format_weight(u / p.radius)}" for p, u in heavy))
        for name, box in self.faults.items():
            box.setChecked(name in machine.faults)

    def _describe(self, machine: Machine) -> None:
        spec, habits = machine.spec, self.connection.profile.conventions()
        self.machines.setCurrentText(spec.name)
        self.description.setText(spec.description)
        with QSignalBlocker(self.speed):
            self.speed.setRange(30, spec.max_rpm)
            self.speed.setValue(machine.target_rpm or spec.rpm)
        set_options(self.plane, {index: plane.name for index, plane in enumerate(spec.planes)})
        set_options(self.sensor, {index: sensor.name for index, sensor in enumerate(spec.sensors)})
        self.weight.setPlaceholderText(f"{habits.mass_unit} @ degrees, as 12@90")
        self.weight.setToolTip(f"Angles count from the mark, {habits.angle_sense}. Also: 12 @ hole 3")
        self.turn_rotor.setVisible(spec.can_turn_rotor)
        self.turn_elements.setVisible(spec.can_turn_elements)
        self.banner.clear()

    def _act(self, action: Callable[[Machine], object]) -> None:
        if machine := self.connection.machine:
            try:
                action(machine)
                self.banner.clear()
            except ValueError as error:
                self.banner.show_error(str(error))
            self.refresh()

    def _choose(self) -> None:
        machine, name = self.connection.machine, self.machines.currentText()
        if machine and name != machine.spec.name and not self.connection.simulate(name):
            self.machines.setCurrentText(machine.spec.name)

    def _start(self) -> None:
        self._act(lambda machine: machine.start(self.speed.value() if self.isVisible() else None))

    def _change_speed(self) -> None:
        if (machine := self.connection.machine) and machine.target_rpm:
            self._start()

    def _fit(self) -> None:
        def fit(machine: Machine) -> None:
            plane, habits = self.plane.currentIndex(), self.connection.profile.conventions()
            holes = habits.hole_angles(machine.spec.planes[plane].holes)
            if not self.weight.text().strip():
                raise ValueError("Type a weight first, such as 12@90.")
            machine.fit_weight(plane, habits.weight_in(self.weight.text(), holes))
            self.weight.clear()

        self._act(fit)

    def _remove(self) -> None:
        self._act(lambda machine: machine.remove_weights(self.plane.currentIndex()))

    def _inject(self, fault: str, *_: object) -> None:
        wanted, sensor = self.faults[fault].isChecked(), self.sensor.currentIndex()
        self._act(lambda machine: machine.inject(fault, sensor) if wanted else machine.clear_faults(fault))
