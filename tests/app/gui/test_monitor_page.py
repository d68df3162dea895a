import cmath
import math

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QLabel

from app.gui.monitor.page import VIEWS
from app.inputs.profile import Profile
from drivers import Block, Channel, Source, SourceError, SourceInfo

NAME = "<b>Fan & Co №2"


class Sines(Source):
    """1500 rpm, with 4 mm/s pk at 1x lagging by 60°, and 3 mm/s pk at 2x."""

    position, lost = 0, False

    def open(self):
        channels = (Channel(NAME, "m/s"), Channel("Tach", "V", is_tach=True))
        self.info = SourceInfo("Sines", 5000.0, channels)
        return self.info

    def read(self):
        if self.lost:
            raise SourceError("The card is unplugged.")
        theta = np.arange(self.position, self.position + 500) * math.tau / 200
        signal = 4e-3 * np.cos(theta - math.radians(60)) + 3e-3 * np.cos(2 * theta)
        tach = np.clip(8 * np.sin(theta), -1, 1)
        self.position += 500
        return Block(self.position - 500, np.array([signal, tach], np.float32))

    def close(self):
        pass


@pytest.fixture
def sines(desk):
    desk.connection.open(Sines(), Profile(name=NAME))
    desk.opened()
    desk.run(3)
    return desk


def test_the_figures_are_those_of_a_known_signal(sines):
    (tile,) = sines.tiles
    assert sines.go("Monitor").readouts.speed.text() == "1500"
    assert (tile.amplitude.text(), tile.unit.text(), tile.phase.text()) == ("4.00", "1x, mm/s pk", "60°")
    assert (tile.overall.text(), tile.badge.text()) == ("Overall 3.54 mm/s rms", "✓ Zone B")
    sines.run(3)  # a hint must last before it is shown
    assert "Strong 2x" in sines.go("Monitor").readouts.notices.text()
    assert not sines.window.bar.simulated.isVisible()


def test_units_and_habits_change_what_is_shown(sines):
    sines.window.bar.imperial_units.trigger()
    connection = sines.connection
    connection.adjust(connection.profile.with_habits(amplitude="pk-pk", phase="lead"), None)
    (tile,) = sines.tiles
    assert (tile.amplitude.text(), tile.unit.text()) == ("0.315", "1x, in/s pk-pk")
    assert (tile.phase.text(), tile.sense.text()) == ("300°", "phase lead")
    assert tile.overall.text() == "Overall 0.139 in/s rms"
    (vector,) = sines.view("Overview").vectors.polar.vectors
    assert vector.value == pytest.approx(cmath.rect(8 / 25.4, math.radians(-60)), abs=1e-3)


def test_the_waveform_has_a_mark_each_revolution(sines):
    plot = sines.view("Overview").wave.plot
    assert [at for at, _ in plot.marks.sets["tach"][0]] == pytest.approx([0, 40, 80, 120, 160], abs=0.01)
    x, y = plot.curves["wave"].getData()
    theta = x / 40 * math.tau
    assert y == pytest.approx(4 * np.cos(theta - math.radians(60)) + 3 * np.cos(2 * theta), abs=0.35)


def test_the_spectrum_cursor_goes_from_peak_to_peak_by_keyboard(sines, qtbot):
    view = sines.view("Spectrum")
    assert view.readout.text() == f"4.00 mm/s pk at 25.0 Hz (1.00x) · {NAME}"
    qtbot.keyClick(view.plot, Qt.Key.Key_PageUp)
    assert view.readout.text().startswith("3.00 mm/s pk at 50.0 Hz (2.00x)")
    qtbot.keyClick(view.plot, Qt.Key.Key_Right)
    assert view.readout.text().startswith("1.50 mm/s pk at 51.0 Hz")  # a Hann window's skirt
    view.home.click()
    view.axis.setCurrentText("Orders")
    view.decibels.click()
    view.harmonics.click()
    x, y = view.plot.curves["spectrum"].getData()
    assert (x[y.argmax()], y.max()) == pytest.approx((1, 20 * math.log10(4)), abs=0.02)
    assert [at for at, _ in view.plot.marks.sets["harmonics"][0]] == pytest.approx(range(2, 11), abs=0.01)


def test_a_click_near_a_peak_takes_the_peak(sines, qtbot):
    view = sines.view("Spectrum")
    qtbot.wait(10)
    view.plot.grab()
    at = view.plot.mapFromScene(view.plot.view.mapViewToScene(QPointF(52, 2)))
    qtbot.mouseClick(view.plot.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert view.readout.text().startswith("3.00 mm/s pk at 50.0 Hz")


def test_trends_and_orders_show_the_same_signal(sines):
    trends = sines.view("Trends")
    shown = [plot.curves["trend"].getData()[1][-1] for plot in trends.plots[:3]]
    assert shown == pytest.approx([5 / math.sqrt(2), 1500, 4], rel=0.005)
    assert trends.phase.curves["phase"].getData()[1][-1] == pytest.approx(60, abs=0.2)
    (row,) = sines.view("Polar").orders.table.rows()
    assert (row[0], row[1], row[3]) == (NAME, "4.00 mm/s pk at 60°", "3.00 mm/s pk")


def test_a_name_is_plain_text_on_every_page(sines):
    for name in VIEWS:
        sines.view(name)
    sines.go("Set-up")
    labels = [label for label in sines.window.findChildren(QLabel) if NAME in label.text()]
    assert len(labels) >= 4
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}
    assert not any("<b>" in label.toolTip() for label in [*labels, *sines.tiles])
    assert sines.view("Overview").wave.plot.plotItem.titleLabel.item.toPlainText() == f"Waveform: {NAME}"


def test_a_long_name_pushes_nothing_out_of_sight(sines, qtbot):
    sines.connection.adjust(sines.connection.profile.edited(channel=[{"name": "Bearing" * 40}]), None)
    plot, (tile,) = sines.view("Overview").wave.plot, sines.tiles
    qtbot.wait(20)
    assert tile.phase.visibleRegion().boundingRect().width() == tile.phase.width()
    assert plot.view.sceneBoundingRect().right() <= plot.width()
    assert sines.window.width() == 1366


def test_a_lost_card_is_told_and_its_values_are_marked_old(sines):
    sines.connection.engine.source.lost = True
    sines.run(1)
    assert "The card is unplugged." in sines.window.banner.text()
    assert "old" in sines.window.status.state.text()
    assert sines.window.status.again.isVisible()
    assert "unplugged" in sines.view("Alarms").log.rows()[0][2]


def test_hidden_plots_are_not_drawn(sines):
    curve = sines.view("Overview").wave.plot.curves["wave"]
    sines.view("Alarms")
    before = curve.getData()[0]
    sines.run(1)
    assert curve.getData()[0] is before or np.shares_memory(curve.getData()[0], before)


def test_an_alarm_is_shown_on_every_page_acknowledged_and_logged(desk):
    desk.simulate(seconds=4)
    status = desk.window.status
    assert not status.alarm.isVisible()
    desk.window.simulator.faults["sudden_unbalance"].click()
    desk.window.go("Start")
    desk.run(4)
    assert status.alarm.isVisible()
    assert "F8" in status.alarm.text()
    desk.key("F8")
    assert status.alarm.text().endswith("acknowledged")
    log = desk.view("Alarms").log.rows()
    assert (log[0][1], log[-1][1]) == ("Acknowledged", "Raised")
    assert any("1x vector has moved" in row[2] for row in log)


def test_a_coast_down_gives_bode_and_waterfall_with_the_true_critical_speeds(desk):
    desk.simulate()
    desk.key("F5")
    desk.run(desk.machine.spec.coast_down_seconds + 5)
    bode, truth = desk.view("Run-up"), desk.machine.truth.critical_rpm
    marked = [rpm for rpm, _ in bode.amplitude.marks.sets["criticals"][0]]
    assert marked
    assert all(min(abs(rpm / true - 1) for true in truth) < 0.02 for rpm in marked)
    assert f"{marked[0]:.0f}" in bode.summary.text()
    assert [rpm for rpm, _ in desk.view("Waterfall").plot.marks.sets["criticals"][0]] == marked
    desk.view("Run-up").clear.click()
    desk.look()
    assert not bode.amplitude.curves


def test_orbits_come_with_probe_pairs_and_the_arrows_choose_a_sensor(desk, qtbot):
    desk.simulate()
    assert "two sensors at one bearing" in desk.view("Orbit").empty.text()
    desk.simulate("compressor")
    x, _ = desk.view("Orbit").plots[0].curves["orbit"].getData()
    assert np.ptp(x) / 2 == pytest.approx(1e6 * abs(desk.machine.truth.total[0]), rel=0.1)
    desk.tiles[0].setFocus()
    qtbot.keyClick(desk.tiles[0], Qt.Key.Key_Down)
    assert desk.view("Spectrum").readout.text().endswith("Bearing 1 Y")


def test_a_dead_sensor_shows_no_reading(desk):
    desk.simulate()
    desk.machine.inject("dead_sensor", 1)
    desk.run(2)
    assert [(tile.amplitude.text() == "–", tile.badge.text()[0]) for tile in desk.tiles] == [
        (False, "✓"),
        (True, "✕"),
    ]
