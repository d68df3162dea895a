"""The path of the shaft or the housing at a bearing that has two sensors."""

import numpy as np

from app.engine.snapshot import Level, Snapshot
from app.gui.monitor.readouts import Readouts, SensorView
from app.gui.plots import Plot
from app.gui.plots.scale import round_up
from app.gui.widgets import Banner, card, column, label, row

NO_ORBIT = (
    "An orbit needs a turning rotor, and two sensors at one bearing that look in different directions. "
    "Give them the same bearing, and their angles, under Set-up. The simulated compressor has two such pairs."
)
_BLANK = 8  # points left out before the dot, whose gap shows which way the orbit runs


class OrbitView(SensorView):
    def __init__(self, readouts: Readouts) -> None:
        super().__init__(readouts, fast=True)
        self.plots = (Plot(live=True), Plot(live=True))
        self._cards = [card(plot, margin=4) for plot in self.plots]
        self._reach = 1.0
        for plot in self.plots:
            plot.view.setAspectLocked(True)
        self.empty = Banner()
        self.note = label(
            "Orders 1 to 3. The dot is the tach edge; the orbit runs from the gap through the dot.",
            "muted",
            wrap=True,
        )
        layout = column(self.empty, row(*self._cards), self.note, None)
        layout.setStretch(1, 1000)
        self.setLayout(layout)

    def draw_sensor(self, snapshot: Snapshot, index: int, level: Level) -> None:
        orbits = list(snapshot.orbits)
        if len(orbits) > len(self.plots):
            orbits.sort(key=lambda orbit: level.sensor.name not in orbit.name)
        orbits = orbits[: len(self.plots)]
        self.empty.show_message("" if orbits else NO_ORBIT)
        self.note.setVisible(bool(orbits))
        reach = max((float(np.abs([orbit.x, orbit.y]).max()) for orbit in orbits), default=1.0)
        if not 0.5 * self._reach < reach < self._reach:
            self._reach = round_up(1.15 * reach)
        for place, plot in enumerate(self.plots):
            self._cards[place].setVisible(place < len(orbits))
            if place >= len(orbits):
                plot.keep_only()
                continue
            orbit, both_ways = orbits[place], (-self._reach, self._reach)
            plot.set_labels(
                f"Horizontal ({orbit.scale.symbol})", f"Vertical ({orbit.scale.symbol})", orbit.name
            )
            plot.curve("orbit", orbit.x[:-_BLANK], orbit.y[:-_BLANK])
            plot.curve("tach", orbit.x[:1], orbit.y[:1], line=False, points=True)
            plot.fit(both_ways, both_ways, exact_y=True)
