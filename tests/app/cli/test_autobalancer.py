from pathlib import Path

import pytest

from app.inputs.autobalancer import EXAMPLE

VERSION_1 = Path(__file__).parent.parent / "inputs" / "data" / "autobalancer-v1.toml"


def test_version_1_file_gives_the_published_figures(heavyspot):
    result = heavyspot("autobalancer", VERSION_1, "--json").json
    speeds = [(speed["ratio"], round(speed["efficiency"], 2), speed["stable"]) for speed in result["speeds"]]
    assert speeds == [(2, 0.28, False), (3, 0.31, True)]
    assert (result["threshold"], result["limit"]) == pytest.approx((0.5**0.5, 1 / 3))
    assert "unstable at speed ratio 2." in result["warnings"][0]


def test_example_simulates_and_its_design_is_stable_when_read_back(heavyspot, examples, tmp_path):
    assert EXAMPLE.read_text() == (examples / EXAMPLE.name).read_text()
    result = heavyspot("autobalancer", EXAMPLE, "--simulate", 2, "--revolutions", 80, "--json").json
    assert result["simulation"]["efficiency"] == pytest.approx(35, abs=1)
    design = result["design"]
    design["speed_ratios"] = design.pop("speed_range")
    del design["efficiency"]
    path = tmp_path / "proposed.toml"
    path.write_text("\n".join(f"{key} = {value}" for key, value in design.items()))
    speeds = heavyspot("autobalancer", path, "--json").json["speeds"]
    assert [speed["stable"] and speed["efficiency"] <= 0.3 for speed in speeds] == [True, True]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("pivot_radius = 0.02", "pivot_radius = 0", "pivot_radius"),
        ("rotor_mass = 5", "rotor_mass = inf", "rotor_mass"),
        ("rotor_mass = 5\n", "", "rotor_mass is missing"),
        ("[2, 3]", "[2, -3]", "speed_ratios 2"),
        ("[2, 3]", "[]", "speed_ratios"),
        ("[2, 3]", "[2]\ndesign = { speed_range = [5, 2], reduction_percent = 50 }", "lower ratio first"),
    ],
)
def test_bad_input_is_named(heavyspot, tmp_path, old, new, cause):
    path = tmp_path / "bad.toml"
    path.write_text(VERSION_1.read_text().replace(old, new))
    outcome = heavyspot("autobalancer", path)
    assert outcome.status == 2
    assert cause in outcome.err


def test_an_impossible_wish_leaves_the_other_figures(heavyspot, tmp_path):
    path = tmp_path / "greedy.toml"
    path.write_text(VERSION_1.read_text() + "design = { speed_range = [2, 5], reduction_percent = 99 }")
    result = heavyspot("autobalancer", path, "--json").json
    assert (result["design"], len(result["speeds"])) == (None, 2)
    assert result["warnings"][-1].startswith("No design")
