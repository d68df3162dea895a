"""Kills, full and stalled disks, and damaged files."""

import os
import random
import subprocess
import sys
import threading
import time

import h5py
import numpy as np
import pytest

from app.session import Recorder, Session, archive, open_recording, repair
from app.session import recorder as recorder_module
from drivers.source import Gap
from tests.app.session.planted import INFO, check_samples, feed, record
from tests.app.session.recording_child import RATE
from tests.conftest import ROOT
from tests.drivers.files.reading import drain, mutated

CHILD = [sys.executable, "-m", "tests.app.session.recording_child"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "session.h5"


def last(lines, word):
    return max(int(line.split()[1]) for line in lines if line.startswith(word) and line.endswith("\n"))


def steps(session):
    return [event.data["number"] for event in session.events if event.kind == "step"]


@pytest.mark.parametrize("kills", [3, pytest.param(50, marks=pytest.mark.slow)])
def test_a_kill_loses_under_a_second_and_no_step(tmp_path, kills):
    chance, losses = random.Random(kills), []
    for number in range(kills):
        path = tmp_path / f"{number}.h5"
        with subprocess.Popen([*CHILD, path], cwd=ROOT, stdout=subprocess.PIPE, text=True) as child:
            lines = [child.stdout.readline() for _ in range(chance.randrange(2, 130))]
            time.sleep(chance.uniform(0, 0.02))
            child.kill()
            lines += child.stdout.readlines()
        session = Session(path)
        assert not session.is_closed
        assert not session.is_damaged
        assert steps(session)[: last(lines, "step") + 1] == list(range(last(lines, "step") + 1))
        losses.append((last(lines, "samples") - check_samples(session)) / RATE)
        copy = repair(path, tmp_path / "copy.h5", overwrite=True)
        assert (copy.events[: len(session.events)], copy.warnings) == (session.events, [])
        with h5py.File(copy.path, "r") as file:
            assert file["samples"].shape[1] == check_samples(session)
    print(f"{kills} kills; the worst lost {max(losses):.2f} s")
    assert max(losses) <= 1


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on file size")
@pytest.mark.parametrize("count", [2, pytest.param(20, marks=pytest.mark.slow)])
def test_a_write_that_fails_leaves_an_intact_file(tmp_path, count):
    for number in range(count):
        path, limit = tmp_path / f"{number}.h5", random.Random(number).randrange(300_000, 3_000_000)
        done = subprocess.run(
            [*CHILD, path, str(limit)], cwd=ROOT, capture_output=True, text=True, timeout=120
        )
        assert (done.returncode, done.stderr) == (0, "")
        assert "Recording stopped: the file cannot be written (File too large)" in done.stdout
        session, finished = Session(path), last(done.stdout.splitlines(True), "step")
        assert steps(session)[: finished + 1] == list(range(finished + 1))
        assert check_samples(session) >= finished * 37 * 1024
        assert not session.is_damaged
        assert "cannot be written" in session.gaps[-1].reason


def test_a_nearly_full_disk_stops_samples_but_not_the_job(path, monkeypatch):
    with Recorder(path, INFO) as recorder:
        feed(recorder, 0, 1050)
        recorder.sync(60)
        monkeypatch.setattr(archive, "free_bytes", lambda path: 150e6)
        recorder.sync(60)
        feed(recorder, 1050, 2000)
        recorder.log("step", 1900, {"number": 0})
        assert recorder.failed
        assert "nearly full (150 MB left)" in recorder.messages()[0]
    session = Session(path)
    assert (session.gaps, steps(session), session.warnings) == (
        [Gap(1050, 2000, "the disk was full")],
        [0],
        [],
    )
    assert check_samples(session) == 1050


def test_recording_does_not_start_inside_the_reserve(path):
    with pytest.raises(OSError, match="nearly full"):
        Recorder(path, INFO, reserve_bytes=10**18)
    assert not path.exists()


@pytest.fixture
def disk(monkeypatch):
    """`disk.stall(recorder)` hangs the recorder's next fsync until `disk.set()`."""
    answers, is_stuck, fsync = threading.Event(), threading.Event(), os.fsync

    def slow(handle):
        is_stuck.set()
        answers.wait(60)
        fsync(handle)

    def stall(recorder):
        monkeypatch.setattr(os, "fsync", slow)
        assert not recorder.sync(0.01)
        assert is_stuck.wait(60)

    answers.stall = stall
    yield answers
    answers.set()


def test_a_stalled_disk_blocks_nobody_and_marks_its_gap(path, disk, monkeypatch):
    with Recorder(path, INFO, queue_bytes=17_000) as recorder:
        disk.stall(recorder)
        feed(recorder, 0, 5000, 100)
        recorder.log("step", 4000, {"number": 0})
        monkeypatch.setattr(recorder_module, "STALL_SECONDS", -1)
        assert [m.split(",")[0][:22] for m in recorder.messages()] == [
            "The disk cannot keep u",
            "The disk has not answe",
        ]
        disk.set()
        assert recorder.sync(60)
        feed(recorder, 5000, 5500, 100)
    assert "The disk stalled, and 4.0 s were not recorded." in recorder.messages()
    session = Session(path)
    assert (session.gaps, steps(session)) == ([Gap(1000, 5000, "the disk stalled")], [0])
    assert check_samples(session) == 1500


def test_closing_does_not_hang_on_a_dead_disk(path, disk):
    recorder = Recorder(path, INFO)
    disk.stall(recorder)
    recorder.close(timeout=0.05)
    assert "is not closed" in recorder.messages()[-1]
    disk.set()
    recorder.close()
    assert Session(path).is_closed


def test_a_source_that_can_wait_loses_nothing(path):
    with Recorder(path, INFO, wait=True, queue_bytes=1) as recorder:
        feed(recorder, 0, 5000)
    assert check_samples(Session(path)) == 5000


def test_a_cut_session_is_read_as_far_as_it_is_whole(path):
    raw = record(path, scale=20).read_bytes()
    path.write_bytes(raw[: len(raw) // 2])
    session = Session(path)
    assert "cut short" in session.warnings[0]
    assert 25_000 < check_samples(session) < 30_000
    assert session.last("trigger")
    with Recorder.resume(path, INFO) as recorder:
        assert "session-damaged.h5" in recorder.messages()[0]
    assert path.with_name("session-damaged.h5").read_bytes() == raw[: len(raw) // 2]
    assert check_samples(Session(path)) == check_samples(session)


def test_a_flipped_sample_is_a_gap_and_a_flipped_digit_is_no_weight(path):
    raw = record(path).read_bytes().replace(b"Fit 2.5 g", b"Fit 8.5 g")
    path.write_bytes(raw.replace(np.float32(555.25).tobytes(), np.float32(1).tobytes()))
    got = drain(open_recording(path))
    assert got.gaps == [(500, 600), (1234, 1500)]
    assert "Some samples" in got.warnings
    assert "log" in got.warnings
    assert Session(path).last("step") is None


def test_foreign_and_newer_files_are_refused(path):
    with h5py.File(record(path), "r+") as file:
        file.attrs["version"] = 2
    with pytest.raises(ValueError, match=r"version 2 .* Update Heavyspot"):
        Recorder.resume(path, INFO)
    with h5py.File(path, "w") as file:
        file["samples"] = [1.0]
    with pytest.raises(ValueError, match="not a Heavyspot session"):
        drain(open_recording(path))
    path.write_text("time,a\n")
    with pytest.raises(ValueError, match="not a Heavyspot session"):
        Session(path)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("count", [120, pytest.param(5000, marks=pytest.mark.slow)])
def test_damage_never_crashes_hangs_or_gives_a_wrong_sample(path, count):
    whole = Session(record(path))
    raw, read = path.read_bytes(), 0
    for seed in range(count):
        chance = random.Random(seed)
        skip = chance.choice([0, chance.randrange(12_000)])
        path.write_bytes(raw[:skip] + mutated(raw[skip:], chance))
        began = time.process_time()
        try:
            session = Session(path)
        except ValueError as error:
            assert path.name in str(error), seed  # noqa: PT017
        else:
            read += 1
            assert session.length <= whole.length, seed
            assert all(event in whole.events for event in session.events), seed
            assert len(session.trends) <= 2, seed
            check_samples(session)
        assert time.process_time() - began < 5, f"seed {seed} hangs"
    assert read > 0.2 * count
