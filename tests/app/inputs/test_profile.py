import cmath
import math
from pathlib import Path

import pytest

from app.inputs.profile import load_profile, parse_profile, save_profile
from drivers import Input
from dsp import Trigger

VERSION_1 = Path(__file__).parent / "data" / "profile-v1.toml"


def test_a_version_1_profile_opens_whole():
    profile = load_profile(VERSION_1)
    assert (profile.name, profile.speeds) == ("Вентилятор №2", (1480, 900))
    assert profile.rotor_kg == pytest.approx(45.359237)
    assert profile.inputs() == [
        Input("A", "Dev1/ai0", "accelerometer", pytest.approx(0.1 / 9.80665), False),
        Input("V", "Dev1/ai1", "velocity", pytest.approx(0.1 / 0.0254), False),
        Input("P", "Dev1/ai2", "proximity", pytest.approx(7874.016), False),
        Input("Key", "Dev1/ai3", "tach"),
    ]
    assert profile.tach.trigger() == Trigger(-14, 1.5, "falling", 1, -11, -18, 0.2)
    assert profile.zones.in_si() == pytest.approx((1e-3, 2e-3, 3e-3))
    (plane,) = profile.planes()
    assert (plane.radius, plane.holes[1]) == pytest.approx((0.254, 1.5 * math.pi))
    per_kg = 0.1 * 0.0254 * math.sqrt(2) / 0.028349523
    assert profile.coefficients()[0][0] == pytest.approx(cmath.rect(per_kg, math.radians(-30)))


def test_a_saved_profile_reads_back_and_is_not_overwritten_unasked(tmp_path):
    profile = load_profile(VERSION_1)
    save_profile(profile, tmp_path / "p.toml")
    assert load_profile(tmp_path / "p.toml") == profile
    with pytest.raises(FileExistsError):
        save_profile(profile, tmp_path / "p.toml")


def test_other_habits_mean_the_same_machine():
    was = load_profile(VERSION_1)
    now = was.with_habits(unit="mm/s", mass_unit="g", length_unit="mm", weight_angles="against_rotation")
    assert now.plane[0].radius == pytest.approx(254)
    assert now.planes()[0].holes == pytest.approx(was.planes()[0].holes)
    assert now.coefficients()[2] == pytest.approx(was.coefficients()[2], rel=1e-4)


@pytest.mark.parametrize("typed", ["102.3", "102,3", '"102,3 мВ/g"', '"0.1023 V/G"', '"10.4317 mV/(m/s^2)"'])
def test_sensitivities_as_written_on_the_sensor(examples, typed):
    text = (examples / "fan-profile.toml").read_text().replace('"102.3 mV/g"', typed)
    first = parse_profile(text).inputs()[0]
    assert first == Input("Drive end", "cDAQ1Mod1/ai0", "accelerometer", pytest.approx(0.0104317, 1e-5), True)


@pytest.mark.parametrize(
    ("clean", "typed", "words"),
    [
        ('"102.3 mV/g"', '"102 mV/mil"', "channel 1: sensitivity .* must suit sensor = accelerometer"),
        ('"98.7 mV/g"', "0", "channel 2: sensitivity .* above zero"),
        ('sensitivity = "98.7 mV/g"', "", "channel 2, sensitivity is missing"),
        ('"ai1"', '"cDAQ1Mod1/AI0"', "two inputs have the terminal"),
        ('terminal = "ai3"', "", "tach, terminal is missing"),
        ("rpm = 1480", "rpm = -5", "rpm must be greater than or equal to 1"),
        ("grade = 6.3", 'unit = "furlong"', "unit: .* not a unit of vibration"),
        ("group = 2", "limits = [3, 2, 1]", "zones, limits: .* must rise"),
        ("holes = 12", "holes = 12\nblocked = [13]", "plane 1: Hole 13"),
        ("grade = 6.3", 'influence = [["1@0", "2@0"]]', "influence needs the key unit"),
        ("rotor_mass = 45", 'rotor_mass = "45 stone"', "rotor_mass"),
        ("version = 1", "version = 2", "version 2"),
    ],
)
def test_an_error_names_the_key(examples, clean, typed, words):
    text = (examples / "fan-profile.toml").read_text().replace(clean, typed)
    with pytest.raises(ValueError, match=words):
        parse_profile(text).inputs()


def test_a_rotor_mass_beside_ounces_must_name_its_unit(examples, tmp_path):
    profile = load_profile(examples / "fan-profile.toml").with_habits(mass_unit="oz")
    save_profile(profile, tmp_path / "saved.toml")
    assert load_profile(tmp_path / "saved.toml").rotor_kg == 45
    (tmp_path / "typed.toml").write_text('mass_unit = "oz"\nrotor_mass = 400')
    with pytest.raises(ValueError, match='"400 lb" or "400 kg"'):
        load_profile(tmp_path / "typed.toml")
