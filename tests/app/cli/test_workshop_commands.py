import math
import os
import subprocess
import sys

import pytest

from tests.app.report.test_pdf import pdf_pages
from tests.balancing.assembly.compressor import compressor
from tests.balancing.assembly.rigid_parts import runouts


def test_the_example_rotor_built_as_told_runs_as_predicted(heavyspot, examples):
    result = heavyspot("assembly", examples / "compressor-stack.toml", "--json").json
    assert (len(result["positions"]), result["optimal"], result["warnings"]) == (8, True, [])
    assert result["objective"] < 0.4 * result["before"]
    assert result["check"]["passed"]
    true = runouts(compressor()[0], result["positions"], "v_blocks") * 1e6
    for part, (radial, face) in zip(result["parts"], true, strict=True):
        assert (part["radial_um"], part["face_um"]) == pytest.approx((radial, face), abs=1)


def test_limits_that_cannot_be_met_give_the_nearest_and_a_warning(heavyspot, examples, tmp_path):
    text = (
        (examples / "compressor-stack.toml")
        .read_text()
        .replace("radial_limit_um = 25", "radial_limit_um = 4")
    )
    (tmp_path / "a.toml").write_text(text)
    result = heavyspot("assembly", tmp_path / "a.toml", "--json").json
    assert (result["within_limits"], result["at_fault"]) == (False, "Seal disc")
    assert any("No arrangement meets the limits" in sentence for sentence in result["warnings"])


def test_one_twisted_blade(heavyspot, tmp_path):
    (tmp_path / "a.csv").write_text(
        "dx_mm,dy_mm,twist_deg,interference_mm\n0,0,0.5,0.7\n" + "0,0,0,0.7\n" * 23
    )
    result = heavyspot("blades", tmp_path / "a.csv", "--rpm", 5400, "--radius", 200, "--json").json
    due = 0.5 * math.hypot(87.54, 65.65) / (180 * math.pi) ** 2 * 1e6
    assert result["unbalance_g_mm"] == pytest.approx(due)
    angle = 180 - math.degrees(math.atan(65.65 / 87.54))
    assert result["correction"] == pytest.approx({"mass_g": due / 200, "angle_deg": angle})


def test_an_own_fit_and_a_few_swaps(heavyspot, examples):
    flags = ["--rpm", 5400, "--radius", 180, "--fit", examples / "fan-solver-runs.csv", "--max-swaps", 3]
    result = heavyspot("blades", examples / "fan-wheel.csv", *flags, "--json").json
    assert result["model"]["fz"][2] == pytest.approx(72, abs=1)  # planted in the example, with noise
    order = result["order"]
    assert len(order["swaps"]) <= 3
    assert (order["from_slots"][0], order["from_slots"][12]) == (1, 13)  # locked
    assert order["unbalance_g_mm"] < 0.05 * result["unbalance_g_mm"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("blades fan-wheel.csv --radius 100", "Give --rpm"),
        ("blades fan-wheel.csv --rpm nan --radius 100", "--rpm: 'nan' is not a number"),
        ("blades fan-wheel.csv --rpm 100 --radius -1", "--radius: -1 is not plausible"),
        ("blades none.csv --rpm 100 --radius 100", "none.csv"),
        ("assembly compressor-stack.toml --measure best", "eccentricity, runout, unbalance"),
        ("assembly compressor-stack.toml --sheet fan-wheel.csv", "exists"),
        ("assembly fan-wheel.csv", "no row names the columns"),
    ],
)
def test_bad_input_exits_2(heavyspot, examples, monkeypatch, arguments, said):
    monkeypatch.chdir(examples)
    outcome = heavyspot(*arguments.split())
    assert outcome.status == 2
    assert said in outcome.err


def test_the_stack_sheet_lists_the_printed_positions(heavyspot, examples, tmp_path):
    printed = heavyspot("assembly", examples / "compressor-stack.toml", "--sheet", tmp_path / "a.pdf").out
    for text in (" ".join(printed.split()), pdf_pages(tmp_path / "a.pdf")[0]):
        assert "3 Disc 2 Disc 3 17 24 255°" in text


def test_the_wheel_sheet_needs_no_display(examples, tmp_path):
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    flags = ["--rpm", "5400", "--radius", "180", "--sheet", tmp_path / "a.pdf"]
    subprocess.run(
        [sys.executable, "-m", "app", "blades", examples / "fan-wheel.csv", *flags], env=bare, check=True
    )
    assert "13 180° B113 locked" in " ".join(pdf_pages(tmp_path / "a.pdf"))
