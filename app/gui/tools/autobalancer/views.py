"""The auto-balancer's plots. Speeds at which the efficiency is not reached are marked on every one."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from app.gui import theme
from app.gui.plots import Plot
from app.gui.widgets import column
from balancing.autobalancer.device import Autobalancer
from balancing.autobalancer.motion import Motion
from balancing.autobalancer.steady import SteadyStates, unstable_ranges


class SpeedPlot(Plot):
    def __init__(self, y_label: str) -> None:
        super().__init__("Speed over the critical speed", y_label)
        self._bands: list[pg.LinearRegionItem] = []
        self.getAxis("left").setWidth(72)

    def mark_unstable(self, swept: SteadyStates) -> None:
        while self._bands:
            self.removeItem(self._bands.pop())
        # A light wash of this red reads in either theme.
        wash = QColor(theme.DARK.bad)
        wash.setAlpha(45)
        ranges = unstable_ranges(swept)
        for span in ranges:
            self._bands.append(pg.LinearRegionItem(span, brush=wash, pen=pg.mkPen(None), movable=False))
            self._bands[-1].setZValue(-10)
            self.addItem(self._bands[-1], ignoreBounds=True)
        self.lines("unstable", [(low, "Unstable") for low, _ in ranges], tone="bad")
        self.fit((0, float(swept.ratios[-1])))


class Efficiency(SpeedPlot):
    def __init__(self) -> None:
        super().__init__("Efficiency (lower is better)")

    def draw(self, device: Autobalancer, swept: SteadyStates) -> None:
        ratios, reached = swept.ratios, swept.stable & ~swept.collides
        curves = (
            ("Exact", swept.efficiency, reached, 0),
            ("Formula", device.formula(ratios), reached, 1),
            ("Unstable: never reached", swept.efficiency, ~swept.stable, 6),
            ("Pendulums collide", swept.efficiency, swept.stable & swept.collides, 3),
        )
        self.keep_only()
        for name, values, where, series in curves:
            if where.any():
                self.curve(name, ratios, np.where(where, values, np.nan), series=series, name=name)
        self.lines("levels", [(1, "No device"), (device.limit, "Limit")], vertical=False)
        self.mark_unstable(swept)
        self.fit(y=(0, 2), exact_y=True)
        self.show_all()


class Limits(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.growth, self.capacity = SpeedPlot("Growth rate"), SpeedPlot("Unbalance (kg mm)")
        self.setLayout(column(self.growth, self.capacity))

    def draw(self, device: Autobalancer, swept: SteadyStates) -> None:
        ratios, capacity = swept.ratios, device.capacity(swept.ratios) * 1e3
        unbalance = device.rotor_mass * device.eccentricity * 1e3
        self.growth.curve("growth", ratios, swept.growth)
        self.growth.lines("zero", [(0, "")], vertical=False)
        self.capacity.curve("capacity", ratios, capacity, name="Most before the pendulums collide")
        self.capacity.curve("own", ratios[[0, -1]], [unbalance] * 2, series=1, name="This rotor's")
        self.capacity.fit(y=(0, 1.7 * max(capacity[-1], unbalance)), exact_y=True)
        for plot in (self.growth, self.capacity):
            plot.mark_unstable(swept)
            plot.show_all()


class History(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.deflection, self.angles = (
            Plot("Revolutions", "Deflection (mm)"),
            Plot("Revolutions", "Swing (°)"),
        )
        self.setLayout(column(self.deflection, self.angles))

    def draw(self, motion: Motion | None) -> None:
        for plot in (self.deflection, self.angles):
            plot.keep_only()
        if motion is None:
            return
        turns = motion.revolutions
        self.deflection.curve("free", turns, abs(motion.offset) * 1e3, name="With the device")
        self.deflection.curve("locked", turns[[0, -1]], [motion.locked * 1e3] * 2, series=1, name="Locked")
        for index, angle in enumerate(np.degrees(motion.angles.T)):
            self.angles.curve(index, turns, angle, series=index, name=f"Pair {index + 1}", dashed=False)
        for plot in (self.deflection, self.angles):
            for curve in plot.curves.values():
                curve.setDownsampling(auto=len(curve.xData) > 2, method="peak")
            if motion.collision is not None:
                plot.lines("collision", [(motion.collision, "Collision")], tone="bad")
            plot.getAxis("left").setWidth(64)
            values = np.concatenate([curve.yData for curve in plot.curves.values()])
            low, high = min(values.min(), 0), values.max()
            # Room above for the label, and to the right for the legend.
            plot.fit((0, 1.3 * turns[-1]), (1.1 * low, high + 0.25 * (high - low)), exact_y=True)
            plot.show_all()
