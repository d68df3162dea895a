"""Waveform, spectrum and polar plot at a glance."""

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from app.engine.snapshot import Floats, Level, Snapshot
from app.gui.live import titled
from app.gui.monitor.readouts import Readouts, SensorView
from app.gui.monitor.spectrum import SpectrumView
from app.gui.monitor.vectors import VectorView
from app.gui.plots import Plot
from app.gui.widgets import card, column


class WavePlot(Plot):
    """A signal against milliseconds, with a dashed line at each tach edge."""

    def __init__(self) -> None:
        super().__init__(live=True)
        self._span = (0.0, 0.0)

    def show_wave(
        self, seconds: Floats, values: np.ndarray, marks: Floats, series: int, *also: float
    ) -> None:
        """The values in `also` are kept in view too."""
        x = 1e3 * seconds
        # The speed wanders a little, and an axis that followed it would never stand still.
        if abs(x[-1] - self._span[1]) > 0.02 * x[-1] or abs(x[0] - self._span[0]) > 0.02 * x[-1]:
            self._span = (float(x[0]), float(x[-1]))
        self.fit(self._span, (min((float(values.min()), *also)), max((float(values.max()), *also))))
        self.signal("wave", x, values, series=series)
        self.lines("tach", [(1e3 * mark, "" if n else "tach") for n, mark in enumerate(marks)])


class WaveView(SensorView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts, fast=True)
        self.plot = WavePlot()
        self.setLayout(column(card(self.plot, margin=4)))

    def draw_sensor(self, snapshot: Snapshot, index: int, level: Level) -> None:
        sensor, wave = level.sensor, snapshot.waveform
        self.plot.set_labels(
            "Time (ms)", titled("Signal", sensor.wave_scale.symbol), f"Waveform: {sensor.name}"
        )
        if wave is None:
            self.plot.keep_only()
        else:
            self.plot.show_wave(wave.seconds, wave.sensors[index], wave.marks, index)


class Overview(QWidget):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__()
        self.wave, self.spectrum, self.vectors = (
            WaveView(readouts),
            SpectrumView(readouts),
            VectorView(readouts),
        )
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(8)
        grid.addWidget(self.wave, 0, 0)
        grid.addWidget(self.vectors, 0, 1)
        grid.addWidget(self.spectrum, 1, 0, 1, 2)
        for index, (across, down) in enumerate(((3, 6), (2, 5))):
            grid.setColumnStretch(index, across)
            grid.setRowStretch(index, down)
