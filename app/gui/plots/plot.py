"""An x-y plot that follows the theme.

    plot = Plot("Speed (rpm)", "Amplitude (µm pk)")
    plot.curve("a", x, y, series=0, name="Bearing 1")    # the same key again replaces its data
    plot.lines("criticals", [(1480, "Critical")], tone="warning")

The wheel and + and - zoom, dragging pans, and Home or a double click shows everything again.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
import PySide6  # noqa: F401  (pyqtgraph takes the Qt binding that is loaded already)
from numpy.typing import ArrayLike, NDArray
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QFocusEvent, QFont, QKeyEvent, QMouseEvent, QResizeEvent

from app.gui import theme
from app.gui.plots.marks import Marks
from app.gui.plots.scale import steady_range, thinned
from app.gui.theme import Tone
from app.gui.turns import take_turn
from app.gui.widgets import plain

Range = tuple[float, float]
_MOST_BOLD_POINTS = 420


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """A `live` plot gives up smooth lines for speed, and is scaled by `fit` and not at every change."""

    _labels = ("", "", "")  # pyqtgraph sends a resize before `__init__` is through

    def __init__(self, x_label: str = "", y_label: str = "", title: str = "", *, live: bool = False) -> None:
        take_turn()
        super().__init__(enableMenu=False)
        self.live = live
        self.curves: dict[Hashable, Any] = {}
        self._styles: dict[Hashable, tuple[int, str, bool, bool, bool, bool]] = {}
        self._signals: dict[Hashable, tuple[NDArray[Any], NDArray[Any], int]] = {}
        self._ranges: list[Range | None] = [None, None]
        self._zoomed = False
        self.view = self.plotItem.getViewBox()
        self.view.sigRangeChangedManually.connect(self._hold_view)
        self.view.sigXRangeChanged.connect(self._redraw_signals)
        self.view.sigResized.connect(self._resized)
        self.legend = self.plotItem.addLegend(offset=(-8, 4), verSpacing=-4)
        self.plotItem.hideButtons()
        self.plotItem.showGrid(x=True, y=True, alpha=0.16)
        self.plotItem.layout.setContentsMargins(4, 8, 12, 4)
        self._small = QFont(self.font())
        self._small.setPixelSize(13)
        self.marks = Marks(self.view, self._small)
        for side in ("left", "bottom"):
            axis = self.plotItem.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(tickFont=self._small, maxTickLevel=1, maxTextLevel=1)
            if live:  # the grid and its figures are kept as a picture from frame to frame
                axis.setCacheMode(axis.CacheMode.DeviceCoordinateCache)
        if live:
            self.view.disableAutoRange()
            self.plotItem.getAxis("left").setWidth(68)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.set_labels(x_label, y_label, title)
        self._restyle()
        theme.signals.changed.connect(self._restyle)

    def sizeHint(self) -> QSize:
        return QSize(400, 220)

    def set_labels(self, x_label: str, y_label: str, title: str = "") -> None:
        if (x_label, y_label, title) != self._labels:
            self._labels = (x_label, y_label, title)
            self._write_labels()

    def curve(
        self,
        key: Hashable,
        x: ArrayLike,
        y: ArrayLike,
        *,
        series: int = 0,
        name: str = "",
        line: bool = True,
        points: bool = False,
        dashed: bool | None = None,
        thin: bool = False,
    ) -> Any:
        """Draw or redraw a curve; NaN breaks it. Named curves enter the legend, each with its own dash."""
        style = (series, name, line, points, bool(name) if dashed is None else dashed, thin)
        if self._styles.get(key) != style:
            take_turn()
            self.remove(key)
            kind = pg.PlotCurveItem if self.live and not points else pg.PlotDataItem
            self.curves[key] = kind(name=plain(name) or None, antialias=not self.live)
            self._styles[key] = style
            self.plotItem.addItem(self.curves[key])
            self._style_curve(key)
        self.curves[key].setData(np.asarray(x, float), np.asarray(y, float), connect="finite")
        return self.curves[key]

    def signal(self, key: Hashable, x: NDArray[Any], y: NDArray[Any], *, series: int = 0) -> None:
        """A long curve with rising `x`, drawn from just the points that the screen can show."""
        shown = thinned(x, y, self.view.viewRange()[0], int(self.view.width()))
        self.curve(key, *shown, series=series, thin=len(shown[0]) > _MOST_BOLD_POINTS)
        self._signals[key] = (x, y, series)

    def _resized(self, *_: object) -> None:
        self.marks.setRect(self.view.rect())
        for side in ("left", "bottom"):  # an axis reaches as far as its grid
            self.plotItem.getAxis(side).prepareGeometryChange()
            self.plotItem.getAxis(side).update()
        self._redraw_signals()

    def _redraw_signals(self, *_: object) -> None:
        for key, (x, y, series) in list(self._signals.items()):
            self.signal(key, x, y, series=series)

    def lines(
        self,
        key: Hashable,
        marks: Sequence[tuple[float, str]],
        *,
        vertical: bool = True,
        tone: Tone = "neutral",
    ) -> None:
        """Dashed lines across the plot, each a position and a label, in place of the last with this key."""
        if self.marks.sets.get(key) != (wanted := (list(marks), vertical, tone)):
            self.marks.sets[key] = wanted
            self.marks.update()

    def remove(self, key: Hashable) -> None:
        if key in self.curves:
            self.plotItem.removeItem(self.curves.pop(key))
            del self._styles[key]
            self._signals.pop(key, None)
        if self.marks.sets.pop(key, None):
            self.marks.update()

    def keep_only(self, keys: Iterable[Hashable] = ()) -> None:
        """Remove every other curve and set of lines; with no keys, all of them."""
        for key in {*self.curves, *self.marks.sets} - set(keys):
            self.remove(key)

    def fit(self, x: Range | None = None, y: Range | None = None, *, exact_y: bool = False) -> None:
        """Show `x` exactly and `y` with room to move, unless the user has zoomed."""
        if y is not None and not exact_y:
            y = steady_range(self._ranges[1], *y) if np.isfinite(y).all() else None
        for axis, wanted in enumerate((x, y)):
            if wanted is not None and wanted != self._ranges[axis] and np.isfinite(wanted).all():
                self._ranges[axis] = wanted
                if not self._zoomed:
                    self.view.setRange(**{("xRange", "yRange")[axis]: wanted}, padding=0)

    def show_all(self) -> None:
        self._zoomed = False
        self.view.enableAutoRange(enable=not self.live)
        if any(self._ranges):
            self.view.setRange(xRange=self._ranges[0], yRange=self._ranges[1], padding=0)

    def zoom(self, factor: float, about: float | None = None) -> None:
        self._hold_view()
        self.view.scaleBy(x=1 / factor, center=None if about is None else pg.Point(about, 0))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        if any(self._labels):
            self._write_title()
        super().resizeEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom(0.5 if key == Qt.Key.Key_Minus else 2)
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._hold_view()
            self.view.translateBy(x=self.view.viewRect().width() * (0.1 if key == Qt.Key.Key_Right else -0.1))
        elif key == Qt.Key.Key_Home:
            self.show_all()
        else:
            event.ignore()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.show_all()

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.view.setBorder(pg.mkPen(theme.colours().accent, width=2))
        self.view.update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.view.setBorder(None)
        self.view.update()

    def _hold_view(self, *_: object) -> None:
        self._zoomed = True

    def _write_labels(self) -> None:
        x_label, y_label, title = self._labels
        colours = theme.colours()
        for side, text in (("bottom", x_label), ("left", y_label)):
            self.plotItem.getAxis(side).setLabel(plain(text), color=colours.muted)
        self._write_title()
        self.setAccessibleName(title or f"{y_label} against {x_label}")

    def _write_title(self) -> None:
        # pyqtgraph would widen the plot beyond its widget to make room for a long one.
        title = self.fontMetrics().elidedText(
            self._labels[2], Qt.TextElideMode.ElideRight, self.width() - 110
        )
        self.plotItem.setTitle(plain(title) or None, color=theme.colours().text, size="15px")

    def _style_curve(self, key: Hashable) -> None:
        series, _, line, points, dashed, thin = self._styles[key]
        colour, item = theme.colours().of_series(series), self.curves[key]
        dash = theme.DASHES[series % len(theme.DASHES) if dashed else 0]
        # Qt is many times slower with a wide pen, which tells on long curves.
        item.setPen(pg.mkPen(colour, width=1 if thin else 2, style=dash) if line else None)
        if points:
            item.setSymbol(theme.SYMBOLS[series % len(theme.SYMBOLS)])
            item.setSymbolBrush(colour)
            item.setSymbolPen(None)
            item.setSymbolSize(9)

    def _restyle(self) -> None:
        colours = theme.colours()
        self.setBackground(colours.card)
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).setPen(colours.muted)
            self.plotItem.getAxis(side).setTextPen(colours.muted)
        backing = QColor(colours.card)
        backing.setAlpha(215)
        self.legend.setBrush(backing)
        self.legend.setLabelTextColor(colours.text)
        for _, name in self.legend.items:
            name.setText(name.text)
        self._write_labels()
        for key in self.curves:
            self._style_curve(key)
