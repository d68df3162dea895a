import re
import shutil
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

from app.report.apart import apart
from app.report.pdf import Document


def pdf_pages(path):
    """The text of each page, as another program reads it."""
    if shutil.which("pdftotext") is None:
        pytest.skip("pdftotext is not installed")
    done = subprocess.run(
        ["pdftotext", "-layout", "-enc", "UTF-8", path, "-"], capture_output=True, check=True
    )
    return [re.sub(r"\s+", " ", page) for page in done.stdout.decode().split("\f")[:-1]]


def test_markup_stays_text_and_long_tables_repeat_their_header(tmp_path):
    document = Document("Fan <b>7</b> & Ротор")
    document.facts([("Owner", "<img src=x>")])
    document.table(["Slot", "Blade"], [[str(n), f"<i>B{n}</i>"] for n in range(70)])
    document.save(tmp_path / "a.pdf")
    first, second = pdf_pages(tmp_path / "a.pdf")
    for typed in ("Fan <b>7</b> & Ротор", "<img src=x>", "<i>B0</i>", "Page 1 of 2"):
        assert typed in first
    for typed in ("Slot Blade", "<i>B69</i>", "Page 2 of 2"):
        assert typed in second


def test_a_heading_goes_to_the_page_of_its_picture(tmp_path):
    document = Document("Title")
    image = QImage(100, 100, QImage.Format.Format_RGB32)
    image.fill(0x808080)
    document.picture(image)
    document.heading("Second drawing")
    document.picture(image)
    document.save(tmp_path / "a.pdf")
    assert ["Second drawing" in page for page in pdf_pages(tmp_path / "a.pdf")] == [False, True]


def test_a_row_of_several_lines_stays_on_one_page(tmp_path):
    document = Document("Title")
    document.table(
        ["Run", "Readings"], [[f"run{n}", f"top{n}" + "\nmore" * 9 + f"\nend{n}"] for n in range(20)]
    )
    document.save(tmp_path / "a.pdf")
    pages = pdf_pages(tmp_path / "a.pdf")
    assert sum(page.count("top") for page in pages) == 20
    for page in pages:
        assert "Run Readings run" in page
        assert re.findall(r"run(\d+)", page) == re.findall(r"top(\d+)", page) == re.findall(r"end(\d+)", page)


@pytest.mark.parametrize("lines", [0, 16, 32])
def test_no_table_lies_over_the_pictures_before_it(tmp_path, lines):
    document = Document("Title")
    image = QImage(200, 100, QImage.Format.Format_RGB32)
    image.fill(0x808080)
    document.table(["Point"], [["a"]] * lines)
    for number in range(4):
        document.picture(image)
        document.paragraph(f"caption{number}")
    document.heading("Runs")
    document.table(["Run"], [[f"run{n}" + "\nmore" * 6] for n in range(18)])
    document.save(tmp_path / "a.pdf")
    pages = pdf_pages(tmp_path / "a.pdf")
    assert all("run" in page for page in pages if "Run " in page)
    read = re.findall(r"caption\d|Runs|run\d+", " ".join(pages))
    assert read == [*(f"caption{n}" for n in range(4)), "Runs", *(f"run{n}" for n in range(18))]


def test_a_report_written_apart_hands_back_its_refusal(tmp_path):
    with pytest.raises(FileNotFoundError):
        apart((tmp_path / "Вентилятор.h5").read_bytes)
    with pytest.raises(OSError, match="could not be written"):
        apart(sys.exit)


def test_a_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "a.pdf"
    path.write_text("mine")
    with pytest.raises(FileExistsError):
        Document("Title").save(path)
    assert path.read_text() == "mine"
    Document("Title").save(path, overwrite=True)
    assert path.read_bytes().startswith(b"%PDF")
