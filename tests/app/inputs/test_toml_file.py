from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import Field, PositiveFloat

from app.inputs.toml_file import Table, load_toml, parse_toml


class Bearing(Table):
    name: str
    load: float = Field(1.0, gt=0)


class Rig(Table):
    drive: Literal["direct", "two_speeds"] = "direct"
    rpm: float | None = None
    ratios: list[float] = Field(default_factory=list)
    guarded: bool = False
    bearing: list[Bearing] = Field(default_factory=list)


CLEAN = """drive = "two_speeds"
rpm = 1480.5
ratios = [1.5, 2]
guarded = true
[[bearing]]
name = "Вентилятор №2"
[[bearing]]
name = "b"
load = 2.5
"""
TRUTH = Rig(
    drive="two_speeds",
    rpm=1480.5,
    ratios=[1.5, 2],
    guarded=True,
    bearing=[Bearing(name="Вентилятор №2"), Bearing(name="b", load=2.5)],
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "rig.toml").write_bytes(CLEAN.replace("\n", "\r\n").encode(encoding))
    assert load_toml(tmp_path / "rig.toml", Rig) == TRUTH


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("1480.5", "1480,5"),
        ("1480.5", '"1 480,5"'),
        ("[1.5, 2]", '["1,5", 2]'),
        ("rpm", "RPM"),
        ("true", "True"),
        ('"two_speeds"', "“Two speeds”"),
        ('"two_speeds"', "two-speeds  # bare"),
        ('[[bearing]]\nname = "b"', '[[Bearing]]\nName = "b"'),
        ("drive =", "version = 1\ndrive\xa0="),
    ],
)
def test_as_people_type_it(clean, typed):
    assert parse_toml(CLEAN.replace(clean, typed), Rig, "rig.toml") == TRUTH


@pytest.mark.parametrize(
    ("clean", "typed", "words"),
    [
        ("load = 2.5", "load = -1", "bearing 2, load must be greater than 0, not -1"),
        ("load = 2.5", "lod = 1", "bearing 2: lod is not a key here. Did you mean load"),
        ('name = "b"', "", "bearing 2, name is missing"),
        ("1480.5", "nan", "rpm must be a finite number"),
        ("1480.5", "true", "rpm: a number is needed"),
        ("1480.5", '"fast"', "rpm: 'fast' is not a number"),
        ("guarded = true", "RPM = 3", "rpm is given twice"),
        ("two_speeds", "belt", "drive must be 'direct' or 'two_speeds', not belt"),
        ("drive =", "My rig\ndrive =", r"line 1 \(My rig\)"),
        ("drive =", "version = 2\ndrive =", "version 2.*Update"),
    ],
)
def test_an_error_names_the_key(clean, typed, words):
    with pytest.raises(ValueError, match=words):
        parse_toml(CLEAN.replace(clean, typed), Rig, "rig.toml")


@given(st.integers(0, len(CLEAN)), st.integers(0, 5), st.text("[]{}\"'=,.#\\\n 1a“\0", max_size=6))
def test_damage_gives_a_result_or_a_message(at, cut, junk):
    try:
        outcome = parse_toml(CLEAN[:at] + junk + CLEAN[at + cut :], Rig, "rig.toml")
    except ValueError as error:
        outcome = str(error)
    assert isinstance(outcome, Rig) or outcome.startswith("rig.toml")


class Limits(Table):
    most: PositiveFloat | list[PositiveFloat | Literal["none"]] = 1.0
    least: list[PositiveFloat] | PositiveFloat = 1.0


@pytest.mark.parametrize(
    ("line", "key"), [("most = [2, -1]", "most 2"), ("most = -1", "most"), ("least = -1", "least")]
)
def test_a_key_with_several_forms_gets_one_message(line, key):
    with pytest.raises(ValueError, match=rf"^f: {key} must be greater than 0, not -1\.$"):
        parse_toml(line, Limits, "f")


class Zones(Table):
    group: Literal[1, 2] = 1


def test_a_numbered_choice_may_be_quoted():
    assert parse_toml('group = "2"', Zones, "f").group == 2
