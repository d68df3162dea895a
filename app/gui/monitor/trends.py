"""Overall level, 1x and speed since the start."""

import numpy as np
from PySide6.QtWidgets import QGridLayout

from app.engine.sensors import Sensor
from app.engine.snapshot import Floats, Level, Snapshot, Trend
from app.gui.monitor.readouts import Readouts, SensorView
from app.gui.monitor.vectors import as_shown
from app.gui.plots import Plot
from app.gui.plots.scale import round_up
from app.gui.widgets import card

_TIME_UNITS = ((7200, 3600, "h"), (300, 60, "min"), (0, 1, "s"))  # from so many seconds on
_MOST_PHASES = 2000
ZONE_BORDERS = ("B", "C", "D")  # each written above the limit at which it begins


def highest(values: Floats) -> float:
    return float(np.max(values, where=np.isfinite(values), initial=0.0)) or 1.0


def show_phase(plot: Plot, x: Floats, vectors: np.ndarray, series: int) -> None:
    """From 0 to 360°, with no stroke across the plot where it wraps."""
    step = 1 + len(x) // _MOST_PHASES
    x, degrees = x[::step], np.degrees(np.angle(vectors[::step])) % 360
    wraps = 1 + np.flatnonzero(np.abs(np.diff(degrees)) > 180)
    plot.curve(
        "phase",
        np.insert(x, wraps, x[wraps]),
        np.insert(degrees, wraps, np.nan),
        series=series,
        thin=len(x) > 400,
    )
    plot.fit(y=(-15, 375), exact_y=True)


def phase_plot() -> Plot:
    plot = Plot(live=True)
    plot.plotItem.getAxis("left").setTickSpacing(levels=[(90, 0)])
    return plot


class TrendView(SensorView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts)
        self.overall, self.speed, self.amplitude = Plot(live=True), Plot(live=True), Plot(live=True)
        self.phase, self._per_unit = phase_plot(), 1
        self.plots = (self.overall, self.speed, self.amplitude, self.phase)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(8)
        for place, plot in enumerate(self.plots):
            grid.addWidget(card(plot, margin=4), *divmod(place, 2))

    def draw_sensor(self, snapshot: Snapshot, index: int, level: Level) -> None:
        engine, player, sensor = self.connection.engine, self.connection.player, level.sensor
        stored = player.tape.trends if player else None
        if self.is_new(stored or snapshot.trend):
            whole = player.tape.trend(engine.sensors) if engine and player else None
            self._draw_trend(whole or snapshot.trend, index, sensor)
        for plot in self.plots:
            plot.lines("now", [(snapshot.seconds / self._per_unit, "")] if stored else [], tone="info")

    def _draw_trend(self, trend: Trend | None, index: int, sensor: Sensor) -> None:
        if trend is None:
            for plot in self.plots:
                plot.keep_only()
            return
        per_unit, unit = next((size, name) for least, size, name in _TIME_UNITS if trend.seconds[-1] >= least)
        self._per_unit = per_unit
        x, habits, scale = trend.seconds / per_unit, sensor.conventions, sensor.overall_scale
        titles = (
            (f"{scale.symbol} rms", f"Overall: {sensor.name}"),
            ("rpm", "Speed"),
            (habits.vibration_label, "1x amplitude"),
            ("degrees", f"1x phase {habits.phase}"),
        )
        first = float(np.floor(x[0]))
        for plot, (y_label, title) in zip(self.plots, titles, strict=True):
            plot.set_labels(f"Time ({unit})", y_label, title)
            plot.fit((first, first + round_up(max(x[-1] - first, 10 / per_unit))))
        vectors = as_shown(trend.vectors[:, index], habits)
        for plot, values in (
            (self.overall, trend.overall[:, index] / scale.si),
            (self.speed, trend.rpm),
            (self.amplitude, np.abs(vectors)),
        ):
            plot.signal("trend", x, values, series=index)
            plot.fit(y=(0.0, highest(values)))
        show_phase(self.phase, x, vectors, index)
        limits = self.connection.profile.zones.in_si() if sensor.overall_quantity == "velocity" else ()
        borders = [(limit / scale.si, name) for limit, name in zip(limits, ZONE_BORDERS, strict=False)]
        self.overall.lines("zones", borders, vertical=False)
        alarm = [(sensor.overall_limit / scale.si, " " * 6 + "alarm")] if sensor.overall_limit else []
        self.overall.lines("alarm", alarm, vertical=False, tone="bad")
