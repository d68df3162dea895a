import csv
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.inputs.blade_tables import RUNS, WHEEL, put_in_order, read_model, read_wheel
from app.inputs.shop_files import EXAMPLES, read_table, write_table
from app.inputs.shop_table import ShopTable
from app.inputs.stack_table import STACK, read_stack
from balancing.assembly import arrange
from balancing.blades import PUBLISHED_FAN
from balancing.blades.forces import SCALES

DATA = Path(__file__).parent / "data"
HEADER = "dx_mm,dy_mm,twist_deg,interference_mm\n"
CLEAN = HEADER + "0.1,-0.2,0.3,0.7\n0,0.254,-0.1,0.8\n"


def wheel_from(tmp_path, text, encoding="utf-8", name="wheel.csv"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_wheel(read_table(tmp_path / name, WHEEL), PUBLISHED_FAN)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        ("Läufer 7\n\n" + CLEAN.upper() + "Mean,0,0,0.75\nMeasured on the old machine\n", "cp1252"),
        ("dx\tdy\tTwist\th\nmm\tµm\t°\tmm\n0.1\t-200\t0.3\t0.7\n0\t254\t−0.1\t0.8\n", "utf-8"),
        ("Slot,dx (mm),dy [in],Twist (°),h mm,Note\n2,0,0.01,0.1-,0.8\n1,0.1,-0.2 mm,0.3,0.7,ok\n", "utf-8"),
        ("```\n" + CLEAN + "```\n", "utf-8"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    first, second = wheel_from(tmp_path, text, encoding).blades
    assert first.deviation == pytest.approx((1e-4, -2e-4, math.radians(0.3), 7e-4))
    assert second.deviation == pytest.approx((0, 2.54e-4, math.radians(-0.1), 8e-4))


@pytest.mark.parametrize("text", ['moment_g_mm,dx_mm\n"182,000",0.1\n', "moment_g_mm;dx_mm\n182.000;0,1\n"])
def test_the_other_numbers_tell_a_thousands_mark_from_a_decimal_one(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    assert read_table(tmp_path / "a.csv", WHEEL).number(0, "moment") == pytest.approx(0.182)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (CLEAN + "0,,0,0.7\n", r"row 3 \(line 4\), column dy_mm: the entry is missing"),
        (CLEAN + "0,0,nan,0.7\n", "row 3.*twist_deg: 'nan' is not a number"),
        (CLEAN + "#DIV/0!,0,0,0.7\n", "row 3.*dx_mm: '#DIV/0!' is not a number"),
        (CLEAN + "300,0,0,0.7\n", "row 3.*dx_mm: 300 is not plausible"),
        (CLEAN + "0,1,0,0,0,7\n", "line 4: row 3 has 6 entries"),
        ("dx_mm,dy_mm,interference_mm\n0,0,1\n0,0,1\n", "twist_deg: the whole column is missing"),
        (CLEAN.replace("interference", "interferance"), "Did you mean interference_mm"),
        (CLEAN.replace("dy_mm", "dx_in"), "dx_mm is given twice"),
        ("name,moment_g_mm\nA,5000\nB,501\nC,5020\n", r"row 2 \(B, line 3\), column moment_g_mm: 501 is not"),
        ("slot,moment_g_mm\n1,5\n2,5\n4,5\n", "slot 3 has no row"),
        ("version,2\n" + CLEAN, "format version 2"),
        (HEADER + "0,0,0,0.7\n" * 501, "the limit is 500"),
        ("", "no row names the columns"),
    ],
    ids=range(13),
)
def test_a_bad_entry_is_named(tmp_path, text, said):
    with pytest.raises(ValueError, match=said):
        wheel_from(tmp_path, text)


def test_a_skipped_row_is_pointed_out(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN + ",,,\n0,0,0,0.7\n")
    assert "Line 4 is empty" in read_table(tmp_path / "a.csv", WHEEL).warnings[0]


def test_a_misspelt_toml_key_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"row 2: twsit_deg .* Did you mean twist_deg"):
        wheel_from(tmp_path, "[[blade]]\ndx_mm = 1\n[[blade]]\ntwsit_deg = 1\n", name="a.toml")


def test_edge_points_give_shift_and_twist_and_keep_them_in_a_new_order(tmp_path):
    (tmp_path / "a.csv").write_text(
        "le_x_mm,le_y_mm,te_x_mm,te_y_mm,h_mm,nominal_le_x_mm,nominal_le_y_mm,nominal_te_x_mm,nominal_te_y_mm\n"
        "0,0,100,0,0.7,0,0,100,0\n0.2,-0.1,100.2,0.9,0.7\n"
    )
    table = read_table(tmp_path / "a.csv", WHEEL)
    due = pytest.approx((2e-4, -1e-4, math.atan(0.01), 7e-4))
    assert read_wheel(table, PUBLISHED_FAN).blades[1].deviation == due
    put_in_order(table, [1, 0])
    moved = read_wheel(table, PUBLISHED_FAN).blades[0]
    assert (moved.name, moved.deviation) == ("2", due)


def test_solver_runs_may_leave_a_deviation_out(tmp_path):
    (tmp_path / "a.csv").write_text("rpm,3000\ntwist_deg,fz_n,fy_kn\n-1,90,1.02\n0,100,1\n2,120,0.96\n")
    model = read_model(read_table(tmp_path / "a.csv", RUNS), 5000)
    assert model.rpm == 3000
    assert model.coefficients * SCALES == pytest.approx([0, 0, 10 - 20j, 0])


@given(
    st.sampled_from(["a.csv", "a.toml"]), st.sampled_from(["=1+1", "-x", 'a;"b",c', "Диск 1", "007", "#4"])
)
def test_a_half_filled_table_comes_back_as_it_was_saved(tmp_path, file, name):
    rows = [{"name": name, "mass": "1.125", "first_face3": "-2.5"}, {}, {"mass": "abc"}]
    write_table(ShopTable(STACK, rows, {"name": name, "mounting": "rotary_table"}), tmp_path / file, True)
    back = read_table(tmp_path / file, STACK)
    assert [{key: text for key, text in row.items() if text} for row in back.rows] == rows
    assert (back.settings, back.warnings) == ({"name": name, "mounting": "rotary_table"}, [])


def test_a_name_is_no_formula_in_a_spreadsheet(tmp_path):
    write_table(ShopTable(WHEEL, [{"name": "=1+1"}]), tmp_path / "a.csv")
    assert "'=1+1" in list(csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))[-1]


def test_version_1_files_worked_by_hand():
    # The hub's seat is 10 µm out towards mark 1, the disc's 6 µm towards mark 2. Hole 3 opposes them.
    best = arrange(read_stack(read_table(DATA / "stack-v1.toml", STACK)).stack, "runout")
    assert (best.positions, best.objective) == ((3,), pytest.approx(8e-6))
    wheel = read_wheel(read_table(DATA / "wheel-v1.csv", WHEEL), PUBLISHED_FAN)
    assert wheel.unbalance(3000) == pytest.approx(40e-6 + 30e-6j)
    assert [blade.locked for blade in wheel.blades] == [False, True, False, False]


def test_a_slipped_decimal_point_and_a_journal_that_runs_out_are_doubted(examples):
    table = read_table(examples / "compressor-stack.toml", STACK)
    assert read_stack(table).warnings == ()
    table.rows[2]["second_face4"], table.rows[0]["first_radial3"] = "210", "30"
    slip, journal = read_stack(table).warnings
    assert "row 3 (Disc 2), column second_face4_um: 210 is" in slip
    assert "Front shaft ran out" in journal


@pytest.mark.parametrize("name", ["compressor-stack.toml", "fan-wheel.csv", "fan-solver-runs.csv"])
def test_the_packaged_examples_are_the_published_ones(examples, name):
    assert (EXAMPLES / name).read_bytes() == (examples / name).read_bytes()
