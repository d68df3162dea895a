"""The latest run-up or coast-down as Bode, polar and waterfall plots, with its critical speeds."""

import numpy as np

from app.engine.snapshot import Level, Snapshot
from app.gui.monitor.readouts import Readouts, SensorView
from app.gui.monitor.trends import highest, phase_plot, show_phase
from app.gui.monitor.vectors import as_shown
from app.gui.plots import Plot, PolarPlot, Trace, Vector
from app.gui.plots.scale import thinned
from app.gui.widgets import button, card, column, label, row

NO_SWEEP = "Start or stop the machine, and its run-up or coast-down is drawn here."
NO_CRITICAL = "No critical speed is found so far."
WATERFALL_ORDERS = 4.3
WATERFALL_ROWS = 60
_TALLEST = 0.22  # of the range of speeds: the height of the waterfall's highest peak


class SweepView(SensorView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts)
        self.summary = label(wrap=True)
        self.clear = button("Clear", self._clear, tip="Forget the traces and the critical speeds")
        self.heading = row(self.summary, self.clear)
        self.heading.setStretch(0, 1)

    def describe(self, snapshot: Snapshot, level: Level) -> None:
        if snapshot.sweep is None:
            self.summary.setText(NO_SWEEP)
            return
        speeds = ", ".join(f"{rpm:.0f}" for rpm in snapshot.criticals)
        plural = "s" * (len(snapshot.criticals) > 1)
        found = f"Critical speed{plural}, from all sensors: {speeds} rpm." if speeds else NO_CRITICAL
        self.summary.setText(
            f"{'Run-up' if snapshot.sweep.rising else 'Coast-down'}, {level.sensor.name}. {found}"
        )

    def _clear(self) -> None:
        if self.connection.engine:
            self.connection.engine.clear_sweep()


class BodeView(SweepView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts)
        self.amplitude, self.phase, self.polar = Plot(live=True), phase_plot(), PolarPlot("1x")
        plots = row(card(self.amplitude, self.phase, margin=4, spacing=0), card(self.polar, margin=4))
        plots.setStretch(0, 3)
        plots.setStretch(1, 2)
        self.setLayout(column(self.heading, plots))

    def draw_sensor(self, snapshot: Snapshot, index: int, level: Level) -> None:
        sweep, habits = snapshot.sweep, level.sensor.conventions
        if not self.is_new(sweep, snapshot.criticals):
            return
        self.describe(snapshot, level)
        self.amplitude.set_labels("", f"1x ({habits.vibration_label})")
        self.phase.set_labels("Speed (rpm)", f"Phase {habits.phase} (°)")
        self.polar.face(self.connection.profile.clockwise, self.connection.profile.phase)
        if sweep is None:
            self.amplitude.keep_only()
            self.phase.keep_only()
            self.polar.show_vectors([], habits.vibration_label)
            return
        vectors = as_shown(sweep.vectors[:, index], habits)
        self.amplitude.curve("amplitude", sweep.rpm, np.abs(vectors), series=index)
        self.amplitude.fit(y=(0.0, highest(np.abs(vectors))))
        show_phase(self.phase, sweep.rpm, vectors, index)
        for plot in (self.amplitude, self.phase):
            plot.fit((0.0, 1.05 * float(sweep.rpm[-1])))
            marks = [(rpm, f"{rpm:.0f}" * (plot is self.amplitude)) for rpm in snapshot.criticals]
            plot.lines("criticals", marks, tone="warning")
        noted = [rpm for rpm in snapshot.criticals if sweep.rpm[0] < rpm < sweep.rpm[-1]] + [sweep.rpm[-1]]
        points = [
            Vector(
                complex(np.interp(rpm, sweep.rpm, vectors)), series=index, line=False, note=f"{rpm:.0f} rpm"
            )
            for rpm in noted
        ]
        self.polar.show_vectors(points, habits.vibration_label, [Trace(vectors, index)])


class WaterfallView(SweepView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts)
        self.plot = Plot("Frequency (Hz)", "Speed (rpm)", live=True)
        self.setLayout(column(self.heading, card(self.plot, margin=4)))

    def draw_sensor(self, snapshot: Snapshot, index: int, level: Level) -> None:
        sweep, plot = snapshot.sweep, self.plot
        if not self.is_new(sweep, snapshot.criticals):
            return
        self.describe(snapshot, level)
        if sweep is None or not sweep.waterfall:
            plot.keep_only()
            plot.set_labels("Frequency (Hz)", "Speed (rpm)")
            return
        fastest = float(sweep.rpm[-1])
        top = WATERFALL_ORDERS * fastest / 60
        rows = [
            (rpm, *thinned(spectrum.hz, spectrum.amplitude[index], (0, top), 300))
            for rpm, spectrum in sweep.waterfall[:: 1 + len(sweep.waterfall) // WATERFALL_ROWS]
        ]
        tallest = max(highest(amplitude) for _, _, amplitude in rows)
        gain = _TALLEST * fastest / tallest
        x = np.concatenate([np.append(hz, np.nan) for _, hz, _ in rows])
        y = np.concatenate([np.append(rpm + gain * amplitude, np.nan) for rpm, _, amplitude in rows])
        title = f"The tallest peak is {level.sensor.conventions.format_amplitude(tallest)}"
        plot.set_labels("Frequency (Hz)", "Speed (rpm)", title)
        plot.fit((0.0, top), (0.0, (1.05 + _TALLEST) * fastest), exact_y=True)
        plot.curve("spectra", x, y, series=index, thin=True)
        for order in (1, 2):
            plot.curve(
                order, [0, order * fastest / 60], [0, fastest], series=4 + order, name=f"{order}x", thin=True
            )
        marks = [(rpm, f"critical, {rpm:.0f} rpm") for rpm in snapshot.criticals]
        plot.lines("criticals", marks, vertical=False, tone="warning")
