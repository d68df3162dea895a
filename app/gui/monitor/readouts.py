"""The speed, and a tile for each sensor. Choosing a tile chooses the sensor that the plots show."""

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QButtonGroup, QGridLayout, QLabel, QSizePolicy

from app.engine.snapshot import Level, Snapshot
from app.gui import theme
from app.gui.connection import Connection
from app.gui.live import LiveView, health_tone
from app.gui.plots.polar import draw_symbol
from app.gui.theme import Tone
from app.gui.widgets import Badge, Banner, ElidedLabel, boxed, card, column, label, plain, row, scrolling
from balancing.conventions import figures
from dsp.levels import ZONE_MEANING

WIDTH = 330
HUGE_UP_TO, ROOMY_UP_TO = 2, 4  # sensors; with more, the tiles are small
ZONE_TONES: dict[str, Tone] = {"A": "good", "B": "good", "C": "warning", "D": "bad"}
NOTHING = "–"
_NO_SIGNAL = ("Flat", "Open", "Short")  # what is left of the 1x then is no reading


def _short(value: float) -> str:
    """In at most six characters, which is what a tile has room for."""
    texts = (figures(value), figures(value, 2), f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e"))
    return next((text for text in texts if len(text) <= 6), f"{value:.0e}")


class Tile(QAbstractButton):
    def __init__(self, series: int, of: int) -> None:
        super().__init__()
        roomy = of <= ROOMY_UP_TO
        self.series, self.roomy = series, roomy
        self.setCheckable(True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        size = "huge" if of <= HUGE_UP_TO else "big" if roomy else "heading"
        self.name = ElidedLabel(role="heading" if roomy else "")
        self.amplitude, self.phase, self.overall = label(role=size), label(role=size), label()
        self.unit, self.sense, self.badge = label(role="muted"), label(role="muted"), Badge()
        grid = QGridLayout(self)
        grid.setContentsMargins(*((12, 8, 12, 8) if roomy else (12, 6, 8, 6)))
        grid.setSpacing(0)
        heading = row(self.name, self.badge)
        heading.setContentsMargins(18, 0, 0, 0)
        heading.setStretch(0, 1)
        grid.addLayout(heading, 0, 0, 1, 2)
        if roomy:
            for r, c, widget in (
                (1, 0, self.amplitude),
                (1, 1, self.phase),
                (2, 0, self.unit),
                (2, 1, self.sense),
            ):
                grid.addWidget(widget, r, c)
            self.overall.setContentsMargins(0, 6, 0, 0)
            grid.addWidget(self.overall, 3, 0, 1, 2)
            grid.setColumnStretch(0, 3)
            grid.setColumnStretch(1, 2)
        else:
            for small in (self.unit, self.overall):
                theme.restyle(small, role="small")
            self.sense.setParent(self)
            self.sense.hide()
            heading.insertWidget(1, self.overall)
            grid.addLayout(row(self.amplitude, self.unit, None, self.phase, spacing=6), 1, 0, 1, 2)
        for child in self.findChildren(QLabel):
            child.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def sizeHint(self) -> QSize:
        layout = self.layout()
        assert layout is not None
        return layout.sizeHint()

    def show_level(self, level: Level, in_alarm: bool) -> None:
        sensor, habits = level.sensor, level.sensor.conventions
        self.name.setText(sensor.name)
        self.setAccessibleName(sensor.name)
        if level.vector is None or level.health.word in _NO_SIGNAL:
            self.amplitude.setText(NOTHING)
            self.phase.setText(NOTHING)
        else:
            amplitude, degrees = habits.reading_out(level.vector)
            self.amplitude.setText(_short(amplitude))
            self.phase.setText(f"{round(degrees) % 360}°" + ("" if self.roomy else f" {habits.phase}"))
        self.unit.setText(f"1x, {habits.vibration_label}")
        self.sense.setText(f"phase {habits.phase}")
        overall = NOTHING if level.overall is None else f"{sensor.overall_scale.text(level.overall)} rms"
        self.overall.setText(f"Overall {overall}" if self.roomy else overall)
        if level.health.light == "good" and level.zone:
            zone = f"Zone {level.zone}" if self.roomy and not in_alarm else level.zone
            self.badge.set(*((f"Alarm, {zone}", "bad") if in_alarm else (zone, ZONE_TONES[level.zone])))
            tip = f"ISO 20816-3 zone {level.zone}: {ZONE_MEANING[level.zone]}."
        elif level.health.light == "good" and in_alarm:
            self.badge.set("Alarm", "bad")
            tip = ""
        else:
            self.badge.set(level.health.word, health_tone(level.health))
            tip = level.health.advice
        self.setToolTip(plain(f"{sensor.name}\nOverall {overall}\n{tip}".strip()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}.get(Qt.Key(event.key()))
        if step is None:
            super().keyPressEvent(event)
        elif neighbour := self.group().button(self.series + step):
            neighbour.setChecked(True)
            neighbour.setFocus()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, chosen = theme.colours(), self.isChecked()
        edge = colours.text if self.hasFocus() else colours.accent if chosen else colours.grid
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(edge), 2.5 if chosen else 1))
            painter.setBrush(QColor(colours.card))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1.5, 1.5, -1.5, -1.5), 8, 8)
            at = QRectF(self.name.geometry()).center()
            at.setX(18)
            draw_symbol(painter, at, self.series, colours)


class Readouts(LiveView):
    chosen = Signal()

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.speed, self.state = label(NOTHING, "huge"), Badge()
        self.tiles: list[Tile] = []
        self._group = QButtonGroup(self)
        self._group.idToggled.connect(self._choose)
        self.notices = Banner()
        self._column = column(self.notices, None, spacing=3)
        content = boxed(self._column)
        # No name, however long, may push the figures out of sight.
        content.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._area = scrolling(content)
        unit = label("rpm", "muted")
        unit.setContentsMargins(0, 16, 0, 0)
        figures_row = row(self.speed, unit, None, column(None, self.state, None), spacing=6)
        figures_row.setContentsMargins(6, 0, 4, 0)
        speed = card(figures_row, margin=6)
        speed.setFixedHeight(72)
        self.setLayout(column(speed, self._area, spacing=4))
        self.setFixedWidth(WIDTH)

    @property
    def index(self) -> int:
        return max(0, self._group.checkedId())

    def draw(self, snapshot: Snapshot) -> None:
        if snapshot.levels and len(snapshot.levels) != len(self.tiles):
            self._build(len(snapshot.levels))
        self.speed.setText(f"{snapshot.rpm:.{int(snapshot.rpm < 100)}f}" if snapshot.rpm else NOTHING)
        tach = snapshot.tach_health
        if tach.light != "good":
            self.state.set(tach.word, health_tone(tach))
        else:
            self.state.set(*(("Steady", "good") if snapshot.steady else ("Changing", "info")))
        self.state.setToolTip(plain(tach.advice))
        for tile, level in zip(self.tiles, snapshot.levels, strict=False):
            tile.show_level(level, any(a.active and a.sensor == tile.series for a in snapshot.alarms))

    def _build(self, count: int) -> None:
        for tile in self.tiles:
            self._group.removeButton(tile)
            tile.hide()
            tile.deleteLater()
        self.tiles = [Tile(index, count) for index in range(count)]
        for index, tile in enumerate(self.tiles):
            self._group.addButton(tile, index)
            self._column.insertWidget(index, tile)
        self.tiles[0].setChecked(True)

    def _choose(self, index: int, checked: bool) -> None:
        if checked:
            self._area.ensureWidgetVisible(self.tiles[index], 0, 0)
            self.chosen.emit()


class SensorView(LiveView):
    """A view of the sensor that is chosen among the tiles."""

    def __init__(self, readouts: Readouts, *, fast: bool = False) -> None:
        super().__init__(readouts.connection, fast=fast)
        self._readouts = readouts
        readouts.chosen.connect(self.redraw)

    def draw(self, snapshot: Snapshot) -> None:
        if snapshot.levels:
            index = min(self._readouts.index, len(snapshot.levels) - 1)
            self.draw_sensor(snapshot, index, snapshot.levels[index])

    def draw_sensor(self, snapshot: Snapshot, index: int, level: Level) -> None:
        raise NotImplementedError
