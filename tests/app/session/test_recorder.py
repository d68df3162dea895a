import json
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.session import Recorder, Session, open_recording, repair
from drivers.source import Block, Gap, SourceInfo
from tests.app.session.planted import INFO, check_samples, feed, record, samples
from tests.drivers.files.reading import drain

VERSION_1 = Path(__file__).parent / "data" / "version-1.h5"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "сессия.h5"


@pytest.mark.parametrize("is_kept_file", [False, True], ids=["new", "version 1"])
def test_all_comes_back(path, is_kept_file):
    session = Session(VERSION_1 if is_kept_file else record(path))
    assert session.info == replace(INFO, length=3000)
    assert (session.profile, session.seconds, session.is_closed) == ('name = "Вентилятор"\n', 3, True)
    assert session.gaps == [Gap(1234, 1500, "the card overran")]
    assert [(e.kind, e.sample) for e in session.events] == [("trigger", 10), ("gap", 1234), ("step", 2500)]
    assert session.last("step") == {"title": "Fit 2.5 g at 30°"}
    trends = session.trends
    assert (trends.sample.tolist(), trends.rpm.tolist()) == ([1000, 2000], [1480, 0])
    np.testing.assert_allclose(trends.vectors[0], [2j, -1], atol=1e-6)
    assert np.isnan(trends.vectors[1]).all()
    assert trends.overall.tolist() == [[3, 4], [5, 6]]
    assert check_samples(session) == 2734


def test_plain_h5py_reads_a_closed_session(path):
    with h5py.File(record(path), "r") as file:
        assert (file.attrs["version"], file.attrs["rate"], file["samples"].attrs["rate"]) == (1, 1000, 1000)
        assert [unit.decode() for unit in file["samples"].attrs["units"]] == ["V", "m/s²", "m/s"]
        np.testing.assert_array_equal(file["samples"], np.hstack([samples(0, 1234), samples(1500, 3000)]))
        assert file["segments"][:].tolist() == [[0, 0], [1500, 1234]]
        assert json.loads(file["events"][:].tobytes().splitlines()[-1])["kind"] == "step"
        assert file["trends/phase_deg"][0].tolist() == [90, 180]
        assert file["trends/overall"].attrs["units"].tolist() == [b"m/s", b"m/s"]


def test_a_session_is_a_source_that_seeks_and_knows_its_trigger(path):
    source = open_recording(record(path))
    assert source.trigger == {"level": 2.5}
    assert drain(source).gaps == [(1234, 1500)]
    assert drain(source.session.source(1300)).gaps == [(1300, 1500)]
    np.testing.assert_array_equal(drain(source.session.source(2345)).samples, samples(2345, 3000))


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.sampled_from(["block", "gap", "jump", "sync"]), st.integers(1, 260)), max_size=12)
)
def test_any_cutting_into_blocks_and_gaps(tmp_path_factory, steps):
    path, position, written = tmp_path_factory.mktemp("cut") / "a.h5", 0, 0
    with Recorder(path, INFO) as recorder:
        for step, size in [("block", 1), *steps, ("block", 1)]:
            if step == "sync":
                assert recorder.sync(60)
                assert check_samples(Session(path)) == written
                continue
            if step == "block":
                feed(recorder, position, position + size, size)
                written += size
            elif step == "gap":
                recorder.gap(Gap(position, position + size, "lost"))
            position += size
    session = Session(path)
    assert (check_samples(session), session.length) == (written, position)
    assert sum(gap.stop - gap.start for gap in session.gaps) == position - written


def test_a_recording_begun_late_counts_from_zero(path):
    with Recorder(path, INFO) as recorder:
        recorder.log("job", 9000, {})
        recorder.write(Block(9100, samples(0, 500)))
        recorder.log("run", 9400, {})
        assert recorder.index(9400) == 300
        recorder.write(Block(0, samples(501, 600)))
    session = Session(path)
    assert [event.sample for event in session.events[:2]] == [0, 300]
    assert session.gaps == [Gap(500, 501, "the source was started again")]
    assert check_samples(session) == 599


def test_the_cards_flags_are_replayed(path):
    with Recorder(path, INFO) as recorder:
        for n in range(3):
            recorder.write(Block(100 * n, samples(0, 100), ((1, "overload"),) if n == 1 else ()))
    with open_recording(path) as source:
        assert [block.faults for block in source] == [(), ((1, "overload"),), ()]


def test_a_typed_job_needs_no_channels(path):
    with Recorder(path, SourceInfo("Typed", 1.0, ())) as recorder:
        recorder.log("job", 0, {"job": 1})
    with Recorder.resume(path) as recorder:
        recorder.log("job", 0, {"job": 2})
    assert repair(path, path.with_name("copy.h5")).last("job") == {"job": 2}


def test_nothing_is_overwritten_unasked(path):
    before = record(path).read_bytes()
    with pytest.raises(FileExistsError):
        Recorder(path, INFO)
    assert path.read_bytes() == before
    Recorder(path, INFO, overwrite=True).close()
    assert Session(path).length == 0


@pytest.mark.parametrize("was_closed", [True, False])
def test_resume_loses_nothing(path, tmp_path, was_closed):
    with Recorder(tmp_path / "live.h5", INFO, profile="a = 1") as recorder:
        feed(recorder, 0, 1234)
        recorder.log("job", 1200, {"day": 1})
        recorder.trend(1000, 1480, [1, 2], [3, 4])
        recorder.sync(60)
        shutil.copyfile(recorder.path, path)
    if was_closed:
        shutil.copyfile(recorder.path, path)
    started = Session(path).started
    with Recorder.resume(path, INFO) as recorder:
        recorder.write(Block(77, samples(2234, 3000)))
        recorder.log("job", 177, {"day": 2})
    session = Session(path)
    assert (session.started, session.profile, session.warnings, len(session.trends)) == (
        started,
        "a = 1",
        [],
        1,
    )
    assert [(e.sample, e.data) for e in session.events if e.kind == "job"] == [
        (1200, {"day": 1}),
        (2334, {"day": 2}),
    ]
    assert session.gaps == [Gap(1234, 2234, "the session was interrupted")]
    assert check_samples(session) == 2000
    h5py.File(path, "r").close()


def test_resume_refuses_other_wiring_and_a_live_file(path):
    with Recorder(path, INFO):
        with pytest.raises(ValueError, match=r"at 1000 Hz.*at 2000 Hz"):
            Recorder.resume(path, replace(INFO, rate=2000.0))
        with pytest.raises(OSError, match="still being recorded"):
            Recorder.resume(path, INFO)


def monitor(path, alarms, **options):
    with Recorder(path, INFO, raw="alarms", before_alarm=2, after_alarm=1, wait=True, **options) as recorder:
        recorder.log("trigger", 0, {"trigger": {"level": 1}})
        for second in range(30):
            feed(recorder, 1000 * second, 1000 * second + 1000, 100)
            recorder.trend(1000 * second + 999, 1480, [second, 0], [0, 0])
            if second in alarms:
                recorder.log("alarm", 1000 * second + 500, {"zone": "D"})
    return recorder.paths


def test_monitoring_keeps_samples_only_around_alarms(path):
    monitor(path, alarms=(10, 11, 20))
    session = Session(path)
    assert [(gap.start, gap.stop) for gap in session.gaps] == [(0, 8500), (12500, 18500), (21500, 30000)]
    assert {gap.reason for gap in session.gaps} == {"samples are kept only around alarms"}
    assert (check_samples(session), len(session.trends)) == (7000, 30)


def test_rollover_keeps_an_alarms_lead_in_and_overwrites_nothing(path):
    taken = path.with_stem(f"{path.stem}-0002")
    taken.write_text("mine")
    sessions = [Session(found) for found in monitor(path, alarms=(10,), rollover_seconds=10)]
    assert (len(sessions), taken.read_text()) == (3, "mine")
    assert [round(v.real) for session in sessions for v in session.trends.vectors[:, 0]] == list(range(30))
    assert all(session.is_closed and session.last("trigger") for session in sessions)
    np.testing.assert_array_equal(drain(sessions[1].source()).samples, samples(8500, 11500))
    origin = next(e.data["first_sample"] for e in sessions[1].events if e.kind == "continued")
    assert [origin + e.sample for e in sessions[1].events if e.kind == "alarm"] == [10500]


def test_rollover_by_size_loses_no_sample(path):
    with Recorder(path, INFO, rollover_bytes=100_000, wait=True) as recorder:
        feed(recorder, 0, 30_000, 500)
    assert len(recorder.paths) > 2
    np.testing.assert_array_equal(np.hstack([Session(p).read() for p in recorder.paths]), samples(0, 30_000))
