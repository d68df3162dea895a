from dataclasses import replace

import numpy as np
import pytest

from app.inputs.job_file import load_job
from app.session import Recorder
from balancing import Job, Run
from balancing.conventions import polar
from drivers.source import Block, Channel, SourceInfo

RATE, HZ = 2000, 24.37
FOUND, TRIAL = polar(4, 50), polar(4, 50) + polar(0.3, 100) * 10
ANSWER = polar(4 / 0.3, 130)
RUNS = '\n[[run]]\nrecording = "runs/0.csv"\n[[run]]\nweights = { 1 = "10@0" }\nrecording = "runs/1.csv"\n'


def signals(vector, start=0, height=5.0):
    """The tach passes half its height at 0° rising and 90° falling, on flanks 36° wide."""
    turns = HZ * (start + np.arange(2 * RATE)) / RATE
    from_centre = np.abs((turns - 0.125 + 0.5) % 1 - 0.5)
    noise = np.random.default_rng(start).normal(0, 1e-3 * abs(vector), len(turns))
    return height * np.clip(0.5 + (0.125 - from_centre) * 10, 0, 1), (
        vector * np.exp(-2j * np.pi * turns)
    ).real + noise


@pytest.fixture
def record(tmp_path):
    def write(name, columns):
        (tmp_path / "runs").mkdir(exist_ok=True)
        table = np.column_stack([np.arange(2 * RATE) / RATE, *columns.values()])
        header = ",".join(["Time (s)", *columns])
        np.savetxt(tmp_path / "runs" / f"{name}.csv", table, "%.7g", ",", header=header, comments="")

    return write


@pytest.fixture
def solve(heavyspot, tmp_path):
    def write_and_solve(text, *flags):
        (tmp_path / "job.toml").write_text(text, encoding="utf-8")
        return heavyspot("solve", tmp_path / "job.toml", "--json", *flags)

    return write_and_solve


def record_both(record, unit=" (mm/s)"):
    for name, vector in enumerate((FOUND, TRIAL)):
        record(name, dict(zip(("Tach", f"Bearing{unit}"), signals(vector), strict=True)))


def check(outcome, informative):
    assert outcome.status == 0, outcome.err
    [part], [weight] = outcome.json["informative"], outcome.json["corrections"]
    assert polar(part["amplitude"], part["phase_deg"]) == pytest.approx(informative, rel=3e-3)
    assert polar(weight["mass"], weight["angle_deg"]) == pytest.approx(ANSWER, rel=3e-3)
    assert 0 < weight["u95"] < 1


@pytest.mark.parametrize(
    ("column_unit", "keys", "factor", "shown"),
    [
        (" (mm/s)", "", 1, "mm/s"),
        (" (mm/s)", 'unit = "um"', 1000j / (2 * np.pi * HZ), "µm"),
        ("", 'unit = "in/s"\ntach = 1', 1, "in/s"),
        (" (V)", 'unit = "mm/s"', 1, "V"),
        (" (V)", 'unit = "mm/s"\nscale = 25', 25, "mm/s"),
        (" (mm/s)", 'edge = "falling"\ntach = "tach"', -1j, "mm/s"),
    ],
)
def test_recordings_in_their_units(record, solve, column_unit, keys, factor, shown):
    record_both(record, column_unit)
    outcome = solve(keys + RUNS)
    check(outcome, FOUND * factor)
    assert outcome.json["units"]["vibration"] == shown


def test_one_trigger_level_serves_all_runs(record, solve):
    record_both(record)
    # The same flank, but rising further: half of this pulse's own height would be 18° late.
    tach, bearing = signals(TRIAL)
    turns = HZ * np.arange(2 * RATE) / RATE
    taller = np.clip(2.5 + 50 * (0.125 - np.abs((turns + 0.375) % 1 - 0.5)), 0, 8.5)
    assert taller.max() > tach.max()
    record(1, {"Tach": taller, "Bearing (mm/s)": bearing})
    check(solve(RUNS), FOUND)


def test_channels_are_matched_by_name(record, solve):
    (tach, found), (_, trial) = signals(FOUND), signals(TRIAL)
    record(0, {"Tach": tach, "Spare (V)": 0 * found, "Bearing (mm/s)": found})
    record(1, {"Bearing (in/s)": trial / 25.4, "Tach": tach})
    check(solve('channels = ["bearing"]' + RUNS.replace("/", "\\\\") + "span = [0.5, 1.9]"), FOUND)
    assert "Spare is in V" in solve('unit = "mm/s"\nrunout = ["0", "0"]' + RUNS).err


def test_recordings_that_cannot_serve(record, solve):
    outcome = solve(RUNS)
    assert (outcome.status, "0.csv does not exist" in outcome.err) == (2, True)
    record_both(record)
    tach, bearing = signals(TRIAL)
    record(1, {"Tach": 0 * tach, "Bearing (mm/s)": bearing})
    outcome = solve(RUNS)
    assert (outcome.status, "run 2 (runs/1.csv): No tach pulses" in outcome.err) == (3, True)
    assert solve(RUNS + "dropped = true").json["corrections"] == []
    record(1, {"Tach": tach, "Bearing (mm/s)": 0 * bearing})
    outcome = solve(RUNS)
    assert outcome.status == 3
    assert "run 2 (runs/1.csv): Bearing" in outcome.err


def write_session(path, job):
    info = SourceInfo("rig", RATE, (Channel("Tach", "V", is_tach=True), Channel("Bearing", "m/s")))
    recorder = Recorder(path, info, wait=True)
    for start, vector in ((0, FOUND), (2 * RATE, TRIAL)):
        recorder.write(Block(start, np.array(signals(vector / 1000, start), np.float32)))
    for stage in (replace(job, runs=()), job) if job else ():
        recorder.log("job", 4 * RATE, {"job": stage.to_dict()})
    recorder.close()


def test_a_session_is_solved_saved_and_read_again(heavyspot, tmp_path):
    runs = (
        Run((FOUND / 1000,), (1e-5,), 60 * HZ, span=(100, 3900)),
        Run((TRIAL / 1000,), (1e-5,), 60 * HZ, {0: 0.01}, span=(4100, 7900)),
    )
    job, path = Job(sensors=("Bearing",), runs=runs), tmp_path / "job.h5"
    write_session(path, job)
    assert load_job(path) == job
    check(heavyspot("solve", path, "--json", "--save", tmp_path / "copy.toml"), FOUND)
    check(heavyspot("solve", tmp_path / "copy.toml", "--json"), FOUND)
    check(heavyspot("solve", path, "--json", "--edge", "falling"), FOUND * -1j)
    check(heavyspot("solve", path, "--json", "--level", 3.75), FOUND * polar(1, -9))
    assert heavyspot("solve", path, "--level", 9).status == 3
    assert "typed" in heavyspot("solve", tmp_path / "copy.toml", "--level", 2).err


def test_a_session_with_no_job(heavyspot, tmp_path):
    write_session(tmp_path / "watch.h5", None)
    outcome = heavyspot("solve", tmp_path / "watch.h5")
    assert (outcome.status, "holds no balancing job" in outcome.err) == (2, True)


def test_a_real_capture_as_a_run(solve, heavyspot, shared_data):
    capture = shared_data / "lathe" / "test_001_002.csv"
    [alone] = heavyspot("analyze", capture, "--json").json["channels"]
    [part] = solve(f"[[run]]\nrecording = '{capture}'").json["informative"]
    assert (part["amplitude"], part["phase_deg"]) == pytest.approx((alone["amplitude"], alone["phase_deg"]))
