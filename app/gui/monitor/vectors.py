"""The live 1x vectors with their error circles."""

from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from app.engine.snapshot import Level, Snapshot
from app.gui.live import LiveView
from app.gui.monitor.readouts import Readouts, SensorView
from app.gui.plots import PolarPlot, Vector
from app.gui.widgets import Table, card, column, label
from balancing.conventions import Conventions


def as_shown(vectors: Any, habits: Conventions) -> Any:
    """One vector or many, in the user's unit and sense of phase."""
    return (np.conj(vectors) if habits.phase == "lead" else vectors) * habits.amplitude_out(1.0)


class VectorView(SensorView):
    """Every sensor that has the chosen one's unit."""

    def __init__(self, readouts: Readouts, *, legend: bool = False) -> None:
        super().__init__(readouts, fast=True)
        self.polar, self._legend = PolarPlot(), legend
        self.setLayout(column(card(self.polar, margin=4)))

    def draw_sensor(self, snapshot: Snapshot, index: int, level: Level) -> None:
        habits, vectors = level.sensor.conventions, []
        for series, each in enumerate(snapshot.levels):
            if each.vector is not None and each.sensor.conventions == habits:
                u95 = each.u95 and habits.amplitude_out(each.u95)
                name = each.sensor.name if self._legend else ""
                vectors.append(Vector(complex(as_shown(each.vector, habits)), name, u95, series))
        if self._legend and level.baseline is not None:
            baseline = complex(as_shown(level.baseline, habits))
            vectors.append(Vector(baseline, series=index, dashed=True, note="baseline"))
        self.polar.title = f"1x, phase {habits.phase}"
        self.polar.face(self.connection.profile.clockwise, self.connection.profile.phase)
        self.polar.show_vectors(vectors, habits.vibration_label)


class OrderTable(LiveView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts.connection)
        self.table = Table(["Sensor", "1x", "± (95 %)", "2x", "3x"], "Orders")
        note = label("The true 1x lies inside its circle 95 times in 100.", "muted")
        self.setLayout(column(self.table, note, spacing=4))

    def draw(self, snapshot: Snapshot) -> None:
        rows = []
        for level in snapshot.levels:
            habits = level.sensor.conventions
            higher = [habits.format_amplitude(abs(order)) for order in level.harmonics[1:3]]
            first = "–" if level.vector is None else habits.format_vibration(level.vector)
            error = "–" if level.u95 is None else habits.format_amplitude(level.u95)
            rows.append([level.sensor.name, first, error, *[*higher, "–", "–"][:2]])
        self.table.set_rows(rows)
        self.table.fit_height(4)


class VectorPage(QWidget):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__()
        self.vectors, self.orders = VectorView(readouts, legend=True), OrderTable(readouts)
        layout = column(self.vectors, self.orders)
        layout.setStretch(0, 1)
        self.setLayout(layout)
