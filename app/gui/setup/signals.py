"""What the inputs give now: each sensor's signal and health, and the tach with its trigger level."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from app.engine.snapshot import Snapshot
from app.gui import theme
from app.gui.connection import Connection
from app.gui.live import LiveView, health_tone, titled
from app.gui.monitor.overview import WavePlot
from app.gui.plots.scale import thinned
from app.gui.widgets import Badge, ElidedLabel, boxed, button, card, column, label, row, scrolling

_KEY_STEP = 0.03  # of the plot's height
_SETTLE_MILLISECONDS = 300


class Sparkline(QWidget):
    def __init__(self, series: int) -> None:
        super().__init__()
        self._series = series
        self.values = np.zeros(0)
        self.setMinimumSize(90, 26)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: QPaintEvent) -> None:
        values = np.nan_to_num(self.values)
        if len(values) < 2:
            return
        x, y = thinned(np.linspace(0, self.width(), len(values)), values, (0, self.width()), self.width())
        low, high = float(y.min()), float(y.max())
        y = self.height() / 2 - (y - (low + high) / 2) * min(0.85 * self.height(), 90) / (high - low or 1)
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.colours().of_series(self._series)))
            painter.drawPath(pg.arrayToQPath(x, y, connect="all", finiteCheck=False))


class SensorSignals(LiveView):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.rows: list[tuple[ElidedLabel, Sparkline, QLabel, Badge]] = []
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(0)
        self._grid.setColumnStretch(1, 1)
        self.advice = label(role="muted", wrap=True)
        signals = boxed(column(self._grid))
        self.title = ElidedLabel("Live signals", "heading")
        area = scrolling(signals)
        area.setStyleSheet("QScrollArea, QScrollArea > QWidget > QWidget { background: transparent; }")
        self.setLayout(column(card(self.title, self.advice, area, margin=10, spacing=4)))

    def draw(self, snapshot: Snapshot) -> None:
        if len(self.rows) != len(snapshot.levels):
            self._build(len(snapshot.levels))
        # The form beside them may describe a card that is not connected yet.
        engine = self.connection.engine
        self.title.setText(f"Live signals from {engine.info.name}" if engine else "Live signals")
        advice = [] if engine else ["Connect, and each sensor's signal and health show here."]
        for index, (level, widgets) in enumerate(zip(snapshot.levels, self.rows, strict=True)):
            name, line, size, health = widgets
            name.setText(level.sensor.name)
            size.setText(
                "" if level.overall is None else f"{level.sensor.overall_scale.text(level.overall)} rms"
            )
            health.set(level.health.word, health_tone(level.health))
            line.values = snapshot.waveform.sensors[index] if snapshot.waveform else np.zeros(0)
            line.update()
            if level.health.light == "bad":
                advice.append(f"{level.sensor.name}: {level.health.advice}")
        self.advice.setText("\n".join(advice[:2]))
        self.advice.setVisible(bool(advice))

    def _build(self, count: int) -> None:
        for widget in (widget for widgets in self.rows for widget in widgets):
            widget.hide()
            widget.deleteLater()
        self.rows = [(ElidedLabel(), Sparkline(n), label(role="small"), Badge()) for n in range(count)]
        for n, (name, line, size, health) in enumerate(self.rows):
            name.setFixedWidth(124)
            self._grid.addWidget(name, 2 * n, 0, Qt.AlignmentFlag.AlignBottom)
            self._grid.addWidget(size, 2 * n + 1, 0, Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(line, 2 * n, 1, 2, 1)
            self._grid.addWidget(health, 2 * n, 2, 2, 1, Qt.AlignmentFlag.AlignVCenter)


class TachPlot(WavePlot):
    level_moved = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        options = {"position": 0.12, "anchors": [(0, 1), (0, 1)]}
        self.line = pg.InfiniteLine(angle=0, movable=True, label="level {value:.3g}", labelOpts=options)
        self.line.addMarker("<|>", 0.985, 14)
        self.line.setCursor(Qt.CursorShape.SizeVerCursor)
        self.line.setZValue(10)
        self.plotItem.addItem(self.line, ignoreBounds=True)
        self.view.setMouseEnabled(x=True, y=False)
        self.pending = QTimer(self, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self.pending.timeout.connect(self._tell)
        self.line.sigPositionChangeFinished.connect(self._tell)
        self._colour_line()
        theme.signals.changed.connect(self._colour_line)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            step = _KEY_STEP * self.view.viewRect().height()
            self.line.setPos(
                QPointF(0, self.line.value() + (step if event.key() == Qt.Key.Key_Up else -step))
            )
            self.pending.start()
        else:
            super().keyPressEvent(event)

    def _tell(self, *_: object) -> None:
        self.level_moved.emit(float(f"{self.line.value():.4g}"))

    def _colour_line(self) -> None:
        colours = theme.colours()
        self.line.setPen(pg.mkPen(colours.warning, width=2))
        self.line.setHoverPen(pg.mkPen(colours.warning, width=6))
        self.line.label.setColor(colours.warning)
        self.line.label.fill = pg.mkBrush(colours.card)


class TachSignal(LiveView):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.plot, self.health, self.words = TachPlot(), Badge(), label(role="muted", wrap=True)
        self.automatic = button("Find the level", tip="Take the trigger level from the signal again")
        self.is_asking = False  # the engine has not yet answered a new level
        heading = row(label("Tach", "heading"), self.health, None, self.automatic)
        inside = column(heading, self.plot, self.words, None, spacing=2)
        inside.setStretch(1, 100)
        self.setLayout(column(card(inside, margin=10)))

    def draw(self, snapshot: Snapshot) -> None:
        engine, wave, trigger, plot = self.connection.engine, snapshot.waveform, snapshot.trigger, self.plot
        health = snapshot.tach_health
        self.health.set(health.word, health_tone(health) if engine else "neutral")
        self.automatic.setEnabled(engine is not None and self.connection.profile.tach.level is not None)
        plot.setVisible(wave is not None and wave.tach is not None)
        if engine is None or wave is None or wave.tach is None:
            plot.keep_only()
            self.words.setText(health.advice if engine else "Its pulses and trigger level show here.")
            return
        level = trigger.level if trigger else float(wave.tach.min() + wave.tach.max()) / 2
        unit = engine.info.channels[engine.sensors.tach or 0].unit
        plot.set_labels("Time (ms)", titled("Signal", unit))
        plot.show_wave(wave.seconds, wave.tach, wave.marks, 7, level)
        if not (plot.line.moving or plot.pending.isActive() or self.is_asking):
            plot.line.setValue(level)
        setting = f"{trigger.describe().capitalize()}. " if trigger else ""
        repairs = (
            f"{snapshot.missed} missed, {snapshot.strays} stray. "
            if snapshot.missed + snapshot.strays
            else ""
        )
        self.words.setText(setting + repairs + (health.advice or "Drag the line, or press Up and Down."))
