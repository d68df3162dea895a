import cmath
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from app.gui import theme
from app.gui.plots import Plot, PolarPlot, Vector
from app.gui.plots.scale import round_up, steady_range, thinned

NAME = "<b>Fan & Co {1}"


def contrast(one, other):
    """By WCAG 2."""

    def luminance(name):
        parts = np.array(QColor(name).getRgbF()[:3])
        return np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4) @ (
            0.2126,
            0.7152,
            0.0722,
        )

    dark, light = sorted(map(luminance, (one, other)))
    return (light + 0.05) / (dark + 0.05)


@pytest.mark.parametrize("c", [theme.LIGHT, theme.DARK], ids=lambda c: c.name)
def test_every_text_colour_is_readable(c):
    tones = [c.tone(tone) for tone in theme.TONES]
    pairs = [*itertools.product([c.text, *tones], [c.card, c.window]), (c.on_accent, c.accent)]
    pairs += [(colour, c.tint(colour)) for colour in tones] + [(colour, c.card) for colour in c.series]
    assert min(contrast(*pair) for pair in pairs) >= 4.5


@given(st.integers(2, 30_000), st.integers(0, 2**31))
def test_thinning_keeps_the_extremes_in_few_points(count, seed):
    y = np.random.default_rng(seed).standard_normal(count)
    x, kept = thinned(np.arange(count), y, (0, count), 400)
    assert (kept.min(), kept.max()) == (y.min(), y.max())
    assert len(x) == len(kept) <= 3 * 400


@given(st.floats(1e-12, 1e12))
def test_a_round_limit_holds_its_value_closely(value):
    assert value * (1 - 1e-6) <= round_up(value) <= 1.5001 * value


def test_a_range_stands_still_under_small_changes():
    shown = steady_range(None, -1, 1)
    assert steady_range(shown, -1.1, 0.9) == shown
    assert steady_range(shown, -3, 1)[0] < -3
    assert steady_range(shown, -0.1, 0.1)[1] < 0.2


def test_names_in_a_plot_stay_text(qtbot):
    plot = Plot(NAME, NAME, NAME)
    qtbot.addWidget(plot)
    plot.show()
    plot.curve("a", [0, 1], [0, 1], name=NAME)
    item = plot.plotItem
    texts = (item.titleLabel.item, item.getAxis("left").label, plot.legend.items[0][1].item)
    assert [text.toPlainText().strip() for text in texts] == [NAME] * 3


def test_a_zoom_outlives_new_data_until_home(qtbot):
    plot = Plot(live=True)
    qtbot.addWidget(plot)
    plot.fit((0, 100))
    qtbot.keyClick(plot, Qt.Key.Key_Plus)
    plot.fit((0, 200))
    assert plot.view.viewRange()[0] == pytest.approx([25, 75])
    qtbot.keyClick(plot, Qt.Key.Key_Home)
    assert plot.view.viewRange()[0] == pytest.approx([0, 200])


@pytest.mark.parametrize(("clockwise", "side"), [(True, 1), (False, -1)])
def test_polar_plot_paints_a_vector_where_its_angle_says(qtbot, clockwise, side):
    polar = PolarPlot(clockwise=clockwise)
    qtbot.addWidget(polar)
    polar.resize(400, 400)
    polar.show_vectors([Vector(cmath.rect(3, np.pi / 2), series=1), Vector(complex("nan"))])
    tip, centre = polar.position(3j), polar.position(0)
    assert side * (tip.x() - centre.x()) > 80
    assert tip.y() == pytest.approx(centre.y())
    assert polar.position(3).y() < centre.y()
    assert polar.grab().toImage().pixelColor(tip.toPoint()).name() == theme.colours().series[1]


def test_notes_on_close_points_cover_neither_each_other_nor_a_point(qtbot):
    polar = PolarPlot()
    qtbot.addWidget(polar)
    polar.show_vectors([Vector(cmath.rect(2, 2 + 0.03 * n), note=f"{2000 + n} rpm") for n in range(3)])
    image, area = QImage(400, 400, QImage.Format.Format_RGB32), QRectF(0, 0, 400, 400)
    with QPainter(image) as painter:
        boxes = [box for box, _ in polar.notes(painter, area)]
    assert len(boxes) == 3
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))
    assert not any(box.contains(polar.position(v.value, area)) for box in boxes for v in polar.vectors)
