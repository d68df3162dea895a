import csv
import os
import sys

import numpy as np
import pytest
import pyuff
import soundfile

from app.session import Recorder
from balancing.job import Job, Run
from drivers.source import Block, Channel, SourceInfo
from tests.app.session.planted import INFO, record, samples
from tests.drivers.files.reading import load

NAMES = ["Tach", "Опора", "=Motor"]


@pytest.fixture
def session(tmp_path):
    return record(tmp_path / "session.h5")


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("options", [[], ["--decimal-comma"]])
def test_csv_shows_a_gap_in_its_time_column(heavyspot, session, tmp_path, options):
    done = heavyspot("export", session, tmp_path / "a.csv", "--json", *options).json
    assert done["rows"] == 2734
    assert "simulated" in done["warnings"][0]
    got = load(tmp_path / "a.csv")
    assert (got.names, got.units, got.gaps) == (NAMES, ["V", "m/s²", "m/s"], [(1234, 1500)])
    np.testing.assert_array_equal(got.samples, np.hstack([samples(0, 1234), samples(1500, 3000)]))
    if not options:
        assert rows(tmp_path / "a.csv")[0] == ["time [s]", "Tach [V]", "Опора [m/s²]", "'=Motor [m/s]"]


@pytest.mark.parametrize("suffix", ["wav", "UFF"])
def test_wav_and_uff_never_splice_across_a_gap(heavyspot, session, tmp_path, suffix):
    done = heavyspot("export", session, tmp_path / f"a.{suffix}", "--start", 1, "--stop", 2.5, "--json").json
    assert done["files"] == [str(tmp_path / f"a.{suffix}"), str(tmp_path / f"a-2.{suffix}")]
    for path, span in zip(done["files"], [(1000, 1234), (1500, 2500)], strict=True):
        got = load(path)
        assert (got.names, got.rate, got.info.channels[0].is_tach) == (NAMES, 1000, True)
        np.testing.assert_array_equal(got.samples, samples(*span))
        theirs = (
            soundfile.read(path)[0].T if suffix == "wav" else [s["data"] for s in pyuff.UFF(path).read_sets()]
        )
        np.testing.assert_array_equal(theirs, samples(*span))


@pytest.mark.parametrize("suffix", ["csv", "wav", "uff"])
def test_any_float_an_odd_rate_and_many_channels_come_back(heavyspot, tmp_path, suffix):
    values = (np.random.default_rng(0).normal(size=(64, 300)) * np.logspace(-9, 9, 300)).astype(np.float32)
    channels = tuple(Channel(f"Подшипник {n}, (left)", "mm/s") for n in range(64))
    with Recorder(tmp_path / "a.h5", SourceInfo("card", 51200 / 31, channels)) as recorder:
        recorder.write(Block(0, values))
    assert heavyspot("export", tmp_path / "a.h5", tmp_path / f"a.{suffix}").status == 0
    got = load(tmp_path / f"a.{suffix}")
    assert (got.rate, got.info.channels) == (pytest.approx(51200 / 31, rel=1e-6), channels)
    np.testing.assert_array_equal(got.samples, values)


def test_trends_and_events(heavyspot, session, tmp_path):
    heavyspot("export", session, tmp_path / "t.csv", "--what", "trends")
    header, first, second = rows(tmp_path / "t.csv")
    assert header[3:7] == [
        "Опора 1x pk [m/s²]",
        "Опора 1x lag [deg]",
        "Опора overall rms [m/s]",
        "'=Motor 1x pk [m/s]",
    ]
    assert [first[0], *first[2:]] == ["1", "1480", "2", "90", "3", "1", "180", "4"]
    assert second[2:6] == ["0", "", "", "5"]
    heavyspot("export", session, tmp_path / "e.csv", "--what", "events", "--start", 2)
    assert [row[2:] for row in rows(tmp_path / "e.csv")[1:]] == [["step", '{"title":"Fit 2.5 g at 30°"}']]


def test_runs(heavyspot, tmp_path):
    job = (
        Job()
        .with_run(Run((0.004j,), (1e-4,), 1480, label="=1+1"))
        .with_run(Run((-0.002,), weights={0: -0.0025j}))
    )
    with Recorder(tmp_path / "a.h5", INFO) as recorder:
        recorder.log("job", 0, {"job": job.to_dict()})
    heavyspot("export", tmp_path / "a.h5", tmp_path / "r.csv", "--what", "runs")
    assert rows(tmp_path / "r.csv")[1:] == [
        ["1", "'=1+1", "1480", "no", "no", "no", "0", "", "0.004", "90", "0.0001", ""],
        ["2", "", "", "no", "no", "no", "2.5", "270", "0.002", "180", "", ""],
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.xlsx"], "names no format"),
        (["a.wav", "--what", "trends"], ".csv only"),
        (["a.csv", "--what", "runs"], "no balancing job"),
        (["a.csv", "--what", "trends", "--start", "9"], "no trends in that time"),
        (["a.csv", "--start", "9"], "is 3 s long"),
        (["a.csv", "--start", "nan"], "The start"),
        (["nowhere/a.csv"], "does not exist"),
        (["taken-2.wav"], "exists"),
        (["taken.wav"], "taken-2.wav exists"),
    ],
)
def test_a_refusal_leaves_nothing_behind(heavyspot, session, tmp_path, arguments, message):
    (tmp_path / "taken-2.wav").write_text("mine")
    done = heavyspot("export", session, tmp_path / arguments[0], *arguments[1:])
    assert done.status == 2
    assert message in done.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["session.h5", "taken-2.wav"]
    assert (tmp_path / "taken-2.wav").read_text() == "mine"


def test_force_replaces_a_file_but_never_the_recording(heavyspot, session, tmp_path):
    (tmp_path / "a.csv").write_text("old")
    assert heavyspot("export", session, tmp_path / "a.csv", "--force").status == 0
    assert (
        "the recording itself" in heavyspot("export", tmp_path / "a.csv", tmp_path / "a.csv", "--force").err
    )
    assert len(rows(tmp_path / "a.csv")) == 2735


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a name be any bytes")
@pytest.mark.parametrize("suffix", ["csv", "wav", "uff"])
def test_a_name_outside_the_locales_encoding(heavyspot, tmp_path, suffix):
    with Recorder(tmp_path / "a.h5", INFO) as recorder:
        recorder.write(Block(0, samples(0, 300)))
    out = tmp_path / os.fsdecode(f"звук.{suffix}".encode("cp1251"))
    assert heavyspot("export", tmp_path / "a.h5", out, "--json").status == 0
    np.testing.assert_array_equal(load(out).samples, samples(0, 300))
