import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.text import decode, parse_number, read_rows, write_rows


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_with_no_guess(encoding):
    assert decode("name;Вал\r\n1;4,2 ∠ 135°\r".encode(encoding)) == ("name;Вал\n1;4,2 ∠ 135°\n", [])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Время;Опора 1, мм/с\n0,5;135°\n", "cp1251"),
        ("Zeit;Lüfter µm;Größe m/s²\n0,5;135°\n", "cp1252"),
        ("temps;accélération côté\n", "cp1252"),
    ],
)
def test_a_code_page_is_guessed_and_said(text, encoding):
    decoded, (warning,) = decode(text.encode(encoding))
    assert decoded == text
    assert encoding in warning


@pytest.mark.parametrize("encoding", ["cp866", "koi8_r", "cp932", "gb18030"])
def test_numbers_survive_any_code_page(encoding):
    assert decode("Время;Опора\n0,5;-1,25\n".encode(encoding))[0].endswith("\n0,5;-1,25\n")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("4,2", 4.2),
        (" −4.2\u00a0", -4.2),
        ("1 234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1'234'567", 1234567),
        ("1,234", 1.234),
        ("+1,5E-3", 0.0015),
        ("１２", 12),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


def test_a_known_decimal_mark_settles_a_group():
    assert parse_number("1,234", ".") == parse_number("1.234", ",") == 1234


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_000", "1,2,3", "4 2", "10²", "0x10", "--1"])
def test_not_numbers(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_comes_back_with_either_mark(value):
    assert parse_number(repr(value)) == parse_number(repr(value).replace(".", ",")) == value


@pytest.mark.parametrize("separator", [";", "\t", "|", "  "])
def test_rows_keep_their_line_numbers(tmp_path, separator):
    path = tmp_path / "table.csv"
    path.write_text("# remark\nblade;mass\n\n#12;1,5\n#13;2,5;;\n".replace(";", separator))
    rows, _ = read_rows(path)
    assert rows == [["blade", "mass"], ["#12", "1,5"], ["#13", "2,5"]]
    assert [row.line for row in rows] == [2, 4, 5]


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "#ЗНАЧ!", "#####"])
def test_a_spreadsheets_error_is_no_remark(tmp_path, error):
    (tmp_path / "a.csv").write_text(f"dx,dy\n1,2\n{error},3\n", encoding="utf-8")
    assert read_rows(tmp_path / "a.csv")[0][2] == [error, "3"]


def test_a_workbook_is_no_table(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(b"PK\x03\x04\x14\x00\x06\x00" + bytes(range(256)))
    with pytest.raises(ValueError, match="Save it as CSV"):
        read_rows(tmp_path / "a.xlsx")


def test_written_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    write_rows(tmp_path / "a.csv", ["=1+1", "\t@x"], [["-cmd", -1.5], ['a,"b"\nc', None]])
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [["'=1+1", "'@x"], ["'-cmd", "-1.5"], ['a,"b" c', ""]]
