import pytest

from tests.app.report.test_pdf import pdf_pages

NAME = "<b>Fan & Co, Вентилятор №2"
JOB = f"""
name = "{NAME}"
sensors = ["<i>DE</i>", "NDE"]
[[run]]
readings = ["170@112", "53@78"]
[[run]]
weights = {{ 1 = "1.15@0" }}
readings = ["235@94", "58@68"]
[[run]]
weights = {{ 2 = "1.15@0" }}
readings = ["185@115", "77@104"]
"""


def report(heavyspot, source, tmp_path):
    told = heavyspot("report", source, tmp_path / "r.pdf", "--json")
    assert told.status == 0, told.err
    return " ".join(pdf_pages(tmp_path / "r.pdf")), told.json["warnings"]


def test_a_job_file_prints_its_names_as_typed_and_the_published_weights(heavyspot, tmp_path):
    """Bruel & Kjaer application note 17-227, example 5."""
    (tmp_path / "job.toml").write_text(JOB, encoding="utf-8")
    text, _ = report(heavyspot, tmp_path / "job.toml", tmp_path)
    for expected in (NAME, "<i>DE</i>: 170 at 112°", "1.98 g at 236.2°", "1.07 g at 121.8°", "not finished"):
        assert expected in text


def test_a_session_prints_the_parts_the_verdict_and_that_it_is_simulated(heavyspot, tmp_path):
    heavyspot("demo", "--machine", "pulley", "--out", tmp_path / "s.h5")
    text, warnings = report(heavyspot, tmp_path / "s.h5", tmp_path)
    for expected in (
        "simulated data",
        "Balanced",
        "Drive runout",
        "Weights on the rotor",
        "G 6.3",
        "Before (run 1)",
    ):
        assert expected in text
    assert "simulated" in warnings[0]


def test_a_job_with_no_answer_prints_its_runs_and_the_reason(heavyspot, tmp_path):
    (tmp_path / "job.toml").write_text('drive = "clutch"\n[[run]]\nreadings = ["4@10"]\n')
    text, warnings = report(heavyspot, tmp_path / "job.toml", tmp_path)
    assert "No answer" in text
    assert "4.00 at 10°" in text
    assert "start" in warnings[0]


def test_a_session_with_no_job_prints_its_levels(heavyspot, tmp_path):
    heavyspot("record", tmp_path / "s.h5", "--seconds", 1.5)
    text, _ = report(heavyspot, tmp_path / "s.h5", tmp_path)
    assert "Vibration report" in text
    assert "Bearing 2 7." in text


@pytest.mark.parametrize("out", ["job.toml", "old.pdf"])
def test_no_file_is_replaced_unasked(heavyspot, tmp_path, out):
    for name in ("job.toml", "old.pdf"):
        (tmp_path / name).write_text(JOB, encoding="utf-8")
    flags = ["--force"] * (out == "job.toml")
    assert heavyspot("report", tmp_path / "job.toml", tmp_path / out, *flags).status == 2
    assert (tmp_path / out).read_text(encoding="utf-8") == JOB
