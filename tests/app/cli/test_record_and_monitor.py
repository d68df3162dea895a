import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from app.session import Session
from hardware_sim import demo_machine


def test_a_recording_has_its_length_and_analyses_to_the_truth(heavyspot, tmp_path):
    told = heavyspot("record", tmp_path / "r.h5", "--source", "sim", "--seconds", 1.52, "--json").json
    assert Session(tmp_path / "r.h5").read().shape == (3, round(1.52 * told["rate"]))
    channels = heavyspot("analyze", tmp_path / "r.h5", "--json").json["channels"]
    vectors = [row["amplitude"] * np.exp(1j * np.radians(row["phase_deg"])) for row in channels]
    assert vectors == pytest.approx(demo_machine().truth.total, rel=0.04)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_ends_a_recording_cleanly(tmp_path):
    command = [sys.executable, "-m", "app", "record", tmp_path / "r.h5", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        next(line for line in child.stderr if line.startswith("Recording"))
        child.send_signal(signal.SIGINT)
        told = json.loads(child.communicate(timeout=120)[0])
    assert child.returncode == 0
    session = Session(tmp_path / "r.h5")
    assert (session.length, list(session.warnings)) == (round(told["seconds"] * told["rate"]), [])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--seconds", "0"], "--seconds must be above 0"),
        (["--seconds", "nan"], "--seconds must be above 0"),
        (["--source", "Dev9"], 'no source "Dev9"'),
        (["--machine", "toaster"], "no demo machine"),
    ],
)
def test_bad_input_leaves_no_file(heavyspot, tmp_path, arguments, words):
    told = heavyspot("record", tmp_path / "r.h5", *arguments)
    assert (told.status, words in told.err, list(tmp_path.iterdir())) == (2, True, [])


def test_monitor_prints_json_lines_and_keeps_the_samples_around_an_alarm(heavyspot, tmp_path):
    profile = tmp_path / "p.toml"
    profile.write_text('[device]\nkind = "sim"\n[alarms]\noverall = 1\ndelay = 0\n')
    out = heavyspot("monitor", "--source", profile, "--seconds", 2, "--jsonl", "--out", tmp_path / "m.h5").out
    lines = [json.loads(line) for line in out.splitlines()]
    assert lines[-1]["seconds"] == 2
    assert [event["change"] for line in lines for event in line["events"]] == ["raised", "raised"]
    velocity = abs(demo_machine().truth.total) / (1480 * np.pi / 30) * 1e3
    assert [channel["amplitude"] for channel in lines[-1]["channels"]] == pytest.approx(velocity, rel=0.05)
    assert Session(tmp_path / "m.h5").read(0, 10_000).shape == (3, 10_000)


def test_monitor_in_words_and_as_one_object(heavyspot):
    assert "SIMULATED" in heavyspot("monitor", "--seconds", 0.3).out
    assert heavyspot("monitor", "--seconds", 0.6, "--json").json["rpm"] == pytest.approx(1480, rel=0.01)
