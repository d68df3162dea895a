import json

import numpy as np
import pytest

from tests.dsp import signals as sig

LATHE = ["SampleScope001", "test_001_002", "test_001_003", "test_003_000", "test_poc_000"]


def vector(entry):
    return entry["amplitude"] * np.exp(1j * np.radians(entry["phase_deg"]))


@pytest.mark.parametrize("name", LATHE)
@pytest.mark.parametrize("flags", [False, True])
def test_the_lathe_captures_match_their_reference(heavyspot, shared_data, name, flags):
    reference = json.loads((shared_data / "lathe" / "reference.json").read_text())[f"{name}.csv"]
    chosen = ["--tach", "ch1", "--edge", "RISING", "--level", reference["level"]] if flags else []
    found = heavyspot("analyze", shared_data / "lathe" / f"{name}.csv", *chosen, "--json").json
    (probe,) = found["channels"]
    assert (probe["name"], found["revolutions"]) == ("CH2", reference["revolutions"])
    assert found["rate"] == pytest.approx(reference["rate"], rel=1e-5)
    assert found["rpm"] == pytest.approx(reference["rpm"], rel=0.0015)
    assert abs(vector(probe) - vector(reference)) < reference["standard_error"]
    assert 1 < probe["u95"] / reference["standard_error"] < 3.5


def test_a_tone_is_not_a_tach(heavyspot, shared_data):
    (file,) = (shared_data / "formats" / "wav").glob("*.wav")
    outcome = heavyspot("analyze", file)
    assert outcome.status == 3
    assert "No tach pulses" in outcome.err


@pytest.fixture
def hobby(tmp_path):
    """A microcontroller's log: counts on an offset, a 0/1 tach, and a time column that jitters."""

    def write(tach=sig.square, spoil=lambda rows: None):
        rng = np.random.default_rng(0)
        s = sig.shaft(rng, 997, 2, 1000)
        counts = np.round(512 + s.wave(40 * np.exp(2j)) + s.wave(8, 2) + sig.noise(s, rng, 3))
        rows = np.column_stack([s.time + rng.uniform(-5e-5, 5e-5, s.time.size), counts, tach(s)])
        spoil(rows)
        np.savetxt(tmp_path / "rig.csv", rows, "%.6g", ",", header="time,[red]accel,ir", comments="")
        return tmp_path / "rig.csv"

    return write


def test_a_hobby_rig(heavyspot, hobby):
    found = heavyspot("analyze", hobby(), "--json").json
    (accel,) = found["channels"]
    assert found["rpm"] == pytest.approx(997, abs=0.5)
    assert found["seconds"] == pytest.approx(2, abs=0.002)
    assert (found["revolutions"], found["tach"]["number"], found["warnings"]) == (32, 2, [])
    assert abs(vector(accel) - 40 * np.exp(2j)) < accel["u95"] < 0.8
    assert accel["harmonics"][0]["amplitude"] == pytest.approx(8, abs=0.3)
    text = heavyspot("analyze", hobby()).out
    assert "[red]accel" in text
    assert f"{accel['phase_deg']:.1f}°" in text


def test_several_pulses_give_no_phase(heavyspot, hobby):
    file = hobby(lambda s: sig.pulse(s, 0.4, marks=3))
    found = heavyspot("analyze", file, "--pulses", 3, "--json").json
    assert found["rpm"] == pytest.approx(997, abs=0.5)
    assert found["channels"][0]["amplitude"] == pytest.approx(40, abs=0.5)
    assert (found["channels"][0]["phase_deg"], found["phase_usable"]) == (None, False)
    assert "unusable" in heavyspot("analyze", file, "--pulses", 3).out
    assert "3 marks" in heavyspot("analyze", file).out


def test_a_value_that_is_no_number_breaks_the_record(heavyspot, hobby):
    found = heavyspot("analyze", hobby(spoil=lambda rows: rows[500, 1:2].fill(np.nan)), "--json").json
    assert found["revolutions"] == 24
    assert abs(vector(found["channels"][0]) - 40 * np.exp(2j)) < 0.8
    assert "a gap at 0.50 s" in " ".join(found["warnings"])


def test_a_part_of_the_file(heavyspot, hobby):
    assert heavyspot("analyze", hobby(), "--start", 0.5, "--stop", 1.5, "--json").json["revolutions"] in (
        15,
        16,
    )


@pytest.mark.parametrize("flags", [[], ["--tach", "ir"], ["--tach", "2", "--level", "3"]])
def test_no_pulses_is_status_3(heavyspot, hobby, flags):
    outcome = heavyspot("analyze", hobby(lambda s: 0 * s.time), *flags, "--json")
    assert outcome.status == 3
    assert "No tach pulses" in outcome.err
    assert outcome.json["warnings"] == []


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--tach", "laser"], "1 ([red]accel), 2 (ir)"),
        (["--tach", "0"], "no channel '0'"),
        (["--tach", "3"], "no channel '3'"),
        (["--level", "nan"], "finite"),
        (["--pulses", "0"], "1 to 1024"),
        (["--rate", "-5"], "rate"),
        (["--start", "2", "--stop", "1"], "--stop"),
        (["--start", "nan"], "--start"),
        (["--start", "50"], "beyond the end"),
    ],
)
def test_bad_flags_are_status_2(heavyspot, hobby, flags, words):
    outcome = heavyspot("analyze", hobby(), *flags)
    assert outcome.status == 2
    assert words in outcome.err


def test_a_missing_file_is_status_2(heavyspot, tmp_path):
    outcome = heavyspot("analyze", tmp_path / "nothing.csv")
    assert outcome.status == 2
    assert "nothing.csv" in outcome.err
