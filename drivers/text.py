"""Text as people save it: any encoding, any separator, decimal commas."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

MAX_TABLE_BYTES = 20_000_000
WHITESPACE = " "  # as a separator: any run of blanks
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp866", "koi8_r", "cp1253", "gb18030", "cp932", "cp949", "big5"]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x1a"))
_MINUS = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), "-")
_FORMULA_MARKS = tuple("=+-@＝＋－＠")
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]*)?")


def find_encoding(raw: bytes, whole: bool = True) -> tuple[str, list[str]]:
    """The encoding of `raw`, with a warning if it is a guess. `whole=False` for a file's first bytes."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding, []
    even, odd = raw[0:4000:2], raw[1:4000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.3 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding, []
    try:
        codecs.getincrementaldecoder("utf-8")().decode(raw, final=whole)
    except UnicodeDecodeError:
        encoding = _guess_code_page(raw)
        return encoding, [
            f"The file does not say its encoding and was read as {encoding}. Numbers are not affected; "
            "if names look wrong, save it as UTF-8."
        ]
    return "utf-8", []


def _guess_code_page(raw: bytes) -> str:
    # Western text has an accent here and there; other scripts have whole words of high bytes.
    high = b"".join(re.findall(rb"[\x80-\xff]+", raw))
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])", raw)))
    if in_words < 0.4 * len(high):
        return "cp1252"
    # Statistical detection fails on a few words, and Windows Cyrillic is much the likeliest.
    if sum(byte >= 0xC0 or byte in b"\xa8\xb0\xb3\xb8\xb9\xba\xbf" for byte in high) > 0.9 * len(high):
        return "cp1251"
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in raw.splitlines() if not line.isascii())
    best = from_bytes(lines[:20_000], cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def is_binary(text: str) -> bool:
    """Whether decoded bytes are no text at all. Zeros at the end are a crashed writer's padding."""
    start = text[:4000].rstrip("\0")
    controls = len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", start))
    return controls > 0.01 * len(start) or (bool(text) and not start)


def decode(raw: bytes) -> tuple[str, list[str]]:
    """The text of a file, with `\\n` for every kind of line end, and any warnings."""
    encoding, warnings = find_encoding(raw)
    text = raw.decode(encoding, errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n"), warnings


def tidy(cell: str) -> str:
    """A cell without the blanks and invisible marks that editors leave."""
    if cell.isascii():
        return cell.strip(" \t\r\n\x1a")
    return unicodedata.normalize("NFC", cell.translate(_INVISIBLE).replace("\xa0", " ")).strip()


def parse_number(text: str, decimal: str | None = None) -> float:
    """A finite number: `4.2`, `4,2`, `−4.2`, `1 234,5`, `1,234.5`. Anything else is a ValueError.

    A lone comma or point is the decimal mark, unless `decimal` says that the other one is.
    """
    plain = tidy(text)
    if not plain.isascii():
        plain = unicodedata.normalize("NFKC", re.sub("[⁰¹²³⁴-⁹]", "?", plain)).translate(_MINUS)
    plain = plain.removeprefix("'")  # a spreadsheet's mark for a number kept as text
    if grouped := _GROUPED.fullmatch(plain):
        mark = grouped[1]
        if mark not in ".," or grouped[2] or plain.count(mark) > 1 or decimal not in (None, mark):
            plain = plain.replace(mark, "")
    plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise ValueError(f"{text.strip()[:40]!r} is not a number.")
    return value


def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except ValueError:
        return False
    return True


def split_line(line: str, separator: str) -> list[str]:
    """The tidied cells of one line."""
    if separator == WHITESPACE:
        return [tidy(cell.strip('"')) for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' in line:
        try:
            return [tidy(c) for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        except csv.Error:
            pass
    return [tidy(cell) for cell in line.split(separator)]


def find_separator(lines: Sequence[str]) -> str:
    """The separator that cuts the most lines into the same number of cells, with numbers among them."""
    for line in lines[:1]:
        if declared := re.fullmatch(r'"?sep=(.)"?\s*', line, re.IGNORECASE):
            return declared[1]
    filled = [line for line in lines if line.strip()]
    sample = filled if len(filled) <= 120 else filled[:20] + filled[-100:]
    scores = {}
    for separator in SEPARATORS:
        rows = [split_line(line, separator) for line in sample]
        widths = Counter(_width(row) for row in rows if len(row) > 1 and _holds_values(row, separator))
        scores[separator] = max(widths.values(), default=0)
    # `1,5;2,5` cuts evenly at its commas too, so the rarer marks win a near tie.
    best = max(scores.values())
    if best:
        return next(separator for separator in SEPARATORS if scores[separator] >= 0.8 * best)
    return max(",;\t", key=lambda separator: sum(separator in line for line in sample))


def _width(row: Sequence[str]) -> int:
    return max(position for position, cell in enumerate(row, 1) if cell)


def _holds_values(row: Sequence[str], separator: str) -> bool:
    if separator == WHITESPACE and any(re.search(r"[,;]$|[^\d\s][,;][-+\d]", cell) for cell in row):
        return False
    if separator == "," and any(
        re.fullmatch(r"[\d.eE+-]+([\s;|]+[\d+-]+)+|.*(\t|  )\d+", cell) for cell in row
    ):
        return False  # the halves of two numbers with decimal commas
    return any(is_number(cell) for cell in row)


class Row(list[str]):
    """The cells of one row, and its line in the file (from 1) for messages."""

    def __init__(self, cells: Iterable[str], line: int) -> None:
        super().__init__(cells)
        self.line = line


def read_rows(path: Path | str) -> tuple[list[Row], list[str]]:
    """The rows of a small table, and any warnings.

    Cells are tidied. Empty rows, `#` comments and empty cells at a row's end are left out.
    Title rows stay: the caller knows its header.
    """
    path = Path(path)
    with path.open("rb") as file:
        raw = file.read(MAX_TABLE_BYTES + 1)
    if len(raw) > MAX_TABLE_BYTES:
        raise ValueError(f"{path.name} is larger than {MAX_TABLE_BYTES // 10**6} MB, the limit for a table.")
    text, warnings = decode(raw)
    if is_binary(text):
        raise ValueError(f"{path.name} is not a text table. Save it as CSV.")
    lines = text.split("\n")
    separator = find_separator(lines)
    if separator == WHITESPACE:
        rows = [Row(split_line(line, separator), number) for number, line in enumerate(lines, 1)]
        rows = [row for row in rows if row[:1] != ["#"]]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [Row(map(tidy, cells), reader.line_num) for cells in reader]
        except csv.Error as error:
            raise ValueError(f"{path.name}, line {reader.line_num}: {error}.") from None
    for row in rows:
        while row and not row[-1]:
            row.pop()
    return [row for row in rows if row and not is_remark(row)], warnings


def is_remark(row: Sequence[str]) -> bool:
    # A lone `#` heads a column of row numbers, `#12` names a part, and `#DIV/0!` is a spreadsheet's error.
    if re.fullmatch(r"#(N/A|Н/Д|NV|[^\s#a-zа-я]+[!?])", row[0]):
        return False
    is_cell = len(row) > 1 and re.fullmatch(r"#\s?(\w*\d\w*)?|#+", row[0])
    return row[0].lower().startswith(("sep=", "```")) or (row[0].startswith("#") and not is_cell)


def as_text(cell: str) -> str:
    """A cell that no spreadsheet runs as a formula."""
    flat = "".join(c if c.isprintable() else " " for c in cell).strip()
    return f"'{flat}" if flat[:1] in _FORMULA_MARKS else flat


def write_rows(
    path: Path,
    header: Sequence[str],
    rows: Iterable[Sequence[str | float | None]],
    decimal_comma: bool = False,
) -> int:
    """A CSV file for spreadsheets, with None and NaN as empty cells. Returns the number of rows."""

    def written(cell: str | float | None) -> str:
        if isinstance(cell, str):
            return as_text(cell)
        number = "" if cell is None or not math.isfinite(cell) else f"{cell:.10g}"
        return number.replace(".", ",") if decimal_comma else number

    count = 0
    # Excel takes UTF-8 only with the mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=";" if decimal_comma else ",")
        writer.writerow(map(written, header))
        for row in rows:
            writer.writerow(map(written, row))
            count += 1
    return count
