"""The plots and tables of a shaft-line study, a tab each."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QBoxLayout, QComboBox, QWidget

from app.gui.plots import Plot
from app.gui.widgets import Table, column, label, row
from hardware_sim.shaftline import summary
from hardware_sim.shaftline.parts import RPM, Real
from hardware_sim.shaftline.steady import major_axis
from hardware_sim.shaftline.study import Study

DIRECTIONS = ("Horizontal", "Vertical")
_SHAPES_DRAWN = 4
_ORBIT_POINTS = 40_000


class View(QWidget):
    """Draws only while it can be seen."""

    def __init__(self) -> None:
        super().__init__()
        self._study: Study | None = None
        self._stale = False

    @classmethod
    def drawn(cls, latest: Callable[[], Study | None]) -> Self:
        """Drawn as part of its building, during which the window goes on answering."""
        view = cls()
        view._study = latest()
        view._redraw()
        return view

    def chooser(self, name: str, items: Sequence[str] = ()) -> QComboBox:
        box = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        box.setMaximumWidth(420)
        box.setAccessibleName(name)
        box.addItems(items)
        box.currentIndexChanged.connect(self._refresh)
        return box

    def show_study(self, study: Study) -> None:
        if study is not self._study:
            self._study = study
            self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._refresh()

    def _refresh(self) -> None:
        self._stale = not self.isVisible()
        if not self._stale:
            self._redraw()

    def _redraw(self) -> None:
        if self._study is not None:
            self.draw(self._study)
            for plot in self.findChildren(Plot):
                plot.show_all()

    def draw(self, study: Study) -> None:
        raise NotImplementedError


def _chosen(box: QComboBox, items: Sequence[str]) -> int:
    """Offers `items`, and keeps the place that was chosen."""
    index = min(max(box.currentIndex(), 0), len(items) - 1)
    if list(items) != [box.itemText(each) for each in range(box.count())]:
        box.blockSignals(True)
        box.clear()
        box.addItems(items)
        box.setCurrentIndex(index)
        box.blockSignals(False)
    return index


def _stations(study: Study) -> list[str]:
    return [f"At {position:.4g} m" for position in study.transient.stations]


def _against_time(plot: Plot, time: Real, values: Real, names: Sequence[str] = DIRECTIONS) -> None:
    plot.keep_only(range(len(names)))
    for index, name in enumerate(names):
        curve = plot.curve(index, time, values[:, index], series=index, name=name, dashed=False)
        curve.setDownsampling(auto=True, method="peak")


def _orbit_plot(unit: str) -> Plot:
    plot = Plot(f"Horizontal ({unit})", f"Vertical ({unit})")
    plot.view.setAspectLocked()
    return plot


def _draw_orbit(plot: Plot, points: Real) -> None:
    """Of a long run only the stretch around the widest swing is drawn: the rest would be a slow blot."""
    widest = int(np.hypot(*points.T).argmax())
    first = max(0, min(widest - _ORBIT_POINTS // 2, len(points) - _ORBIT_POINTS))
    curve = plot.curve("orbit", *points[first : first + _ORBIT_POINTS].T, series=2)
    curve.opts["pen"].setWidth(1)
    curve.updateItems()


def _wide_and_narrow(wide: QWidget | QBoxLayout, narrow: QWidget) -> QBoxLayout:
    line = row(wide, narrow)
    line.setStretch(0, 3)
    line.setStretch(1, 2)
    return line


class History(View):
    def __init__(self) -> None:
        super().__init__()
        self.station = self.chooser("Station")
        self.quantity = self.chooser("Quantity")
        self.motion, self.base, self.orbit = Plot(), Plot(), _orbit_plot("µm")
        plots = column(self.motion, self.base)
        plots.setStretch(0, 2)
        plots.setStretch(1, 1)
        self.setLayout(column(row(self.station, self.quantity, None), _wide_and_narrow(plots, self.orbit)))

    def draw(self, study: Study) -> None:
        transient, station = study.transient, _chosen(self.station, _stations(study))
        quantities = [
            ("Displacement", "Displacement (µm)", transient.displacement, 1e6),
            ("Acceleration", "Acceleration (m/s²)", transient.acceleration, 1.0),
        ]
        if study.disturbance:
            name = "Displacement, less the steady vibration"
            quantities.append((name, "Disturbance (µm)", study.disturbance.displacement, 1e6))
        _, axis, values, scale = quantities[_chosen(self.quantity, [entry[0] for entry in quantities])]
        self.motion.set_labels("Time (s)", axis)
        _against_time(self.motion, transient.time, values[:, station] * scale)
        _draw_orbit(self.orbit, transient.displacement[:, station] * 1e6)
        self.base.setVisible(study.event.shock is not None)
        self.base.set_labels("Time (s)", "Base (m/s²)")
        _against_time(self.base, transient.time, transient.base[:, 2:], [""])


class Loads(View):
    def __init__(self) -> None:
        super().__init__()
        self.support = self.chooser("Support")
        self.plot = Plot("Time (s)", "Load on the bearing (kN)")
        note = label("With the rotor's weight. Up is positive.", "muted")
        self.setLayout(column(row(self.support, note, None), self.plot))

    def draw(self, study: Study) -> None:
        support = _chosen(self.support, summary.support_names(study))
        _against_time(self.plot, study.transient.time, study.transient.bearing_loads[:, support] / 1e3)


class Contact(View):
    def __init__(self) -> None:
        super().__init__()
        self.stator, self.note = self.chooser("Stator"), label(role="muted")
        self.force, self.speed = Plot("Time (s)", "Normal force (kN)"), Plot("Time (s)", "Speed (rpm)")
        self.orbit = _orbit_plot("µm")
        plots = _wide_and_narrow(column(self.force, self.speed), self.orbit)
        self.setLayout(column(row(self.stator, self.note, None), plots))

    def draw(self, study: Study) -> None:
        transient = study.transient
        index = _chosen(self.stator, [rub.name for rub in transient.rubs])
        self.stator.setVisible(index >= 0)
        _against_time(self.speed, transient.time, transient.rpm[:, None], [""])
        if index < 0:
            self.note.setText("Add a [[contact]] to test a seal or a bearing.")
            self.force.keep_only()
            self.orbit.keep_only()
            return
        rub = transient.rubs[index]
        self.note.setText(summary.rub_sentence(rub))
        _against_time(self.force, transient.time, transient.contact_forces[:, index, None] / 1e3, [""])
        _draw_orbit(self.orbit, transient.contact_orbits[:, index] * 1e6)
        ring = rub.clearance * 1e6 * np.exp(1j * np.linspace(0, 2 * np.pi, 181))
        self.orbit.curve("stator", ring.real, ring.imag, series=1, name="Clearance")


class Modes(View):
    def __init__(self) -> None:
        super().__init__()
        self.plots = [Plot("Along the shaft (m)", direction) for direction in DIRECTIONS]
        self.setLayout(column(*self.plots))

    def draw(self, study: Study) -> None:
        line = study.model.line
        for plot, frequencies, shapes in zip(self.plots, study.frequencies, study.shapes, strict=True):
            plot.keep_only()
            for index, (frequency, shape) in enumerate(
                zip(frequencies[:_SHAPES_DRAWN], shapes, strict=False)
            ):
                name = f"{summary.figure(frequency, 4)} rad/s"
                plot.curve(index, study.model.nodes, shape, series=index, name=name)
            plot.lines("supports", [(support.position, "") for support in line.supports])
            # The legend gets the room to the right of the shaft.
            plot.fit((-0.02 * line.length, 1.25 * line.length), (-1.1, 1.1), exact_y=True)


class Response(View):
    def __init__(self) -> None:
        super().__init__()
        self.station = self.chooser("Station")
        self.size_plot, self.lag = Plot("Speed (rpm)", "1x (µm pk)"), Plot("Speed (rpm)", "Lag (°)")
        self.setLayout(column(row(self.station, None), self.size_plot, self.lag))

    def draw(self, study: Study) -> None:
        rpm, vectors = study.response_rpm, study.response[:, _chosen(self.station, _stations(study))]
        for index, name in enumerate(DIRECTIONS):
            vector = vectors[:, index]
            self.size_plot.curve(index, rpm, abs(vector) * 1e6, series=index, name=name)
            lag = np.angle(vector, deg=True) % 360
            lag[(vector == 0) | (abs(np.diff(lag, prepend=lag[0])) > 270)] = np.nan
            self.lag.curve(index, rpm, lag, series=index, dashed=True)
        self.size_plot.curve(2, rpm, major_axis(*vectors.T) * 1e6, series=2, name="Major axis")
        self.lag.fit(y=(0, 360), exact_y=True)
        for plot in (self.size_plot, self.lag):
            _mark_speeds(plot, study)


def _mark_speeds(plot: Plot, study: Study) -> None:
    plot.lines("running", [(study.model.line.rpm, "")])
    plot.lines(
        "onset", [] if study.onset_rpm is None else [(study.onset_rpm, "Unstable from here")], tone="bad"
    )
    plot.fit((0, 1.25 * study.response_rpm[-1]))
    plot.getAxis("left").setWidth(64)


class Stability(View):
    def __init__(self) -> None:
        super().__init__()
        self.note = label(role="muted", wrap=True)
        self.frequency, self.decrement = (
            Plot("Speed (rpm)", "Frequency (rad/s)"),
            Plot("Speed (rpm)", "Log decrement"),
        )
        self.setLayout(column(self.note, self.frequency, self.decrement))

    def draw(self, study: Study) -> None:
        self.note.setText(summary.stability_sentence(study))
        rpm, frequency, decrement, forward = study.campbell.T
        for plot, values in ((self.frequency, frequency), (self.decrement, decrement)):
            for index, name in enumerate(("Backward", "Forward")):
                chosen = forward == index
                curve = plot.curve(
                    name, rpm[chosen], values[chosen], series=index, name=name, line=False, points=True
                )
                curve.setSymbolSize(5)
            _mark_speeds(plot, study)
        ends = study.response_rpm[[0, -1]]
        self.frequency.curve("1x", ends, ends * RPM, series=2, name="1x")
        self.decrement.lines("limit", [(0, "")], vertical=False, tone="bad")
        least = float(decrement.min(initial=0))
        self.decrement.fit(
            y=(1.2 * least - 0.1, min(2.5, 1.2 * float(decrement.max(initial=0.1)))), exact_y=True
        )


class Figures(View):
    def __init__(self) -> None:
        super().__init__()
        self.which, self.table, self.note = (
            self.chooser("Table"),
            Table(name="Figures"),
            label(role="muted", wrap=True),
        )
        self.setLayout(column(row(self.which, None), self.table, self.note))

    def draw(self, study: Study) -> None:
        listings = summary.listings(study)
        listing = listings[_chosen(self.which, [listing.title for listing in listings])]
        self.table.set_header(listing.header)
        self.table.set_rows(listing.rows)
        self.note.setText(summary.method_sentence(study))
