import math

import pytest
from PySide6.QtCore import QPointF, Qt

from app.gui.setup import fields
from app.inputs import profile as tables
from app.inputs.plane_table import PlaneTable
from app.inputs.profile import load_profile, parse_profile
from drivers import Device, SimulatedSource
from hardware_sim import demo_machine
from tests.drivers.ni.conftest import install  # noqa: F401
from tests.drivers.ni.standin import CHASSIS, NI_9234

FULL = """
name = "<b>Вентилятор №2"
rpm = [1480, 900]
rotor_mass = "100 lb"
unit = "mm/s"
influence = [["3@0", "2@180"], ["5@0", "2@90"]]
[device]
name = "Dev1"
[tach]
terminal = "ai3"
level = 1.23456789012345
[zones]
limits = [1, 2.5, 6]
[[channel]]
terminal = "ai0"
sensitivity = "100 mV/g"
iepe = false
[[channel]]
terminal = "ai1"
sensitivity = 98.5
[[plane]]
radius = 254
holes = [0, 45.5, 180]
box = ["4 x 2.5", 5]
[[plane]]
holes = 12
blocked = [3]
"""


def type_in(form, key, text):
    editor = form.editors[key]
    (editor.setEditText if hasattr(editor, "setEditText") else editor.setText)(text)


@pytest.fixture
def card(desk, monkeypatch):
    """A card is found, and whatever is wired to it gives the fan. The list holds each wiring asked for."""
    wirings = []

    def make_source(profile):
        wirings.append(profile.inputs())
        machine = demo_machine()
        machine.start(at_once=True)
        return SimulatedSource(machine, real_time=False)

    device = Device("Dev1", "ni", "NI 9234", tuple(f"Dev1/ai{n}" for n in range(4)), 51_200, True)
    monkeypatch.setattr("app.gui.setup.page.list_devices", lambda: ([device], []))
    monkeypatch.setattr("app.gui.connection.make_source", make_source)
    desk.window.start.connect_card.click()
    desk.until(lambda: "NI 9234" in desk.window.page("Set-up").editor.found.text())
    return wirings


def test_the_forms_hold_every_key_of_a_profile():
    nested = {
        tables.DeviceTable: fields.DEVICE,
        tables.ChannelTable: fields.CHANNEL,
        tables.TachTable: fields.TACH,
        tables.ZonesTable: fields.ZONES,
        tables.AlarmsTable: fields.ALARMS,
        PlaneTable: fields.PLANE,
    }
    for model, asked in nested.items():
        assert {field.key for field in asked} == set(model.model_fields)
    top = {field.key for field in (*fields.MACHINE, *fields.UNITS)}
    assert set(tables.Profile.model_fields) - top == {"device", "channel", "tach", "zones", "alarms", "plane"}


def test_a_profile_comes_out_of_the_forms_as_it_went_in(desk, card):
    editor, profile = desk.go("Set-up").editor, parse_profile(FULL)
    editor.load(profile)
    editor.channels.which.setCurrentIndex(1)
    editor.planes.which.setCurrentIndex(1)
    assert editor.profile() == profile


def test_lists_and_decimal_commas_are_taken_as_typed(desk, card):
    editor = desk.go("Set-up").editor
    type_in(editor.machine, "rpm", "1480,5; 900")
    type_in(editor.machine, "rotor_mass", "45,5")
    type_in(editor.planes.form, "holes", "12")
    type_in(editor.planes.form, "box", "4 x 2,5; 5")
    type_in(editor.tables["zones"], "limits", "1, 2.5, 6")
    profile = editor.profile()
    plane = profile.planes()[0]
    assert (profile.speeds, profile.rotor_kg, profile.zones.limits) == ((1480.5, 900), 45.5, [1, 2.5, 6])
    assert (len(plane.holes), sorted(stock.mass for stock in plane.box)) == (12, [0.0025, 0.005])


def test_a_change_of_units_keeps_what_the_numbers_mean(desk, card):
    editor, profile = desk.go("Set-up").editor, parse_profile(FULL)
    editor.load(profile)
    editor.units.editors["length_unit"].setCurrentText("in")
    assert editor.planes.form.editors["radius"].text() == "10"
    assert editor.planes.form.editors["radius"].accessibleName() == "Radius (in)"
    type_in(editor.units, "unit", "in/s")
    assert editor.profile().coefficients()[1] == pytest.approx(profile.coefficients()[1], rel=1e-5)


def test_a_card_is_wired_connected_saved_and_remembered(desk, card, answers, tmp_path, open_desk):
    page = desk.go("Set-up")
    page.apply_button.click()
    desk.opened()
    desk.run(1)
    assert [(i.terminal, i.sensor) for i in card[0]] == [
        ("Dev1/ai0", "accelerometer"),
        ("Dev1/ai1", "accelerometer"),
        ("Dev1/ai2", "tach"),
    ]
    assert [health.text() for *_, health in page.sensors.rows] == ["✓ Good"] * 2

    engine = desk.connection.engine
    type_in(page.editor.machine, "name", "Fan & Co")
    type_in(page.editor.tables["alarms"], "overall", "9,5")
    answers.path = tmp_path / "fan.toml"
    desk.key("Ctrl+S")
    assert desk.connection.engine is engine  # the wiring is the same
    assert engine.sensors[0].overall_limit == pytest.approx(9.5e-3)
    assert load_profile(answers.path) == engine.profile

    page.editor.channels.add.click()
    page.apply_button.click()
    assert card[-1][2].terminal == "Dev1/ai3"

    again = open_desk()
    again.window.begin()
    again.opened()
    assert again.connection.engine.profile.name == "Fan & Co"
    assert again.window.pages.currentWidget() is again.window.lazy["Monitor"]


def test_the_suggested_wiring_measures_through_the_real_nidaqmx(install, desk):  # noqa: F811
    library = install(cDAQ1=CHASSIS, Dev1=NI_9234)
    library.connect(demo_machine(), "Dev1", 10_240)
    machine = library.machine
    machine.start(at_once=True)
    desk.window.start.connect_card.click()
    page = desk.go("Set-up")
    desk.until(lambda: "9234" in page.editor.found.text())
    page.apply_button.click()
    desk.opened()
    desk.run(desk.connection.engine.info.settle_seconds + 2)
    true = 1e3 * abs(machine.truth.total) / (1480 * math.tau / 60)
    assert [float(tile.amplitude.text()) for tile in desk.tiles] == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize("text", ["-5", "nan", "1e999", "fast"])
def test_a_bad_value_is_named_and_nothing_typed_is_lost(desk, card, answers, text):
    page = desk.go("Set-up")
    type_in(page.editor.machine, "rpm", text)
    page.apply_button.click()
    assert "rpm" in page.banner.text()
    assert not card
    answers.confirm = False
    desk.window.simulate("fan")
    assert not desk.window.close()
    assert len(answers.asked) == 2
    assert page.editor.machine.editors["rpm"].text() == text


def test_a_card_that_cannot_be_opened_leads_to_the_set_up(desk, tmp_path, monkeypatch):
    def refuse(source):
        raise OSError("Dev1 is not there.")

    monkeypatch.setattr("drivers.NiSource.open", refuse)
    (tmp_path / "fan.toml").write_text(FULL, encoding="utf-8")
    desk.window.open_file(tmp_path / "fan.toml")
    desk.opened()
    assert desk.window.banner.text() == "Dev1 is not there."
    assert desk.window.lazy["Set-up"].isVisible()
    assert desk.window.page("Set-up").editor.profile() == parse_profile(FULL)


def test_the_trigger_level_is_dragged_keyed_and_found_again(desk, qtbot):
    desk.simulate()
    page, engine = desk.go("Set-up"), desk.connection.engine
    plot = page.tach.plot
    qtbot.wait(10)
    plot.grab()
    assert plot.line.value() == pytest.approx(2.25, abs=0.1)  # half of the simulator's pulse

    def at(level):
        return plot.mapFromScene(plot.view.mapViewToScene(QPointF(100, level)))

    qtbot.mouseMove(plot.viewport(), at(plot.line.value()))
    qtbot.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=at(plot.line.value()))
    for level in (2.6, 3.0, 3.5):
        qtbot.wait(20)  # pyqtgraph drops moves that come faster
        qtbot.mouseMove(plot.viewport(), at(level))
    qtbot.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=at(3.5))
    desk.until(lambda: engine.trigger and engine.trigger.level == pytest.approx(3.5, abs=0.1))
    assert float(page.editor.tables["tach"].editors["level"].text()) == engine.trigger.level

    desk.run(1)
    qtbot.keyClick(plot, Qt.Key.Key_Down)
    desk.until(lambda: 3.1 < engine.trigger.level < 3.4)
    desk.run(1)
    plot.level_moved.emit(9.0)
    desk.until(lambda: "No tach pulses cross" in page.banner.text())
    page.tach.automatic.click()
    desk.run(2)
    assert engine.trigger.level == pytest.approx(2.25, abs=0.1)


def test_a_health_light_has_a_word_and_advice(desk):
    desk.simulate(seconds=1)
    desk.machine.inject("overload", 1)
    desk.machine.inject("tach_lost")
    desk.run(3)
    page = desk.go("Set-up")
    assert [health.text() for *_, health in page.sensors.rows] == ["✓ Good", "✕ Clipping"]
    assert page.sensors.advice.text().startswith("Bearing 2: ")
    assert page.tach.health.text() == "▲ No pulses"


def test_limits_and_the_rotors_mass_are_shown_and_typed_in_imperial_units(desk):
    editor = desk.go("Set-up").editor
    metric = parse_profile(
        "rotor_mass = 45.359237\n[alarms]\noverall = 12.7\n[[channel]]\nalarm_overall = 50.8"
    )
    editor.load(metric.with_habits(mass_unit="oz", length_unit="in"))
    mass, overall = editor.machine.editors["rotor_mass"], editor.tables["alarms"].editors["overall"]
    assert (mass.accessibleName(), mass.text()) == ("Rotor mass (lb)", "100")
    assert (overall.accessibleName(), overall.text()) == ("Overall (in/s rms)", "0.5")
    assert editor.channels.form.editors["alarm_overall"].text() == "2"
    assert editor.profile().alarms == metric.alarms
    mass.setText("200")
    editor.tables["zones"].editors["limits"].setText("0,1; 0.2; 0.3")
    editor.units.editors["length_unit"].setCurrentText("mm")
    assert (overall.accessibleName(), overall.text()) == ("Overall (mm/s rms)", "12.7")
    assert editor.profile().zones.limits == pytest.approx([2.54, 5.08, 7.62])
    assert editor.profile().rotor_kg == pytest.approx(90.718474)

    editor.load(parse_profile('length_unit = "in"\n[[channel]]\nsensor = "voltage"\nalarm_overall = 2'))
    assert editor.channels.form.editors["alarm_overall"].text() == "2"
    editor.channels.form.editors["alarm_overall"].setText("3")
    assert editor.profile().channel[0].alarm_overall == 3


def test_the_job_form_keeps_the_rotors_mass_through_a_change_of_units(desk):
    form = desk.go("Balance").form
    mass = form.rotor.editors["rotor_mass"]
    mass.setText("45,359237")
    form.set_imperial(True)
    assert mass.text() == "100"
    mass.setText("50")
    assert form.read()[1].rotor_mass == pytest.approx(22.6796, rel=1e-5)
    form.set_imperial(False)
    assert form.read()[1].rotor_mass == pytest.approx(22.6796, rel=1e-5)
