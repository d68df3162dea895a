import math
from pathlib import Path

import h5py
import numpy as np
import pytest

from app.inputs.shaft_line import EXAMPLE, read_shaft_line

JEFFCOTT = Path(__file__).parent.parent / "inputs" / "data" / "shaft-line-v1.toml"
SAVED = Path(__file__).parent.parent / "session" / "data" / "transient-v1.h5"
NATURAL = math.sqrt(48 * 2.1e11 * math.pi * 0.04**4 / 64 / 20)
PULSE = "amplitude = 30, duration = 0.01"
CONTACT = "\n[[contact]]\nposition = 0.5\nclearance = 4e-4\nstiffness = 1e8\n"


@pytest.fixture
def edited(tmp_path):
    def write(old, new, source=JEFFCOTT):
        text = source.read_text()
        assert old in text
        path = tmp_path / "edited.toml"
        path.write_text(text.replace(old, new, 1) if old else text + new, encoding="utf-8")
        return path

    return write


def test_example_behaves_as_the_published_turbine(heavyspot, examples):
    assert EXAMPLE.read_text() == (examples / EXAMPLE.name).read_text()
    result = heavyspot("transient", examples / EXAMPLE.name, "--json").json
    assert result["natural_frequencies"][:5] == pytest.approx([110.5, 136.6, 154.4, 163.3, 274.4], rel=2e-3)
    assert (result["contact"], result["stable"], result["warnings"]) == (False, True, [])
    disturbance = result["disturbance"]
    assert 0.02 < disturbance["peaks"][1] / disturbance["peaks"][0] < 0.5
    assert disturbance["peak_times"][1] > disturbance["peak_times"][0]
    assert disturbance["settling"] == pytest.approx(0.2, abs=0.05)


def test_a_harder_shock_rubs_and_the_rub_dies_out(heavyspot, edited):
    told = heavyspot("transient", edited("amplitude = 10.0", "amplitude = 25", EXAMPLE)).out
    assert "Contact at Turbine seal (3.35 m)" in told
    assert "The rub dies out." in told


def test_version_1_file_and_contact(heavyspot, edited):
    result = heavyspot("transient", JEFFCOTT, "--json").json
    assert result["natural_frequencies"][:2] == pytest.approx([NATURAL] * 2, rel=1e-4)
    assert result["contact"] is False
    assert heavyspot("transient", edited("", CONTACT), "--json").json["contact"] is True


def test_saved_results_hold_the_closed_form_and_all_that_version_1_held(heavyspot, tmp_path):
    out = tmp_path / "result.h5"
    assert heavyspot("transient", JEFFCOTT, "--out", out).status == 0
    with h5py.File(out) as new, h5py.File(SAVED) as old:
        for file in (new, old):
            assert (file.attrs["format"], file.attrs["version"]) == ("heavyspot transient", 1)
            ratio = file["response/rpm"][-1] * math.pi / 30 / NATURAL
            assert file["response/amplitude"][-1, 0] == pytest.approx(
                [5e-5 * ratio**2 / (ratio**2 - 1)] * 2, rel=1e-3
            )
            assert file["response/lag"][-1, 0, 0] == pytest.approx(270)
            assert file["history/base_velocity"][-1] == pytest.approx(0.6 / math.pi, rel=1e-4)
        assert new["input"].asstr()[()] == JEFFCOTT.read_text()
        old.visititems(lambda name, item: np.testing.assert_equal(dict(new[name].attrs), dict(item.attrs)))


def test_results_never_replace_a_file_unasked_nor_the_input(heavyspot, edited, tmp_path):
    source, out = edited("", ""), tmp_path / "old.h5"
    out.write_text("mine")
    assert heavyspot("transient", source, "--out", out).status == 2
    assert out.read_text() == "mine"
    assert heavyspot("transient", source, "--out", source, "--force").status == 2
    assert heavyspot("transient", source, "--out", out, "--force").status == 0


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time,acceleration\n0,0\n0.005,30.5\n0.01,0\n", "utf-8"),
        ("Stoß 3\r\n\r\nZeit;m/s²\r\n0;0\r\n0,005;30,5\r\n0,01;0\r\n", "cp1252"),
        ("Note,a [mm/s²],Time (ms)\nx,0,0\ny,30500,5\nz,0,10\n", "utf-8-sig"),
        (f"time_s,accel_g\n0,0\n0.005,{30.5 / 9.80665}\n0.01,0\n", "ascii"),
        ("0\t0\n5e-3\t30.5\n0.01\t0", "utf-16"),
    ],
)
def test_shock_table_from_a_file(edited, tmp_path, text, encoding):
    (tmp_path / "shock.csv").write_bytes(text.encode(encoding))
    shock = read_shaft_line(edited(PULSE, 'file = "shock.csv", start = 1')).event.shock
    assert shock.motion(np.array([1.005, 2.0]))[1:].ravel() == pytest.approx([0.07625, 0.1525, 30.5, 0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,a\nn/a,0\n1,2\n2,0\n", "line 2"),
        ("t,x,y\n0,0,0\n1,2,3\n", "which column"),
        ("t,v (mm/s)\n0,0\n1,2\n", "no acceleration"),
        ("t,a\n", "rows of a time and a value"),
    ],
)
def test_doubtful_shock_file_is_refused(edited, tmp_path, text, cause):
    (tmp_path / "shock.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        read_shaft_line(edited(PULSE, 'file = "shock.csv"'))


@pytest.mark.parametrize("column", ['"Y"', "3"])
def test_shock_column_is_chosen_by_heading_or_number(edited, tmp_path, column):
    (tmp_path / "shock.csv").write_text("t,x,y\n0,0,0\n1,2,3\n")
    shock = read_shaft_line(edited(PULSE, f'file = "shock.csv", column = {column}')).event.shock
    assert shock.motion(np.array([0.5]))[2] == pytest.approx([1.5])


def test_typed_habits_give_the_same_rotor(edited):
    typed = edited("stiffness = [1e14, 2e14]", 'Stiffness = [["1,0e14", 0], [0, 2e14]]')
    assert read_shaft_line(typed).line.supports[1].stiffness == ((1e14, 0), (0, 2e14))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "version 2"),
        ("diameter = 0.04", "diameter = 40", "Sizes are in metres"),
        ("diameter = 0.04", "diameter = 0.04\nbore = 0.05", "bore must be smaller"),
        ("diameter = 0.04", "diamter = 0.04", "Did you mean diameter"),
        ("elements = 2", "elements = 1000000", "elements"),
        ("position = 0.5", "position = 500", "Disc 1 is at 500 m"),
        ("position = 1\n", "position = 0\n", "supports at two positions"),
        ("stiffness = 1e14", "stiffness = -1", "support 1, stiffness: must be greater than 0"),
        ("stiffness = 1e14", "stiffness = nan", "support 1, stiffness"),
        ("stiffness = 1e14", "stiffness = [1, 2, 3]", "[horizontal, vertical]"),
        ("stiffness = 1e14", "stiffness = [[1e6, 9e6], [9e6, 1e6]]", "xy times yx"),
        ("", "[[seal]]\nposition = 0.5\nstiffness = -1e7", "do not hold the shaft"),
        ("duration = 0.05", "duration = 9000", "revolutions"),
        ("modes = 1", "modes = 1, step = 0.01", "a tenth of the shortest period"),
        ("modes = 1", "modes = 1, step = 1e-12", "too many"),
        ("amount = 1e-3", "amount = 5000", "unbalance (kg m)"),
        (PULSE, "amplitude = 30", "both amplitude and duration"),
        (PULSE, PULSE + ", table = [[0, 0], [1, 1]]", "give one of"),
        (PULSE, "table = [[0, 0], [1, 1], [1, 2]]", "row 3"),
        (PULSE, 'file = "absent.csv"', "absent.csv"),
        (PULSE, PULSE + ', quantity = "displacement", shape = "rectangle"', "cannot jump"),
        ("", CONTACT + 'stator = "two_mass"', "needs a ring"),
        ("", CONTACT + "restitution = 0.5", "belongs to"),
        ("", CONTACT + "in_housing = true", "no support at 0.5 m"),
    ],
)
def test_bad_input_is_named(heavyspot, edited, old, new, cause):
    outcome = heavyspot("transient", edited(old, new))
    assert outcome.status == 2
    assert cause in outcome.err


def test_unstable_rotor_is_called_so(heavyspot, edited):
    result = heavyspot(
        "transient", edited("", "[[seal]]\nposition = 0.5\ncross_coupling = 2e5\ndamping = 400"), "--json"
    ).json
    assert result["stable"] is False
    assert result["cross_coupling_margin"] == pytest.approx(400 * NATURAL / 2e5, rel=2e-3)
    assert "unstable at 4800 rpm" in result["warnings"][0]
