"""The spectrum in Hz or orders, with a cursor and its harmonics."""

from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox

from app.engine.snapshot import Level, Snapshot
from app.gui.monitor.readouts import Readouts, SensorView
from app.gui.plots import Plot
from app.gui.plots.scale import round_up
from app.gui.widgets import ElidedLabel, button, card, chooser, column, row

SPANS = {10: "To 10x", 4: "To 4x", 40: "To 40x", 0: "Whole"}
HARMONICS = 10
DECIBELS_SHOWN = 80
_SNAP = 0.012  # of the width in view: a click this near a peak means the peak
_USUAL_HZ = 25.0  # stands for the speed while there is none


class CursorPlot(Plot):
    clicked = Signal(float)
    stepped = Signal(int)  # lines
    jumped = Signal(int)  # peaks

    def __init__(self) -> None:
        super().__init__(live=True)
        self.cursor_at: float | None = None
        self.scene().sigMouseClicked.connect(self._click)

    def _click(self, event: Any) -> None:
        self.clicked.emit(self.view.mapSceneToView(event.scenePos()).x())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            lines = 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            self.stepped.emit(lines if key == Qt.Key.Key_Right else -lines)
        elif key in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            self.jumped.emit(1 if key == Qt.Key.Key_PageUp else -1)
        else:
            super().keyPressEvent(event)

    def zoom(self, factor: float, about: float | None = None) -> None:
        super().zoom(factor, self.cursor_at)


class SpectrumView(SensorView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts, fast=True)
        self.plot = CursorPlot()
        self.plot.setToolTip("Click a peak, or move the cursor with Left, Right, Page Up and Page Down")
        self.plot.clicked.connect(self._snap)
        self.plot.stepped.connect(self._step)
        self.plot.jumped.connect(self._jump)
        self.readout = ElidedLabel()
        self.axis = chooser({"hz": "Hz", "orders": "Orders"}, "Frequency axis")
        self.span = chooser(SPANS, "Span")
        self.decibels, self.harmonics = QCheckBox("dB"), QCheckBox("Harmonics")
        self.home = button("Cursor to 1x", lambda: self._place(None))
        for box in (self.axis, self.span):
            box.setMinimumContentsLength(5)
            box.currentIndexChanged.connect(self._rescale)
        self.decibels.toggled.connect(self._rescale)
        self.harmonics.toggled.connect(self.redraw)
        self._hz: float | None = None  # None follows the 1x
        self._on_peak = True
        self._index, self._shown_hz, self._top = 0, 0.0, 0.0
        self.controls = row(self.readout, self.axis, self.span, self.decibels)
        self.controls.setStretch(0, 1)
        self.controls.setContentsMargins(8, 2, 6, 0)
        self.panel = column(self.controls, self.plot, spacing=0)
        self.setLayout(column(card(self.panel, margin=4)))

    def draw_sensor(self, snapshot: Snapshot, index: int, level: Level) -> None:
        spectrum, habits, plot = snapshot.spectrum, level.sensor.conventions, self.plot
        if not self.is_new(spectrum):
            return
        if spectrum is None:
            plot.keep_only()
            self.readout.setText("Spectrum")
            return
        self._index, hz, turning = index, spectrum.hz, snapshot.rpm / 60
        per_unit = self._hz_per_unit()
        wanted = self.span.currentData() * (turning or _USUAL_HZ) or hz[-1]
        if not wanted <= self._top < 1.6 * wanted:
            self._top = round_up(wanted)
        top = min(self._top, hz[-1]) if per_unit == 1 or not self.span.currentData() else wanted
        amplitude = spectrum.amplitude[index] * habits.amplitude_out(1.0)
        highest = float(amplitude[hz <= top].max()) or 1.0
        unit, y_range = habits.vibration_label, (0.0, 1.05 * highest)
        if self.decibels.isChecked():
            amplitude = 20 * np.log10(np.maximum(amplitude, 1e-9 * highest))
            peak = 20 * float(np.log10(highest))
            unit, y_range = f"dB re 1 {unit}", (peak - DECIBELS_SHOWN, peak)
        plot.set_labels("Frequency (Hz)" if per_unit == 1 else "Orders of the speed", unit)
        plot.fit((0.0, float(f"{top / per_unit:.3g}")), y_range)
        plot.signal("spectrum", hz / per_unit, amplitude, series=index)

        at = self._hz if self._hz is not None else turning or spectrum.peak(index, 0, top)[0]
        if self._on_peak:
            at, size = spectrum.peak(index, at - spectrum.resolution, at + spectrum.resolution)
        else:
            size = float(spectrum.amplitude[index, min(round(at / spectrum.resolution), len(hz) - 1)])
        self._shown_hz, plot.cursor_at = at, at / per_unit
        plot.lines("cursor", [(at / per_unit, "")], tone="bad")
        orders = range(2, HARMONICS + 1) if self.harmonics.isChecked() else ()
        plot.lines("harmonics", [(n * at / per_unit, f"{n}") for n in orders])
        order = f" ({at / turning:.2f}x)" if turning else ""
        self.readout.setText(f"{habits.format_amplitude(size)} at {at:.1f} Hz{order} · {level.sensor.name}")

    def _hz_per_unit(self) -> float:
        rpm = self.connection.snapshot.rpm
        return rpm / 60 if rpm and self.axis.currentData() == "orders" else 1.0

    def _rescale(self) -> None:
        self.plot.show_all()
        self.redraw()

    def _place(self, hz: float | None, on_peak: bool = True) -> None:
        self._hz, self._on_peak = hz, on_peak
        self.redraw()

    def _snap(self, x: float) -> None:
        if spectrum := self.connection.snapshot.spectrum:
            hz, reach = (
                x * self._hz_per_unit(),
                _SNAP * self.plot.view.viewRect().width() * self._hz_per_unit(),
            )
            self._place(
                float(np.clip(spectrum.peak(self._index, hz - reach, hz + reach)[0], 0, spectrum.hz[-1]))
            )

    def _step(self, lines: int) -> None:
        if spectrum := self.connection.snapshot.spectrum:
            line = np.clip(round(self._shown_hz / spectrum.resolution) + lines, 0, len(spectrum.hz) - 1)
            self._place(float(line * spectrum.resolution), on_peak=False)

    def _jump(self, way: int) -> None:
        if spectrum := self.connection.snapshot.spectrum:
            low, high = (x * self._hz_per_unit() for x in self.plot.view.viewRange()[0])
            peaks = tall_peaks(
                spectrum.amplitude[self._index] * ((low <= spectrum.hz) & (spectrum.hz <= high))
            )
            beyond = [
                hz for hz in peaks * spectrum.resolution if way * (hz - self._shown_hz) > spectrum.resolution
            ]
            if beyond:
                self._place(float(min(beyond) if way > 0 else max(beyond)))


class SpectrumPage(SpectrumView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts)
        self.panel.addLayout(row(self.harmonics, None, self.home, margin=6))


def tall_peaks(amplitude: np.ndarray, most: int = 12) -> np.ndarray:
    """The lines that the eye takes for peaks."""
    inner = amplitude[1:-1]
    lines = 1 + np.flatnonzero(
        (inner > amplitude[:-2]) & (inner >= amplitude[2:]) & (inner > 0.02 * inner.max())
    )
    return lines[np.argsort(amplitude[lines])[-most:]]
